"""Linear programs over a row of periods, written as equations and solved by HiGHS."""

import functools
import math
import threading
from typing import Any, NamedTuple

import numpy as np

from hes_mosaik.support.arrays import Floats, Ints

_SMALL = 1e-7  # HiGHS's own tolerance
_BY_ROWS, _MAXIMISE = 2, -1  # in its words


class Linear:
    """A value for each period, which is linear in the variables.

    It can be added to another, and multiplied by a number or by an array of one for each period.
    """

    __array_ufunc__ = None  # so that `array * linear` comes here

    def __init__(self, count: int, terms: dict[tuple[int, int], Any], constant: Any = 0.0) -> None:
        """`terms` are the factors, by a variable's number and by how many periods earlier."""
        self.count, self.terms, self.constant = count, terms, constant

    def __add__(self, other: Any) -> "Linear":
        if not isinstance(other, Linear):
            return Linear(self.count, self.terms, self.constant + other)
        terms = self.terms.copy()
        for key, factor in other.terms.items():
            terms[key] = terms[key] + factor if key in terms else factor
        return Linear(self.count, terms, self.constant + other.constant)

    def __mul__(self, factor: Any) -> "Linear":
        if isinstance(factor, Linear):
            raise TypeError("a plan is linear, so two variables cannot be multiplied")
        terms = {key: own * factor for key, own in self.terms.items()}
        return Linear(self.count, terms, self.constant * factor)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Linear":
        return self * -1.0

    def __sub__(self, other: Any) -> "Linear":
        return self.__add__(-other)

    def __rsub__(self, other: Any) -> "Linear":
        return (-self).__add__(other)

    def __truediv__(self, divisor: Any) -> "Linear":
        return self.__mul__(1.0 / divisor)

    def before(self, now: float) -> "Linear":
        """Its value in the period before, which for the first period is `now`."""

        def later(values: Any, first: float) -> Floats:
            moved = np.empty(self.count)
            moved[0], moved[1:] = first, values[:-1] if isinstance(values, np.ndarray) else values
            return moved

        terms = {(k, lag + 1): later(own, 0.0) for (k, lag), own in self.terms.items()}
        return Linear(self.count, terms, later(self.constant, now))


class Row(NamedTuple):
    value: Linear
    low: Any
    high: Any
    #: How bad it is to break it, against the other rows. An infinite one always holds.
    weight: float = math.inf
    #: What to say if it is broken.
    fault: str = ""


class Solution(NamedTuple):
    variables: Floats  # by variable and period
    faults: list[str]
    #: The shape of the program and its last basis, from which the next can start.
    start: Any

    def of(self, value: Any, count: int) -> Floats:
        """A `Linear`, an array or a number in the first periods."""
        if not isinstance(value, Linear):
            return value[:count] * 1.0 if isinstance(value, np.ndarray) else np.full(count, value)
        total = value.constant
        for (k, lag), factor in value.terms.items():
            total = total + factor * (np.roll(self.variables[k], lag) if lag else self.variables[k])
        return self.of(total, count)


class Program:
    def __init__(self, count: int) -> None:
        self.count = count
        self.bounds: list[tuple[Any, Any]] = []
        self.rows: list[Row] = []
        #: The first so many periods will be carried out, and the rest only look ahead.
        self.committed = count
        #: Pairs of variables of which only one may be above 0 in a period that is carried out,
        #: and how much of the second one of the first undoes.
        self.opposed: list[tuple[int, int, float]] = []

    def variable(self, low: Any, high: Any) -> Linear:
        self.bounds.append((low, high))
        return Linear(self.count, {(len(self.bounds) - 1, 0): 1.0})

    def maximise(self, gain: Linear, turn: int = 0, start: Any = None) -> Solution | None:
        """None if its rows cannot hold. It lies `turn` periods after the first of its kind."""
        if found := _solve(self, gain, turn, start):
            return found
        eased, slacks = Program(self.count), []
        eased.bounds, eased.opposed = self.bounds.copy(), self.opposed
        eased.committed = self.committed
        dearest = 100.0 * sum((np.abs(factor).max() for factor in gain.terms.values()), 1.0)
        for row in self.rows:
            if row.weight < math.inf:
                under, over = (eased.variable(0.0, math.inf) for _ in range(2))
                gain -= (under + over) * (dearest * row.weight)
                slacks.append((under + over, row.fault))
                row = row._replace(value=row.value + under - over)
            eased.rows.append(row)
        if not (found := _solve(eased, gain, 0, None)):
            return None
        broken = [text for slack, text in slacks if found.of(slack, self.count).max() > 1e-6]
        return found._replace(faults=list(filter(None, broken)), start=None)


