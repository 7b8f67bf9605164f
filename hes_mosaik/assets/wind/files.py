"""Wind speeds, measured wind power, and turbines' curves."""

import difflib
import functools
import re
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hes_mosaik.assets.wind import M_S_PER_UNIT, USUAL_TURBINE, Turbines, WindSettings
from hes_mosaik.errors import InputError, listing
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.series import samples, years
from hes_mosaik.inputs.series.measured import measured
from hes_mosaik.inputs.series.samples import Samples
from hes_mosaik.inputs.series.sources import required_stamps, spare_columns, tables
from hes_mosaik.inputs.tables.cells import words
from hes_mosaik.inputs.tables.numbers import (
    MW_PER_UNIT,
    is_fill,
    power_unit,
    read_numbers,
    value_column,
)
from hes_mosaik.inputs.tables.stated import Fact
from hes_mosaik.inputs.tables.table import Table
from hes_mosaik.inputs.weather import power
from hes_mosaik.settings.sections import Input

SPEED = "m/s"
_PLAIN = r"^(?!.*(gust|peak|max|min\b|dir|std|dev|flag|type|chill|reactive|theoret))"
SPEEDS = (
    _PLAIN
    + r".*(wind ?sp|\bwspd|\bws ?(\d+ ?m)?\b|\bspeed|velocity|\bsknt|^wind\b(?!.*(power|[km]w)))"
)
_POWERS = _PLAIN + r".*\b([km]?w|power|output|generation)\b(?! ?/)"
_SPELLINGS = {
    "m/s": r"\b(m|met(er|re)s?) ?(/|per | ) ?s(ec(ond)?)?\b|\bmps\b|\bms\b",
    "km/h": r"\b(km|kilomet(er|re)s?) ?(/|per)? ?h(r|our)?\b|\bkm?p/?h\b",
    "kn": r"\b(s?knt|kn|kts?|knots?)\b",
    "mph": r"\bmp ?/? ?h\b|\bmi(les?)? ?(/|per)? ?h(r|our)?\b",
}
_OTHER_UNIT = r"[\[(][^\])]*[a-z]{2}|[a-z] ?/ ?[a-z]|\b(fps|(ft|cm) s|per|bft|beaufort)\b"
_MOST_M_S = 90.0


def _speed_unit(text: str) -> str | None:
    return next((unit for unit, pattern in _SPELLINGS.items() if re.search(pattern, text)), None)


def _unit(table: Table, column: int, given: str | None, reading: Reading) -> Fact:
    name = words(table.header[column])
    if given:
        return Fact(given, "wind.unit")
    if unit := _speed_unit(name):
        return Fact(unit, "its heading")
    if found := re.search(r"\b([km]?w)\b", name):
        return Fact(power_unit(found[1]), "its heading")
    if re.search(_POWERS, name) and not re.search(SPEEDS, name):
        raise InputError(
            f'{table.name}: "{table.header[column]}" looks like power but names no unit. '
            'Set wind.unit = "W", "kW" or "MW".'
        )
    stated = table.stated.units.get(name, "")
    if unit := _speed_unit(stated):
        return Fact(unit, table.stated.source)
    is_other = bool(stated or re.search(_OTHER_UNIT, name))
    if table.stated.format and not is_other:
        return Fact(SPEED, table.stated.source)
    above = (
        ""
        if is_other
        else " ".join(re.findall(r"\bunits?\W+(.*)", "\n".join(table.preamble).lower()))
    )
    if len(said := [unit for unit, text in _SPELLINGS.items() if re.search(text, above)]) == 1:
        return Fact(said[0], "the lines above the table")
    if is_other or said or re.search(_OTHER_UNIT, above) or not re.search(SPEEDS, name):
        reading.note(f'"{table.label(column)}" is taken as a speed in m/s. If not, set wind.unit.')
    return Fact(SPEED, "the default")


def _height(table: Table, column: int, options: WindSettings, reading: Reading) -> Fact:
    if options.height_m:
        return Fact(f"{options.height_m:g}", "wind.height_m")
    if found := re.search(r"(\d+(?:\.\d+)?) ?m(?![a-z/])", words(table.header[column])):
        return Fact(found[1], "its heading")
    if table.stated.wind_height_m:
        return Fact(f"{table.stated.wind_height_m:g}", table.stated.source)
    reading.note(
        "it does not say how high its wind was measured. Set wind.height_m unless at the hub."
    )
    return Fact(f"{options.hub_height_m:g}", "wind.hub_height_m")


