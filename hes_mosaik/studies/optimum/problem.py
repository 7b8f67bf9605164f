"""The optimal dispatch, (15) and (16) of arXiv:2604.01104, reduced to the battery's power."""

from typing import Any, NamedTuple

import numpy as np

from hes_mosaik.assets.battery import Battery, terminal_mw
from hes_mosaik.control.dispatch import Dispatch
from hes_mosaik.control.policies.base import Policy
from hes_mosaik.errors import InputError
from hes_mosaik.plant.loop import Loop, as_record
from hes_mosaik.plant.step import Plant
from hes_mosaik.plant.unit import Place
from hes_mosaik.support.arrays import Floats, Rows
from hes_mosaik.support.columns import Column
from hes_mosaik.system.build import Case


class Problem(NamedTuple):
    """In each step, load and PV can meet the target if the battery gives `low_mw` to `high_mw`.

    Above `curtail_mw` they can do so only by curtailing. Above `spill_mw` the plant would pass its
    limit on export, so it curtails the rest and the error grows no more.
    """

    battery: Any  # its settings, as a record
    low_mw: Floats
    curtail_mw: Floats
    high_mw: Floats
    spill_mw: Floats
    #: The battery's range, within its rating and the limits at the connection.
    min_mw: Floats
    max_mw: Floats
    #: The summed error that those limits force on any schedule.
    forced_mw: float
    #: Stored energy counts from the lower SoC limit, in MW times steps.
    room: float
    start: float


class _Schedule(Policy):
    """Holds the battery to a power that was planned, and leaves the rest to the other assets."""

    inputs = (Column("schedule_mw", "schedule_mw", "", ""),)

    def __init__(self, step_hours: float) -> None:
        super().__init__(None, step_hours)
        self.schedule_mw = 0.0

    def apply(self, battery: Battery, dispatch: Dispatch) -> None:
        battery.min_mw = battery.max_mw = self.schedule_mw


def _of_row(*names: str) -> list[Place]:
    return [Place("dispatch", Column(name, name, "", "")) for name in names]


def check_assets(case: Case) -> None:
    """The problem has one state, so a second would make its bound untrue."""
    for name, unit in case.plant.units.items():
        for trait in unit.traits.values():
            raise InputError(
                f"the optimum cannot plan for {name}.{trait.switched_on_by(unit.asset.settings)}, "
                "which gives the plant a second state. Unset it, or use run. The optimum with no "
                "ramp, lag or delay still bounds what a plant with them can score."
            )
    if others := sorted({part for part, _ in case.plant.states} - {"battery"}):
        raise InputError(
            f"the optimum plans for the battery's state alone, and {others[0]} has one of its own. "
            "Set its rating to 0, or use run."
        )
    if case.scenario.control.recharge_mw:
        raise InputError(
            "the optimum cannot plan for control.recharge_mw, whose trades follow from the "
            "dispatch itself. Unset it, or use run."
        )
    if case.scenario.plant.volt_watt:
        raise InputError(
            "the optimum cannot plan for plant.volt_watt, whose limit follows from the dispatch "
            'itself. Use plant.export_limit_mw = "grid" instead, or use run.'
        )


_RANGES = (
    *("generation_min_mw", "generation_max_mw", "load_min_mw", "load_max_mw"),
    *("aim_mw", "lowest_mw", "highest_mw"),
)


def replay(case: Case, rule: Rows, battery_mw: Floats, heeds_voltage: bool = False) -> Rows:
    """The plant's steps with the rule's inputs and bids, and with this schedule for the battery."""
    own = case.new_plant()
    loop = Loop(
        Plant(
            list(own.units.values()),
            own.features,
            _Schedule(case.clock.step_hours),
            own.dispatch.mode,
        ),
        _of_row("capacity_up_mw", "capacity_down_mw"),
        _of_row(*_RANGES),
    )
    given, outputs = rule | {"schedule_mw": battery_mw}, loop.table(len(battery_mw))
    inputs, of_grid = loop.arrays(given[name] for name in loop.inputs), {}
    if heeds_voltage:
        from hes_mosaik.engines.closed import ClosedLoop

        of_grid = ClosedLoop(case, loop).run(loop.start, inputs, outputs, 0)
    else:
        loop.run(loop.start, inputs, outputs, range(len(battery_mw)), case.clock.format_time)
    return dict(zip(loop.outputs, outputs, strict=True)) | of_grid


def problem_of(case: Case, rule: Rows) -> Problem:
    battery, rows = case.scenario.battery, replay(case, rule, rule["battery_mw"])
    sun_least, sun_most, load_least, load_most, aim_mw, lowest_mw, highest_mw = (
        rows[name] for name in _RANGES
    )
    per_soc = battery.energy_mwh / case.clock.step_hours
    room, record = (battery.soc_max - battery.soc_min) * per_soc, as_record(battery)
    min_mw = max(-battery.power_mw, terminal_mw(battery, -room))
    max_mw = min(battery.power_mw, terminal_mw(battery, room))
    return Problem(
        record,
        aim_mw - (sun_most - load_least),
        aim_mw - (sun_most - load_most),
        aim_mw - (sun_least - load_most),
        highest_mw - (sun_least - load_most),
        np.clip(lowest_mw - (sun_most - load_least), min_mw, 0.0),
        np.clip(highest_mw + load_most, 0.0, max_mw),
        float(np.abs(rows["target_mw"] - aim_mw).sum()),
        room,
        (battery.soc_initial - battery.soc_min) * per_soc,
    )
