"""Regulation signals from files: long tables, and PJM's layout with a column a day."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from hes_mosaik.errors import InputError
from hes_mosaik.inputs import frequency
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.series import samples
from hes_mosaik.inputs.series.pieces import in_pieces
from hes_mosaik.inputs.series.samples import Samples
from hes_mosaik.inputs.series.sources import spare_columns, tables
from hes_mosaik.inputs.tables.cells import Kind, kind_of, tidy
from hes_mosaik.inputs.tables.numbers import is_fill, mw_per_unit, read_numbers, value_column
from hes_mosaik.inputs.tables.stated import Fact
from hes_mosaik.inputs.tables.table import Table
from hes_mosaik.inputs.time import dates
from hes_mosaik.inputs.time.daylight import place
from hes_mosaik.inputs.time.periods import read_stamps
from hes_mosaik.inputs.time.stamps import Dating, Stamps, untimed
from hes_mosaik.settings.clock import format_time
from hes_mosaik.settings.durations import DAY_MS, to_ms
from hes_mosaik.settings.sections import NOMINAL_HZ, Signal
from hes_mosaik.support.arrays import Bools, Floats

_LIMIT = 1.001  # a little past 1 is rounding
_DAYS_AT_ONCE = 31
REGD_NAMES = r"reg ?-?d|dynamic"
SETPOINT_NAMES = ["set ?point|soll"]
_UNITS = {"frequency": "Hz", "setpoint": "MW"}
PJM_LAYOUT = "PJM's layout, a column a day"


def read_signal(
    source: Any, options: Signal, run_zone: str, rega: bool = False, holds: str = "signal"
) -> Samples:
    """A signal within [-1, 1], a frequency in Hz or a setpoint in MW, as the file `holds`.

    For "nothing", only its times matter. `rega` picks PJM's slow signal.
    """
    names = r"reg ?-?a|trad" if rega else REGD_NAMES
    reading = Reading("prices.rega_file" if rega else "signal.file", "signal", options, run_zone)
    reading.sheet_pattern = names

    def read(table: Table, stamps: Stamps | None, keep: Bools | None = None) -> Samples:
        known = {
            "signal": [names, "signal"],
            "frequency": frequency.NAMES,
            "setpoint": SETPOINT_NAMES,
        }
        patterns = known.get(holds) or [pattern for own in known.values() for pattern in own]
        return _read_long(table, stamps, keep, options, reading, patterns, holds)

    def parts_of(table: Table) -> list[Samples]:
        if holds in ("signal", "nothing") and (days := _day_columns(table)):
            return _read_days(table, days, options, reading)
        return [read(table, read_stamps(table, reading))]

    parts = in_pieces(source, reading, read)
    parts = parts or [part for table in tables(source, reading) for part in parts_of(table)]
    return samples.merge(parts, reading)


def _unit(options: Signal) -> Fact:
    if options.scale == 1:
        return Fact("a share of the bid", "the default")
    return Fact(f"{options.scale:g} of the bid", "signal.scale")


def signal_values(table: Table, column: int, options: Signal, reading: Reading) -> Floats:
    raw = read_numbers(table, column, reading)
    values = raw * options.scale
    if len(beyond := np.flatnonzero((np.abs(values) > _LIMIT) | (raw < -7000))):
        values[beyond[is_fill(raw[beyond])]] = np.nan
        if len(beyond := beyond[np.abs(values[beyond]) > _LIMIT]):
            row = beyond[np.argmax(np.abs(raw[beyond]))]
            if 45 < np.nanmedian(raw) < 65 and np.nanstd(raw) < 5:
                raise InputError(
                    f'{table.name}: "{table.label(column)}" is a frequency in Hz, not a '
                    "signal. To sell a frequency service, set market.service to it."
                )
            raise table.fault(
                row,
                column,
                f"gives a signal of {values[row]:g}, outside [-1, 1]. For a file in percent set "
                f"signal.scale = 0.01; for one in MW, 1 over the capacity (perhaps "
                f"{1 / abs(raw[row]):.6g}).",
            )
    return np.clip(values, -1.0, 1.0, out=values)


def _setpoint_mw(
    table: Table, column: int, options: Signal, reading: Reading
) -> tuple[Floats, Fact]:
    raw, per_unit = read_numbers(table, column, reading), mw_per_unit(table, column, 0.0)
    if not per_unit and options.scale == 1 and len(known := raw[~np.isnan(raw)]):
        is_signal = 0 < np.abs(known).max() <= _LIMIT
        if is_signal or (np.abs(known - NOMINAL_HZ).max() < 5 and (known % 1).any()):
            raise InputError(
                f'{table.name}: "{table.label(column)}" looks like a '
                f"{'signal' if is_signal else 'frequency'}, but market.service follows a setpoint "
                "in MW. If it is one, write MW in its heading."
            )
    # -99 and -999 are real values here.
    values = np.where(is_fill(raw) & (np.abs(raw) > 7000), np.nan, raw)
    factor = options.scale * (per_unit or 1.0)
    unit = Fact(
        "MW" if factor == 1 else f"{factor:g} MW", "its heading" if per_unit else "the default"
    )
    return values * factor, unit


def _read_long(
    table: Table,
    stamps: Stamps | None,
    keep: Bools | None,
    options: Signal,
    reading: Reading,
    names: list[str],
    holds: str,
) -> Samples:
    spare = spare_columns(table, stamps)
    column, chosen = value_column(table, spare, options.column, names, "signal.column")
    if stamps is None:
        stamps = untimed(table, to_ms(options.step), reading)
        if table.stated.format and "step" not in options.model_fields_set:
            reading.note(
                f"it has no times, so its values are taken to be {options.step} apart. Set "
                "signal.step to confirm or change that."
            )
    if table.stated.holds in _UNITS and holds not in (table.stated.holds, "nothing"):
        raise InputError(
            f'{table.name}: "{table.label(column)}" is a {table.stated.holds} in '
            f"{_UNITS[table.stated.holds]}, not a {holds}. Set market.service to a product that "
            "follows it."
        )
    if holds == "frequency":
        values, unit = frequency.frequency_hz(table, column, options, reading)
    elif holds == "setpoint":
        values, unit = _setpoint_mw(table, column, options, reading)
    elif holds == "signal":
        values, unit = signal_values(table, column, options, reading), _unit(options)
    else:
        values, unit = np.zeros(len(stamps.times_ms)), Fact("none", "market.service")
    if keep is not None:
        table, stamps, values = table.where(keep), stamps.where(keep), values[keep]
    format = "a table with " + ("times" if stamps.dating is Dating.DATED else stamps.dating.value)
    found = samples.from_table(table, stamps, values, column, reading, format)
    found = replace(found, unit=_UNITS.get(holds, "")).knowing(column=chosen, unit=unit)
    if len(found.values) == 1:
        found = replace(found, step_ms=(step := to_ms(options.step)), end_ms=found.first_ms + step)
    return found


def _day_columns(table: Table) -> list[int]:
    """The columns that are headed by a date, as text or as a spreadsheet's serial number."""
    return [
        k
        for k, name in enumerate(table.header)
        if table.kind(k) in (Kind.NUMBER, Kind.MISSING)
        and (kind_of(name) in (Kind.DATE, Kind.STAMP) or re.fullmatch(r"[3-6]\d{4}", name))
    ]


