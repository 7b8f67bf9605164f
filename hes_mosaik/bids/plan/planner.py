"""Puts the assets' equations and the market's together, and solves them before each interval."""

import copy
import math
from collections.abc import Mapping
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from hes_mosaik.assets.base import AVAILABLE, has_own_rows
from hes_mosaik.assets.horizon import LIMIT_WEIGHT, Duty, Horizon
from hes_mosaik.bids.base import Bid, Bidder, Moment, Schedule
from hes_mosaik.bids.history import available_of
from hes_mosaik.bids.plan import request
from hes_mosaik.bids.plan.files import ENERGY
from hes_mosaik.bids.plan.forecast import DOWN, MILEAGE, UP, Forecast
from hes_mosaik.control.limits import EXPORT, IMPORT
from hes_mosaik.control.plan import PLANNED, PROMISED
from hes_mosaik.errors import InputError, RunError
from hes_mosaik.inputs.reader import Reader
from hes_mosaik.inputs.series.track import Source
from hes_mosaik.market.pricing import Prices, read_prices
from hes_mosaik.market.products.base import Sides
from hes_mosaik.plant.state import State
from hes_mosaik.plant.step import Plant
from hes_mosaik.plant.unit import Unit
from hes_mosaik.support import blame
from hes_mosaik.support.arrays import Floats
from hes_mosaik.support.linear import Linear, Solution


class _Part(NamedTuple):
    """An asset's part in a plan."""

    power_mw: Any
    up_mw: Any = 0.0
    down_mw: Any = 0.0


class _Made(NamedTuple):
    solution: Solution
    parts: list[_Part]
    #: The plant's injection, and then each of `PROMISED`.
    totals: list[Any]
    bid_mw: Sides


