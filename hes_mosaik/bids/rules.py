"""The bidder that `market.bid` asks for."""

import math
from collections.abc import Callable, Mapping
from datetime import datetime
from itertools import product
from pathlib import Path

import numpy as np

from hes_mosaik.bids.base import (
    SEASONS,
    Bidder,
    EvenBidder,
    Flexibility,
    Moment,
    RuleBidder,
    season,
)
from hes_mosaik.bids.history import history_of, warn_if_in_sample
from hes_mosaik.bids.own import FunctionBidder
from hes_mosaik.bids.plan.planner import Planner
from hes_mosaik.bids.trials import chance_bidder
from hes_mosaik.control.dispatch import PINNED
from hes_mosaik.control.envelope import ASYMMETRIC
from hes_mosaik.errors import InputError
from hes_mosaik.inputs.reader import Reader
from hes_mosaik.inputs.series.track import Source
from hes_mosaik.inputs.time.stamps import Dating
from hes_mosaik.market.pricing import Prices, load_schedule
from hes_mosaik.market.products.base import Sides
from hes_mosaik.plant.step import Plant
from hes_mosaik.settings.clock import wall_ms
from hes_mosaik.settings.durations import DAY_MS

Rule = Callable[[Moment], tuple[float, float]]

_FEW_DAYS = 20
UNEVEN = "market.service is symmetric, so where the bids up and down differ, the smaller holds."


class _Envelope:
    """The plant's flexibility at a moment, in other weather or with its loads pinned."""

    def __init__(
        self,
        reader: Reader,
        plant: Plant,
        sources: Mapping[str, Source],
        as_a_bid: bool,
        quick_mw: Sides,
    ) -> None:
        self._max_mw = quick_mw if as_a_bid else (math.inf, math.inf)
        self._sources, self._step_hours, self._as_a_bid = sources, plant.step_hours, as_a_bid
        self._is_even = as_a_bid and reader.scenario.product.bids_evenly(plant.mode == ASYMMETRIC)
        self._limits = plant.announced
        # Only the sum of the generation matters to the envelope.
        self._first, self._becalmed = (
            next(iter(plant.variable), None),
            dict.fromkeys(plant.variable, 0.0),
        )

    def _coming(self, moment: Moment) -> list[dict[str, float]]:
        """The operator announces a flexible connection's limits before each interval."""
        if not self._limits:
            return [{}]
        stop = moment.step + max(round(moment.hours / self._step_hours), 1)
        table = np.column_stack([self._sources[k].sample(moment.step, stop) for k in self._limits])
        is_new = np.append(True, np.diff(table, axis=0).any(axis=1))
        return [dict(zip(self._limits, values, strict=True)) for values in table[is_new].tolist()]

    def flex(
        self, moment: Moment, available_mw: float, pinned: float | None = None
    ) -> tuple[float, float]:
        changes = self._becalmed | {self._first: available_mw} if self._first else {}
        changes |= {} if pinned is None else {PINNED.name: pinned}
        up_mw, down_mw = self._max_mw
        for known in self._coming(moment):
            seen = moment.peek(changes | known)
            up_mw, down_mw = min(up_mw, seen.flex_up_mw), min(down_mw, seen.flex_down_mw)
            if self._as_a_bid:
                up_mw, down_mw = (
                    min(up_mw, seen.safe_up_mw),
                    min(down_mw, seen.safe_down_mw),
                )
        up_mw, down_mw = max(up_mw, 0.0), max(down_mw, 0.0)
        return (min(up_mw, down_mw),) * 2 if self._is_even else (up_mw, down_mw)


def _firm(plant: Plant, envelope: _Envelope) -> Rule:
    """What holds in any weather, and wherever the assets stand whose offer can change."""
    suns_mw, pins = {0.0}, [0.0, 1.0] if plant.unsure else [None]
    if "limits" in plant.features:  # else more sun never leaves less room
        rated_mw = sum(unit.asset.rated_mw for unit in plant.variable.values())
        suns_mw |= {min(sum(unit.asset.rated_mw for unit in plant.loads), rated_mw), rated_mw}

    def rule(moment: Moment) -> tuple[float, float]:
        found = (envelope.flex(moment, sun_mw, pin) for sun_mw, pin in product(suns_mw, pins))
        ups_mw, downs_mw = zip(*found, strict=True)
        return min(ups_mw), min(downs_mw)

    return rule


