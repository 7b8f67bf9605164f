"""Weather files, and files of measured PV power, as the sunlight that reaches the array."""

import re
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hes_mosaik.errors import InputError, listing
from hes_mosaik.inputs.cache import InputCache
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.series import samples, years
from hes_mosaik.inputs.series.measured import measured
from hes_mosaik.inputs.series.samples import Samples
from hes_mosaik.inputs.series.sources import required_stamps, spare_columns, tables
from hes_mosaik.inputs.solar import Sky, night_note, on_array
from hes_mosaik.inputs.tables.cells import tidy, words
from hes_mosaik.inputs.tables.numbers import (
    MW_PER_UNIT,
    ONLY_COLUMN,
    is_fill,
    power_unit,
    read_numbers,
    value_column,
)
from hes_mosaik.inputs.tables.stated import Fact
from hes_mosaik.inputs.tables.table import Table
from hes_mosaik.inputs.time.stamps import Stamps
from hes_mosaik.settings.durations import HOUR_MS
from hes_mosaik.settings.sections import Orientation, Weather
from hes_mosaik.support.arrays import Floats

IRRADIANCE = "W/m2"
BUILT_IN = "pvlib's typical year for Greensboro, NC"
_MOST_W_M2 = 2000.0  # the edge of a cloud can add half again to a clear sky
_NIGHT_OFFSET_W_M2 = -50.0  # a thermopile that cools to the night sky reads a little below zero

_PLAIN = r"^(?!.*(accum|flag|qc|std|dev|clear ?sky|clrsky))"
_POWER = r"\b(pv|power|ac|output|generat(ion|ed)|[km]?wh?)\b(?! ?/? ?m)"
_IRRADIANCE = r"\b(ghi|poa|gti|global|irradiance|irradiation|radiation|insolation)|wh? ?/? ?m"
_BEAMS = ("dni|direct", r"dhi|diffuse|\bdiff\b")
#: A rate comes before a sum.
NAMES = [
    f"{_PLAIN}{sums}(?!.*({'|'.join(_BEAMS)})).*({pattern})"
    for sums in ("(?!.*wh)", "")
    for pattern in (r"\bghi\b|global hor", "global", _IRRADIANCE, _POWER)
]
#: Each unit for a square metre in watts, or in watt hours if it is an energy.
_PER_M2 = {
    "w": 1.0,
    "kw": 1e3,
    "wh": 1.0,
    "kwh": 1e3,
    "j": 1 / 3600,
    "kj": 1 / 3.6,
    "mj": 1e3 / 3.6,
}
#: What a heading may name that is not the sunlight on the ground.
_PARTS = {
    "clear ?sky|clrsky": "the sunlight under a clear sky",
    r"\b(dni|direct)\b": "only the direct sunlight",
    _BEAMS[1]: "only the diffuse sunlight",
}
_NOT_SUNLIGHT = r"\b(k?lu?x|btu|ly|langleys?|[u\u00b5]mol)\b"


class Unit(NamedTuple):
    fact: Fact
    is_power: bool = False  # and not irradiance
    factor: float = 1.0  # to MW or W/m2, or to those times hours
    is_energy: bool = False


def default_file() -> Path:
    """The TMY3 year for Greensboro, North Carolina, that pvlib ships."""
    spec = find_spec("pvlib")
    assert spec is not None
    return Path(str(spec.origin)).parent / "data" / "723170TYA.CSV"


def read_weather(
    cache: InputCache,
    source: Any,
    options: Weather,
    pv: Orientation,
    zone: str,
    key: str = "weather.file",
) -> Samples:
    """Irradiance on the array in W/m2, or measured PV power in MW, as `unit` says."""
    kind = f"{key} {[getattr(pv, name) for name in Orientation.model_fields]}"
    file = default_file() if source is None else source
    return cache.file(kind, source, options, zone, lambda: _read(file, options, pv, zone, key))


