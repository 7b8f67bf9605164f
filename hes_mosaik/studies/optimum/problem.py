"""The optimal dispatch, (15) and (16) of arXiv:2604.01104, reduced to the battery's power."""

from typing import Any, NamedTuple

from hes_mosaik.assembly.case import Case
from hes_mosaik.assets.battery import Battery
from hes_mosaik.control.policies.base import Policy
from hes_mosaik.control.row import Row
from hes_mosaik.errors import InputError
from hes_mosaik.plant.loop import Loop, as_record
from hes_mosaik.plant.step import Place, Plant
from hes_mosaik.support.arrays import Floats, Rows
from hes_mosaik.support.columns import Column


class Problem(NamedTuple):
    """In each step, load and PV can meet the target if the battery gives `low_mw` to `high_mw`.

    Above `curtail_mw` they can do so only by curtailing.
    """

    battery: Any  # its settings, as a record
    low_mw: Floats
    curtail_mw: Floats
    high_mw: Floats
    #: Stored energy counts from the lower SoC limit, in MW times steps.
    room: float
    start: float


class _Schedule(Policy):
    """Holds the battery to a power that was planned, and leaves the rest to the other assets."""

    inputs = (Column("schedule_mw", "schedule_mw", "", ""),)

    def __init__(self, step_hours: float) -> None:
        super().__init__(None, step_hours)
        self.schedule_mw = 0.0

    def apply(self, battery: Battery, row: Row) -> None:
        battery.least_mw = battery.most_mw = self.schedule_mw


def _of_row(*names: str) -> list[Place]:
    return [Place("row", Column(name, name, "", "")) for name in names]


def check_assets(case: Case) -> None:
    """The problem has one state, so a second would make its bound untrue."""
    if others := sorted({part for part, _ in case.plant.states} - {"battery"}):
        raise InputError(
            f"the optimum plans for the battery's state alone, and {others[0]} has one of its own. "
            "Set its rating to 0, or use run."
        )


def replay(case: Case, rule: Rows, battery_mw: Floats) -> Rows:
    """The plant's steps with the rule's inputs and bids, and with this schedule for the battery."""
    own = case.new_plant()
    loop = Loop(
        Plant(own.assets, _Schedule(case.clock.step_hours), own.row.mode),
        _of_row("capacity_up_mw", "capacity_down_mw"),
        _of_row("generation_least_mw", "generation_most_mw", "load_least_mw", "load_most_mw"),
    )
    given, outputs = rule | {"schedule_mw": battery_mw}, loop.table(len(battery_mw))
    inputs = loop.arrays(given[name] for name in loop.inputs)
    loop.run(loop.start, inputs, outputs, range(len(battery_mw)), case.clock.spell)
    return dict(zip(loop.outputs, outputs, strict=True))


def problem_of(case: Case, rule: Rows) -> Problem:
    battery, rows = case.scenario.battery, replay(case, rule, rule["battery_mw"])
    per_soc = battery.energy_mwh / case.clock.step_hours
    return Problem(
        as_record(battery),
        rows["target_mw"] - (rows["generation_most_mw"] - rows["load_least_mw"]),
        rows["target_mw"] - (rows["generation_most_mw"] - rows["load_most_mw"]),
        rows["target_mw"] - (rows["generation_least_mw"] - rows["load_most_mw"]),
        (battery.soc_max - battery.soc_min) * per_soc,
        (battery.soc_initial - battery.soc_min) * per_soc,
    )