class Planner(Bidder):
    names = (PLANNED.name, *PROMISED.values())

    def __init__(
        self,
        reader: Reader,
        plant: Plant,
        sources: dict[str, Source],
        prices: Prices | None,
        quick_mw: Sides,
    ) -> None:
        self._reader, self._plant, self._quick_mw = reader, plant, quick_mw
        self._product, self._sources = reader.scenario.product, sources
        own = {} if plant.variable.keys() <= sources.keys() else available_of(reader, plant)
        ratings_mw = {name: unit.asset.rated_mw for name, unit in plant.variable.items()}
        self._forecast = Forecast(reader, prices or read_prices(reader), own | sources, ratings_mw)
        self._opens = np.isin(self._forecast.edges, reader.clock.edges(0, reader.clock.steps))
        self._reach_mw = max(map(abs, plant.reach_mw()))
        self._habit = request.prior(self._product, reader.clock, self._reach_mw)
        self._units = [unit for unit in plant.units.values() if unit.asset.rated_mw]
        self._start: Any = None
        self._check()

    def __deepcopy__(self, memo: object) -> "Planner":
        return copy.copy(self)  # what it learns, it replaces and never changes

    def _check(self) -> None:
        """Make the first plan before the run."""
        try:
            faults = self._make(0, State(self._plant.parts)).solution.faults
        except RunError as error:
            raise InputError(str(error)) from None
        if faults and self._forecast.is_known:
            raise InputError(f"No plan can be met: {faults[0]}")

    def observe(self, start: datetime, signal: Floats, available_mw: Mapping[str, Floats]) -> None:
        if self._product.follows != "nothing":
            shares = request.shares_of(signal, self._product, self._reach_mw)
            self._habit = self._habit.after(shares, self._reader.clock.step_hours)

    def _periods_in(self, first: int) -> int:
        """How many the interval has that opens with this one."""
        return int(self._opens[first + 1 :].argmax()) + 1

    def _duty(self, hours: Floats) -> Duty:
        product, is_even = self._product, self._product.bids_evenly(False)
        called = self._habit.called(hours, is_even)
        is_sold = product.follows != "nothing"
        room_hours, endurance_hours = product.plan_hours()
        return Duty(is_sold, is_even, product.margin, room_hours, endurance_hours, called)

    def _part(self, unit: Unit, state: State, horizon: Horizon, span: slice) -> _Part:
        asset = state.object(unit.part)

        def forecast(name: str) -> Floats:
            if unit.column(name) in self._forecast:
                return self._forecast.seen(unit.column(name), span)
            if name != AVAILABLE.name:
                raise ValueError(f'it has no input "{name}"')
            return np.zeros(len(horizon.hours))

        horizon.key, horizon.forecast = unit.spec.key, forecast
        if not has_own_rows(asset):
            return _Part(asset.expected_mw(horizon))
        try:
            found = asset.plan(horizon)
            part = _Part(*found) if isinstance(found, tuple) else _Part(found)
            if unit.is_own:
                part = _Part(*(_checked(value, horizon) for value in part))
                horizon.check()
        except Exception as error:
            if not unit.is_own:
                raise
            where = blame.place_or_definition(error, asset.plan)
            raise RunError(
                f"{unit.spec.key} failed in {where}: {blame.described(error)}. Its plan() writes "
                "equations on the horizon, and returns its power."
            ) from None
        for name, trait in unit.traits.items():
            if trait.has_deadline:
                state.object(name).plan(asset, horizon, part.power_mw, unit.table)
        return part

    def _make(self, step: int, state: State) -> _Made:
        forecast, clock, span = self._forecast, self._reader.clock, self._forecast.span(step)
        duty = self._duty(forecast.hours[span])
        horizon = Horizon(forecast.hours[span], duty, self._reader.scenario.prices)
        horizon.now_hours, horizon.is_foreseen = step * clock.step_hours, forecast.is_known
        horizon.energy_price = price = forecast.seen(ENERGY, span)
        horizon.program.committed = self._periods_in(span.start)
        horizon.days = lambda: forecast.days(span)
        units = self._units
        parts = [self._part(unit, state, horizon, span) for unit in units]
        net_mw = up_mw = down_mw = zero = Linear(len(horizon.hours), {})
        for unit, part in zip(units, parts, strict=True):
            net_mw += part.power_mw * unit.asset.sign - unit.asset.standby_mw
            up_mw, down_mw = up_mw + part.up_mw, down_mw + part.down_mw
        self._keep_limits(horizon, span, net_mw + up_mw, down_mw - net_mw)
        revenue, energy = zero, net_mw * price
        if duty.is_sold:
            self._hold_bid(horizon, span, up_mw, down_mw)
            pay_up, pay_down, mileage = (forecast.seen(k, span) for k in (UP, DOWN, MILEAGE))
            mileage = mileage * (self._habit.mileage / 2)
            revenue = up_mw * (pay_up + mileage) + down_mw * (pay_down + mileage)
            energy += (up_mw * duty.called[0] - down_mw * duty.called[1]) * price
        load, wear, unseen = horizon.money.values()
        gain = (revenue + energy + load + unseen - wear) * horizon.hours
        solution = horizon.program.maximise(gain, span.start, self._start)
        if solution is None:
            raise RunError(
                f"No plan can be met from {clock.format_time(step)}: the equations in an asset's "
                "plan() contradict one another, or leave a variable with no bound. Check them."
            )
        return _Made(solution, parts, [net_mw, revenue, energy, load, wear], (up_mw, down_mw))

    def _keep_limits(self, horizon: Horizon, span: slice, *reaches_mw: Linear) -> None:
        for column, reach_mw in zip((EXPORT, IMPORT), reaches_mw, strict=True):
            limit_mw = getattr(self._reader.scenario.plant, column.name)
            if limit_mw == "grid":  # whoever connects the plant may have replaced this source
                self._forecast.follow(column.name, self._sources[column.name])
                limit_mw = self._forecast.seen(column.name, span)
            if limit_mw is not None:
                horizon.aim(reach_mw, -math.inf, limit_mw, LIMIT_WEIGHT)

    def _hold_bid(self, horizon: Horizon, span: slice, *sides_mw: Linear) -> None:
        """The bid stays as it is within an interval, and passes the product's step test."""
        free_mw = np.where(self._opens[span], math.inf, 0.0)
        free_mw[0], is_even = math.inf, horizon.duty.is_even
        quick_mw = [min(self._quick_mw)] if is_even else self._quick_mw
        for side_mw, most_mw in zip(sides_mw, quick_mw, strict=False):
            if not free_mw.all():
                horizon.require(side_mw - side_mw.before(0.0), -free_mw, free_mw)
            if most_mw < math.inf:
                horizon.require(side_mw, high=most_mw)

    def bid(self, moment: Moment) -> Bid:
        clock, edges = self._reader.clock, self._forecast.edges
        if moment.step >= clock.steps:
            self._reader.notes.announce(
                "The world runs on past the scenario's end, where the plan has no prices. The "
                "plant bids nothing there. Lengthen simulation.duration."
            )
            self.schedule = None
            return Bid(0.0, 0.0)
        solution, parts, totals, bid_mw = self._make(moment.step, moment.state)
        self._start, first = solution.start, self._forecast.span(moment.step).start
        for fault in solution.faults:
            self._reader.notes.warn(f"A plan could not be met: {fault}")
        count = self._periods_in(first)
        rows = {k: solution.of(own, count) for k, own in zip(self.names, totals, strict=True)}
        for unit, part in zip(self._units, parts, strict=True):
            if has_own_rows(unit.asset):
                for place, value in zip(orders := unit.orders(), part, strict=False):
                    rows[place.name] = solution.of(value, count)
                if unit in self._plant.generators:
                    self._free_if_uncut(unit, rows[orders[0].name], moment.step)
        self.schedule = Schedule(edges[first : first + count + 1].tolist(), rows)
        # What is left over from the solver's rounding is no bid.
        up_mw, down_mw = (float(solution.of(side_mw, 1)[0]) for side_mw in bid_mw)
        return Bid(up_mw * (up_mw > 1e-7) + 0.0, down_mw * (down_mw > 1e-7) + 0.0)

    def _free_if_uncut(self, unit: Unit, planned_mw: Floats, step: int) -> None:
        """A generator that the plan does not hold back gives whatever the weather brings."""
        name, span, count = unit.column(AVAILABLE.name), self._forecast.span(step), len(planned_mw)
        if name in self._plant.variable and name in self._forecast:
            is_uncut = planned_mw >= self._forecast.seen(name, span)[:count] - 1e-9
            planned_mw[is_uncut & (self._forecast.seen(ENERGY, span)[:count] >= 0)] = math.nan


def _checked(value: Any, horizon: Horizon) -> Any:
    """What a user's `plan` has returned."""
    if not isinstance(value, Linear):
        value = Linear(len(horizon.hours), {}, np.asarray(value, float) + 0.0)
    horizon.check(value)
    return value