def _read(source: Any, options: Weather, pv: Orientation, run_zone: str, key: str) -> Samples:
    reading = Reading(key, "weather", options, run_zone)
    skies = [_sky(table, reading) for table in tables(source, reading)]
    for sky in skies if not isinstance(source, Path) or source != default_file() else ():
        night_note(sky, pv, reading)
    found = samples.merge([on_array(sky, pv, reading) for sky in skies], reading)
    found = years.with_leap_day(found, key)
    if found.unit == IRRADIANCE and 0.02 < (peak := found.values.max()) < 2.0:
        raise InputError(
            f'{found.name}: "{found.column}" peaks at {peak:g}, too little for sunlight in '
            "W/m2. For kW/m2 set weather.scale = 1000; for PV power set weather.unit."
        )
    return found


def _irradiance(raw: Floats, scale: float) -> tuple[Floats, int | None]:
    """W/m2, with fills as gaps and the night's offset as zero; and the first impossible row."""
    values = raw * scale
    odd = (values < _NIGHT_OFFSET_W_M2) | (values > _MOST_W_M2)
    gap = odd & (is_fill(raw) | (raw <= -900))
    wrong = np.flatnonzero(odd & ~gap)
    return np.where(gap, np.nan, np.maximum(values, 0.0)), int(wrong[0]) if len(wrong) else None


def power(raw: Floats, scale: float, reading: Reading) -> Floats:
    """Fills are gaps, unless the plant could give as much. An inverter's draw at night is zero."""
    fill = is_fill(raw)
    top = np.nanmax(np.abs(raw[~fill]), initial=0.0)
    values = np.where(fill & ((raw < 0) | ((raw > 2 * top) & (top > 0))), np.nan, raw) * scale
    if -np.nanmin(values, initial=0.0) > np.nanmax(values, initial=0.0):
        reading.note(
            f"its power is mostly negative, and so 0. {reading.prefix}scale = -1 turns it over."
        )
    return np.maximum(values, 0.0)


_IMPOSSIBLE = (
    f"is not an irradiance between {_NIGHT_OFFSET_W_M2:g} and {_MOST_W_M2:g} W/m2. Correct or "
    "empty it; for another unit set weather.scale, and for PV power weather.unit."
)


def _said_unit(text: str, source: str) -> Unit | None:
    if found := re.search(r"\b([km]?(?:wh?|j)) ?/? ?(c?)m", text):
        if found[1] in _PER_M2:
            spelt = found[1].replace("w", "W").replace("j", "J").replace("m", "M")
            factor = _PER_M2[found[1]] * (1e4 if found[2] else 1)
            return Unit(Fact(f"{spelt}/{found[2]}m2", source), False, factor, found[1][-1] != "w")
    elif not re.search(_IRRADIANCE, text) and (
        found := re.search(r"\b([km]?w)(h?)(ac|dc)?\b", text)
    ):
        name = power_unit(found[1])
        return Unit(Fact(name + found[2], source), True, MW_PER_UNIT[name], bool(found[2]))
    return None


def _unit(table: Table, column: int, options: Weather, reading: Reading) -> Unit:
    name, heading = words(table.header[column]), table.header[column]
    stated = tidy(table.stated.units.get(name) or table.stated.unit or "")
    said = _said_unit(name, "its heading") or _said_unit(stated, table.stated.source)
    for line in table.preamble if not said else ():
        if found := re.search(r"\bunits?\W+(.*)", tidy(line)):
            said = said or _said_unit(found[1], "the lines above the table")
    if options.unit:
        is_power = options.unit in MW_PER_UNIT
        if said and (said.is_power != is_power or said.is_energy) and options.scale == 1:
            reading.note(
                f'"{heading}" is read in {options.unit}, as weather.unit says, and not in '
                f"{said.fact.value}."
            )
        return Unit(
            Fact(options.unit, "weather.unit"), is_power, MW_PER_UNIT.get(options.unit, 1.0)
        )
    is_converted = said and not said.is_power and (said.factor != 1 or said.is_energy)
    if options.scale != 1 and (is_converted or re.search(_NOT_SUNLIGHT, name)):
        return Unit(Fact(f"{options.scale:g} W/m2", "weather.scale"))  # which does the converting
    if said:
        return said
    if re.search(_NOT_SUNLIGHT, name):
        raise InputError(
            f'{table.name}: "{heading}" is not in W/m2. Set weather.scale to convert it.'
        )
    if re.search(_POWER, name) and not re.search(_IRRADIANCE, name):
        raise InputError(
            f'{table.name}: "{heading}" looks like PV power but names no unit. '
            'Set weather.unit = "W", "kW" or "MW", or "W/m2" if it is irradiance.'
        )
    if found := re.search(r"[\[(]([^\])]*[/%][^\])]*)[\])]", f"{heading} ({stated})"):
        reading.note(
            f'the unit "{found[1]}" is not understood, and is taken as W/m2; see weather.unit.'
        )
    return Unit(Fact(IRRADIANCE, "the default"))