@functools.lru_cache(maxsize=64)
def _layout(shape: tuple[tuple[tuple[int, int], ...], ...], count: int) -> tuple[Any, Any, Any]:
    """Row by row: where in a table of the terms each entry is, its column, and each row's start."""
    places, columns, sizes, first = [np.zeros(0, int)], [np.zeros(0, int)], [0], 0
    periods = np.arange(count)[:, None]
    for keys in shape:
        variables, lags = np.array(keys, int).reshape(-1, 2).T
        places.append(((first + np.arange(len(keys))) * count + periods).ravel())
        columns.append((variables * count + (periods - lags) % count).ravel())
        sizes, first = sizes + [len(keys)] * count, first + len(keys)
    return np.concatenate(places), np.concatenate(columns).astype(np.int32), np.cumsum(sizes)


@functools.cache
def _highs(thread: int) -> Any:
    import highspy

    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    for option in (("output_flag", False), ("presolve", "off"), ("simplex_scale_strategy", 0)):
        highs.setOptionValue(*option)
    return highs


def _solve(program: Program, gain: Linear, turn: int, start: Any) -> Solution | None:
    """The periods lie in a ring. Each so keeps its place from one plan to the next, and the last
    basis is a few pivots from the new optimum."""
    count, width = program.count, len(program.bounds)
    if not width:
        return Solution(np.zeros((0, count)), [], None)
    lows, highs, gains = of_columns = np.zeros((3, width, count))
    for k, (low, high) in enumerate(program.bounds):
        lows[k], highs[k] = low, high
    for (k, lag), factor in gain.terms.items():
        gains[k] += np.roll(factor, -lag) if lag else factor
    rows = []
    for row in program.rows:
        (k, lag), factor = next(iter(row.value.terms.items()), ((0, 1), None))
        if len(row.value.terms) == 1 and not lag and isinstance(factor, float) and factor == 1.0:
            np.maximum(lows[k], row.low - row.value.constant, out=lows[k])
            np.minimum(highs[k], row.high - row.value.constant, out=highs[k])
        else:
            rows.append(row)
    factors = [factor for row in rows for factor in row.value.terms.values()]
    of_rows = np.empty((2 * len(rows) + len(factors), count))
    for k, row in enumerate(rows):
        of_rows[k] = row.low - row.value.constant
        of_rows[len(rows) + k] = row.high - row.value.constant
    for k, factor in enumerate(factors, 2 * len(rows)):
        of_rows[k] = factor
    ring, back = (np.arange(count) - turn) % count, (np.arange(count) + turn) % count
    (lows, highs, gains), of_rows = of_columns.take(ring, 2), of_rows.take(ring, 1)
    shape = tuple(tuple(row.value.terms) for row in rows)
    places, columns, starts = _layout(shape, count)
    values = of_rows[2 * len(rows) :].take(places)
    is_kept = values != 0.0
    starts = np.append(0, is_kept.cumsum())[starts].astype(np.int32)
    solver, key = _highs(threading.get_ident()), (shape, width, count)
    passed = solver.passModel(
        *(lows.size, len(rows) * count, starts[-1], _BY_ROWS, _MAXIMISE, 0.0),
        *(gains.ravel(), lows.ravel(), highs.ravel()),
        *(of_rows[: len(rows)].ravel(), of_rows[len(rows) : 2 * len(rows)].ravel()),
        *(starts, columns[is_kept], values[is_kept], np.zeros(lows.size, np.int32)),
    )
    if passed.name == "kError":
        return None
    if start and start[0] == key:
        solver.setBasis(start[1])
    while True:
        solver.run()
        if solver.getModelStatus().name != "kOptimal":
            return None
        found = np.array(solver.getSolution().col_value).reshape(width, count)
        if not (shut := _to_shut(found, program.opposed, back[: program.committed])):
            return Solution(found.take(back, 1), [], (key, solver.getBasis()))
        solver.changeColsBounds(len(shut), np.array(shut, np.int32), *np.zeros((2, len(shut))))


def _to_shut(found: Floats, opposed: list[tuple[int, int, float]], places: Ints) -> list[int]:
    """Wherever both of a pair are above 0, the column of the one that is outweighed."""
    return sorted(
        (a if worth * found[a, k] < found[b, k] else b) * found.shape[1] + k
        for a, b, worth in opposed
        for k in places.tolist()
        if min(found[a, k], found[b, k]) > _SMALL
    )
