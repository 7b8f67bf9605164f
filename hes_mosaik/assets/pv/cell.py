"""The PV array as one single-diode cell, scaled: equations (2) and (3) of arXiv:2604.01104."""

import math
from typing import Any, NamedTuple

import numpy as np

from hes_mosaik.support.arrays import Floats
from hes_mosaik.support.compiling import compiled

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


def array_of(settings: Any) -> Array:
    """As many cells as give the rating at the reference irradiance."""
    cell = Cell(*(getattr(settings, f"cell_{name}") for name in Cell._fields))
    return Array(cell, settings.rated_mw, settings.rated_mw / max_power_w(cell, REFERENCE_W_M2))


def _diode_a(cell: Cell, diode_v: float) -> float:
    return cell.i0_a * math.exp(PER_VOLT * diode_v)


def _newton_step(cell: Cell, isc_a: float, diode_v: float, diode_a: float) -> tuple[float, float]:
    """The power at the top of the parabola that fits at this diode voltage, and the way to it."""
    shunt_s = 1.0 / cell.rp_ohm
    current_a = isc_a - (diode_a - cell.i0_a) - diode_v * shunt_s
    conductance_s = PER_VOLT * diode_a + shunt_s
    lever_v = diode_v - 2.0 * current_a * cell.rs_ohm
    slope = current_a - conductance_s * lever_v
    bend = 2.0 * conductance_s * (1.0 + conductance_s * cell.rs_ohm)
    move_v = slope / (bend + PER_VOLT * PER_VOLT * diode_a * max(lever_v, 0.0))
    power_w = current_a * (diode_v - current_a * cell.rs_ohm)
    return max(power_w + 0.5 * slope * move_v, 0.0), move_v


def _max_power_point(
    cell: Cell, irradiance_w_m2: float, diode_v: float, diode_a: float
) -> tuple[float, float, float]:
    """The cell's highest power in W, and a diode voltage and current within 10 microvolts of it.

    Newton's method starts from the given voltage and current; those of a moment ago need one or
    two steps. If it has not arrived by then, it starts over inside a bracket around the answer,
    and halves the bracket in place of any step that would leave it.
    """
    if irradiance_w_m2 <= 0.0:
        return 0.0, diode_v, diode_a
    isc_a = cell.isc_a * irradiance_w_m2 / REFERENCE_W_M2
    low_v = high_v = power_w = 0.0
    for tries in range(64):
        power_w, move_v = _newton_step(cell, isc_a, diode_v, diode_a)
        if abs(move_v) < 1e-5:
            break
        if high_v > 0.0:
            low_v, high_v = (diode_v, high_v) if move_v > 0.0 else (low_v, diode_v)
            diode_v += move_v
            diode_v = diode_v if low_v < diode_v < high_v else 0.5 * (low_v + high_v)
        elif tries < 3 and abs(move_v) < 1e-3:
            diode_v += move_v
        else:
            high_v = min(math.log(1.0 + isc_a / cell.i0_a) / PER_VOLT, isc_a * cell.rp_ohm)
            diode_v = max(0.86 * high_v, high_v - 0.075)  # near the answer for a silicon cell
        diode_a = _diode_a(cell, diode_v)
    return power_w, diode_v, diode_a


def max_power_w(cell: Cell, irradiance_w_m2: float) -> float:
    """The cell's power at its maximum power point: equation (2) of arXiv:2604.01104."""
    return _max_power_point(cell, irradiance_w_m2, 0.0, cell.i0_a)[0]


def scaled_mw(array: Array, cell_w: float) -> float:
    """The array's power when each cell gives `cell_w`: equation (3) of arXiv:2604.01104."""
    return min(array.mw_per_cell_w * cell_w, array.rated_mw)


@compiled
def available_series_mw(array: Array, irradiance_w_m2: Floats) -> Floats:
    power_mw, diode_v, diode_a = np.empty_like(irradiance_w_m2), 0.0, array.cell.i0_a
    for k in range(len(power_mw)):
        cell_w, diode_v, diode_a = _max_power_point(
            array.cell, irradiance_w_m2[k], diode_v, diode_a
        )
        power_mw[k] = scaled_mw(array, cell_w)
    return power_mw