def bidder_of(
    reader: Reader, plant: Plant, sources: dict[str, Source], prices: Prices | None, quick_mw: Sides
) -> Bidder:
    """A bidder that has seen nothing of the run."""
    if reader.scenario.market.is_planned:
        return Planner(reader, plant, sources, prices, quick_mw)
    if reader.scenario.product.follows == "nothing":
        return RuleBidder(lambda moment: (0.0, 0.0))
    bidder = _asked_for(reader, plant, sources, quick_mw)
    if reader.scenario.product.is_symmetric:
        return EvenBidder(bidder, lambda: reader.notes.warn(UNEVEN))
    return bidder


def _asked_for(
    reader: Reader, plant: Plant, sources: Mapping[str, Source], quick_mw: Sides
) -> Bidder:
    bid = reader.scenario.market.bid
    envelope = _Envelope(reader, plant, sources, not callable(bid), quick_mw)

    def flex(moment: Moment, available_mw: float) -> tuple[float, float]:
        return envelope.flex(moment, available_mw)  # a copy of a bidder shares a function

    if callable(bid):
        return FunctionBidder(bid, flex, plant, max(DAY_MS // reader.clock.step_ms, 1))
    if isinstance(bid, Path):
        return RuleBidder(_scheduled(reader))
    if not isinstance(bid, str):
        return RuleBidder(lambda moment: (bid, bid))
    if bid == "envelope":
        return RuleBidder(lambda moment: flex(moment, moment.generation_mw))
    if bid == "firm":
        return RuleBidder(_firm(plant, envelope))
    if bid == "chance":
        return chance_bidder(reader, plant, sources, flex, quick_mw)
    return RuleBidder(_seasonal(reader, plant, bid, flex))


def _scheduled(reader: Reader) -> Rule:
    """A row holds until the next one. Rows with times of day alone hold on every day."""
    clock, (up, down) = reader.clock, load_schedule(reader.scenario, reader.cache)
    reader.notes.describe("bids", up)
    is_daily = up.dating is Dating.TIME_OF_DAY
    end_ms = max(up.end_ms, int(up.times_ms[-1]) + clock.interval_ms)
    if not is_daily and (up.first_ms > clock.start_ms or end_ms <= clock.time_ms(clock.steps - 1)):
        raise InputError(
            f"market.bid: {up.name} has bids from {up.span()}, but the run is from "
            f"{clock.format_time(0)} to {clock.format_time(clock.steps)}. Add the missing rows."
        )
    if len(up.values) > 1 and np.diff(up.times_ms).min() < clock.interval_ms:
        reader.notes.warn(
            "market.bid has rows closer than market.interval. Each interval takes the one in "
            "force at its start."
        )

    def rule(moment: Moment) -> tuple[float, float]:
        at_ms = clock.times_ms(moment.step, moment.step + 1)
        at_ms = wall_ms(at_ms, clock.zone) % DAY_MS if is_daily else at_ms
        row = np.searchsorted(up.times_ms, at_ms[0], "right") - 1
        return float(up.values[row]), float(down.values[row])

    return rule


def _seasonal(reader: Reader, plant: Plant, statistic: str, flex: Flexibility) -> Rule:
    history, clock = history_of(reader, plant), reader.clock
    table_mw = history.table(statistic)
    warn_if_in_sample(reader, history)

    def sun_mw(start: datetime) -> float:
        at = season(start.month), start.hour
        if np.isnan(table_mw[at]):
            raise InputError(
                f"market.bid = {statistic} needs weather for {at[1]:02}:00 in {SEASONS[at[0]]}, "
                f"but {history.extent()}"
            )
        return float(table_mw[at])

    starts = clock.edges(0, clock.steps)[:-1]
    local = clock.index(starts)
    _, firsts = np.unique(season(local.month) * 24 + local.hour, return_index=True)
    for step in starts[firsts].tolist():  # fail now, and not when the run gets there
        sun_mw(clock.local(step))
    known = history.local[np.isin(season(history.local.month), season(local.month))]
    if (count := known.dayofyear.nunique()) < _FEW_DAYS:
        reader.notes.warn(
            f"market.bid = {statistic} rests on {count} day(s) of weather, not a year."
        )
    return lambda moment: flex(moment, sun_mw(moment.start))
