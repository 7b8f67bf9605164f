"""Weather files, and files of measured PV power, as the sunlight that reaches the array."""

import re
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hes_mosaik.assets.pv import PvSettings
from hes_mosaik.errors import InputError, listing
from hes_mosaik.inputs.formats.weather_formats import Published, read_published
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.series import samples
from hes_mosaik.inputs.series.samples import (
    FEBRUARY_29_MS,
    TYPICAL_START_MS,
    TYPICAL_YEAR_MS,
    Samples,
)
from hes_mosaik.inputs.series.sources import is_series, required_stamps, spare_columns, tables
from hes_mosaik.inputs.solar import Sky, on_array
from hes_mosaik.inputs.tables.cells import tidy
from hes_mosaik.inputs.tables.files import Blob, blobs
from hes_mosaik.inputs.tables.numbers import (
    MW_PER_UNIT,
    is_fill,
    power_unit,
    read_numbers,
    value_column,
)
from hes_mosaik.inputs.tables.table import Table, read_table
from hes_mosaik.inputs.time.stamps import Dating, fixed_zone
from hes_mosaik.settings.durations import DAY_MS, MINUTE_MS
from hes_mosaik.settings.sections import Weather
from hes_mosaik.support.arrays import Floats

IRRADIANCE = "W/m2"
_MOST_W_M2 = 2000.0  # the edge of a cloud can add half again to a clear sky
_NIGHT_OFFSET_W_M2 = -50.0  # a thermopile that cools to the night sky reads a little below zero

_NOT_SUMS = r"^(?!.*(accum|wh|flag|qc|std|dev|clear ?sky))"
_POWER = r"\b(pv|power|ac|output|generation|[km]?w)\b(?! ?/? ?m)"
_IRRADIANCE = r"\b(ghi|poa|global|irradiance|radiation|insolation)|w ?/? ?m"
_BEAMS = ("dni|direct", "dhi|diffuse")
NAMES = [
    f"{_NOT_SUMS}(?!.*({'|'.join(_BEAMS)})).*({pattern})"
    for pattern in (r"\bghi\b|global hor", "global", _IRRADIANCE, _POWER)
]


def default_file() -> Path:
    """The TMY3 year for Greensboro, North Carolina, that pvlib ships."""
    spec = find_spec("pvlib")
    assert spec is not None
    return Path(str(spec.origin)).parent / "data" / "723170TYA.CSV"


def read_weather(
    source: Any, options: Weather, pv: PvSettings, run_zone: str, key: str = "weather.file"
) -> Samples:
    """Irradiance on the array in W/m2, or measured PV power in MW, as `unit` says."""
    reading = Reading(key, "weather", options, run_zone)
    if is_series(source):
        skies = [_from_table(table, options, reading) for table in tables(source, reading)]
    else:
        skies = [_from_blob(blob, options, reading) for blob in blobs(source, reading)]
    found = samples.merge([on_array(sky, pv, reading) for sky in skies], reading)
    if found.unit == IRRADIANCE and 0.02 < (peak := found.values.max()) < 2.0:
        raise InputError(
            f'{found.name}: "{found.column}" peaks at {peak:g}, too little for sunlight in '
            "W/m2. For kW/m2 set weather.scale = 1000; for PV power set weather.unit."
        )
    return found


def _from_blob(blob: Blob, options: Weather, reading: Reading) -> Sky:
    if published := read_published(blob, reading):
        if reading.key != "weather.file":  # a history; these keys describe the other file
            column = options.column if tidy(options.column or "") in published.frame else None
            options = Weather(column=column)
        return _from_published(blob.name, published, options, reading)
    return _from_table(read_table(blob), options, reading)


