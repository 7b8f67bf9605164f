"""Finds the columns of a table that tell the time, and reads them."""

import re
from dataclasses import dataclass, replace
from datetime import UTC
from enum import Enum

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from hes_mosaik.errors import InputError, listing
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.cells import COMPACT, TIMES, Kind, tidy
from hes_mosaik.inputs.tables.numbers import read_numbers
from hes_mosaik.inputs.tables.table import Table
from hes_mosaik.inputs.time import dates
from hes_mosaik.settings.clock import Zone, fixed_zone
from hes_mosaik.settings.durations import DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS
from hes_mosaik.support.arrays import Bools, Floats

_TIME_NAME = (
    r"^(date ?)?time|^date|^start|^stamp|^(t|s|sec|secs|seconds|elapsed.*|epoch|unix.*)\b|^zeit"
    r"|^dtt?m$"
)
HOUR = r"^((delivery|opr|trading) ?)?(hour|hr)(?![a-z]*ly)|^h[eb]$"
END = r"\bend(ing)?\b|ending$|\bhe\b|(interval|period|hour)end|endtime|(time|date) (to|bis)\b"
START = r"start|begin|\bhb\b|\b(from|von|anfang)\b"
_CALENDAR = {
    "year": "^(year|yr|yyyy)$",
    "month": "^(month|mo|mm)$",
    "day": "^(day|dy|dd)$",
    "hour": "^(hour|hr|hh)$",
    "minute": "^(minute|mn)$",
    "second": "^second$",
}


class Dating(Enum):
    DATED = "dated"
    TYPICAL = "a typical year"
    TIME_OF_DAY = "times of day"
    UNDATED = "no times"


@dataclass(frozen=True)
class Stamps:
    """A time for each row; NaN where a row has none."""

    times_ms: Floats  # UTC if `is_utc`, else on the wall clock of `zone`
    zone: Zone
    columns: tuple[int, ...] = ()
    is_utc: bool = False
    dating: Dating = Dating.DATED
    #: "start" or "end", if the table says where in its period a time stands.
    position: str | None = None
    zone_from: str = ""
    position_from: str = "the default"
    #: The rows that are marked as the second of autumn's repeated hour.
    is_again: Bools | None = None

    def where(self, keep: Bools) -> "Stamps":
        is_again = None if self.is_again is None else self.is_again[keep]
        return replace(self, times_ms=self.times_ms[keep], is_again=is_again)


def find_stamps(table: Table, reading: Reading) -> Stamps | None:
    """The times as they are written. `periods.read_stamps` adds what they mean."""
    every = range(len(table.header))
    by_kind = {kind: [k for k in every if table.kind(k) is kind] for kind in (*TIMES, Kind.NUMBER)}
    numeric = by_kind[Kind.NUMBER]
    named = table.matching(_TIME_NAME, numeric)
    if (name := reading.options.time_column) is not None:
        chosen = table.named(name, f"{reading.prefix}time_column")
        if table.kind(chosen) is Kind.NUMBER:
            return _from_numbers(table, chosen, reading)
        by_kind[Kind.STAMP] = []
        by_kind[Kind.STAMP if table.kind(chosen) not in TIMES else table.kind(chosen)] = [chosen]
    days = by_kind[Kind.DATE] or table.matching("^(date|day|datum)", numeric)
    if by_kind[Kind.CLOCK] and (days or by_kind[Kind.STAMP]) and not _varies(table, by_kind):
        day = _pick(table, days or by_kind[Kind.STAMP], reading)
        return _from_pair(table, day, _pick(table, by_kind[Kind.CLOCK], reading), reading)
    if by_kind[Kind.STAMP]:
        return _from_text(table, _pick(table, by_kind[Kind.STAMP], reading), reading)
    if all(table.matching(pattern) for pattern in list(_CALENDAR.values())[:4]):
        return _from_calendar(table, reading)
    if by_kind[Kind.CLOCK]:
        column = _pick(table, by_kind[Kind.CLOCK], reading)
        clock_ms, _ = dates.read_clocks(table.text(column), _fault(table, column))
        return Stamps(clock_ms, reading.zone, (column,), dating=Dating.TIME_OF_DAY)
    if days and (hours := (table.matching(HOUR, numeric) or table.matching("^time", numeric))):
        return _from_pair(table, days[0], hours[0], reading)
    if by_kind[Kind.DATE]:
        return _from_text(table, _pick(table, by_kind[Kind.DATE], reading), reading)
    if not named and (hours := table.matching(r"^hour( ?(end|beg).*)?$|^he$", numeric)):
        clock_ms = _hours_ms(table, hours[0], reading, np.zeros(len(table.rows)))
        return Stamps(clock_ms, reading.zone, (hours[0],), dating=Dating.TIME_OF_DAY)
    if named or (len(numeric) > 1 and _looks_like_time(table, numeric[0], reading)):
        return _from_numbers(table, (named or numeric)[0], reading)
    if text := table.matching(_TIME_NAME, [k for k in every if table.kind(k) is Kind.TEXT]):
        raise table.fault(0, text[0], "is not a time. Write it as 2020-07-22 14:05:30.")
    return None


