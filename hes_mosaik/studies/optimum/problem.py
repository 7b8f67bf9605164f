"""The optimal dispatch, (15) and (16) of arXiv:2604.01104, reduced to the batteries' power."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hes_mosaik.assets.base import Asset, Generator
from hes_mosaik.assets.storage import Storage, terminal_mw
from hes_mosaik.assets.trait import Trait
from hes_mosaik.bids.base import Moment, RuleBidder
from hes_mosaik.control.dispatch import BID
from hes_mosaik.engines.fast import blocks
from hes_mosaik.errors import InputError
from hes_mosaik.inputs.series.derived import Given
from hes_mosaik.plant.build import build_plant
from hes_mosaik.plant.columns import POWER
from hes_mosaik.plant.loop import Loop
from hes_mosaik.plant.step import DISPATCH, Plant
from hes_mosaik.plant.unit import Place
from hes_mosaik.support.arrays import Floats, Rows
from hes_mosaik.support.columns import Column
from hes_mosaik.support.numerics import clip
from hes_mosaik.system.build import System

_IDLE_MW = 1e-9
#: A power for each step, by the batteries' names.
Schedule = dict[str, Floats]


class Store(NamedTuple):
    """A battery, or several that differ only in size. Its energy counts from the lower SoC limit,
    in MW times steps."""

    power_mw: float
    room: float
    start: float
    charge_efficiency: float
    discharge_efficiency: float


class Problem(NamedTuple):
    """In each step, load and PV can meet the target if the battery gives `low_mw` to `high_mw`.

    Above `curtail_mw` they can do so only by curtailing. Above `spill_mw` the plant would pass its
    limit on export, so it curtails the rest and the error grows no more.
    """

    battery: Store
    low_mw: Floats
    curtail_mw: Floats
    high_mw: Floats
    spill_mw: Floats
    #: The battery's range, within its rating and the limits at the connection.
    min_mw: Floats
    max_mw: Floats
    #: The summed error that those limits force on any schedule.
    forced_mw: float


class _Scheduled(Trait):
    """Holds a battery to a power that was planned, and leaves the rest to the other assets."""

    inputs = (Column("schedule_mw"),)
    schedule_mw: float

    def offer(self, asset: Asset, table: Floats) -> None:
        asset.min_mw = asset.max_mw = clip(self.schedule_mw, asset.min_mw, asset.max_mw)


def check_assets(plant: Plant) -> None:
    """The problem's only states are the batteries'. Another would make its bound untrue."""
    for unit in plant.units.values():
        key, kind = unit.spec.key, type(unit.asset)
        for trait in unit.traits.values():
            raise InputError(
                f"the optimum cannot plan for {key}.{trait.switched_on_by(unit.spec.settings)}, "
                "which gives the plant a second state. Unset it, or use run. The optimum with no "
                "ramp, lag or delay still bounds what a plant with them can score."
            )
        is_plain = (kind.offer, kind.respond) in (
            (k.offer, k.respond) for k in (Asset, Generator, Storage)
        )
        if unit.asset.rated_mw and not is_plain:
            raise InputError(
                f"the optimum cannot plan for {key}, since it does not know the equations of "
                f"{kind.__name__}. Set its rating to 0, or use run."
            )
    if "recharge" in plant.features:
        raise InputError(
            "the optimum cannot plan for control.recharge_mw, whose trades follow from the "
            "dispatch itself. Unset it, or use run."
        )
    if plant.is_planned:
        raise InputError(
            'the optimum cannot bound market.bid = "plan", whose baseline and bids follow from the '
            "dispatch itself. Set another bid, or use run."
        )
    if "volt_watt" in plant.features:
        raise InputError(
            "the optimum cannot plan for plant.volt_watt, whose limit follows from the dispatch "
            'itself. Use plant.export_limit_mw = "grid" instead, or use run.'
        )


_RANGES = (
    *("generation_min_mw", "generation_max_mw", "load_min_mw", "load_max_mw"),
    *("aim_mw", "lowest_mw", "highest_mw"),
)


def whole_run(system: System) -> Rows:
    """The plant's rows, without the grid's."""
    parts = list(blocks(replace(system, connection=None)))
    return {name: np.concatenate([rows[name] for rows in parts]) for name in parts[0]}


def schedule_of(plant: Plant, rows: Rows) -> Schedule:
    return {u.name: rows[u.column(POWER.name)] + u.asset.standby_mw for u in plant.stores}


def scheduled(system: System, rule: Rows, schedule: Mapping[str, Floats]) -> System:
    """The system with the rule's bids, and with this schedule for its batteries."""
    plant = build_plant(system.scenario, system.clock.step_hours)
    sources = dict(system.inputs.sources)
    for unit in plant.stores:
        unit.add(trait := _Scheduled(unit.asset, unit.table, 0))
        trait.schedule_mw, sources[unit.column("schedule_mw")] = 0.0, Given(schedule[unit.name])
    plant = Plant(
        [*plant.units.values()], plant.features, plant.policy, plant.mode, plant.step_hours
    )
    loop = Loop.of(plant, [Place(f"dispatch {name}", DISPATCH, name) for name in _RANGES])

    def bid(moment: Moment) -> tuple[float, float]:
        return rule[BID[0].name][moment.step], rule[BID[1].name][moment.step]

    return replace(
        system,
        inputs=system.inputs._replace(sources=sources),
        plant=plant,
        loop=loop.compiled(plant, system.notes.announce),
        bidder=RuleBidder(bid),
    )


