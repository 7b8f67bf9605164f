"""The PV array as one single-diode cell, scaled: equations (2) and (3) of arXiv:2604.01104."""

import math
from typing import NamedTuple

import numpy as np

from hes_mosaik.support.arrays import Floats
from hes_mosaik.support.numerics import clip, compiled, jitable

REFERENCE_W_M2 = 1000.0
#: The inverse of the thermal voltage at 25 degrees Celsius.
PER_VOLT = 38.9


class Cell(NamedTuple):
    isc_a: float  # short-circuit current at the reference irradiance
    i0_a: float  # the diode's saturation current
    rp_ohm: float
    rs_ohm: float


class Array(NamedTuple):
    cell: Cell
    rated_mw: float
    mw_per_cell_w: float  # the cell count times the inverter's efficiency


@jitable
def max_power_w(cell: Cell, irradiance_w_m2: float) -> float:
    """The cell's power at its maximum power point.

    Newton's method finds the diode voltage at which the power's derivative is zero. A step
    that would leave the bracket around that voltage halves the bracket instead.
    """
    if irradiance_w_m2 <= 0.0:
        return 0.0
    isc_a = cell.isc_a * irradiance_w_m2 / REFERENCE_W_M2
    shunt_s = 1.0 / cell.rp_ohm
    low_v, high_v = 0.0, min(math.log(1.0 + isc_a / cell.i0_a) / PER_VOLT, isc_a * cell.rp_ohm)
    diode_v = max(0.86 * high_v, high_v - 0.075)  # near the answer for a silicon cell
    power_w = 0.0
    for _ in range(60):
        diode_a = cell.i0_a * math.exp(PER_VOLT * diode_v)
        current_a = isc_a - (diode_a - cell.i0_a) - diode_v * shunt_s
        power_w = current_a * (diode_v - current_a * cell.rs_ohm)
        conductance_s = PER_VOLT * diode_a + shunt_s
        lever_v = diode_v - 2.0 * current_a * cell.rs_ohm
        slope = current_a - conductance_s * lever_v
        bend = 2.0 * conductance_s * (1.0 + conductance_s * cell.rs_ohm)
        bend += PER_VOLT * PER_VOLT * diode_a * max(lever_v, 0.0)
        move_v = slope / bend
        if abs(move_v) < 1e-5:
            return max(power_w + 0.5 * slope * move_v, 0.0)  # the top of the parabola
        if slope > 0.0:
            low_v = diode_v
        else:
            high_v = diode_v
        diode_v += move_v
        if not low_v < diode_v < high_v:
            diode_v = 0.5 * (low_v + high_v)
    return max(power_w, 0.0)


def sized(cell: Cell, rated_mw: float) -> Array:
    """As many cells as give `rated_mw` at the reference irradiance."""
    return Array(cell, rated_mw, rated_mw / max_power_w(cell, REFERENCE_W_M2))


@jitable
def available_mw(array: Array, irradiance_w_m2: float) -> float:
    return min(array.mw_per_cell_w * max_power_w(array.cell, irradiance_w_m2), array.rated_mw)


@compiled
def available_series_mw(array: Array, irradiance_w_m2: Floats) -> Floats:
    power_mw = np.empty_like(irradiance_w_m2)
    for k in range(len(power_mw)):
        power_mw[k] = available_mw(array, irradiance_w_m2[k])
    return power_mw


@jitable
def inverter_mw(available_mw: float, setpoint_mw: float) -> float:
    """The inverter follows its setpoint as far as the sun allows."""
    return clip(setpoint_mw, 0.0, max(available_mw, 0.0))