def untimed(table: Table, step_ms: int, reading: Reading) -> Stamps:
    """Equal steps for a table without times. A first column of text may be times, misread."""
    if table.kind(0) is Kind.TEXT:
        raise table.fault(0, 0, "is not a time. Write it as 2020-07-22 14:05:30.")
    elapsed_ms = np.arange(len(table.rows), dtype=float) * step_ms
    return Stamps(elapsed_ms, reading.zone, dating=Dating.UNDATED)


def _varies(table: Table, by_kind: dict[Kind, list[int]]) -> bool:
    """Whether a column of full stamps holds more than midnights, and so needs no other."""
    midnight = r"^[^:]*$|[ t](0?0:00(:00)?|12:00(:00)? ?am)$"
    return any(
        not pc.all(pc.match_substring_regex(table.text(k)[:2000], midnight)).as_py()
        for k in by_kind[Kind.STAMP]
    )


def _fault(table: Table, column: int) -> dates.Fault:
    return lambda row, problem: table.fault(row, column, problem)


def _pick(table: Table, columns: list[int], reading: Reading) -> int:
    for pattern in (r"\b(utc|gmt)", START):
        columns = table.matching(pattern, columns) or columns
    if len(columns) > 1:
        raise InputError(
            f"{table.name} has several columns of times: {listing(map(table.label, columns))}. "
            f"Set {reading.prefix}time_column to the one that is meant."
        )
    return columns[0]


def _order(table: Table, column: int) -> str | None:
    name = tidy(table.header[column])
    if re.search(r"mm\W?dd", name):
        return "month-first"
    return "day-first" if re.search(r"dd\W?mm", name) else table.stated.date_order


def _stamps(
    table: Table, columns: tuple[int, ...], wall_ms: Floats, offset_ms: Floats, reading: Reading
) -> Stamps:
    stated = ~np.isnan(offset_ms)
    if not stated.any():
        return Stamps(wall_ms, reading.zone, columns)
    if (bare := ~stated & ~np.isnan(wall_ms)).any():
        problem = "has no offset from UTC, while other rows have. Write them all alike."
        raise table.fault(int(np.argmax(bare)), columns[-1], problem)
    low, high = np.nanmin(offset_ms), np.nanmax(offset_ms)
    zone = fixed_zone(low / HOUR_MS) if low == high else reading.zone
    return Stamps(wall_ms - offset_ms, zone, columns, is_utc=True)


def _from_text(table: Table, column: int, reading: Reading) -> Stamps:
    cells = table.columns[column]
    try:  # ISO 8601 with no offset, or Parquet's own times
        zone = getattr(cells.type, "tz", None)
        times = cells.cast(pa.timestamp("ms", zone), safe=pa.types.is_string(cells.type))
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        pass
    else:
        times_ms = np.array(times.cast(pa.int64()).to_numpy(), np.float64)
        if (wrong := (times_ms < -2.1e12) | (times_ms > 7.3e12)).any():
            raise table.fault(int(np.argmax(wrong)), column, "is not between 1904 and 2200.")
        if zone is None:
            return Stamps(times_ms, reading.zone, (column,))
        if zone == "UTC" or zone[0] in "+-":
            zone = fixed_zone(times.drop_null()[0].as_py().utcoffset().total_seconds() / 3600)
        return Stamps(times_ms, zone, (column,), is_utc=True)
    text = table.text(column)
    if re.match(COMPACT, text[0].as_py()):
        text = pc.replace_substring_regex(text, f"^{COMPACT}", r"\1-\2-\3 \4:\5:\6")
        text = pc.replace_substring_regex(text, r":(z?)$", r"\1")
    parts = pc.extract_regex(text, r"^(?P<date>.*?)(?:(?:[t_, ]| at) ?(?P<clock>\d\d?:.*))?$")
    fault = _fault(table, column)
    day_text = pc.utf8_rtrim(pc.struct_field(parts, "date"), ", ")
    day_ms = dates.read_dates(day_text, reading, fault, _order(table, column))
    clock_ms, offset_ms = dates.read_clocks(pc.struct_field(parts, "clock"), fault)
    return _stamps(table, (column,), day_ms + np.nan_to_num(clock_ms), offset_ms, reading)