def _period_hours(table: Table, stamps: Stamps, column: int, reading: Reading) -> float:
    """For a column of energies."""
    hours = samples.usual_step_ms(np.sort(stamps.times_ms[~np.isnan(stamps.times_ms)])) / HOUR_MS
    if hours > 6:
        raise InputError(
            f'{table.name}: "{table.label(column)}" has sums over days. Give hours or less.'
        )
    if stamps.position is None:
        reading.note(
            f'"{table.label(column)}" is an energy, and is taken to be for the period around its '
            'time. If that is the period\'s start or end, set weather.stamp = "start" or "end".'
        )
    return hours


def _own_options(table: Table, reading: Reading) -> Weather:
    options, name = reading.options, table.stated.format
    assert isinstance(options, Weather)
    if table.stated.centre_ms is None:
        return options
    has_column = tidy(options.column or "") in map(tidy, table.header)
    if reading.key != "weather.file":  # a history; the keys describe the other file
        return Weather(column=options.column if has_column else None)
    if table.stated.unit and (options.unit in MW_PER_UNIT or (options.column and not has_column)):
        raise InputError(
            f"{table.name} is {name} weather, with the columns {listing(table.header[1:])}. "
            "Leave weather.unit unset, and weather.column unset or one of those."
        )
    if options.stamp:
        reading.note(f"{name} fixes where its times stand, so weather.stamp is not used.")
    return options


def _note_part(table: Table, column: int, reading: Reading) -> None:
    for what in [what for name, what in _PARTS.items() if table.matching(name, [column])][:1]:
        reading.note(
            f'"{table.label(column)}" is {what}, but is taken as all that reaches the array. Add '
            "the global (shortwave) irradiance, or set weather.column if this one is meant."
        )


def _sky(table: Table, reading: Reading) -> Sky:
    options, stamps = _own_options(table, reading), required_stamps(table, reading)
    spare = spare_columns(table, stamps)
    names = [*table.stated.columns, *NAMES]
    if options.unit in MW_PER_UNIT:
        names = ["^ac system output", NAMES[3], NAMES[7]]
    column, chosen = value_column(table, spare, options.column, names, "weather.column")
    unit = _unit(table, column, options, reading)
    if chosen.source == ONLY_COLUMN and unit.fact.source == "the default":
        reading.note(f'its only numbers, "{chosen.value}", are taken as irradiance in W/m2.')
    if chosen.source == ONLY_COLUMN and not unit.is_power:
        _note_part(table, column, reading)
    factor = unit.factor / (_period_hours(table, stamps, column, reading) if unit.is_energy else 1)

    def read(k: int) -> Samples:
        raw = read_numbers(table, k, reading)
        if unit.is_power:
            values = power(raw, options.scale, reading) * factor
        else:
            values, wrong = _irradiance(raw, options.scale * factor)
            if wrong is not None:
                raise table.fault(wrong, k, _IMPOSSIBLE)
        found = measured(table, stamps, values, k, reading)
        return replace(found, unit="MW" if unit.is_power else IRRADIANCE)

    beams = [table.matching(f"{_PLAIN}.*({pattern})", spare) for pattern in _BEAMS]
    beams = [table.matching("^(?!.*wh)", found) or found for found in beams]
    has_beams = all(len(found) == 1 for found in beams) and column not in (beams[0] + beams[1])
    is_in_plane = bool(table.matching(r"\bpoa|\bgti|tilt|plane", [column]))
    return Sky(
        read(column).knowing(column=chosen, unit=unit.fact),
        (lambda: (read(beams[0][0]), read(beams[1][0]))) if has_beams else None,
        is_on_array=unit.is_power or (is_in_plane and not table.stated.is_flat),
        site_deg=table.stated.site_deg,
    )
