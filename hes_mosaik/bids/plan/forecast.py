"""What a plan sees of prices, weather and limits, as a mean for each of its periods."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from hes_mosaik.bids.plan.files import ENERGY, RESERVE, read_forecast
from hes_mosaik.errors import InputError
from hes_mosaik.inputs.reader import Reader
from hes_mosaik.inputs.series.derived import Constant, Converted, Periods
from hes_mosaik.inputs.series.track import Source, Track
from hes_mosaik.market.pricing import Prices, means
from hes_mosaik.settings.clock import Clock
from hes_mosaik.settings.durations import DAY_MS, HOUR_MS, MINUTE_MS, to_ms
from hes_mosaik.support.arrays import Floats

#: The pay for a MW in each direction and an hour, and for each MW of mileage.
UP, DOWN, MILEAGE = "pay_up", "pay_down", "pay_mileage"
_SHORTEST_MS = 5 * MINUTE_MS


def period_clock(clock: Clock, lmp: Source) -> Clock:
    """Its intervals are the plan's periods: the energy price's, within an hour and an interval."""
    longest_ms = math.gcd(clock.interval_ms, HOUR_MS)
    period_ms = math.gcd(longest_ms, lmp.samples.step_ms if isinstance(lmp, Track) else 0)
    if period_ms < _SHORTEST_MS:
        period_ms = clock.interval_ms if longest_ms % _SHORTEST_MS else _SHORTEST_MS
    return replace(clock, interval_ms=period_ms)


class Forecast:
    def __init__(
        self,
        reader: Reader,
        prices: Prices,
        sources: Mapping[str, Source],
        ratings_mw: Mapping[str, float],
    ) -> None:
        """`sources` are the plant's inputs, and `ratings_mw` bound its generators' among them."""
        market, clock = reader.scenario.market, reader.clock
        if prices.lmp is None:
            raise InputError(
                'market.bid = "plan" weighs reserve against energy, but no energy price is set. '
                "Set prices.lmp_file or prices.lmp_per_mwh."
            )
        if to_ms(market.horizon) < clock.interval_ms:
            raise InputError(
                f'market.horizon = "{market.horizon}" is shorter than the interval that a plan '
                f'commits. Make it at least market.interval = "{market.interval}".'
            )
        self._reader, self._prices, periods = reader, prices, period_clock(clock, prices.lmp)
        self._blocks = list(periods.blocks())
        self._sources: dict[str, Source] = {**sources, ENERGY: prices.lmp}
        #: The steps at which each period opens, and at which the last closes.
        self.edges = periods.edges(0, clock.steps)
        self.hours = np.diff(self.edges) * clock.step_hours
        self._ahead_steps = -(-to_ms(market.horizon) // clock.step_ms)
        self._day_steps = -(-DAY_MS // clock.step_ms)
        self.is_known = market.forecast == "known"
        self._given: dict[str, Source] = {}
        if isinstance(market.forecast, Path):
            self._given = read_forecast(reader, ratings_mw)
        if reserve := self._given.pop(RESERVE, None):
            half = Converted(reserve, lambda price: price / 2)
            self._given |= {UP: half, DOWN: half, MILEAGE: Constant(0.0)}
        self._means: dict[str, Floats] = {}

    def span(self, step: int) -> slice:
        """The periods of the plan that is made at this step."""
        first, stop = np.searchsorted(self.edges, (step + 1, step + self._ahead_steps)).tolist()
        return slice(first - 1, min(stop, len(self.hours)))

    @cached_property
    def _pay(self) -> dict[str, Floats]:
        product = self._reader.scenario.product
        found = [product.expected_pay(self._reader, self._prices, own) for own in self._blocks]
        return dict(zip((UP, DOWN, MILEAGE), np.hstack(found), strict=True))

    def actual(self, name: str) -> Floats:
        """For each period of the run: what the file of forecasts has, or else what happens."""
        if name not in self._means:
            source = self._given.get(name) or self._sources.get(name)
            own = [means(source, edges) for edges in self._blocks] if source else None
            self._means[name] = np.concatenate(own) if own else self._pay[name]
        return self._means[name]

    def follow(self, name: str, source: Source) -> None:
        if self._sources.get(name) is not source:
            self._sources[name] = source
            self._means.pop(name, None)

    @cached_property
    def _days(self) -> Floats:
        days = self._reader.clock.by_days()
        pairs = Periods(days), Periods(days, gives_share=True)
        return np.array(
            [
                np.concatenate([own.sample(at[0], at[-1])[at[:-1] - at[0]] for at in self._blocks])
                for own in pairs
            ]
        )

    def days(self, span: slice) -> tuple[Floats, Floats]:
        return self._days[0, span], self._days[1, span]

    def __contains__(self, name: str) -> bool:
        return name in self._sources

    def seen(self, name: str, span: slice) -> Floats:
        """The forecast that is at hand when the first of these periods opens."""
        if self.is_known or name in self._given:
            return self.actual(name)[span]
        opens, now = self.edges[span], int(self.edges[span.start])
        earlier = opens - ((opens - now) // self._day_steps + 1) * self._day_steps
        periods = np.searchsorted(self.edges, earlier, "right") - 1
        found = self.actual(name)[periods]
        if periods.min() < 0:  # on the first day, it expects things to stay as they are
            return np.where(periods < 0, self._at(name, now), found)
        return found

    def _at(self, name: str, step: int) -> float:
        if source := self._sources.get(name):
            return float(source.sample(step, step + 1)[0])
        product, edges = self._reader.scenario.product, np.array([step, step + 1])
        pay = product.expected_pay(self._reader, self._prices, edges, is_over=False)
        return float(pay[(UP, DOWN, MILEAGE).index(name), 0])
