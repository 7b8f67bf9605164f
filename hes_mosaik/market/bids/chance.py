"""The chance-constrained bid: the best expected pay that is likely enough to be paid."""

import math
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from hes_mosaik.market.bids.bidders import SEASONS, Bid, Bidder, Flexibility, Moment, season
from hes_mosaik.market.scores import accuracy, scale_2025
from hes_mosaik.market.settlement import paid_share
from hes_mosaik.support.arrays import Floats
from hes_mosaik.support.numerics import clip

TRIALS = 99  # past intervals of signal on which each capacity is tried
POINTS = 120  # steps in a trial: every 30 s of an hour
PAST_DAYS = 30  # days whose sun at this time of day may come again
_LIKE_DAYS = 15  # of those, the ones that began most like today
# Capacities are tried as shares of the cap: these first, then these steps around the best.
_SHARES = (*(eighths / 8 for eighths in range(8, 0, -1)), 1 / 32, 1 / 128)
_REFINEMENTS = (1 / 16, 1 / 32, 1 / 64, 1 / 128)

#: Each trial's mean error and mean request in MW, at one bid of MW up and MW down.
Outcome = Callable[[float, float], tuple[Floats, Floats]]
#: Sets up trials from a moment, one for each row of signal and of available PV and wind power.
Trial = Callable[[Moment, Floats, Floats], Outcome]


@dataclass(frozen=True)
class Terms:
    rule: str
    threshold: float
    confidence: float
    overbid_factor: float
    min_bid_mw: float
    interval_hours: float
    step_hours: float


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

    def observe(self, start: datetime, signal: Floats, available_mw: Sequence[Floats]) -> None:
        self.observe_signal(signal)
        self.observe_sun(start, np.sum(available_mw, axis=0))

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
            days = sum(moment.available_mw) * np.stack([np.ones(POINTS), fading])
        gaps_mw = sum(moment.available_mw) - days[:, 0]
        alike = np.argsort(np.abs(gaps_mw), kind="stable")[:_LIKE_DAYS]
        moved = np.clip(days[alike] + gaps_mw[alike, None] * fading, 0.0, best_mw)
        return moved[np.arange(TRIALS) % len(moved)]

    def bid(self, moment: Moment) -> Bid:
        terms = self._terms
        seen_mw = float(self._best_mw[season(moment.start.month), moment.start.hour])
        best_mw = max(seen_mw, sum(moment.available_mw))
        # Under a limit on export, less sun may leave more room.
        envelopes = (self._flex(moment, mw) for mw in (best_mw, sum(moment.available_mw)))
        up_mw, down_mw = (terms.overbid_factor * mw for mw in max(envelopes, key=sum))
        if up_mw + down_mw == 0.0:
            return Bid(0.0, 0.0)
        outcome = self._trial(moment, np.array(self._signals), self._sun_trials(moment, best_mw))

        def merit(share: float) -> tuple[bool, float]:
            """Whether this share of the cap is safe enough, and its expected pay."""
            error_mw, scale_mw = outcome(share * up_mw, share * down_mw)
            if terms.rule == "pjm-2025":
                scale_mw = scale_2025(scale_mw, np.full(TRIALS, share * (up_mw + down_mw) / 2))
            scores = accuracy(error_mw, scale_mw)
            failures = int(np.count_nonzero(scores < terms.threshold))
            pay = share * float(paid_share(scores, terms.threshold).mean())
            return failures <= self._may_fail, round(pay, 9)

        merits: dict[float, tuple[bool, float]] = {}
        least = clip(2 * terms.min_bid_mw / (up_mw + down_mw), _SHARES[-1], 1.0)

        def best_with(shares: Iterable[float]) -> float:
            for share in (clip(share, least, 1.0) for share in shares):
                # A bid's pay is at most its size, so a small one may be beaten unseen.
                if share not in merits and max(merits.values(), default=(False, 0)) < (True, share):
                    merits[share] = merit(share)
            return max(merits, key=merits.__getitem__)

        best = best_with(_SHARES)
        for spacing in _REFINEMENTS:
            best = best_with((best + spacing, best - spacing))
        is_safe, _ = merits[best]
        return Bid(best * up_mw, best * down_mw, flagged=not is_safe)