def _read_days(
    table: Table, columns: list[int], options: Signal, reading: Reading
) -> list[Samples]:
    def header_fault(at: int, problem: str) -> InputError:
        return InputError(f"{table.name}: the heading {table.header[columns[at]]!r} {problem}")

    for k in range(columns[0], len(table.header)):
        if k not in columns and table.kind(k) is Kind.NUMBER:
            raise InputError(f"{table.name}: {table.label(k)!r} heads data but is not a date.")
    headings = [re.sub(r"[t ]\d\d?:.*", "", tidy(table.header[k])) for k in columns]
    days_ms = dates.read_dates(pa.chunked_array([headings]), reading, header_fault, "month-first")
    clocks = [k for k in range(len(table.header)) if table.kind(k) is Kind.CLOCK]
    first = clocks[0] if clocks else max(columns[0] - 1, 0)
    heading = f"time {table.header[first]}"
    clock = replace(table, header=[heading], columns=[table.columns[first]])
    stamps = read_stamps(clock, replace(reading, options=Signal(timezone=options.timezone)))
    if stamps is None or stamps.dating is Dating.UNDATED or np.isnan(stamps.times_ms).any():
        row = 0 if stamps is None else int(np.argmax(np.isnan(stamps.times_ms)))
        raise table.fault(row, first, "is not a time of day. Write it as 14:05:30.")
    clock_ms = stamps.times_ms.astype(np.int64) % DAY_MS
    rows = np.arange(len(clock_ms))[:: -1 if samples.is_reversed(clock_ms) else 1]
    if len(rows) > 1 and clock_ms[rows[-1]] == 0:  # PJM's last row repeats the next day's first
        rows = rows[:-1]
    order = np.argsort(days_ms)
    parts: list[Samples] = []
    for days in np.array_split(order, -(-len(order) // _DAYS_AT_ONCE)):
        wall_ms = (days_ms[days, None].astype(np.int64) + clock_ms[rows]).ravel()
        values = np.concatenate(
            [signal_values(table, columns[k], options, reading)[rows] for k in days]
        )
        times_ms, sources, skipped = place(wall_ms, stamps.zone, reading)
        if np.nan_to_num(values[skipped]).any():  # PJM leaves that hour empty, or has zeros
            moment = format_time(int(wall_ms[skipped[0]]), "UTC")
            raise InputError(f"{table.name}: {moment} {samples.skipped_time(stamps.zone, reading)}")
        if parts and np.isnan(values).all():
            continue
        found = samples.build(table.name, times_ms, values[sources], stamps.zone, reading)
        facts = samples.timing_facts(found, stamps)
        facts |= {"column": Fact("one a day", "the dates that head them"), "unit": _unit(options)}
        parts.append(replace(found, format=PJM_LAYOUT, column="one a day", facts=facts))
    return parts
