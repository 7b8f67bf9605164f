"""A network's figures as polynomials of one plant's power, while all else stands still."""

import functools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from hes_mosaik.control.voltage import TERMS
from hes_mosaik.grid.figures import LOADING, Figure
from hes_mosaik.grid.powerflow import (
    LOADING_TOLERANCE_PERCENT,
    VOLTAGE_TOLERANCE_PU,
    PowerFlow,
    State,
)
from hes_mosaik.support.arrays import Floats, Ints, Phasors
from hes_mosaik.support.compiling import compiled
from hes_mosaik.support.numerics import horner

MAX_DEGREE = TERMS - 1


class _Basis(NamedTuple):
    """Points x + jy between -1 and 1, and what follows from the values at them."""

    points: Phasors
    to_powers: Floats  # the factors, by the power of y and then of x
    to_tail: Floats  # Chebyshev's last coefficients, which fall off fast and so bound the error
    tolerance_pu: float


@functools.cache
def _basis(degree: int, has_y: bool) -> _Basis:
    """Chebyshev's points on a line, or the Padua points in a square."""
    x, y = chebyshev.chebpts2(degree + 1), chebyshev.chebpts2(degree + 2)
    points = x.astype(complex)
    if has_y:  # back and forth, since each solution starts from the one before
        rows = (x[k % 2 :: 2][:: 1 - k % 2 * 2] + 1j * y[k] for k in range(len(y)))
        points = np.concatenate([*rows])
    terms = [(j, i) for j in range(degree * has_y + 1) for i in range(degree + 1 - j)]
    of_x, of_y = (chebyshev.chebvander(part, degree) for part in (points.real, points.imag))
    inverse = np.linalg.inv(np.column_stack([of_x[:, i] * of_y[:, j] for j, i in terms]))
    powers = [np.pad(chebyshev.cheb2poly([0] * k + [1]), (0, MAX_DEGREE - k)) for k in range(TERMS)]
    rows_of_y = degree * has_y + 1
    expanded = np.array([np.outer(powers[j][:rows_of_y], powers[i]).ravel() for j, i in terms])
    # A line has one term of each degree, which may vanish by chance. So its last two count.
    tail = inverse[[i + j >= degree - (not has_y) for j, i in terms]]
    return _Basis(points, inverse.T @ expanded, tail, VOLTAGE_TOLERANCE_PU / (1 if has_y else 10))


@compiled
def _highest(factors: Floats, x: Floats, y: Floats, values: Floats, rows: Floats) -> None:
    """At each point, the highest of some polynomials, and which one that is."""
    leader, own = 0, np.zeros(len(x) * (factors.shape[1] > 1))
    for row in range(len(factors)):
        leader = row if factors[row, 0, 0] > factors[leader, 0, 0] else leader
    for k in range(len(x)):
        values[k] = -np.inf
    for row in range(len(factors)):
        lead = 2.0 * (factors[row, 0, 0] - factors[leader, 0, 0])
        for j in range(factors.shape[1]):
            for i in range(TERMS):
                lead += abs(factors[row, j, i] - factors[leader, j, i])
        if lead <= 0.0 and row != leader:  # it can never overtake, as is true of most
            continue
        for j in range(factors.shape[1] - 1, -1, -1):
            a, b, c, d, e, f, g, h, last = factors[row, j]
            terms, kept = (a, b, c, d, e, f, g, h, last), 1.0 * (j < factors.shape[1] - 1)
            if j > 0:
                for k in range(len(x)):
                    own[k] = y[k] * (kept * own[k] + horner(terms, x[k]))
            else:
                for k in range(len(x)):
                    value = horner(terms, x[k]) + (own[k] if kept else 0.0)
                    rows[k] = row if value > values[k] else rows[k]
                    values[k] = value if value > values[k] else values[k]


@compiled
def _add_product(left: Floats, right: Floats, total: Floats) -> None:
    """BLAS would wake its threads for this, which takes ten times as long on a busy machine."""
    for row in range(len(left)):
        for k in range(len(right)):
            factor, sums, values = left[row, k], total[row], right[k]
            if factor != 0.0:
                for column in range(len(values)):
                    sums[column] += factor * values[column]


def _product(left: Floats, right: Floats) -> Floats:
    total = np.zeros((len(left), right.shape[1]))
    _add_product(np.ascontiguousarray(left), np.ascontiguousarray(right), total)
    return total


