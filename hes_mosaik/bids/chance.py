"""The chance-constrained bid: the best expected gain that is likely enough to be paid."""

import math
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

import numpy as np

from hes_mosaik.bids.base import SEASONS, Bid, Bidder, Flexibility, Moment, season
from hes_mosaik.support.arrays import Bools, Floats
from hes_mosaik.support.numerics import clip

TRIALS = 99  # past intervals of signal on which each capacity is tried
POINTS = 120  # steps in a trial: every 30 s of an hour
PAST_DAYS = 30  # days whose sun at this time of day may come again
_LIKE_DAYS = 15  # of those, the ones that began most like today
# Capacities are tried as shares of the cap: these first, then these steps around the best.
_SHARES = (*(eighths / 8 for eighths in range(8, 0, -1)), 1 / 32, 1 / 128)
_REFINEMENTS = (1 / 16, 1 / 32, 1 / 64, 1 / 128)

# A battery with room for this long at the full bid, on both sides, is worth this many intervals'
# pay more than one at a limit.
_ROOM_HOURS, _ROOM_WORTH = 0.1, 1.0
# Safe bids mostly risk less than they may. What they leave, up to this many failed intervals, can
# be spent on a bid that is not safe, if it gains this many intervals' pay for each failure.
_MOST_SAVED, _RISK_PRICE = 3.0, 2.0
_RISK_MARGIN = 0.8  # of what the confidence allows, since the trials are only a sample

#: At one bid of MW up and MW down: each trial's share of full pay, whether it failed, and the
#: MWh between the SoC that it leaves and the nearer limit.
Outcome = Callable[[float, float], tuple[Floats, Bools, Floats]]
#: Sets up trials from a moment, one for each row of signal and of variable generation.
Trial = Callable[[Moment, Floats, Floats], Outcome]


@dataclass(frozen=True)
class Terms:
    confidence: float
    overbid_factor: float
    min_bid_mw: float
    interval_hours: float
    step_hours: float


class Merit(NamedTuple):
    """Of a bid. Pay is counted in intervals at the cap."""

    is_safe: bool
    gain: float  # the expected pay, and the worth of the SoC that it leaves
    worth: float
    risk: float  # the share of the trials that fail


