"""The bidder that `market.bid` asks for."""

import math
from collections.abc import Callable, Mapping
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from hes_mosaik.assets.battery import middle_soc
from hes_mosaik.assets.pv import AVAILABLE
from hes_mosaik.bids.base import (
    SEASONS,
    Bidder,
    EvenBidder,
    Flexibility,
    FunctionBidder,
    Moment,
    RuleBidder,
    season,
)
from hes_mosaik.bids.history import history_of, warn_if_in_sample
from hes_mosaik.bids.readiness import warn_if_too_slow
from hes_mosaik.bids.trials import chance_bidder
from hes_mosaik.control.endurance import held_mw
from hes_mosaik.control.envelope import ASYMMETRIC
from hes_mosaik.control.limits import EXPORT, IMPORT
from hes_mosaik.errors import InputError
from hes_mosaik.inputs.time.stamps import Dating
from hes_mosaik.plant.loop import restore
from hes_mosaik.settings.clock import wall_ms
from hes_mosaik.settings.durations import DAY_MS
from hes_mosaik.system.build import Case

Rule = Callable[[Moment], tuple[float, float]]

_FEW_DAYS = 20
_UNEVEN = "market.service is symmetric, so where the bids up and down differ, the smaller holds."


def check_inputs(case: Case, replaced: Mapping[str, str] | None = None) -> None:
    """Read and check all that the plant needs, so that bad input stops it before it starts.

    `replaced` names the parts that other entities stand in for.
    """
    replaced = replaced or {}
    case.replaced = set(replaced)
    for name in ("signal", "weather", "pricing"):
        if name not in replaced:
            getattr(case, name)
    if case.scenario.wind.rated_mw and "wind" not in replaced:
        _ = case.wind
    bidder_of(case)
    warn_if_too_slow(case)
    for name, full_id in replaced.items():
        case.notes.inputs[name] = {"origin": f"the entity {full_id}"}


def _is_even(case: Case) -> bool:
    service = case.scenario.service
    return (
        service.is_symmetric
        if service.follows_frequency
        else case.plant.dispatch.mode != ASYMMETRIC
    )


def flexibility_of(case: Case, as_a_bid: bool = True) -> Flexibility:
    """The two sides may differ. A symmetric bid takes the smaller."""
    plant = case.new_plant()
    dispatch, find_envelope = plant.dispatch, plant.bound(plant.envelope)
    is_even = as_a_bid and _is_even(case)
    endurance, battery = plant.parts.get("endurance"), plant.parts["battery"]
    soc = middle_soc(battery.settings)
    limits = [column for column in (EXPORT, IMPORT) if plant.takes(column)]
    sources = {column.name: case.source(column.name) for column in limits}
    planners = {name: part for unit in plant.planning for name, part in unit.parts.items()}
    planners |= {"battery": battery} if endurance else {}  # which may have shrunk
    # Only the sum of the generation matters to the envelope, so the PV stands for all of it.
    becalmed = {column.name: 0.0 for column in plant.available}

    def coming(moment: Moment) -> list[dict[str, float]]:
        """The operator announces a flexible connection's limits before each interval."""
        if not sources:
            return [{}]
        stop = moment.step + max(round(moment.hours / case.clock.step_hours), 1)
        table = np.column_stack([source.sample(moment.step, stop) for source in sources.values()])
        is_new = np.append(True, np.diff(table, axis=0).any(axis=1))
        return [dict(zip(sources, values, strict=True)) for values in table[is_new].tolist()]

    def flex(moment: Moment, available_mw: float) -> tuple[float, float]:
        for name, column in plant.states:
            setattr(plant.parts[name], column.field, moment.state[name][column.field].item())
        up_mw = down_mw = math.inf
        for known in coming(moment):
            if planners:
                restore(planners, moment.state[0])
                plant.write(moment.inputs)
            plant.write(becalmed | known | {AVAILABLE.name: available_mw})
            find_envelope()
            up_mw, down_mw = min(up_mw, dispatch.flex_up_mw), min(down_mw, dispatch.flex_down_mw)
            if endurance and as_a_bid:
                up_mw, down_mw = map(min, (up_mw, down_mw), held_mw(endurance, battery, soc))
        return (min(up_mw, down_mw),) * 2 if is_even else (up_mw, down_mw)

    return flex


