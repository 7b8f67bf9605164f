"""The tests that an operator makes of a plant, before it may sell a product."""

import math
from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np

from hes_mosaik.assets.storage import Storage
from hes_mosaik.bids.base import Bid
from hes_mosaik.control.dispatch import BID, PINNED, SIGNAL, WISH, Dispatch
from hes_mosaik.control.endurance import HELD, without_storage_mw
from hes_mosaik.control.limits import EXPORT, IMPORT
from hes_mosaik.inputs.reader import Reader
from hes_mosaik.inputs.series.track import Source
from hes_mosaik.plant.build import build_plant
from hes_mosaik.plant.loop import Loop
from hes_mosaik.plant.state import State
from hes_mosaik.plant.step import Plant
from hes_mosaik.settings.durations import HOUR_MS, SECOND_MS
from hes_mosaik.support.arrays import Floats

_FILLS = np.linspace(0.0, 1.0, 41)  # of the stores' ranges, at which the endurance is tried
_SLACK = 1.001  # for a bid that was rounded up


class _Bench:
    """The plant with no policy and no recharge, on the inputs of its first step."""

    def __init__(
        self, reader: Reader, plant: Plant, sources: Mapping[str, Source], step_ms: int
    ) -> None:
        tables = {name: unit.table for name, unit in plant.units.items()}
        scenario = reader.scenario.replace(
            {
                "control.recharge_mw": 0,
                "signal.delay": None,
                "signal.loss": None,
                "area.preset": None,
                **(
                    {"market.bid": None, "control.mode": None}
                    if reader.scenario.market.is_planned
                    else {}
                ),
            }
        )
        self.plant = build_plant(scenario, step_ms / HOUR_MS, tables)
        self._loop = Loop.of(self.plant)
        fixed = {WISH.name: math.nan, PINNED.name: math.nan, SIGNAL.name: 0.0}
        fixed |= dict.fromkeys((EXPORT.name, IMPORT.name), math.inf)  # a grid's, which vary
        self._inputs = {
            name: fixed[name]
            if name in fixed
            else sources[name].sample(0, 1).item()
            if name in sources
            else 0.0
            for name in self._loop.inputs
        }

    def state(self, fill: float) -> State:
        state = State(self.plant.parts)
        for unit in self.plant.stores:
            store: Storage = state.part(unit.part)
            store.soc = store.soc_min + fill * (store.soc_max - store.soc_min)
        return state

    def run(self, state: State, steps: int, changes: Mapping[str, float]) -> dict[str, float]:
        """The last of these steps."""
        table = self._loop.table(steps)
        for name, value in {**self._inputs, **changes}.items():
            table[self._loop.rows[name]] = value
        self._loop.run(state, table, 0, steps, lambda _: "the operator's test")
        return dict(zip(self._loop.names, table[:, -1].tolist(), strict=True))


def _largest(passes: Callable[[float], bool], high: float, halvings: int) -> float:
    low = 0.0
    for _ in range(halvings):
        low, high = (middle, high) if passes(middle := (low + high) / 2) else (low, middle)
    return low


