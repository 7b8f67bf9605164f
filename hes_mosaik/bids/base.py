"""What a bid is, what a bidder knows, and the bidders that need no trial runs."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from hes_mosaik.errors import RunError
from hes_mosaik.support import blame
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
    soc: float
    available_mw: tuple[float, ...]  # PV, and wind if the plant has any
    state: Any  # all of it, as an array of one record
    inputs: dict[str, float]  # what reaches it from outside in this step


#: The plant's flexibility up and down at a moment, in MW, with this much PV and wind power.
Flexibility = Callable[[Moment, float], tuple[float, float]]


class Bidder:
    """Fixes each interval's capacity. It learns of an interval only once that is over."""

    def bid(self, moment: Moment) -> Bid:
        raise NotImplementedError

    def observe(self, start: datetime, signal: Floats, available_mw: Sequence[Floats]) -> None:
        """Take note of the interval that began at `start`."""


@dataclass
class RuleBidder(Bidder):
    """Bids by a rule that needs no memory."""

    rule: Callable[[Moment], tuple[float, float]]

    def bid(self, moment: Moment) -> Bid:
        return Bid(*self.rule(moment))


@dataclass
class EvenBidder(Bidder):
    """Another bidder's smaller side, for a service that is sold only in both directions."""

    inner: Bidder
    on_cut: Callable[[], None]

    def bid(self, moment: Moment) -> Bid:
        up_mw, down_mw, _ = self.inner.bid(moment)
        if up_mw != down_mw:
            self.on_cut()
        return Bid(min(up_mw, down_mw), min(up_mw, down_mw))

    def observe(self, start: datetime, signal: Floats, available_mw: Sequence[Floats]) -> None:
        self.inner.observe(start, signal, available_mw)


@dataclass(frozen=True)
class Outlook:
    """What a bid function knows just before an interval. It returns MW, or MW up and MW down.

    Attributes:
        start: The interval's start, on the local clock.
        hours: Its length, as far as the run covers it.
        soc: The battery's state of charge now, from 0 to 1.
        pv_available_mw: The power that the sun allows now.
        flex_up_mw: How far above its baseline the plant can go now.
        flex_down_mw: How far below.
        past_signal: The signal in each step of the run's last 24 hours, oldest first.
        past_pv_available_mw: The same for the PV's available power.
        wind_available_mw: The power that the wind allows now.
        past_wind_available_mw: Its past, as for the PV.

    Example:
        >>> def half(outlook: hes_mosaik.Outlook) -> float:
        ...     return outlook.flex_up_mw / 2
        >>> careful = hes_mosaik.Scenario(market={"bid": half}, simulation={"engine": "fast"})
        >>> hes_mosaik.run(careful).summary["mean_bid_mw"]
        3.25
    """

    start: datetime
    hours: float
    soc: float
    pv_available_mw: float
    flex_up_mw: float
    flex_down_mw: float
    past_signal: Floats
    past_pv_available_mw: Floats
    wind_available_mw: float = 0.0
    past_wind_available_mw: Floats = field(default_factory=lambda: np.zeros(0))


class FunctionBidder(Bidder):
    """Asks the user's function, which returns MW, or MW up and MW down."""

    def __init__(self, function: Callable[[Outlook], Any], flex: Flexibility, day_steps: int):
        self._function, self._flex, self._day_steps = function, flex, day_steps
        self._past: deque[Floats] = deque([np.empty((3, 0))])
        self._past_steps = 0

    def observe(self, start: datetime, signal: Floats, available_mw: Sequence[Floats]) -> None:
        self._past.append(np.stack([signal, *available_mw, np.zeros(len(signal))][:3]))
        self._past_steps += len(signal)
        while self._past_steps - self._past[0].shape[1] >= self._day_steps:
            self._past_steps -= self._past.popleft().shape[1]

    def bid(self, moment: Moment) -> Bid:
        signal, pv_mw, wind_mw = np.concatenate(self._past, axis=1)[:, -self._day_steps :]
        up_mw, down_mw = self._flex(moment, sum(moment.available_mw))
        outlook = Outlook(
            moment.start,
            moment.hours,
            moment.soc,
            moment.available_mw[0],
            up_mw,
            down_mw,
            signal,
            pv_mw,
            sum(moment.available_mw[1:], 0.0),
            wind_mw,
        )
        when = f"{moment.start:%Y-%m-%d %H:%M}"
        try:
            answer = self._function(outlook)
        except Exception as error:
            raise blame.failure("the market.bid function", error, when) from None
        try:
            up_mw, down_mw = np.broadcast_to(np.asarray(answer, float), 2).tolist()
        except (TypeError, ValueError):
            up_mw = down_mw = math.nan
        if not (0.0 <= up_mw < math.inf and 0.0 <= down_mw < math.inf):
            raise RunError(
                f"the market.bid function returned {answer!r} for {when}. "
                "Return a number of MW that is 0 or more, or a pair of them (up, down)."
            )
        return Bid(up_mw, down_mw)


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