def _irradiance(raw: Floats, scale: float) -> tuple[Floats, int | None]:
    """W/m2, with fills as gaps and the night's offset as zero; and the first impossible row."""
    values = raw * scale
    odd = (values < _NIGHT_OFFSET_W_M2) | (values > _MOST_W_M2)
    gap = odd & (is_fill(raw) | (raw <= -900))
    wrong = np.flatnonzero(odd & ~gap)
    return np.where(gap, np.nan, np.maximum(values, 0.0)), int(wrong[0]) if len(wrong) else None


def _power(raw: Floats, scale: float, reading: Reading) -> Floats:
    """Fills are gaps, unless the plant could give as much. An inverter's draw at night is zero."""
    fill = is_fill(raw)
    top = np.nanmax(np.abs(raw[~fill]), initial=0.0)
    values = np.where(fill & ((raw < 0) | ((raw > 2 * top) & (top > 0))), np.nan, raw) * scale
    if -np.nanmin(values, initial=0.0) > np.nanmax(values, initial=0.0):
        reading.note("its power is mostly negative, and so 0. weather.scale = -1 turns it over.")
    return np.maximum(values, 0.0)


_IMPOSSIBLE = (
    f"is not an irradiance between {_NIGHT_OFFSET_W_M2:g} and {_MOST_W_M2:g} W/m2. Correct or "
    "empty it; for another unit set weather.scale, and for PV power weather.unit."
)


def _unit(table: Table, column: int, options: Weather) -> str:
    name = tidy(table.header[column].replace("_", " "))
    if re.search(r"\b[km]?j ?/? ?c?m", name) and options.scale == 1:
        raise InputError(
            f'{table.name}: "{table.header[column]}" is energy, not W/m2. Set weather.scale to '
            "convert it: for MJ/m2 in an hour, 277.8."
        )
    if options.unit or re.search(_IRRADIANCE, name) or not re.search(_POWER, name):
        return options.unit or IRRADIANCE
    if found := re.search(r"\b([km]?w)(ac|dc)?\b", name):
        return power_unit(found[1])
    raise InputError(
        f'{table.name}: "{table.header[column]}" looks like PV power but names no unit. '
        'Set weather.unit = "W", "kW" or "MW", or "W/m2" if it is irradiance.'
    )


def _from_table(table: Table, options: Weather, reading: Reading) -> Sky:
    stamps = required_stamps(table, reading)
    spare = spare_columns(table, stamps)
    names = NAMES[-1:] if options.unit in MW_PER_UNIT else NAMES
    column = value_column(table, spare, options.column, names, "weather.column")
    unit = _unit(table, column, options)
    if not (options.column or options.unit or table.matching("|".join(NAMES), [column])):
        reading.note(f'its only numbers, "{table.label(column)}", are taken as irradiance in W/m2.')
    is_midc = bool(table.matching(r"^date \(mm/dd/yyyy\)$")) and stamps.zone != reading.zone

    def read(k: int) -> Samples:
        raw = read_numbers(table, k, reading)
        if unit == IRRADIANCE:
            values, wrong = _irradiance(raw, options.scale)
            if wrong is not None:
                raise table.fault(wrong, k, _IMPOSSIBLE)
        else:
            values = _power(raw, options.scale, reading) * MW_PER_UNIT[unit]
        found = samples.from_table(
            table, stamps, values, k, reading, "MIDC" if is_midc else "a table"
        )
        centre_ms = found.step_ms // 2 if stamps.position in ("start", "end") else 0
        return replace(found, unit=IRRADIANCE if unit == IRRADIANCE else "MW", centre_ms=centre_ms)

    beams = [table.matching(f"{_NOT_SUMS}.*({pattern})", spare) for pattern in _BEAMS]
    has_beams = all(len(found) == 1 for found in beams)
    is_tilted = bool(table.matching(r"\bpoa|tilt|plane", [column]))
    return Sky(
        read(column),
        (lambda: (read(beams[0][0]), read(beams[1][0]))) if has_beams else None,
        is_on_array=is_tilted or unit != IRRADIANCE,
    )


