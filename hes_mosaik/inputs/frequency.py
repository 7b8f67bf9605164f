"""A column of grid frequency, or of its deviation from 50 Hz."""

import re

import numpy as np

from hes_mosaik.errors import InputError
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.numbers import is_fill, read_numbers
from hes_mosaik.inputs.tables.stated import Fact
from hes_mosaik.inputs.tables.table import Table
from hes_mosaik.settings.sections import NOMINAL_HZ, Signal
from hes_mosaik.support.arrays import Floats

NAMES = [r"freq|taajuus|frekven|^f\b|\bm?hz\b", "deviation|delta|^d ?f$"]
_MOST_DEVIATION_HZ = 5.0
_PER_HZ = {"Hz": 1.0, "mHz": 1000.0}


def _unit(table: Table, column: int, values: Floats, given: str | None, reading: Reading) -> Fact:
    if given:
        return Fact(given, "signal.unit")
    if found := re.search(r"(?<![a-z])(m|milli)?(hz|hertz)", table.header[column].lower()):
        return Fact("mHz" if found[1] else "Hz", "its heading")
    for unit, per_hz in _PER_HZ.items():
        if 0.9 * NOMINAL_HZ < np.nanmedian(values) / per_hz < 1.25 * NOMINAL_HZ:
            return Fact(unit, "its values")
    if np.nanmax(np.abs(values)) <= 1.001:
        raise InputError(
            f'{table.name}: "{table.label(column)}" stays between -1 and 1, as a regulation signal '
            "does, but market.service needs a frequency. If it is a deviation, set signal.unit = "
            '"Hz" or "mHz".'
        )
    reading.note(f'"{table.label(column)}" is read as a deviation in mHz. If not, set signal.unit.')
    return Fact("mHz", "the default")


def frequency_hz(
    table: Table, column: int, options: Signal, reading: Reading
) -> tuple[Floats, Fact]:
    raw = read_numbers(table, column, reading)
    if np.isnan(raw).all():
        return raw, Fact("Hz", "the default")
    unit = _unit(table, column, raw * options.scale, options.unit, reading)
    values = raw * (options.scale / _PER_HZ[unit.value])
    usual_hz = float(np.median(known)) if len(known := values[np.abs(values) > 0]) else 0.0
    if abs(usual_hz) < _MOST_DEVIATION_HZ:
        values, unit = values + NOMINAL_HZ, unit._replace(value=f"{unit.value} from 50 Hz")
    elif abs(usual_hz - NOMINAL_HZ) > _MOST_DEVIATION_HZ:
        raise InputError(
            f'{table.name}: "{table.label(column)}" is mostly near {usual_hz:.4g} Hz, and these '
            "services are for grids of 50 Hz. Check signal.column and signal.unit."
        )
    if len(wild := np.flatnonzero(np.abs(values - NOMINAL_HZ) > _MOST_DEVIATION_HZ)):
        if (is_odd := (raw[wild] != 0) & ~is_fill(raw[wild])).any():
            problem = "is no frequency from 45 to 55 Hz. Correct or empty it, or set signal.unit."
            raise table.fault(wild[np.argmax(is_odd)], column, problem)
        values[wild] = np.nan  # a meter that drops out writes 0
    return values, unit
