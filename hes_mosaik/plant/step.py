"""The plant, and the stages of its step in their order. Every engine runs these, and no others."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any

from hes_mosaik.area.requests import ask
from hes_mosaik.assets import TYPES
from hes_mosaik.assets.base import AVAILABLE, Asset, Consumer, Generator
from hes_mosaik.assets.storage import Storage
from hes_mosaik.control import allocation, envelope, plan, pool, sites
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
from hes_mosaik.control.voltage import REACTIVE, VOLTAGE, follow_at_site
from hes_mosaik.plant import columns
from hes_mosaik.plant.sites import reach_mw, sites_of
from hes_mosaik.plant.unit import Place, Stage, Unit, overridden
from hes_mosaik.support.arrays import Floats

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
        may_be_cut_off: bool = False,
        requests: Floats | None = None,
    ) -> None:
        """Its area makes its signal, if there is a table of `requests` to look that up in."""
        #: Arrays that stages read, and that are too large to be part of the state.
        self.tables = {} if requests is None else {"requests": requests}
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
        self.is_planned = "plan" in features
        for unit in units if self.is_planned else ():
            self.inputs += unit.orders()
        for name, part in (*features.items(), ("policy", policy)):
            self.inputs += [Place(c.name, name, c.name) for c in self.parts[name].inputs]
            self.outputs += [Place(c.name, name, c.name) for c in getattr(part, "columns", ())]
        #: Whether it must be told its voltage.
        self.needs_voltage = any(feature.needs_voltage for feature in features.values())
        self.inputs += [Place(VOLTAGE.name, DISPATCH, "vm_pu")] * self.needs_voltage
        self._add_sites(may_be_cut_off)

        #: The assets' own columns.
        self.asset_names = [
            place.name
            for unit in units
            for place in [*map(unit.inputs().get, unit.asset.inputs), *unit.outputs().values()]
            if place
        ]
        self.totals = columns.totals(units, self.stores, self.asset_names)
        if self.is_spread and "volt_var" in features:
            self.totals[REACTIVE.name] = columns.summed(
                [s.place("hes_mvar").name for s in self.sites]
            )
        #: The generators whose power may be gone at any time, by the column of what is available.
        self.variable = {
            unit.column(AVAILABLE.name): unit
            for unit in self.generators
            if getattr(unit.asset, "is_variable", False)
        }

    def _add_sites(self, may_be_cut_off: bool) -> None:
        self.sites, features = sites_of(list(self.units.values())), self.features
        self.is_spread = len(self.sites) > 1
        #: The site of each asset that has a bus of its own.
        self.placed = {unit.name: site.number for site in self.sites[1:] for unit in site.units}
        limits = [c.name for c in features["limits"].inputs] if "limits" in features else []
        at_sites = [site.place(name) for site in self.sites for name in limits * self.is_spread]
        #: The inputs that the grid's operator announces before each interval.
        self.announced = [*limits, *(place.name for place in at_sites)]
        at_sites += [site.place("supplied") for site in self.sites] * may_be_cut_off
        self._is_narrowed = bool(at_sites)
        self.inputs += at_sites
        whole_mw, curve = max(map(abs, self.reach_mw())), features.get("volt_var")
        for site in self.sites if self.is_spread or may_be_cut_off else ():
            share = max(map(abs, site.reach_mw())) / (whole_mw or 1.0)
            self.parts[site.part] = sites.Site(share * getattr(curve, "rated_mva", 0.0))
        #: The inputs that give each site's voltage, and the outputs that give its powers.
        self.voltage_names = [VOLTAGE.name]
        self.power_names = [[INJECTION.name, *[REACTIVE.name] * bool(curve)]]
        if self.is_spread:
            powers = [[s.place("hes_mw"), *[s.place("hes_mvar")] * bool(curve)] for s in self.sites]
            voltages = [site.place("vm_pu") for site in self.sites]
            self.inputs += voltages * self.needs_voltage
            self.outputs = [place for place in self.outputs if place.name != REACTIVE.name]
            self.outputs += [place for own in powers for place in own]
            self.voltage_names = [place.name for place in voltages]
            self.power_names = [[place.name for place in own] for own in powers]

    def _of(self, role: type[Asset]) -> list[Unit]:
        return [unit for unit in self.units.values() if isinstance(unit.asset, role)]

    def column_names(self) -> list[str]:
        """Those that its time series may have, in their order."""
        of_grid = *columns.GRID_NAMES, *map(columns.voltage_column, self.placed)
        return list(dict.fromkeys([*columns.PLANT_NAMES, *self.asset_names, *of_grid]))

    def reach_mw(self) -> tuple[float, float]:
        """The lowest and the highest power that it can ever give."""
        return reach_mw(list(self.units.values()))

    def decision(self) -> list[Stage]:
        """The stages up to each asset's setpoint."""
        own = self.sites * (self.is_spread and self.needs_voltage)
        stages = [Stage(sites.report_voltage, (site.part, DISPATCH)) for site in own]
        for stage in self._features("sense"):
            is_asking = stage.parts[0] == "area" and bool(self.tables)
            stages += [stage, *[Stage(ask, ("area", DISPATCH, "requests"))] * is_asking]
        return [*stages, *self._envelope(), *self._allocation()]

    def response(self) -> list[Stage]:
        stages = [stage for u in self.units.values() for stage in (*u.take(), *u.respond())]
        stages.append(Stage(_start_metering, (DISPATCH,)))
        stages += _each([*self.generators, *self.loads, *self._of(Storage)], _meter)
        if not self.is_spread:
            return [*stages, *self._features("follow")]
        for site in self.sites:
            stages += [Stage(_start_metering, (site.part,)), *_each(site.units, _meter, site.part)]
            stages += [Stage(follow_at_site, ("volt_var", site.part))] * ("volt_var" in self.parts)
        return [*stages, *(s for s in self._features("follow") if s.parts[0] != "volt_var")]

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
        for site in self.sites * self._is_narrowed:
            yield from site.narrowing()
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
        for site in self.sites * self._is_narrowed:
            yield Stage(sites.cut_flexibility, (site.part, DISPATCH))
        if self.is_planned:
            yield Stage(plan.start, (DISPATCH,))
            yield from _each([*self.generators, *self.loads], plan.keep_to_plan)
            yield from (*_each(self.stores, plan.add_trade), *_each(self.loads, plan.narrow))
        yield from self._features("shape")
        for site in self.sites * (self._is_narrowed and "limits" in self.features):
            yield Stage(sites.report_cut, (site.part, "limits"))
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
        yield from (*_together(self.loads), *storage)
        if self.is_planned:
            yield from (*_each(self.loads, plan.widen), *_together(self.loads))
        yield from _together(self.generators)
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
