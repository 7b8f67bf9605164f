"""A product's request as a table, which compiled code can look up in a closed loop."""

import math

import numpy as np

from hes_mosaik.area.model import Area
from hes_mosaik.control.dispatch import Dispatch
from hes_mosaik.market.products.base import Product
from hes_mosaik.market.products.frequency import MAX_TENTHS, TENTHS_PER_HZ
from hes_mosaik.support.arrays import Floats
from hes_mosaik.support.numerics import clip

_SIGNAL_POINTS = 10_000  # on each side


def table_of(product: Product, nominal_hz: float) -> Floats:
    if product.follows == "frequency":
        points = nominal_hz + np.arange(-MAX_TENTHS, MAX_TENTHS + 1) / TENTHS_PER_HZ
    else:
        points = np.arange(-_SIGNAL_POINTS, _SIGNAL_POINTS + 1) / _SIGNAL_POINTS
    return np.ascontiguousarray(product.asked(points))


def of_frequency(table: Floats, deviation_hz: float) -> float:
    tenths = clip(np.rint(deviation_hz * TENTHS_PER_HZ), -MAX_TENTHS, MAX_TENTHS)
    return float(table[int(tenths) + MAX_TENTHS])


def of_signal(table: Floats, signal: float) -> float:
    place = (clip(signal, -1.0, 1.0) + 1.0) * _SIGNAL_POINTS
    k = min(int(place), 2 * _SIGNAL_POINTS - 1)
    return float(table[k] + (place - k) * (table[k + 1] - table[k]))


def ask(area: Area, dispatch: Dispatch, table: Floats) -> None:
    """The area makes the signal, unless the step has been given one."""
    if math.isnan(dispatch.signal) and area.takes_bids:
        dispatch.signal = of_signal(table, area.agc_signal)
    elif math.isnan(dispatch.signal):
        dispatch.signal = of_frequency(table, area.frequency_hz - area.nominal_hz)
    area.signal = dispatch.signal
