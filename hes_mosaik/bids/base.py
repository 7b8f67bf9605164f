"""What a bid is, what a bidder knows, and the bidders that need no trial runs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from hes_mosaik.control.dispatch import Dispatch
from hes_mosaik.plant.state import State
from hes_mosaik.support.arrays import Floats

SEASONS = ("winter", "spring", "summer", "autumn")


def season(month: Any) -> Any:
    """The place in `SEASONS` of a month, or of an array of them. Winter starts in December."""
    return month % 12 // 3


class Bid(NamedTuple):
    up_mw: float
    down_mw: float
    flagged: bool = False  # no capacity reached the confidence that was asked for


class Moment(NamedTuple):
    """The plant at the start of an interval."""

    step: int
    start: datetime
    hours: float
    inputs: dict[str, float]  # what reaches it from outside in this step
    available_mw: dict[str, float]  # those of them that are its variable generators' power
    state: State
    #: What it would decide in this step if some of its inputs were different.
    peek: Callable[[Mapping[str, float]], Dispatch]

    @property
    def generation_mw(self) -> float:
        return sum(self.available_mw.values(), 0.0)


#: The plant's flexibility up and down at a moment, in MW, with this much variable generation.
Flexibility = Callable[[Moment, float], tuple[float, float]]


class Schedule(NamedTuple):
    """Values that hold from each of some steps to the next, by their row's name."""

    edges: list[int]
    rows: dict[str, Floats]


class Bidder:
    """Fixes each interval's capacity. It learns of an interval only once that is over."""

    #: What a run records of it, and what it has fixed beside its latest bid.
    names: tuple[str, ...] = ()
    schedule: Schedule | None = None

    def bid(self, moment: Moment) -> Bid:
        raise NotImplementedError

    def observe(self, start: datetime, signal: Floats, available_mw: Mapping[str, Floats]) -> None:
        """Take note of the interval that began at `start`."""


@dataclass
class RuleBidder(Bidder):
    """Bids by a rule that needs no memory."""

    rule: Callable[[Moment], tuple[float, float]]

    def bid(self, moment: Moment) -> Bid:
        return Bid(*self.rule(moment))


@dataclass
class EvenBidder(Bidder):
    """Another bidder's smaller side, for a product that is sold only in both directions."""

    inner: Bidder
    on_cut: Callable[[], None]

    def bid(self, moment: Moment) -> Bid:
        up_mw, down_mw, flagged = self.inner.bid(moment)
        if up_mw != down_mw:
            self.on_cut()
        return Bid(min(up_mw, down_mw), min(up_mw, down_mw), flagged)

    def observe(self, start: datetime, signal: Floats, available_mw: Mapping[str, Floats]) -> None:
        self.inner.observe(start, signal, available_mw)


def seasonal_table(values: Floats, months: Any, hours: Any, statistic: str) -> Floats:
    """A statistic ("mean", or a percentile such as "p75") of `values` by season and hour.

    Section V-D of arXiv:2604.01104. A season and hour with no value gives NaN.
    """
    table = np.full(len(SEASONS) * 24, np.nan)
    cells = np.asarray(season(months) * 24 + hours)
    for cell in np.unique(cells):
        group = values[cells == cell]
        is_mean = statistic == "mean"
        table[cell] = group.mean() if is_mean else np.percentile(group, float(statistic[1:]))
    return table.reshape(len(SEASONS), 24)