def _from_table(table: Table, options: WindSettings, reading: Reading) -> Samples:
    stamps = required_stamps(table, reading)
    spare, is_own = spare_columns(table, stamps), reading.section == "wind"
    names = [SPEEDS]
    if is_own and not table.stated.format and options.unit not in M_S_PER_UNIT:
        names = [SPEEDS, _POWERS] if options.turbine and not options.unit else [_POWERS, SPEEDS]
    if (
        (not is_own or table.stated.format)
        and not options.column
        and not table.matching(SPEEDS, spare)
    ):
        raise InputError(f"{table.name} has no wind speed. Name a file that has in wind.file.")
    column, chosen = value_column(table, spare, options.column, names, "wind.column")
    unit, raw = _unit(table, column, options.unit, reading), read_numbers(table, column, reading)
    facts = {"column": chosen, "unit": unit}
    if unit.value in MW_PER_UNIT:
        values = power(raw, options.scale, reading) * MW_PER_UNIT[unit.value]
    else:
        values = raw * options.scale * M_S_PER_UNIT[unit.value]
        values[is_fill(raw) & ((raw < 0) | (values > _MOST_M_S))] = np.nan
        if (wrong := (values < 0) | (values > _MOST_M_S)).any():
            problem = f"is no wind speed from 0 to {_MOST_M_S:g} m/s. Correct it, or set wind.unit."
            raise table.fault(int(np.argmax(wrong)), column, problem)
        facts["height_m"] = _height(table, column, options, reading)
    found = measured(table, stamps, values, column, reading).knowing(**facts)
    return replace(found, unit=SPEED if "height_m" in facts else "MW")


def read_wind(source: Any, options: WindSettings, reading: Reading) -> Samples:
    """Speeds in m/s with their `height_m` among the facts, or power in MW, as `unit` says."""
    parts = [_from_table(table, options, reading) for table in tables(source, reading)]
    return years.with_leap_day(samples.merge(parts, reading), reading.key)


@functools.cache
def _known_curves() -> pd.DataFrame:
    """From the files that come with windpowerlib, which need no download."""
    spec = find_spec("windpowerlib")
    assert spec is not None
    return pd.read_csv(Path(str(spec.origin)).parent / "oedb" / "power_curves.csv", index_col=0)


def _named_curve(name: str) -> Any:
    def plain(text: str) -> str:
        return re.sub(r"[^a-z\d]", "", text.lower())

    curves = _known_curves()
    names = {plain(known): known for known in curves.index}
    if plain(name) not in names:
        nearest = listing(
            names[near] for near in difflib.get_close_matches(plain(name), names, 3, 0)
        )
        raise InputError(
            f'wind.turbine = "{name}" is neither a file nor a type in windpowerlib. The nearest '
            f"types are {nearest}."
        )
    curve = curves.loc[names[plain(name)]].dropna()
    return curve.index.to_numpy(float), curve.to_numpy(float)


def _own_curve(path: Path, reading: Reading) -> Any:
    table = next(tables(path, reading))
    if len(spare := spare_columns(table, None)) < 2:
        raise InputError(f"wind.turbine: {table.name} needs a column of speeds and one of power.")
    speed = (table.matching(SPEEDS, spare) or spare)[0]
    rest = [k for k in spare if k != speed]
    key = "the right one's heading to power"
    column, _ = value_column(table, rest, None, [_POWERS + "(?!.*coef)", "value"], key)
    name = words(table.header[speed])
    if not (unit := _speed_unit(name)) and re.search(_OTHER_UNIT, name):
        reading.note(
            f'"{table.label(speed)}" is taken as a speed in m/s. If not, name km/h, kn or mph in '
            "that heading, or convert the speeds."
        )
    speeds_m_s = read_numbers(table, speed, reading) * M_S_PER_UNIT[unit or SPEED]
    powers, order = read_numbers(table, column, reading), np.argsort(speeds_m_s)
    if (wrong := ~(speeds_m_s >= 0) | ~(powers >= 0)).any():
        raise table.fault(int(np.argmax(wrong)), column, "needs a speed and a power of 0 or more.")
    if len(powers) < 2 or not powers.any() or not np.diff(speeds_m_s[order]).all():
        raise InputError(
            f"wind.turbine: {table.name} needs two or more speeds, each once, and some power."
        )
    return speeds_m_s[order], powers[order]


def read_turbines(options: WindSettings) -> tuple[Turbines, dict[str, Any], list[str]]:
    """The turbines, what the summary says of them, and any warnings."""
    kind = options.turbine or USUAL_TURBINE
    reading = Reading("wind.turbine", "wind", Input(decimal=options.decimal), "UTC")
    speeds_m_s, powers = _own_curve(kind, reading) if isinstance(kind, Path) else _named_curve(kind)
    about = {"origin": str(kind), "sha256": next(iter(reading.checksums.values()), None)}
    turbines = Turbines(speeds_m_s, powers / powers.max(), options.rated_mw, options.hub_height_m)
    return turbines, about, reading.notes