class Response:
    """Polynomials through true power flows, for all powers between two corners."""

    def __init__(self, powerflow: PowerFlow, low_mva: complex, high_mva: complex) -> None:
        self._powerflow = powerflow
        self._middle, self._half = (high_mva + low_mva) / 2, (high_mva - low_mva) / 2
        self._per_mw, self._per_mvar = 1 / self._half.real, 0.0
        #: Its estimated error in voltage or in loading, as a share of what is allowed.
        self.error = np.inf

    def fit(
        self,
        state: State,
        bus: int,
        mvar_per_mw: float | None,
        degree: int,
        hints: dict[int, Phasors],
    ) -> bool:
        """Says whether its voltages are good enough. With no `mvar_per_mw`, the reactive power is
        free. `hints` keep what speeds up the next fit between the same corners."""
        powerflow, basis = self._powerflow, _basis(degree, mvar_per_mw is None)
        power_mw = self._middle.real + self._half.real * basis.points.real
        if mvar_per_mw is None:
            self._per_mvar = 1 / self._half.imag
            reactive_mvar = self._middle.imag + self._half.imag * basis.points.imag
        else:
            reactive_mvar = mvar_per_mw * power_mw
        injected = np.zeros((len(power_mw), len(state.voltage)), complex)
        injected[:, powerflow.nodes[bus]] = power_mw + 1j * reactive_mvar
        model = powerflow.model(state, {})
        moves = hints.setdefault(degree, np.zeros_like(injected))
        if (
            model is None
            or (readings := powerflow.read_each(state, model, injected, moves)) is None
        ):
            return False
        buses = len(powerflow.buses)
        readings[:, buses:-1] *= powerflow.gauges.percent_per_ka**2
        errors = np.abs(_product(basis.to_tail, readings)).sum(axis=0)
        factors = _product(basis.to_powers.T, readings).T.copy().reshape(len(errors), -1, TERMS)
        self._factors = factors[:buses], factors[buses:-1], factors[-1:]
        # A loading is the root of its polynomial, so it is less exact where it is low.
        allowed = LOADING_TOLERANCE_PERCENT / 5 * basis.tolerance_pu / (VOLTAGE_TOLERANCE_PU / 10)
        self._least_percent = (errors[buses:-1].max(initial=0.0) / allowed - allowed) / 2
        error = errors[:buses].max() / basis.tolerance_pu
        usual_percent = math.sqrt(readings[:, buses:-1].max(axis=1, initial=1e-9).min())
        self.error = max(error, self._least_percent / usual_percent)
        return bool(error <= 1)

    def of_voltage(self, place: int) -> dict[str, Any]:
        """The attributes of a `VoltageModel` for the voltage at this place."""
        factors = np.zeros((TERMS, TERMS))
        factors[: (rows := self._factors[0].shape[1])] = self._factors[0][place]
        middle = {"middle_mw": self._middle.real, "middle_mvar": self._middle.imag}
        scales = {"per_mw": self._per_mw, "per_mvar": self._per_mvar}
        return {"factors": factors, "rows": rows} | middle | scales

    def points(self, power_mva: Phasors) -> tuple[Floats, Floats]:
        x = (power_mva.real - self._middle.real) * self._per_mw
        return x, (power_mva.imag - self._middle.imag) * self._per_mvar if self._per_mvar else x

    def voltages(self, places: Sequence[int], x: Floats, y: Floats) -> Floats:
        found, unused = np.empty((len(places), len(x))), np.empty(len(x))
        for place, values in zip(places, found, strict=True):
            _highest(self._factors[0][place : place + 1], x, y, values, unused)
        return found

    def fill(self, figures: Sequence[Figure], x: Floats, y: Floats, table: Floats) -> Ints:
        """Fill in the figures' rows. Returns the steps whose loadings are not exact enough."""
        rows, unused, owners = iter(table), np.empty(len(x)), self._powerflow.gauges.owners
        least_percent: Any = np.inf
        for figure in figures:
            values, at = next(rows), next(rows) if figure.at else unused
            factors, places, scales = self._factors[figure.field], figure.places, figure.scales
            if figure.field == LOADING:
                places = None if places is None else np.flatnonzero(owners == places[0])
                scales = None if scales is None else scales[owners] ** 2
            factors = factors if places is None else factors[places]
            factors = factors if scales is None else factors * scales[:, None, None]
            if not len(factors):
                values[:] = at[:] = 0.0
            elif figure.pick < 0:
                _highest(-factors, x, y, values, at)
                np.negative(values, out=values)
            else:
                _highest(factors, x, y, values, at)
            if figure.field == LOADING and len(factors):
                np.sqrt(np.maximum(values, 0.0, out=values), out=values)
                if figure.at:
                    at[:] = owners.take(at.astype(np.int64))
                if scales is None and values.min() < self._least_percent:
                    least_percent = np.minimum(least_percent, values)
        return np.flatnonzero(least_percent < self._least_percent)
