"""The NPV between the cases that were run, along one key.

The NPV jumps wherever a part lasts just long enough to save a replacement. What the plant earns
and how long its parts last are smooth, so those are interpolated, and the jumps follow from them.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator

from hes_mosaik.market.cash_flows import CashFlows
from hes_mosaik.settings.finance import FinanceSettings
from hes_mosaik.studies.sizing.ranges import Range
from hes_mosaik.support.arrays import Floats

_POINTS = 600
LIFE = "finance_life_years_"


class Curve(NamedTuple):
    values: Floats
    npv: Floats
    #: Whether each point keeps the budget and the least score.
    counts: Any

    def spans_above(self, npv: float) -> list[tuple[float, float]]:
        edges = np.flatnonzero(np.diff(np.r_[0, self.counts & (self.npv >= npv), 0]))
        return [(float(self.values[a]), float(self.values[b - 1])) for a, b in edges.reshape(-1, 2)]


def estimated(
    own: Range,
    rows: Mapping[float, Mapping[str, Any]],
    settings: FinanceSettings,
    budget: float,
    min_score: float,
) -> Curve:
    """From the cases' rows by the key's value, in rising order. It reaches no further than they."""
    known = np.array(list(rows))
    places = [own.place(value) for value in known]
    values = np.unique([*known, *map(own.value, np.linspace(places[0], places[-1], _POINTS))])
    values = values[(known[0] <= values) & (values <= known[-1])]

    def column(name: str, absent: float = 0.0) -> Floats:
        return np.array([row.get(name) or absent for row in rows.values()])

    def smooth(figures: Floats) -> Floats:
        if len(known) < 2:
            return figures
        found: Floats = PchipInterpolator(places, figures)([own.place(v) for v in values])
        found[np.searchsorted(values, known)] = figures  # with no rounding
        return found

    investment = np.interp(values, known, column("finance_investment"))
    earned = sum(column(f"finance_{name}") for name in ("investment", "replacements"))
    npv = smooth(column("finance_npv") + earned) - investment
    for name in {k.removeprefix(LIFE) for row in rows.values() for k in row if LIFE in k}:
        costs = np.interp(values, known, column(f"finance_replacement_cost_{name}"))
        lives = np.exp(smooth(np.log(column(LIFE + name, absent=settings.years or 1))))
        npv -= [_present_cost(part, settings) for part in zip(costs, lives, strict=True)]
    return Curve(values, npv, (investment <= budget) & (smooth(column("score")) >= min_score))


def _present_cost(part: Sequence[float], settings: FinanceSettings) -> float:
    flows = CashFlows(0.0, 0.0, settings.years or 1, [(part[0], part[1])])
    return flows.replacements_value(settings.discount_rate)
