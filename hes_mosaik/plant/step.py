"""The plant, and the stages of its step in their order. Every engine runs these, and no others."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any

from hes_mosaik.assets import TYPES
from hes_mosaik.assets.base import AVAILABLE, Asset, Consumer, Generator
from hes_mosaik.assets.storage import Storage
from hes_mosaik.control import allocation, envelope, pool
from hes_mosaik.control.dispatch import (
    BID,
    DECISION,
    INJECTION,
    PINNED,
    SIGNAL,
    SLOW,
    WISH,
    Dispatch,
)
from hes_mosaik.control.feature import Feature
from hes_mosaik.control.policies import own
from hes_mosaik.control.policies.base import Policy
from hes_mosaik.control.voltage import VOLTAGE
from hes_mosaik.plant import columns
from hes_mosaik.plant.unit import Place, Stage, Unit, overridden

DISPATCH = "dispatch"


def _start_metering(dispatch: Dispatch) -> None:
    dispatch.hes_mw = 0.0


def _meter(asset: Asset, dispatch: Dispatch) -> None:
    """The plant's power into the grid: equation (1) of arXiv:2604.01104."""
    dispatch.hes_mw += asset.sign * asset.power_mw - asset.standby_mw


def _grant_wish(storage: Storage, dispatch: Dispatch) -> None:
    if not math.isnan(dispatch.wish_mw):
        storage.preferred_mw = dispatch.wish_mw


def _unless_wished(apply: Callable[[Any, Storage, Dispatch], None]) -> Callable[..., None]:
    def stage(policy: Policy, storage: Storage, dispatch: Dispatch) -> None:
        if math.isnan(dispatch.wish_mw):
            apply(policy, storage, dispatch)

    return stage


def _type_rank(unit: Unit) -> tuple[int, str]:
    """An order that depends on neither the assets' names nor their order in the scenario."""
    kind = unit.asset.kind
    return (TYPES.index(kind), "") if kind else (len(TYPES), type(unit.asset).__qualname__)