def _centred(found: Samples, centre_ms: int) -> Samples:
    if centre_ms >= 0:
        return replace(found, centre_ms=centre_ms)
    # Stamps end their periods. A day's file of minutes stops at 23:59, so it keeps one more.
    end_ms = found.end_ms - (found.step_ms if found.step_ms > 3 * MINUTE_MS else 0)
    first_ms = found.first_ms - found.step_ms
    return replace(found, centre_ms=centre_ms, first_ms=first_ms, end_ms=end_ms)


def _from_published(name: str, published: Published, options: Weather, reading: Reading) -> Sky:
    frame = published.frame
    column = "ghi" if "ghi" in frame else "poa_global"
    if options.column is not None:
        column = next((c for c in frame if c.lower() == tidy(options.column)), options.column)
    if column not in frame or options.unit in MW_PER_UNIT:
        known = listing(c for c in ("ghi", "dni", "dhi", "poa_global") if c in frame)
        raise InputError(
            f"{name} is {published.format} weather, with irradiance in: {known or 'no column'}. "
            "Leave weather.unit unset, and weather.column unset or one of those."
        )
    zone = fixed_zone(frame.index[0].utcoffset().total_seconds() / 3600)

    def read(label: str) -> Samples:
        raw = pd.to_numeric(frame[label], errors="coerce").to_numpy(float)
        values, wrong = _irradiance(raw, options.scale)
        if (garbled := np.isnan(raw) & frame[label].notna().to_numpy()).any():
            wrong = int(np.argmax(garbled))
        if wrong is not None:
            where = f"{name}, {label} at {frame.index[wrong]:%Y-%m-%d %H:%M}"
            raise InputError(f"{where}: {frame[label].iloc[wrong]} {_IMPOSSIBLE}")
        if published.is_typical:
            found = _typical(name, frame.index, values, published.centre_ms, reading)
        else:
            found = samples.build(name, frame.index.as_unit("ms").asi8, values, zone, reading)
            found = _centred(found, published.centre_ms)
        return replace(found, format=published.format, column=label, zone=zone, unit=IRRADIANCE)

    has_beams = column == "ghi" and "dni" in frame and "dhi" in frame
    return Sky(
        read(column),
        (lambda: (read("dni"), read("dhi"))) if has_beams else None,
        is_on_array=column == "poa_global",
        site_deg=(published.latitude_deg, published.longitude_deg),
    )


def _typical(name: str, index: Any, values: Floats, centre_ms: int, reading: Reading) -> Samples:
    """One year from months of several. 28 February stands in for a 29th that it lacks."""
    wall = index.tz_localize(None).as_unit("ms")
    has_leap_day = bool(((wall.month == 2) & (wall.day == 29) & (wall.hour == 12)).any())
    into_ms = wall.asi8 - wall.to_numpy().astype("datetime64[Y]").astype("datetime64[ms]").view(
        "i8"
    )
    if not has_leap_day:  # count in a common year, so that 28 February 24:00 stays in February
        into_ms = into_ms - DAY_MS * (wall.is_leap_year & (wall.month > 2))
    else:
        into_ms = into_ms + DAY_MS * (~wall.is_leap_year & (wall.month > 2))
    into_ms = (into_ms + centre_ms) % (TYPICAL_YEAR_MS - DAY_MS * (not has_leap_day))
    if not has_leap_day:
        last_of_february = (into_ms >= FEBRUARY_29_MS - DAY_MS) & (into_ms < FEBRUARY_29_MS)
        stand_in_ms = into_ms[last_of_february] + DAY_MS
        into_ms = np.append(into_ms + DAY_MS * (into_ms >= FEBRUARY_29_MS), stand_in_ms)
        values = np.append(values, values[last_of_february])
    found = samples.build(name, TYPICAL_START_MS + into_ms, values, "UTC", reading)
    end_ms = TYPICAL_START_MS + TYPICAL_YEAR_MS
    return replace(found, dating=Dating.TYPICAL, first_ms=TYPICAL_START_MS, end_ms=end_ms)
