"""The zone of a table's times: from a heading, a column, its preamble, its format or a setting."""

import functools
import re
import zoneinfo
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.cells import MISSING, words
from hes_mosaik.inputs.tables.table import Table
from hes_mosaik.inputs.time.dates import OFFSETS
from hes_mosaik.inputs.time.stamps import Dating, Stamps
from hes_mosaik.settings.clock import Zone, fixed_zone, to_datetime
from hes_mosaik.settings.durations import DAY_MS, HOUR_MS

EASTERN, CENTRAL, PACIFIC = "America/New_York", "America/Chicago", "America/Los_Angeles"
GERMAN = "Europe/Berlin"
#: Names for a clock that changes with the seasons. People who write CET mostly mean that too.
_CLOCKS = {
    r"ept|eastern(?! eu)|\(et\)": EASTERN,
    r"cpt|central(?! eu)|\(ct\)": CENTRAL,
    r"mpt|mountain|\(mt\)": "America/Denver",
    r"ppt|pacific|\(pt\)": PACIFIC,
    r"cet|mez|central european": GERMAN,
    r"eet|eastern european": "Europe/Helsinki",
    r"wet|gmt ?/ ?bst": "Europe/London",
}
_OF_TIMES = (
    r"time ?zone|\btz\b|\ball (times|hours)|\btimes? ?(stamps? )?(are|is|in)\b|\bin (?=utc|gmt)"
)


class Said(NamedTuple):
    zone: Zone
    source: str
    is_firm: bool = False  # so plain that not even the setting overrides it


def _offset_ms(zone: Zone, time_ms: float) -> float:
    offset = to_datetime(int(time_ms), zone).utcoffset()
    return 1000 * offset.total_seconds() if offset else 0.0


def standard_time(zone: Zone) -> Zone:
    """The zone's clock in winter, all year."""
    winter_ms = min(_offset_ms(zone, (19_000 + days) * DAY_MS) for days in (0, 182))
    return fixed_zone(winter_ms / HOUR_MS)


@functools.cache
def _iana() -> dict[str, str]:
    return {
        words(name).replace(" ", ""): name for name in zoneinfo.available_timezones() if "/" in name
    }


def zone_in(text: str, own: Zone) -> Said | None:
    """The zone that some words name. `own` is what "local" stands for."""
    for name in re.findall(r"[a-z]+(?:/[a-z_+\d-]+)+", text.lower()):
        if (key := name.replace("_", "")) in _iana():
            return Said(_iana()[key], "")
    text = re.sub(r"^(utc|gmt)(?=date|time|interval)", r"\1 ", words(text))
    if found := re.search(r"\b(?:utc|gmt) ?([-+])(0?\d|1[0-4])(?::?([0-5]\d))?\b", text):
        hours = int(found[2]) + int(found[3] or 0) / 60
        return Said(fixed_zone(hours if found[1] == "+" else -hours), "", True)
    for pattern, clock in _CLOCKS.items():
        if found := re.search(rf"(?<![a-z])({pattern})(?![a-z])", text):
            is_standard = "standard" in text
            return Said(standard_time(clock) if is_standard else clock, "", found[1] == "ept")
    for word in re.findall("[a-z]+", text):
        if word in OFFSETS and word != "z":
            return Said(fixed_zone(OFFSETS[word], word.upper()), "", True)
    return Said(standard_time(own), "") if re.search(r"\blst\b|local standard", text) else None


def _doubt(reading: Reading, what: str) -> None:
    if not reading.options.timezone:
        reading.note(
            f"{what} names a zone that is not known, so its times are read in {reading.zone}. "
            f"Set {reading.prefix}timezone to the zone that is meant."
        )


