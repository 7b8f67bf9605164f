"""A user's own function as the bid."""

import math
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import numpy as np

from hes_mosaik.bids.base import Bid, Bidder, Flexibility, Moment
from hes_mosaik.control.policies.own import TOLD_TYPES
from hes_mosaik.errors import RunError
from hes_mosaik.plant.step import Plant
from hes_mosaik.support import blame
from hes_mosaik.support.arrays import Floats


@dataclass(frozen=True)
class Outlook:
    """What a bid function knows just before an interval. It returns MW, or MW up and MW down.

    Attributes:
        start: The interval's start, on the local clock.
        hours: Its length, as far as the run covers it.
        soc: The state of charge now, from 0 to 1, of all storage together.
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

    def __init__(
        self, function: Callable[[Outlook], Any], flex: Flexibility, plant: Plant, day_steps: int
    ) -> None:
        # A copy of this bidder shares a plain function, where it would copy a user's object.
        self._function: Callable[[Outlook], Any] = lambda outlook: function(outlook)
        self._flex, self._day_steps = flex, day_steps
        self._kinds = {name: unit.asset.kind for name, unit in plant.variable.items()}
        self._past: deque[Floats] = deque([np.empty((1 + len(TOLD_TYPES), 0))])
        self._past_steps = 0

    def _by_type(self, available_mw: Mapping[str, Any], zero: Any) -> list[Any]:
        own = available_mw.items()
        return [sum((mw for k, mw in own if self._kinds[k] == kind), zero) for kind in TOLD_TYPES]

    def observe(self, start: datetime, signal: Floats, available_mw: Mapping[str, Floats]) -> None:
        self._past.append(np.stack([signal, *self._by_type(available_mw, np.zeros(len(signal)))]))
        self._past_steps += len(signal)
        while self._past_steps - self._past[0].shape[1] >= self._day_steps:
            self._past_steps -= self._past.popleft().shape[1]

    def bid(self, moment: Moment) -> Bid:
        signal, *past_mw = np.concatenate(self._past, axis=1)[:, -self._day_steps :]
        up_mw, down_mw = self._flex(moment, moment.generation_mw)
        told: dict[str, Any] = {}
        for kind, now_mw, before_mw in zip(
            TOLD_TYPES, self._by_type(moment.available_mw, 0.0), past_mw, strict=True
        ):
            told |= {f"{kind}_available_mw": now_mw, f"past_{kind}_available_mw": before_mw}
        outlook = Outlook(
            moment.start,
            moment.hours,
            moment.peek({}).soc,
            flex_up_mw=up_mw,
            flex_down_mw=down_mw,
            past_signal=signal,
            **told,
        )
        when = f"{moment.start:%Y-%m-%d %H:%M}"
        try:
            answer = self._function(outlook)
        except Exception as error:
            raise blame.failure("the market.bid function", error, when) from None
        if (bid := as_bid(answer)) is None:
            raise RunError(
                f"the market.bid function returned {answer!r} for {when}. "
                "Return a number of MW that is 0 or more, or a pair of them (up, down)."
            )
        return bid


def as_bid(given: Any) -> Bid | None:
    """From MW, or from MW up and MW down. None if it is neither."""
    try:
        up_mw, down_mw = np.broadcast_to(np.asarray(given, float), 2).tolist()
    except (TypeError, ValueError):
        return None
    return Bid(up_mw, down_mw) if 0.0 <= up_mw < math.inf and 0.0 <= down_mw < math.inf else None
