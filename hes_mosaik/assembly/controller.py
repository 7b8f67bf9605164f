"""The controller with its state, for the engines that take one step at a time."""

import numpy as np

from hes_mosaik.assembly.bidders import bidder_of
from hes_mosaik.assembly.case import Case
from hes_mosaik.market.bids.bidders import Bid, Moment
from hes_mosaik.plant.step import NO_MEMORY, Decision, decide

#: What a run records of the controller: the first columns of a row.
COLUMNS = (
    "signal",
    "pv_available_mw",
    "capacity_up_mw",
    "capacity_down_mw",
    "bid_flagged",
    "baseline_mw",
    "flex_up_mw",
    "flex_down_mw",
    "target_mw",
)


class Controller:
    def __init__(self, case: Case) -> None:
        self._plant, self._clock, self._bidder = case.plant, case.clock, bidder_of(case)
        self._memory = NO_MEMORY
        self._opened = self._closes = 0
        self._signal: list[float] = []
        self._available_mw: list[float] = []
        self.bid = Bid(0.0, 0.0)

    def decide(
        self, step: int, soc: float, signal: float, available_mw: float
    ) -> tuple[Decision, dict[str, float]]:
        """The decision for this step, and the record of it."""
        if step >= self._closes:
            self._open_interval(step, soc, available_mw)
        self._signal.append(signal)
        self._available_mw.append(available_mw)
        up_mw, down_mw, flagged = self.bid
        decision, self._memory = decide(
            self._plant, self._memory, soc, signal, available_mw, up_mw, down_mw
        )
        values = (signal, available_mw, up_mw, down_mw, float(flagged), *decision)
        return decision, dict(zip(COLUMNS, values, strict=False))

    def _open_interval(self, step: int, soc: float, available_mw: float) -> None:
        clock = self._clock
        if self._signal:
            past = np.array(self._signal), np.array(self._available_mw)
            self._bidder.observe(clock.local(self._opened), *past)
            self._signal, self._available_mw = [], []
        self._opened, self._closes = step, clock.next_edge(step)
        hours = (self._closes - step) * clock.step_hours
        self.bid = self._bidder.bid(
            Moment(step, clock.local(step), hours, soc, available_mw, self._memory)
        )
