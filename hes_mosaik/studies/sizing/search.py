"""Finds the best case in few runs, and then how far each key may stray from it."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import Bounds, NonlinearConstraint, minimize, minimize_scalar

from hes_mosaik.settings.finance import FinanceSettings
from hes_mosaik.studies.sizing.curve import Curve, estimated
from hes_mosaik.studies.sizing.ranges import Range, corners
from hes_mosaik.support.arrays import Floats

Values = dict[str, float]

NEAR = 0.02  # a case is near the best if its NPV is within this share of the best's
TOLERANCE = 0.03  # of a range's places
MAX_RUNS_A_KEY = 25
_MAX_GAP = 0.15  # of the places, between two cases from which a range's end is estimated
_WORTH_A_RUN = 0.003  # of the NPV
_SCORE_MARGIN = 0.001  # COBYQA may end just outside a constraint


class Case(NamedTuple):
    values: Values
    #: The summary as a sweep's row.
    row: dict[str, Any]
    #: How far its score is under the least, or its investment over the budget. 0 if it counts.
    shortfall: float
    is_affordable: bool

    @property
    def npv(self) -> float:
        return float(self.row.get("finance_npv", -math.inf))


@dataclass
class Search:
    ranges: list[Range]
    run: Callable[[Values], dict[str, Any]]
    #: It takes no run.
    investment: Callable[[Values], float]
    finance: FinanceSettings
    budget: float = math.inf
    min_score: float = 0.0
    cases: dict[tuple[float, ...], Case] = field(default_factory=dict)

    def values(self, places: Sequence[float] | Floats) -> Values:
        return {r.key: r.value(float(at)) for r, at in zip(self.ranges, places, strict=True)}

    def places(self, values: Values) -> Floats:
        return np.array([own.place(values[own.key]) for own in self.ranges])

    def case(self, places: Sequence[float] | Floats) -> Case:
        values = self.values(places)
        if (name := tuple(values.values())) not in self.cases:
            row = self.run(values)
            over = max(self.investment(values) / self.budget - 1, 0.0)
            under = max(self.min_score - (row.get("score") or 0.0), 0.0)
            shortfall = math.inf if row["error"] else over + under
            self.cases[name] = Case(values, row, shortfall, not over)
        return self.cases[name]

    @property
    def best(self) -> Case:
        """If no case counts, the one that comes nearest. It is within the budget if any is."""
        return max(self.cases.values(), key=lambda c: (c.is_affordable, -c.shortfall, c.npv))

    def find(self) -> Case:
        """Search, and run what it takes to tell each key's range near the best."""
        cheapest = self.places(min(corners(self.ranges), key=self.investment))
        dearest = self._affordable(cheapest, 1 - cheapest)
        self._optimise(cheapest, cheapest, dearest)
        first = self.best
        if first.npv <= 0 or np.allclose(self.places(first.values), cheapest):
            # Plants too small to reach a product's threshold earn nothing, which leads downhill.
            for share in (0.8, 1.0):
                self.case(cheapest + share * (dearest - cheapest))
            if self.best is not first:
                self._optimise(cheapest, cheapest + 0.6 * (dearest - cheapest), dearest)
        for _ in range(0 if self.best.shortfall else 3):
            self._try_the_peaks()
            centre = self.best
            for k, end in itertools.product(range(len(self.ranges)), (0.0, 1.0)):
                self._bracket(centre, k, end)
            self._try_the_peaks()
            if self.best is centre or len(self.ranges) == 1:
                break  # or else the best has left the lines on which those runs lay
        return self.best

    def curve(self, own: Range) -> Curve:
        """Through the best case."""
        line = self.line(self.best, own.key)
        rows = {case.values[own.key]: case.row for case in line if not case.row["error"]}
        return estimated(own, rows, self.finance, self.budget, self.min_score)

    def near_best(self, own: Range) -> list[tuple[float, float]]:
        """The spans of a key in which the NPV is near the best. The first holds the best."""
        best = self.best
        spans = self.curve(own).spans_above(best.npv - NEAR * abs(best.npv))
        return sorted(spans, key=lambda span: not span[0] <= best.values[own.key] <= span[1])

    def _try_the_peaks(self) -> None:
        """An optimiser ends on one of the curve's teeth, which need not be the highest."""
        for own in self.ranges * 2:
            best, curve = self.best, self.curve(own)
            peak = np.argmax(np.where(curve.counts, curve.npv, -np.inf))
            if curve.npv[peak] > best.npv + _WORTH_A_RUN * abs(best.npv):
                self.case(self.places(best.values | {own.key: curve.values[peak]}))

    def _affordable(self, inside: Floats, wanted: Floats) -> Floats:
        """The point nearest to `wanted`, on the way from `inside`, that the budget allows."""
        if self.investment(self.values(wanted)) <= self.budget:
            return wanted
        for _ in range(14):
            middle = (inside + wanted) / 2
            is_within = self.investment(self.values(middle)) <= self.budget
            inside, wanted = (middle, wanted) if is_within else (inside, middle)
        return inside

    def _optimise(self, cheapest: Floats, low: Floats, high: Floats) -> None:
        if len(self.ranges) == 1:
            self._by_brent(sorted([float(low[0]), float(high[0])]))
        else:
            self._by_cobyqa(cheapest, (low + high) / 2)

    def _by_brent(self, ends: list[float]) -> None:
        def loss(place: float) -> float:
            case = self.case([place])  # any case that counts beats any that does not
            return 1e30 * (1 + min(case.shortfall, 9)) if case.shortfall else -case.npv

        if ends[1] - ends[0] > TOLERANCE:
            options = {"xatol": 1.5 * TOLERANCE, "maxiter": MAX_RUNS_A_KEY}
            minimize_scalar(loss, bounds=ends, method="bounded", options=options)
        # Brent's method never tries an end.
        for end in ends:
            if not self.cases or self.best.shortfall or self._is_next_to(end):
                self.case([end])

    def _is_next_to(self, end: float) -> bool:
        nearest = min(self.cases.values(), key=lambda c: abs(self.places(c.values)[0] - end))
        return nearest is self.best

    def _by_cobyqa(self, cheapest: Floats, start: Floats) -> None:
        count, first = len(self.ranges), self.case(start)
        scale = abs(first.npv) + self.investment(first.values) if not first.row["error"] else 1e6

        def loss(places: Floats) -> float:
            case = self.case(places)
            return 10.0 if case.row["error"] else -case.npv / (scale or 1.0)

        def score(places: Floats) -> float:
            return self.case(places).row.get("score") or 0.0

        def spent(places: Floats) -> float:
            return self.investment(self.values(places)) / self.budget

        limits = [NonlinearConstraint(spent, -np.inf, 1.0)] * (self.budget < math.inf)
        least = min(self.min_score + _SCORE_MARGIN, (1 + self.min_score) / 2)
        limits += [NonlinearConstraint(score, least, np.inf)] * (self.min_score > 0)
        options = {
            "initial_tr_radius": 0.25,
            "final_tr_radius": TOLERANCE,
            "maxfev": MAX_RUNS_A_KEY * count,
            "feasibility_tol": _SCORE_MARGIN / 2,
        }
        bounds = Bounds(np.zeros(count), np.ones(count))
        found = minimize(
            loss, start, method="COBYQA", bounds=bounds, constraints=limits, options=options
        )
        self.case(self._affordable(cheapest, found.x))
        if self.best.shortfall:
            self.case(self._affordable(cheapest, 1 - cheapest))

    def line(self, centre: Case, key: str) -> list[Case]:
        """The cases that differ from `centre` in this key alone, in its order."""
        found = (c for c in self.cases.values() if c.values | {key: 0} == centre.values | {key: 0})
        return sorted(found, key=lambda case: case.values[key])

    def _bracket(self, centre: Case, k: int, end: float) -> None:
        """Run cases around where key `k`, on its way to `end`, stops being near the best."""
        own, origin, allowed = self.ranges[k], self.places(centre.values), NEAR * abs(centre.npv)
        direction, axis = 1.0 if end else -1.0, np.eye(len(origin))[k]
        last = self._affordable(origin, origin + (end - origin[k]) * axis)
        room = abs(last[k] - origin[k])

        def away(case: Case) -> float:
            return float(direction * (own.place(case.values[own.key]) - origin[k]))

        def drop(case: Case) -> float:
            return math.inf if case.shortfall else centre.npv - case.npv

        for _ in range(3):
            ahead = sorted((c for c in self.line(centre, own.key) if away(c) >= 0), key=away)
            outer = next((case for case in ahead if drop(case) > allowed), None)
            inner = ahead[ahead.index(outer) - 1] if outer else ahead[-1]
            near, far = away(inner), away(outer) if outer else room
            if outer is None:  # near its top, the curve is a parabola
                guess = near * math.sqrt(allowed / drop(inner)) if drop(inner) > 0 else 3 * near
                guess = min(max(1.2 * guess, near + _MAX_GAP), room)
            else:
                guess = (near + far) / 2
            gap = 1e-9 if outer is None else TOLERANCE if outer.row["error"] else _MAX_GAP
            if far - near <= gap * 1.1:
                break
            self.case(origin + direction * guess * axis)