class Plant:
    """Assets, features and a policy behind one connection, as they are at the start.

    It is never stepped itself. A `Loop` steps copies of its parts.
    """

    def __init__(
        self,
        units: Sequence[Unit],
        features: Mapping[str, Feature],
        policy: Policy,
        mode: int,
        step_hours: float,
    ) -> None:
        self.units, self.features, self.policy = {u.name: u for u in units}, dict(features), policy
        self.mode, self.step_hours = mode, step_hours
        self.generators, self.loads, stores = (self._of(k) for k in (Generator, Consumer, Storage))
        #: The members of the pool of storage.
        self.stores = [unit for unit in stores if unit.asset.rated_mw] or stores
        self.parts: dict[str, Any] = {k: v for unit in units for k, v in unit.parts.items()}
        self.parts |= {**features, "policy": policy, DISPATCH: Dispatch(mode)}
        #: The part that stands for all storage.
        self.pool = self.stores[0].part if len(self.stores) == 1 else "pool"
        if self.pool == "pool":
            members: list[Any] = [unit.asset for unit in self.stores]
            self.parts["pool"] = pool.Pool(members, step_hours)
        self.unsure = [unit for unit in units if not getattr(unit.asset, "is_firm", True)]

        given = [SIGNAL, *BID, WISH, *[PINNED] * bool(self.unsure)]
        #: What comes from outside in each step, and what a step gives.
        self.inputs = [Place(c.name, DISPATCH, c.name) for c in given]
        slow = [SLOW] * any(unit.response for unit in units)
        self.outputs = [Place(c.name, DISPATCH, c.name) for c in (*DECISION, INJECTION, *slow)]
        for unit in units:
            self.inputs += unit.inputs().values()
            self.outputs += unit.outputs().values()
        for name, part in (*features.items(), ("policy", policy)):
            self.inputs += [Place(c.name, name, c.name) for c in self.parts[name].inputs]
            self.outputs += [Place(c.name, name, c.name) for c in getattr(part, "columns", ())]
        #: Whether it must be told its voltage.
        self.needs_voltage = any(f.needs_voltage for f in features.values()) and not any(
            feature.gives_voltage for feature in features.values()
        )
        self.inputs += [Place(VOLTAGE.name, DISPATCH, "vm_pu")] * self.needs_voltage

        #: The assets' own columns.
        self.asset_names = [
            place.name
            for unit in units
            for place in [*map(unit.inputs().get, unit.asset.inputs), *unit.outputs().values()]
            if place
        ]
        self.totals = columns.totals(units, self.stores, self.asset_names)
        #: The generators whose power may be gone at any time, by the column of what is available.
        self.variable = {
            unit.column(AVAILABLE.name): unit
            for unit in self.generators
            if getattr(unit.asset, "is_variable", False)
        }

    def _of(self, role: type[Asset]) -> list[Unit]:
        return [unit for unit in self.units.values() if isinstance(unit.asset, role)]

    def column_names(self) -> list[str]:
        """Those that its time series may have, in their order."""
        return list(dict.fromkeys([*columns.PLANT_NAMES, *self.asset_names, *columns.GRID_NAMES]))

    def reach_mw(self) -> tuple[float, float]:
        """The lowest and the highest power that it can ever give."""
        return reach_mw(list(self.units.values()))

    def decision(self) -> list[Stage]:
        """The stages up to each asset's setpoint."""
        return [*self._features("sense"), *self._envelope(), *self._allocation()]

    def response(self) -> list[Stage]:
        stages = [stage for u in self.units.values() for stage in (*u.take(), *u.respond())]
        stages.append(Stage(_start_metering, (DISPATCH,)))
        stages += _each([*self.generators, *self.loads, *self._of(Storage)], _meter)
        return [*stages, *self._features("follow")]

    def _features(self, stage: str, *parts: str) -> Iterator[Stage]:
        for name, feature in self.features.items():
            if function := overridden(feature, Feature, stage):
                yield Stage(function, (name, *(parts or [DISPATCH])))

    def _envelope(self) -> Iterator[Stage]:
        """Offer and baseline."""
        planning = [unit for unit in self.loads if unit.has_deadline]
        for unit in self.units.values():
            yield from unit.offer()
        yield from _each(self.unsure, envelope.pin)
        yield from _each([unit for unit in self.unsure if unit in self.loads], envelope.pin_plan)
        if self.pool == "pool":
            yield Stage(pool.clear, (self.pool,))
            yield from _each(self.stores, pool.gather, self.pool)
        yield Stage(envelope.clear, (DISPATCH,))
        yield from _each(self.generators, envelope.admit_generator)
        yield from _each(self.loads, envelope.count_load)
        yield from _each(self.loads, envelope.admit_load)
        yield from _each(planning, envelope.plan_load)
        yield Stage(envelope.admit_storage, (self.pool, DISPATCH))
        yield Stage(envelope.set_baseline, (DISPATCH,))
        if planning or any(unit.asset.floor_mw for unit in self.loads):
            yield Stage(envelope.shift_baseline, (DISPATCH,))
        yield from self._features("shape")
        for unit in self.stores:
            yield from self._features("count", unit.part)

    def _preference(self) -> Iterator[Stage]:
        """What the storage may do, and what it prefers."""
        yield Stage(allocation.share_in_green_load, (self.pool, DISPATCH))
        if isinstance(self.policy, own.Own):
            yield Stage(own.forget_generation, ("policy",))
            for unit in (unit for unit in self.generators if unit.asset.kind in own.TOLD_TYPES):
                yield Stage(own.generation_teller(unit.asset.kind), ("policy", unit.part))
        if apply := self.policy.stage():
            yield Stage(_unless_wished(apply), ("policy", self.pool, DISPATCH))
        yield Stage(_grant_wish, (self.pool, DISPATCH))
        yield from self._features("guide", self.pool, DISPATCH)

    def _allocation(self) -> Iterator[Stage]:
        """Request, policy and allocation."""
        is_limited = any(feature.is_limiting for feature in self.features.values())
        yield Stage(allocation.set_target, (DISPATCH,))
        yield from self._features("prepare")
        if is_limited:
            yield Stage(allocation.aim_within_limits, (DISPATCH,))
        yield from self._preference()
        yield from _each([*self.generators, *self.loads], allocation.propose)
        yield Stage(allocation.propose, (self.pool, DISPATCH))
        storage = [Stage(allocation.allocate, (self.pool, DISPATCH))]
        yield from (*_together(self.loads), *storage, *_together(self.generators))
        split = [Stage(pool.split, (self.pool,)), *_each(self.stores, pool.take_part, self.pool)]
        split *= self.pool == "pool"
        if any(unit.response for unit in self.stores):  # then each member has its own part to play
            yield from split
            storage, split = list(_together([u for u in self.stores if not u.response])), []
        if slow := [unit for unit in self.units.values() if unit.response]:
            yield Stage(allocation.start_expecting, (DISPATCH,))
            yield from _make_up(slow)
            yield from _together([unit for unit in self.loads if not unit.response])
            yield from storage
            yield from _together([unit for unit in self.generators if not unit.response])
            yield Stage(allocation.end_expecting, (DISPATCH,))
        yield from split
        if is_limited:
            yield from self._keep_limits()

    def _keep_limits(self) -> Iterator[Stage]:
        groups = [self.generators]
        if any(unit.response for unit in self.generators):  # the types then give way in turn
            groups = _grouped(self.generators, _type_rank)
        for units in filter(None, [*groups, self.loads]):
            yield Stage(allocation.start_sharing, (DISPATCH,))
            yield from (*_each(units, allocation.add_spare), *_each(units, allocation.keep_limits))


def _each(
    units: Sequence[Unit], function: Callable[..., None], part: str = DISPATCH
) -> list[Stage]:
    return [Stage(function, (unit.part, part)) for unit in units]


def _grouped(units: Sequence[Unit], key: Callable[[Unit], Any]) -> list[list[Unit]]:
    return [list(group) for _, group in groupby(sorted(units, key=key), key)]


def _together(units: Sequence[Unit]) -> list[Stage]:
    """These assets close as much of the gap as they can."""
    if len(units) < 2:
        return _each(units, allocation.allocate)
    start = Stage(allocation.start_sharing, (DISPATCH,))
    return [start, *_each(units, allocation.add_room), *_each(units, allocation.allocate_share)]


def _make_up(slow: Sequence[Unit]) -> Iterator[Stage]:
    """From the slowest on, each takes on what those before it will miss."""
    for units in _grouped(slow, lambda u: (-round(u.asset.lead_hours, 12), _type_rank(u))):
        yield from _together(units)
        for unit in units:
            yield Stage(allocation.expect, (str(unit.response), unit.part, DISPATCH))


def reach_mw(units: Sequence[Unit]) -> tuple[float, float]:
    assets = [unit.asset for unit in units]
    return (
        -sum(a.rated_mw + a.standby_mw for a in assets if not isinstance(a, Generator)),
        sum(a.rated_mw for a in assets if not isinstance(a, Consumer)),
    )