def _firm(case: Case, flex: Flexibility) -> Rule:
    """What holds in any weather. With no limit, that is what holds with no sun or wind."""
    if "limits" not in case.plant.features:
        return lambda moment: flex(moment, 0.0)
    rated_mw = case.scenario.pv.rated_mw + case.scenario.wind.rated_mw
    suns_mw = {0.0, min(case.scenario.load.power_mw, rated_mw), rated_mw}

    def rule(moment: Moment) -> tuple[float, float]:
        ups_mw, downs_mw = zip(*(flex(moment, sun_mw) for sun_mw in suns_mw), strict=True)
        return min(ups_mw), min(downs_mw)

    return rule


def bidder_of(case: Case) -> Bidder:
    """A new bidder, which has seen nothing of the run."""
    bid = case.scenario.market.bid
    if case.scenario.service.follows_frequency and _is_even(case):
        return EvenBidder(_asked_for(case, bid), partial(case.notes.warn, _UNEVEN))
    return _asked_for(case, bid)


def _asked_for(case: Case, bid: Any) -> Bidder:
    flex = flexibility_of(case, as_a_bid=not callable(bid))
    if callable(bid):
        return FunctionBidder(bid, flex, max(DAY_MS // case.clock.step_ms, 1))
    if isinstance(bid, Path):
        return RuleBidder(_scheduled(case))
    if not isinstance(bid, str):
        return RuleBidder(lambda moment: (bid, bid))
    if bid == "envelope":
        return RuleBidder(lambda moment: flex(moment, sum(moment.available_mw)))
    if bid == "firm":
        return RuleBidder(_firm(case, flex))
    if bid == "chance":
        return chance_bidder(case, flex)
    return RuleBidder(_seasonal(case, bid, flex))


def _scheduled(case: Case) -> Rule:
    """A row holds until the next one. Rows with times of day alone hold on every day."""
    clock, (up, down) = case.clock, case.cache.schedule(case.scenario)
    case.notes.describe("bids", up)
    is_daily = up.dating is Dating.TIME_OF_DAY
    end_ms = max(up.end_ms, int(up.times_ms[-1]) + clock.interval_ms)
    if not is_daily and (up.first_ms > clock.start_ms or end_ms <= clock.time_ms(clock.steps - 1)):
        raise InputError(
            f"market.bid: {up.name} has bids from {up.span()}, but the run is from "
            f"{clock.format_time(0)} to {clock.format_time(clock.steps)}. Add the missing rows."
        )
    if len(up.values) > 1 and np.diff(up.times_ms).min() < clock.interval_ms:
        case.notes.warn(
            "market.bid has rows closer than market.interval. Each interval takes the one in "
            "force at its start."
        )

    def rule(moment: Moment) -> tuple[float, float]:
        at_ms = clock.times_ms(moment.step, moment.step + 1)
        at_ms = wall_ms(at_ms, clock.zone) % DAY_MS if is_daily else at_ms
        row = np.searchsorted(up.times_ms, at_ms[0], "right") - 1
        return float(up.values[row]), float(down.values[row])

    return rule


def _seasonal(case: Case, statistic: str, flex: Flexibility) -> Rule:
    history, clock = history_of(case), case.clock
    table_mw = history.table(statistic)
    warn_if_in_sample(case, history)

    def sun_mw(start: datetime) -> float:
        at = season(start.month), start.hour
        if np.isnan(table_mw[at]):
            raise InputError(
                f"market.bid = {statistic} needs weather for {at[1]:02}:00 in {SEASONS[at[0]]}, "
                f"but {history.samples.name} covers {history.samples.span()}. Set market.history "
                "to a year of weather."
            )
        return float(table_mw[at])

    starts = clock.edges(0, clock.steps)[:-1]
    local = clock.index(starts)
    _, firsts = np.unique(season(local.month) * 24 + local.hour, return_index=True)
    for step in starts[firsts].tolist():  # fail now, and not when the run gets there
        sun_mw(clock.local(step))
    known = history.local[np.isin(season(history.local.month), season(local.month))]
    if (count := known.dayofyear.nunique()) < _FEW_DAYS:
        case.notes.warn(f"market.bid = {statistic} rests on {count} day(s) of weather, not a year.")
    return lambda moment: flex(moment, sun_mw(moment.start))
