"""Dates and times of day as people write them, in milliseconds."""

import re
from collections.abc import Callable
from datetime import date
from typing import Any

import dateutil.parser
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hes_mosaik.errors import InputError
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.cells import CLOCK, MISSING, Kind, kind_of
from hes_mosaik.settings.durations import DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS
from hes_mosaik.support.arrays import Floats

#: Builds the error for the cell at a position.
Fault = Callable[[int, str], InputError]

EXCEL_EPOCH_DAYS = 25569  # Excel's number for 1970-01-01
#: Hours ahead of UTC, for the abbreviations that name one offset.
OFFSETS: dict[str, float] = {
    "z": 0,
    "utc": 0,
    "gmt": 0,
    "est": -5,
    "edt": -4,
    "cst": -6,
    "cdt": -5,
    "mst": -7,
}
OFFSETS |= {"mdt": -6, "pst": -8, "pdt": -7, "hst": -10, "cet": 1, "cest": 2, "bst": 1}
OFFSETS |= {"akst": -9, "akdt": -8, "eet": 2, "eest": 3, "wet": 0, "mez": 1, "mesz": 2, "jst": 9}
OFFSETS |= {"awst": 8, "acst": 9.5, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13}

_EPOCH = date(1970, 1, 1)
_NUMERIC = re.compile(r"(?:[a-z]+,? )?(\d{1,4})([-/.])(\d{1,2})[-/.](\d{1,4})")


def _distinct(text: Any) -> tuple[Any, Any]:
    """The distinct cells, and each row's place among them. A column has few, so parse those."""
    encoded = pc.dictionary_encode(text).combine_chunks()
    return encoded.dictionary, encoded.indices.to_numpy()


def _day(text: str, order: str) -> float:
    """Days since 1970; NaN for a missing date, and infinity for a wrong one."""
    if text in MISSING:
        return np.nan
    try:
        if found := _NUMERIC.fullmatch(text) or re.fullmatch(r"(\d{4})()(\d\d)(\d\d)", text):
            first, middle, last = int(found[1]), int(found[3]), int(found[4])
            if len(found[1]) == 4:
                day = date(first, middle, last)
            else:
                year = last if len(found[4]) > 2 else last + (2000 if last < 70 else 1900)
                day = date(year, *((middle, first) if order == "day-first" else (first, middle)))
        elif re.fullmatch(r"[2-7]\d{4}(\.0*)?", text):
            return float(text) - EXCEL_EPOCH_DAYS
        elif kind_of(text) is Kind.DATE:
            day = dateutil.parser.parse(text).date()
        else:
            return np.inf
    except (ValueError, OverflowError):
        return np.inf
    return float((day - _EPOCH).days) if 1900 < day.year <= 2200 else np.inf


def read_dates(text: Any, reading: Reading, fault: Fault, usual_order: str | None) -> Floats:
    """Midnight of each date. `usual_order` is the order that the format or the header states."""
    distinct, places = _distinct(text)
    cells: list[str] = distinct.to_pylist()
    orders = [reading.options.date_order] if reading.options.date_order else []
    days = {
        order: np.array([_day(cell, order) for cell in cells])
        for order in orders or ("month-first", "day-first")
    }
    order = min(days, key=lambda order: int(np.isinf(days[order]).sum()))
    if (wrong := np.isinf(days[order])).any():
        raise fault(int(np.argmax(wrong[places])), "is not a date. Write it as 2020-07-22.")
    if len(days) == 2 and np.isfinite(np.nan_to_num(days["day-first"], posinf=np.inf)).all():
        differ = np.nan_to_num(days["month-first"] - days["day-first"]) != 0
        if order == "month-first" and differ.any():
            decided = _likelier(days, cells[int(np.argmax(differ))], usual_order)
            if decided is None:
                raise fault(
                    int(np.argmax(differ[places])),
                    f"may have the month or the day first. Set {reading.prefix}date_order = "
                    '"month-first" or "day-first".',
                )
            if (order := decided) != usual_order:
                reading.note(f"dates are read as {order}; {reading.prefix}date_order changes it.")
    if re.fullmatch(r"\d\d-\d\d-\d\d", cells[0]):
        reading.note(f"{cells[0]} is read with the year last. If it is first, write it in full.")
    result: Floats = days[order][places] * DAY_MS
    return result


def _likelier(days: dict[str, Floats], example: str, usual_order: str | None) -> str | None:
    """The order that gives consecutive days; else the one that goes with dots; else the usual."""
    unbroken = [
        order
        for order, found in days.items()
        if np.nanmax(found) - np.nanmin(found) < len(np.unique(found[~np.isnan(found)]))
    ]
    if len(unbroken) == 1:
        return unbroken[0]
    return "day-first" if "." in example else usual_order


def _offset_ms(zone: str) -> float:
    if found := re.search(r"([-+])(\d\d):?(\d\d)?", zone):
        size_ms = int(found[2]) * HOUR_MS + int(found[3] or 0) * MINUTE_MS
        return float(size_ms if found[1] == "+" else -size_ms) if size_ms < DAY_MS else np.inf
    return np.nan if zone in ("", "ept") else float(OFFSETS.get(zone, np.inf) * HOUR_MS)


def read_clocks(text: Any, fault: Fault) -> tuple[Floats, Floats]:
    """Each time of day, and the offset from UTC that is written beside it. NaN where absent."""
    distinct, places = _distinct(text)
    parts = pc.extract_regex(distinct, f"^{CLOCK}$")

    def number(name: str) -> Floats:
        digits = pc.replace_substring(pc.struct_field(parts, name), ",", ".")
        values: Floats = pc.utf8_lpad(digits, 1, "0").cast(pa.float64()).to_numpy(False)
        return values

    hour, minute, second = number("hour"), number("minute"), number("second")
    half = pc.fill_null(pc.utf8_slice_codeunits(pc.struct_field(parts, "half"), 0, 1), "")
    am, pm = (pc.equal(half, letter).to_numpy(False) for letter in "ap")
    wrong = (minute >= 60) | (second >= 60) | (am & (hour > 12))
    hour = np.where(am | pm, hour % 12 + 12 * pm, hour)
    clock_ms = np.round(hour * HOUR_MS + minute * MINUTE_MS + second * SECOND_MS)
    zones, zone_places = _distinct(pa.chunked_array([pc.struct_field(parts, "zone").fill_null("")]))
    offset_ms = np.array([_offset_ms(zone) for zone in zones.to_pylist()])[zone_places]
    is_missing = pc.is_in(distinct, pa.array(MISSING)).to_numpy(False)
    wrong |= (np.isnan(clock_ms) & ~is_missing) | (clock_ms > DAY_MS) | np.isinf(offset_ms)
    if wrong.any():
        raise fault(int(np.argmax(wrong[places])), "is not a time. Write it as 14:05:30.")
    return clock_ms[places], offset_ms[places]


def from_days(days: Floats) -> Floats:
    """A spreadsheet's fractional days. They carry rounding, so snap them to the likely grain."""
    raw_ms = days * DAY_MS
    spacing_ms = np.nanmedian(np.abs(np.diff(raw_ms[:5000]))) if len(days) > 1 else SECOND_MS
    grain_ms = SECOND_MS if spacing_ms > 800 else 1
    if (
        np.nanmax(np.abs(raw_ms - np.round(raw_ms / MINUTE_MS) * MINUTE_MS))
        < 5000
        < spacing_ms / 10
    ):
        grain_ms = MINUTE_MS
    snapped: Floats = np.round(raw_ms / grain_ms) * grain_ms
    return snapped
