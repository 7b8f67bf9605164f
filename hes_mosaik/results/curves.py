"""A run's curves thinned for plotting. Each bin keeps its mean and both of its peaks."""

import bisect
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from hes_mosaik.plant.columns import ALONE
from hes_mosaik.settings.clock import Clock
from hes_mosaik.support.arrays import Ints, Rows

#: For pictures, and for plots that zoom.
BINS, FINE_BINS = 1200, 9600
#: As many steps are kept whole, from the worst intervals. That is a day at 2 s.
DETAIL_STEPS = 43_200
_MOST_INTERVALS = 300
COLUMNS = (
    "signal",
    "frequency_hz",
    "frequency_without_hz",
    "setpoint_mw",
    "recharge_mw",
    "plan_mw",
    "pv_available_mw",
    "pv_mw",
    "load_mw",
    "battery_mw",
    "soc",
    "target_mw",
    "hes_mw",
    "vm_pu",
    *("vm_a_pu", "vm_b_pu", "vm_c_pu", "unbalance_percent"),
    "loading_percent",
)
#: Of these only one side is drawn.
EXTREMES = {
    f"{feeder}{name}": side
    for feeder in ("", ALONE)
    for name, side in (("vm_min_pu", "low"), ("vm_max_pu", "high"), ("loading_percent", "high"))
    if f"{feeder}{name}" not in COLUMNS
}
_NEEDED = {*COLUMNS, "baseline_mw", "flex_up_mw", "flex_down_mw"}
_PICKS = {"low": (np.minimum, np.inf), "high": (np.maximum, -np.inf)}


def _curves(rows: Rows, own: Sequence[str]) -> Rows:
    return {name: rows[name] for name in (*COLUMNS, *own) if name in rows} | {
        "floor_mw": rows["baseline_mw"] - rows["flex_down_mw"],
        "ceiling_mw": rows["baseline_mw"] + rows["flex_up_mw"],
        "error_mw": rows["hes_mw"] - rows["target_mw"],
    }


class Curves:
    """Thins the steps from `first` up to `stop`, which arrive in order."""

    def __init__(
        self, clock: Clock, own: Sequence[str], first: int, stop: int, bins: int = BINS
    ) -> None:
        """`own` are the assets' own columns."""
        self._clock, self._own, self._first = clock, own, first
        self._width = -((first - stop) // bins)
        self._starts = np.arange(first, stop, self._width)
        self._sizes = np.diff(self._starts, append=stop)
        self._extremes: Rows = {}
        self._totals: Rows = {}

    def add(self, first: int, rows: Rows) -> None:
        into = first - self._first
        bins = np.arange(into // self._width, (into + len(rows["soc"]) - 1) // self._width + 1)
        cuts = np.maximum(bins * self._width - into, 0)
        curves = _curves(rows, self._own)
        for name, values in curves.items():
            if (key := f"{name} mean") not in self._totals:
                self._totals[key] = np.zeros(len(self._starts))
            self._totals[key][bins] += np.add.reduceat(values, cuts)
        sides = [(name, side) for name in curves for side in _PICKS]
        for name, side in sides + [item for item in EXTREMES.items() if item[0] in rows]:
            (pick, start), values = _PICKS[side], curves[name] if name in curves else rows[name]
            if (key := f"{name} {side}") not in self._extremes:
                self._extremes[key] = np.full(len(self._starts), start)
            self._extremes[key][bins] = pick(self._extremes[key][bins], pick.reduceat(values, cuts))

    def frame(self, part: str, bins: int = FINE_BINS) -> pd.DataFrame:
        """With neighbours joined, so that there are no more than this many bins."""
        cuts = np.arange(0, len(self._starts), -(-len(self._starts) // bins))
        extremes = {
            key: _PICKS[key.split()[1]][0].reduceat(values, cuts)
            for key, values in self._extremes.items()
        }
        sizes = np.add.reduceat(self._sizes, cuts)
        means = {key: np.add.reduceat(totals, cuts) / sizes for key, totals in self._totals.items()}
        times = self._clock.index(self._starts[cuts])
        return pd.DataFrame({"part": part, "time": times, **extremes, **means})


class WorstIntervals:
    """Keeps the steps of the intervals with the lowest ranks, as far as there is room."""

    def __init__(self, clock: Clock, own: Sequence[str]) -> None:
        self._clock, self._own = clock, own
        self._kept: list[tuple[tuple[float, ...], int, Rows]] = []
        self._steps, self._is_full = 0, False

    def add(self, edges: Ints, ranks: Iterable[tuple[float, ...]], rows: Rows) -> None:
        """`rows` reach from the first edge to the last."""
        for rank, (begin, end) in sorted(zip(ranks, pairwise(edges - edges[0]), strict=True)):
            if self._is_full and rank >= self._kept[-1][0]:
                break
            if end - begin > DETAIL_STEPS:  # only the steps around its largest error
                worst = begin + np.argmax(np.abs(rows["hes_mw"] - rows["target_mw"])[begin:end])
                begin = np.clip(worst - DETAIL_STEPS // 2, begin, end - DETAIL_STEPS)
                end = begin + DETAIL_STEPS
            own = {
                k: v[begin:end].copy() for k, v in rows.items() if k in _NEEDED or k in self._own
            }
            bisect.insort(self._kept, (rank, int(edges[0] + begin), own))
            self._steps += end - begin
            while self._steps > DETAIL_STEPS or len(self._kept) > _MOST_INTERVALS:
                self._steps -= len(self._kept.pop()[2]["soc"])
                self._is_full = True

    def frames(self) -> list[pd.DataFrame]:
        """The `worst` interval in bins, and the `steps` of all that are kept."""
        _, first, rows = self._kept[0]
        worst = Curves(self._clock, self._own, first, first + len(rows["soc"]))
        worst.add(first, rows)
        kept = sorted(self._kept, key=lambda item: item[1])
        steps = np.concatenate([first + np.arange(len(own["soc"])) for _, first, own in kept])
        joined = _curves(
            {name: np.concatenate([own[name] for *_, own in kept]) for name in rows}, self._own
        )
        means = {f"{name} mean": values for name, values in joined.items()}
        times = self._clock.index(steps)
        return [worst.frame("worst"), pd.DataFrame({"part": "steps", "time": times, **means})]
