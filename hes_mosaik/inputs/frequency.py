"""A column of grid frequency, or of its deviation from 50 or 60 Hz."""

import re

import numpy as np

from hes_mosaik.errors import InputError
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.numbers import is_fill, read_numbers
from hes_mosaik.inputs.tables.stated import Fact
from hes_mosaik.inputs.tables.table import Table
from hes_mosaik.settings.sections import MAX_DEVIATION_HZ, NOMINAL_HZ, Signal, nominal_near
from hes_mosaik.support.arrays import Floats

NAMES = [r"freq|taajuus|frekven|^f\b|\bm?hz\b", "deviation|delta|^d ?f$"]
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
    nominal_hz = options.nominal_hz or nominal_near(usual_hz)
    if abs(usual_hz) < MAX_DEVIATION_HZ:
        values, unit = (
            values + nominal_hz,
            unit._replace(value=f"{unit.value} from {nominal_hz:g} Hz"),
        )
    elif abs(usual_hz - nominal_hz) > MAX_DEVIATION_HZ:
        fix = (
            "signal.nominal_hz and the area's"
            if options.nominal_hz
            else "signal.column and signal.unit"
        )
        raise InputError(
            f'{table.name}: "{table.label(column)}" is mostly near {usual_hz:.4g} Hz, and the grid '
            f"has {f'{nominal_hz:g}' if options.nominal_hz else '50 or 60'} Hz. Check {fix}."
        )
    if len(wild := np.flatnonzero(np.abs(values - nominal_hz) > MAX_DEVIATION_HZ)):
        if (is_odd := (raw[wild] != 0) & ~is_fill(raw[wild])).any():
            span = f"{nominal_hz - MAX_DEVIATION_HZ:g} to {nominal_hz + MAX_DEVIATION_HZ:g} Hz"
            problem = f"is no frequency from {span}. Correct or empty it, or set signal.unit."
            raise table.fault(wild[np.argmax(is_odd)], column, problem)
        values[wild] = np.nan  # a meter that drops out writes 0
    return values, unit