class Qualification:
    """Warns of a bid that no operator would qualify."""

    def __init__(self, reader: Reader, plant: Plant, sources: Mapping[str, Source]) -> None:
        market, self._notes = reader.scenario.market, reader.notes
        self._product, self._bench = market.product, partial(_Bench, reader, plant, sources)
        self._step_ms, self._demand = reader.clock.step_ms, ""
        #: The largest bids, up and down, with which a slow plant passes the step test.
        self.quick_mw = math.inf, math.inf
        if self._product.response is not None:
            share, seconds = self._product.response
            self._demand = f"{self._product.title} asks for a response within {seconds:g} s"
            if reader.clock.step_seconds > seconds:
                step = reader.scenario.simulation.step
                self._notes.warn(f"{self._demand}, which a step of {step} cannot show.")
            if any(unit.response for unit in plant.units.values()):
                up_mw, down_mw = (self._step_test(signal, share, seconds) for signal in (1.0, -1.0))
                self.quick_mw = up_mw, down_mw
        is_rule = isinstance(market.bid, str) and (
            market.bid != "chance" or market.overbid_factor <= 1
        )
        self._last = Bid(0.0, 0.0)  # the latest that passed
        #: Whether the scenario's own bids must be checked, until one has been warned of.
        self.is_in_doubt = not is_rule
        if is_rule and (mw := min(self.quick_mw)) < math.inf:
            self._notes.warn(
                f"The plant is too slow for all its power: {self._demand}. It bids no more than "
                f"passes that test, {mw:.4g} MW. Shorten a ramp, lag or delay."
            )
        self._has_warned = self._product.follows == "nothing"
        if isinstance(market.bid, float):
            self.check(Bid(market.bid, market.bid))

    def _step_test(self, signal: float, share: float, seconds: float) -> float:
        """The largest bid of which it gives this share in time, from half full."""
        step_ms = math.gcd(self._step_ms, 50 if seconds <= 30 else SECOND_MS)
        bench, steps = self._bench(step_ms), round(seconds * SECOND_MS) // step_ms + 1
        rest = bench.run(bench.state(0.5), 1, {})
        reach_mw = rest[HELD[signal < 0].name]

        def passes(bid_mw: float) -> bool:
            bench.run(state := bench.state(0.5), 1, {})
            end = bench.run(state, steps, {SIGNAL.name: signal} | {c.name: bid_mw for c in BID})
            return signal * (end["hes_mw"] - end["baseline_mw"]) >= share * bid_mw - 1e-9

        # A bid beyond its reach fails for another reason.
        return math.inf if passes(reach_mw) else _largest(passes, reach_mw, 10)

    @cached_property
    def _reaches(self) -> list[tuple[Dispatch, Floats]]:
        """In the dark and in the best weather: the plant, and what it holds at each fill."""
        bench, found = self._bench(self._step_ms), []
        rated = {name: unit.asset.rated_mw for name, unit in bench.plant.variable.items()}
        loads_mw = sum(unit.asset.rated_mw for unit in bench.plant.loads)
        # These may offer more later than they do now.
        more_mw = sum(unit.asset.rated_mw for unit in bench.plant.unsure)
        is_enduring = "endurance" in bench.plant.features
        names = [c.name for c in HELD] if is_enduring else ["flex_up_mw", "flex_down_mw"]
        fills = _FILLS if is_enduring else _FILLS[:1]
        for share in {0.0, min(loads_mw / (sum(rated.values()) or 1.0), 1.0), 1.0}:
            weather, states = (
                {k: share * mw for k, mw in rated.items()},
                list(map(bench.state, fills)),
            )
            rows = [bench.run(state, 1, weather) for state in states]
            held_mw = [
                np.interp(np.linspace(0, 1, 4001), fills, [r[k] for r in rows]) for k in names
            ]
            dispatch = states[0].dispatch()
            dispatch.storage_rated_mw += more_mw * self._product.margin
            found.append((dispatch, np.array(held_mw) + more_mw))
        return found

    def _fault(self, up_mw: float, down_mw: float) -> str | None:
        """Why this bid would not qualify."""
        if up_mw > self.quick_mw[0] or down_mw > self.quick_mw[1]:
            return f"the plant is too slow, since {self._demand}"
        faults = [self._fault_at(*reach, up_mw, down_mw) for reach in self._reaches]
        return faults[-1] if all(faults) else None

    def _fault_at(
        self, dispatch: Dispatch, held_mw: Any, up_mw: float, down_mw: float
    ) -> str | None:
        product, others_mw = self._product, without_storage_mw(dispatch)
        stored_mw = sorted((max(up_mw - others_mw[0], 0.0), max(down_mw - others_mw[1], 0.0)))
        if stored_mw[1] + (product.margin - 1) * stored_mw[0] > dispatch.storage_rated_mw:
            if product.margin > 1 and stored_mw[1] <= dispatch.storage_rated_mw:
                return f"as a margin, a store needs a rating of {product.margin:g} times its bid"
            return "the plant lacks the power"
        if not ((held_mw[0] >= up_mw) & (held_mw[1] >= down_mw)).any():
            if up_mw > dispatch.flex_up_mw or down_mw > dispatch.flex_down_mw:
                return "the plant or its connection lacks the power"
            return "the plant cannot hold that much for as long as it must"
        return None

    def check(self, bid: Bid) -> None:
        if self._has_warned or (
            bid.up_mw <= self._last.up_mw and bid.down_mw <= self._last.down_mw
        ):
            return
        if (fault := self._fault(bid.up_mw / _SLACK, bid.down_mw / _SLACK)) is None:
            self._last = bid
            return
        share = _largest(lambda s: not self._fault(s * bid.up_mw, s * bid.down_mw), 1.0, 40)
        self._has_warned = True
        self._notes.warn(
            f"No operator would qualify a market.bid of {_text(bid, 1.0)}: {fault}. The largest "
            f"that would is {_text(bid, share)}."
        )


def _text(bid: Bid, share: float) -> str:
    up, down = (f"{float(f'{share * mw:.4g}'):g} MW" for mw in bid[:2])
    return up if up == down else f"{up} up and {down} down"