def _from_pair(table: Table, day: int, clock: int, reading: Reading) -> Stamps:
    day_text = pc.replace_substring_regex(table.text(day), r"[t ]\d\d?:.*", "")
    day_ms = dates.read_dates(day_text, reading, _fault(table, day), _order(table, day))
    if table.kind(clock) is Kind.NUMBER:
        clock_ms = _hours_ms(table, clock, reading, day_ms)
        offset_ms = np.full(len(day_ms), np.nan)
    else:
        clock_ms, offset_ms = dates.read_clocks(table.text(clock), _fault(table, clock))
    return _stamps(table, (day, clock), day_ms + clock_ms, offset_ms, reading)


def _hours_ms(table: Table, column: int, reading: Reading, day_ms: Floats) -> Floats:
    """A numeric time of day: a spreadsheet's fraction of a day, or hours."""
    values = read_numbers(table, column, reading)
    if np.nanmax(values) > 99 and not (values % 100 >= 60).any():  # 1405 for five past two
        values = values // 100 + values % 100 / 60
    # Markets in North America number the autumn day's hours to 25; its second comes twice.
    values -= np.isin(day_ms, day_ms[values == 25]) & (values > 2) & (day_ms > 0)
    if (wrong := (values < 0) | (values > 24)).any():
        raise table.fault(int(np.argmax(wrong)), column, "is not a time. Write it as 14:05:30.")
    if np.nanmax(values) <= 1 and table.matching("^time", [column]):
        return dates.from_days(values)
    return np.round(values * HOUR_MS)


def _from_calendar(table: Table, reading: Reading) -> Stamps:
    found = {part: k[0] for part, name in _CALENDAR.items() if (k := table.matching(name))}
    parts = {part: read_numbers(table, k, reading) for part, k in found.items()}
    with np.errstate(invalid="ignore"):
        days = pd.to_datetime({part: parts[part] for part in list(found)[:3]}, errors="coerce")
    times_ms = ((days - pd.Timestamp(0)) / pd.Timedelta(1, "ms")).to_numpy()
    for part, unit_ms in (("hour", HOUR_MS), ("minute", MINUTE_MS), ("second", SECOND_MS)):
        times_ms = times_ms + np.clip(parts.get(part, 0), 0, 60) * unit_ms
    return Stamps(times_ms, reading.zone, tuple(found.values()))


def _looks_like_time(table: Table, column: int, reading: Reading) -> bool:
    """Whether a first column with no telling name rises as serial dates or seconds do."""
    if table.header[column] and not table.matching("time|date", [column]):
        return False
    values = read_numbers(table, column, reading)
    moves = np.diff(values)
    is_row_count = bool(np.all(moves == 1)) and values[0] <= 1
    one_way = max(np.count_nonzero(moves > 0), np.count_nonzero(moves < 0))
    return bool(one_way > 0.99 * len(moves)) and not is_row_count


def _from_numbers(table: Table, column: int, reading: Reading) -> Stamps:
    values = read_numbers(table, column, reading)
    if np.isnan(values).all() or np.nanmin(values) < 0 or np.nanmax(values) > 7e12:
        problem = "is not a time. Write it as 2020-07-22 14:05:30."
        raise table.fault(int(np.argmax(np.abs(np.nan_to_num(values)))), column, problem)
    low, high = np.nanmin(values), np.nanmax(values)
    unit = re.search(r"\b(ms|min|minutes|h|hours?|s|sec|seconds)\b", tidy(table.header[column]))
    if low > 3e8:  # seconds or milliseconds since 1970
        return Stamps(np.round(values * (1 if low > 1e11 else SECOND_MS)), UTC, (column,), True)
    # Seconds since midnight can be as large as serial dates, but they lie further apart.
    is_dense = len(values) < 2 or np.any(np.abs(np.diff(values)) < 0.05)
    if not unit and low > 20_000 and high < 80_000 and np.any(values % 1 > 0) and is_dense:
        wall_ms = dates.from_days(values - dates.EXCEL_EPOCH_DAYS)
        return Stamps(wall_ms, reading.zone, (column,))
    if not unit and high <= 1 and len(values) > 2:
        return Stamps(dates.from_days(values), reading.zone, (column,), dating=Dating.TIME_OF_DAY)
    units_ms = {"ms": 1, "mi": MINUTE_MS, "h": HOUR_MS, "ho": HOUR_MS}
    if not unit:
        reading.note(f'"{table.label(column)}" is read as seconds from the first row.')
    unit_ms = units_ms.get(unit[1][:2] if unit else "s", SECOND_MS)
    elapsed_ms = np.round((values - low) * unit_ms)
    if np.nanmax(elapsed_ms) > 40_000 * DAY_MS:
        raise table.fault(int(np.nanargmax(values)), column, "is over a century after the first.")
    return Stamps(elapsed_ms, reading.zone, (column,), dating=Dating.UNDATED)