def trial_points(values: Floats) -> Floats:
    """An interval's values at the steps of a trial. Picked, since means would lose the peaks."""
    return values[np.arange(POINTS) * len(values) // POINTS]


class ChanceBidder(Bidder):
    """Tries capacities on past intervals of signal and sun, from the present SoC."""

    def __init__(
        self, terms: Terms, trial: Trial, flex: Flexibility, best_mw: Floats | None, prior: Floats
    ) -> None:
        """`best_mw` is a history's highest PV power by season and hour. The rows of `prior` are
        intervals of signal that stand in until the real ones have been seen."""
        self._terms, self._trial, self._flex = terms, trial, flex
        self._best_mw = np.zeros((len(SEASONS), 24)) if best_mw is None else np.nan_to_num(best_mw)
        self._signals = deque(prior, TRIALS)
        self._suns: dict[tuple[int, int], deque[Floats]] = defaultdict(
            lambda: deque(maxlen=PAST_DAYS)
        )
        # The next interval ranks anywhere among the trials with equal chance, so allowing
        # k failures among n trials risks (k + 1) / (n + 1).
        self._may_fail = max(math.floor((TRIALS + 1) * (1.0 - terms.confidence) + 1e-9) - 1, 0)
        self._saved_risk = 0.0

    def observe(self, start: datetime, signal: Floats, available_mw: Mapping[str, Floats]) -> None:
        self.observe_signal(signal)
        self.observe_sun(start, sum(available_mw.values(), np.zeros(len(signal))))

    def observe_signal(self, signal: Floats) -> None:
        if self._is_whole(signal):
            self._signals.append(trial_points(signal))

    def observe_sun(self, start: datetime, available_mw: Floats) -> None:
        cell = season(start.month), start.hour
        in_hour = math.ceil(
            (1.0 - start.minute / 60 - start.second / 3600) / self._terms.step_hours
        )
        self._best_mw[cell] = max(self._best_mw[cell], available_mw[:in_hour].max())
        if self._is_whole(available_mw):
            self._suns[start.hour, start.minute].append(trial_points(available_mw))

    def _is_whole(self, values: Floats) -> bool:
        return (len(values) + 1) * self._terms.step_hours > self._terms.interval_hours

    def _sun_trials(self, moment: Moment, best_mw: float) -> Floats:
        """Past days' sun in this interval, moved to start from the present one."""
        fading = np.linspace(1.0, 0.0, POINTS)
        days = np.array(self._suns[moment.start.hour, moment.start.minute])
        if len(days) < 3:  # too little past: the sun may stay or go
            days = moment.generation_mw * np.stack([np.ones(POINTS), fading])
        gaps_mw = moment.generation_mw - days[:, 0]
        alike = np.argsort(np.abs(gaps_mw), kind="stable")[:_LIKE_DAYS]
        moved = np.clip(days[alike] + gaps_mw[alike, None] * fading, 0.0, best_mw)
        return moved[np.arange(TRIALS) % len(moved)]

    def bid(self, moment: Moment) -> Bid:
        terms = self._terms
        seen_mw = float(self._best_mw[season(moment.start.month), moment.start.hour])
        best_mw = max(seen_mw, moment.generation_mw)
        # Under a limit on export, less sun may leave more room.
        envelopes = (self._flex(moment, mw) for mw in (best_mw, moment.generation_mw))
        up_mw, down_mw = (terms.overbid_factor * mw for mw in max(envelopes, key=sum))
        if up_mw + down_mw == 0.0:
            return Bid(0.0, 0.0)
        outcome = self._trial(moment, np.array(self._signals), self._sun_trials(moment, best_mw))

        cap_mw = (up_mw + down_mw) / 2

        def merit(share: float) -> Merit:
            paid, has_failed, room_mwh = outcome(share * up_mw, share * down_mw)
            failures, pay = int(np.count_nonzero(has_failed)), share * float(paid.mean())
            worth = _ROOM_WORTH * float(np.minimum(room_mwh / (_ROOM_HOURS * cap_mw), 1.0).mean())
            return Merit(
                failures <= self._may_fail,
                round(pay + worth, 9),
                round(worth, 9),
                failures / TRIALS,
            )

        merits = _search(merit, clip(terms.min_bid_mw / cap_mw, _SHARES[-1], 1.0))
        best = self._choose(merits)
        return Bid(best * up_mw, best * down_mw, flagged=not merits[best].is_safe)

    def _choose(self, merits: dict[float, Merit]) -> float:
        """Near a limit only a tiny bid is safe, and it stays there. Saved risk buys the way out."""
        safest = max(merits, key=merits.__getitem__)
        allowed = _RISK_MARGIN * (1.0 - self._terms.confidence)
        saved = min(self._saved_risk + allowed, _MOST_SAVED)
        bold = {
            share: merit.gain - _RISK_PRICE * merit.risk
            for share, merit in merits.items()
            if share == safest or (not merit.is_safe and merit.risk <= saved)
        }
        best = max(bold, key=bold.__getitem__) if merits[safest].is_safe else safest
        self._saved_risk = saved - merits[best].risk
        return best


def _search(merit: Callable[[float], Merit], least: float) -> dict[float, Merit]:
    """The merits of those shares of the cap that may be the best."""
    merits: dict[float, Merit] = {}

    def best_with(shares: Iterable[float]) -> float:
        for share in (clip(share, least, 1.0) for share in shares):
            # A bid's pay is at most its size, so a small one may be beaten unseen.
            best = max(merits.values(), default=Merit(False, 0.0, 0.0, 0.0))
            if share not in merits and not (best.is_safe and best.gain >= share + best.worth):
                merits[share] = merit(share)
        return max(merits, key=merits.__getitem__)

    share = best_with(_SHARES)
    for spacing in _REFINEMENTS:
        share = best_with((share + spacing, share - spacing))
    return merits