def _in_words(table: Table, stamps: Stamps, reading: Reading) -> Iterator[Said]:
    headings = " ".join(table.header[k] for k in stamps.columns)
    if said := zone_in(headings, reading.zone):
        yield said._replace(source="its heading")
    elif found := re.search(r"[\[(]([A-Z]{1,3}T)[\])]", headings):
        _doubt(reading, f'"{found[1]}" in its heading')
    for line in table.preamble if table.stated.zone is None else ():
        if found := re.search(_OF_TIMES, line, re.I):
            if said := zone_in(line[found.end() :], reading.zone):
                yield Said(said.zone, "the lines above the table")
            elif re.search(r"time ?zone\W+(?!local)\w", line, re.I):
                _doubt(reading, f'"{line[:60]}"')


def _of_cell(cell: str, own: Zone) -> Zone | None:
    if found := re.fullmatch(r"([-+]?)(\d\d?(?:\.\d+)?)(?::?(\d\d))?", cell):
        hours = float(found[2]) + int(found[3] or 0) / 60
        return fixed_zone(-hours if found[1] == "-" else hours) if hours <= 14 else None
    if cell in OFFSETS:
        return fixed_zone(OFFSETS[cell], cell.upper())
    return said.zone if (said := zone_in(cell, own)) else None


def _by_column(table: Table, stamps: Stamps, reading: Reading) -> Stamps | None:
    for column in table.matching(
        r"^(time ?zone|tz|(utc|gmt) ?offset)( (name|code|abbreviation))?$"
    ):
        encoded = pc.dictionary_encode(table.text(column)).combine_chunks()
        cells, source = encoded.dictionary.to_pylist(), f'its column "{table.label(column)}"'
        zones = [_of_cell(cell, reading.zone) for cell in cells]
        if odd := [c for c, z in zip(cells, zones, strict=True) if z is None and c not in MISSING]:
            _doubt(reading, f'"{odd[0]}" in {source}')
        elif len(known := {zone for zone in zones if zone is not None}) == 1:
            return replace(stamps, zone=known.pop(), zone_from=source)
        elif known and stamps.dating is Dating.DATED:
            offsets_ms = [_offset_ms(zone, 0) if zone else np.nan for zone in zones]
            times_ms = stamps.times_ms - np.array(offsets_ms)[encoded.indices.to_numpy()]
            return replace(stamps, times_ms=times_ms, is_utc=True, zone_from=source)
    return None


def _differ(first: Zone, second: Zone, stamps: Stamps) -> bool:
    ends_ms = np.nanmin(stamps.times_ms), np.nanmax(stamps.times_ms)
    moments_ms = np.linspace(*ends_ms, 7)
    return any(_offset_ms(first, at) != _offset_ms(second, at) for at in moments_ms)


def with_zone(table: Table, stamps: Stamps, reading: Reading) -> Stamps:
    stated, key, given = table.stated, f"{reading.prefix}timezone", reading.options.timezone
    if stamps.dating is Dating.UNDATED or np.isnan(stamps.times_ms).all():
        return stamps
    if stamps.is_utc:
        source = "the times themselves" if stated.centre_ms is None else stated.source
        return replace(stamps, zone=stated.local_zone or stamps.zone, zone_from=source)
    said = next(_in_words(table, stamps, reading), None)
    if not (said and said.is_firm) and (found := _by_column(table, stamps, reading)):
        if not given or found.is_utc:
            return found
        said = Said(found.zone, found.zone_from)
    if said is None and stated.zone is not None:
        said = Said(stated.zone, stated.source)
    if given and said and said.zone != UTC and _differ(given, said.zone, stamps):
        outcome = "is not used" if said.is_firm else "is used all the same"
        reading.note(f'{said.source} gives another zone than {key} = "{given}", which {outcome}.')
    if said is None or (given and not said.is_firm):
        if not given and stated.likely_zone and _differ(stated.likely_zone, reading.zone, stamps):
            reading.note(
                f"it names no zone, so its times are read in {reading.zone}. If it is as "
                f'{stated.format} publishes it, set {key} = "{stated.likely_zone}".'
            )
        return replace(stamps, zone_from=key if given else "simulation.timezone")
    if said.zone == UTC and stated.local_zone:
        return replace(
            stamps, zone=stated.local_zone, is_utc=True, zone_from=f"UTC in {said.source}"
        )
    return replace(stamps, zone=said.zone, zone_from=said.source)