def stores_of(plant: Plant) -> dict[Store, dict[str, float]]:
    """Each store, and the share of its power that each of its batteries takes."""
    alike: dict[tuple[float, ...], dict[str, Store]] = {}
    for unit in plant.stores:
        own: Any = unit.asset
        per_soc = own.energy_mwh / plant.step_hours
        room, start = ((soc - own.soc_min) * per_soc for soc in (own.soc_max, own.soc))
        store = Store(own.rated_mw, room, start, own.charge_efficiency, own.discharge_efficiency)
        if own.rated_mw:
            shape = (room / own.rated_mw, start / own.rated_mw, *store[3:])
            alike.setdefault(tuple(float(f"{x:.12g}") for x in shape), {})[unit.name] = store
    found = {}
    for _, members in sorted(alike.items()):
        sums = np.sum([store[:3] for store in members.values()], axis=0).tolist()
        whole = next(iter(members.values()))._replace(power_mw=sums[0], room=sums[1], start=sums[2])
        found[whole] = {name: store.power_mw / whole.power_mw for name, store in members.items()}
    return found or {Store(0.0, 0.0, 0.0, 1.0, 1.0): {}}


def range_mw(store: Store) -> tuple[float, float]:
    """What it can do in one step, at best."""
    return (
        max(-store.power_mw, terminal_mw(store, -store.room)),
        min(store.power_mw, terminal_mw(store, store.room)),
    )


def problem_of(system: System, rule: Rows) -> Problem:
    """For all storage together. With several stores, `battery` is only the first."""
    rows = whole_run(scheduled(system, rule, schedule_of(system.plant, rule)))
    sun_min, sun_max, load_min, load_max, aim_mw, lowest_mw, highest_mw = (
        rows[f"dispatch {name}"] for name in _RANGES
    )
    stores = list(stores_of(system.plant))
    min_mw, max_mw = np.sum([range_mw(store) for store in stores], axis=0)
    return Problem(
        stores[0],
        aim_mw - (sun_max - load_min),
        aim_mw - (sun_max - load_max),
        aim_mw - (sun_min - load_max),
        highest_mw - (sun_min - load_max),
        np.clip(lowest_mw - (sun_max - load_min), min_mw, 0.0),
        np.clip(highest_mw + load_max, 0.0, max_mw),
        float(np.abs(rows["target_mw"] - aim_mw).sum()),
    )


def beside(problem: Problem, store: Store, others_mw: Floats) -> Problem:
    """The problem of one store while the others give this power. It never works against them."""
    min_mw, max_mw = range_mw(store)
    low_mw, curtail_mw, high_mw, spill_mw, least_mw, most_mw = (
        mw - others_mw for mw in problem[1:7]
    )
    return Problem(
        store,
        low_mw,
        curtail_mw,
        high_mw,
        spill_mw,
        np.clip(least_mw, min_mw, 0.0) * (others_mw <= _IDLE_MW),
        np.clip(most_mw, 0.0, max_mw) * (others_mw >= -_IDLE_MW),
        problem.forced_mw,
    )
