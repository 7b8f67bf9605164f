"""A network's figures as polynomials of one plant's power, while all else stands still."""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial import chebyshev

from hes_mosaik.grid.powerflow import (
    LOADING_TOLERANCE_PERCENT,
    VOLTAGE_TOLERANCE_PU,
    PowerFlow,
    State,
)
from hes_mosaik.support.arrays import Floats
from hes_mosaik.support.compiling import compiled

#: A `_at` is the place of a bus or a branch in the power flow's lists.
FIGURES = (
    *("vm_pu", "vm_min_pu", "vm_min_at", "vm_max_pu", "vm_max_at"),
    *("loading_percent", "loading_at", "losses_mw"),
)
POINTS = 9
_NODES = chebyshev.chebpts2(POINTS)
#: From the values at the nodes: the factors of 1, x, x^2 and so on.
_TO_POWERS = np.linalg.inv(np.vander(_NODES, increasing=True))
#: The last two of Chebyshev's coefficients. They fall off fast, and so bound the error.
_TO_TAIL = np.linalg.inv(chebyshev.chebvander(_NODES, POINTS - 1))[-2:]


@compiled
def _highest(factors: Floats, x: Floats, values: Floats, rows: Floats) -> None:
    """At each x between -1 and 1, the highest of some polynomials, and which one that is."""
    leader = 0
    for row in range(len(factors)):
        leader = row if factors[row, 0] > factors[leader, 0] else leader
    for k in range(len(x)):
        values[k] = -np.inf
    for row in range(len(factors)):
        lead = factors[row, 0] - factors[leader, 0]
        for j in range(1, POINTS):
            lead += abs(factors[row, j] - factors[leader, j])
        if lead <= 0.0 and row != leader:  # it can never overtake, as is true of most
            continue
        a, b, c, d, e, f, g, h, i = factors[row]
        for k in range(len(x)):
            t = x[k]
            value = a + t * (b + t * (c + t * (d + t * (e + t * (f + t * (g + t * (h + t * i)))))))
            rows[k] = row if value > values[k] else rows[k]
            values[k] = value if value > values[k] else values[k]


def interpolate(
    powerflow: PowerFlow,
    state: State,
    bus: int,
    mva_per_mw: complex,
    power_mw: Floats,
    watched: Sequence[int],
    table: Floats,
) -> Floats | None:
    """Fill in a row of `table` for each of `FIGURES`. Returns a row for each watched voltage.

    None if polynomials through true power flows do not fit well enough over these powers.
    """
    low_mw, high_mw = power_mw.min(), power_mw.max()
    middle_mw, half_mw = (high_mw + low_mw) / 2, (high_mw - low_mw) / 2
    injected = np.zeros((POINTS, len(state.voltage)), complex)
    injected[:, powerflow.nodes[bus]] = (middle_mw + half_mw * _NODES) * mva_per_mw
    model = powerflow.model(state, {})
    if model is None or (readings := powerflow.read_each(state, model, injected)) is None:
        return None
    buses, gauges = len(powerflow.buses), powerflow.gauges
    readings[:, buses:-1] *= gauges.percent_per_ka**2
    errors, factors = np.abs(_TO_TAIL @ readings).sum(axis=0), readings.T @ _TO_POWERS.T
    if errors[:buses].max() > VOLTAGE_TOLERANCE_PU / 10:
        return None
    x, unused = (power_mw - middle_mw) / half_mw, np.empty(len(power_mw))
    own, lowest, lowest_at, highest, highest_at, loading, loading_at, losses = table[: len(FIGURES)]
    if len(gauges.owners):
        _highest(factors[buses:-1], x, loading, loading_at)
        np.sqrt(np.maximum(loading, 0.0, out=loading), out=loading)
        loading_at[:] = gauges.owners.take(loading_at.astype(np.int64))
        allowed = LOADING_TOLERANCE_PERCENT / 5
        if errors[buses:-1].max() > allowed * (allowed + 2 * loading.min()):  # of its square
            return None
    else:
        loading[:] = loading_at[:] = 0.0
    _highest(-factors[:buses], x, lowest, lowest_at)
    np.negative(lowest, out=lowest)
    _highest(factors[:buses], x, highest, highest_at)
    _highest(factors[-1:], x, losses, unused)
    vm_pu = np.empty((len(watched), len(x)))
    for place, values in zip((powerflow.places[bus], *watched), (own, *vm_pu), strict=True):
        _highest(factors[place : place + 1], x, values, unused)
    return vm_pu
