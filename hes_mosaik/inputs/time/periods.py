"""A table's times with their zone, and with the place in its period at which each one stands."""

import re
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.cells import UNTIL, Kind
from hes_mosaik.inputs.tables.numbers import read_numbers
from hes_mosaik.inputs.tables.stated import Fact
from hes_mosaik.inputs.tables.table import Table
from hes_mosaik.inputs.time.numbered import period_column, with_periods
from hes_mosaik.inputs.time.stamps import END, HOUR, START, Stamps, find_stamps
from hes_mosaik.inputs.time.zones import with_zone
from hes_mosaik.support.arrays import Bools

_IN_WORDS = {
    "end": r"(hours?|intervals?|periods?)[- ]ending|end of (the |each )?(period|interval|hour)"
    r"|preceding hour",
    "start": r"(hours?|intervals?|periods?)[- ](beginning|starting)"
    r"|(start|beginning) of (the |each )?(period|interval|hour)",
}


def read_stamps(table: Table, reading: Reading) -> Stamps | None:
    """The table's times, or None if it has no column of them."""
    table, ranges = _without_ranges(table)
    table, is_again = _without_marks(table)
    if (stamps := find_stamps(table, reading)) is None:
        return None
    said = _position(table, stamps, reading)
    if ranges & set(stamps.columns):
        said = Fact("start", "its periods, which are written as ranges")
    if (numbered := period_column(table, stamps, reading)) is not None:
        said = Fact("start", "its periods, which are numbered")
    key, given = f"{reading.prefix}stamp", getattr(reading.options, "stamp", None)
    if given and said and said.source.startswith("its periods") and given != "start":
        reading.note(f'{said.source.replace(", which", "")}, so {key} = "{given}" is not used.')
    elif given and not (said and reading.is_shared):
        said = Fact(given, key)
    stamps = replace(stamps, is_again=is_again)
    if said:
        stamps = replace(stamps, position=said.value, position_from=said.source)
    if numbered is None:
        return with_zone(table, stamps, reading)
    return with_periods(table, numbered, with_zone(table, stamps, reading), reading)


def _without_ranges(table: Table) -> tuple[Table, set[int]]:
    """Each range such as 10:00 - 11:00 cut to its start, and the columns that held them."""
    ranges = set()
    for k in (k for k in range(len(table.header)) if table.kind(k) in (Kind.STAMP, Kind.CLOCK)):
        first = [str(cell).strip().lower() for cell in table.columns[k][:8].to_pylist()]
        # An offset from UTC looks the same, but does not change from row to row.
        tails = {found[0] for cell in first if (found := re.search(r"-\d\d?:\d\d$", cell))}
        if any(re.fullmatch(r"\d\d ?- ?\d\d", cell) for cell in first):
            until, rest = r" ?- ?\d\d$", ":00"
        elif len(tails) > 2:
            until, rest = r"-\d\d?:\d\d$", ""
        elif any(re.search(rf"{UNTIL}$", cell) for cell in first):
            until, rest = rf"(?: ?\([a-z]{{3,4}}\))?{UNTIL}$", ""
        else:
            continue
        table = table.with_column(k, pc.replace_substring_regex(table.text(k), until, rest))
        ranges.add(k)
    return table, ranges


def _without_marks(table: Table) -> tuple[Table, Bools | None]:
    """Hours as plain numbers, and which rows are marked as autumn's repeated hour."""
    is_again = None
    for k in table.matching(HOUR):
        text = table.text(k)
        if table.kind(k) in (Kind.NUMBER, Kind.TEXT):
            marked = pc.match_substring_regex(text, r"^\D*\d\d? ?[xrb*]$").to_numpy()
            is_again = marked if marked.any() else is_again
            plain = r"^(?:he?|hour)? ?(\d\d?) ?[xrab*]?$"
            table = table.with_column(k, pc.replace_substring_regex(text, plain, r"\1"))
    for k in table.matching(r"^(repeated ?hour|dst) ?flag$"):
        marked = pc.match_substring_regex(table.text(k), "^(y|true|1)").to_numpy()
        is_again = marked if marked.any() else is_again
    return table, is_again


def _position(table: Table, stamps: Stamps, reading: Reading) -> Fact | None:
    for position, pattern in (("end", END), ("start", START)):
        if table.matching(pattern, stamps.columns):
            return Fact(position, "its heading")
    if table.stated.position:
        return Fact(table.stated.position, table.stated.source)
    for position, pattern in _IN_WORDS.items():
        if any(re.search(pattern, line, re.I) for line in table.preamble):
            return Fact(position, "the lines above the table")
    numeric = [k for k in stamps.columns if table.kind(k) is Kind.NUMBER]
    for column in table.matching(HOUR, numeric):
        hours = read_numbers(table, column, reading)
        if 24 in hours and 0 not in hours and np.nanmax(hours) <= 25:
            reading.note("its hours run from 1 to 24, so each is read as the hour that ends then.")
            return Fact("end", "its hours, which run from 1 to 24")
    return None
