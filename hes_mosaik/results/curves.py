"""A run's curves thinned for plotting. Each bin keeps its mean and both of its peaks."""

import numpy as np
import pandas as pd

from hes_mosaik.plant.columns import ALONE
from hes_mosaik.settings.clock import Clock
from hes_mosaik.support.arrays import Rows

BINS = 1200
COLUMNS = (
    "pv_available_mw",
    "pv_mw",
    "wind_available_mw",
    "wind_mw",
    "load_mw",
    "battery_mw",
    "soc",
    "target_mw",
    "hes_mw",
    "vm_pu",
    "loading_percent",
)
#: Of these only one side is drawn.
EXTREMES = {
    f"{feeder}{name}": side
    for feeder in ("", ALONE)
    for name, side in (("vm_min_pu", "low"), ("vm_max_pu", "high"), ("loading_percent", "high"))
    if f"{feeder}{name}" not in COLUMNS
}
_PICKS = {"low": (np.minimum, np.inf), "high": (np.maximum, -np.inf)}


class Curves:
    """Thins the steps from `first` up to `stop`, which arrive in order."""

    def __init__(self, clock: Clock, first: int, stop: int) -> None:
        self._clock, self._first = clock, first
        self._width = -((first - stop) // BINS)
        self._starts = np.arange(first, stop, self._width)
        self._sizes = np.diff(self._starts, append=stop)
        self._extremes: Rows = {}
        self._totals: Rows = {}

    def add(self, first: int, rows: Rows) -> None:
        into = first - self._first
        bins = np.arange(into // self._width, (into + len(rows["soc"]) - 1) // self._width + 1)
        cuts = np.maximum(bins * self._width - into, 0)
        curves = {name: rows[name] for name in COLUMNS if name in rows}
        curves["floor_mw"] = rows["baseline_mw"] - rows["flex_down_mw"]
        curves["ceiling_mw"] = rows["baseline_mw"] + rows["flex_up_mw"]
        for name, values in curves.items():
            totals = self._totals.setdefault(f"{name} mean", np.zeros(len(self._starts)))
            totals[bins] += np.add.reduceat(values, cuts)
        sides = [(name, side) for name in curves for side in _PICKS]
        for name, side in sides + [item for item in EXTREMES.items() if item[0] in rows]:
            (pick, start), values = _PICKS[side], curves[name] if name in curves else rows[name]
            if (key := f"{name} {side}") not in self._extremes:
                self._extremes[key] = np.full(len(self._starts), start)
            self._extremes[key][bins] = pick(self._extremes[key][bins], pick.reduceat(values, cuts))

    def frame(self, part: str) -> pd.DataFrame:
        means = {name: totals / self._sizes for name, totals in self._totals.items()}
        times = self._clock.index(self._starts)
        return pd.DataFrame({"part": part, "time": times, **self._extremes, **means})
