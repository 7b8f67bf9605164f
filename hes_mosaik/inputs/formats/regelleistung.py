"""FCR results from regelleistung.net: a row a block, a column a country, a price for the block."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from hes_mosaik.errors import InputError, listing
from hes_mosaik.inputs.formats.base import Format
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.cells import words
from hes_mosaik.inputs.tables.numbers import read_numbers
from hes_mosaik.inputs.tables.table import Table
from hes_mosaik.inputs.time import dates

_ZONE = "Europe/Berlin"
_PRICE = " settlementcapacity price"
#: Older files name a country by its code.
_COUNTRIES = {"at": "austria", "be": "belgium", "ch": "switzerland", "cz": "czech republic"}
_COUNTRIES |= {
    "de": "germany",
    "dk": "denmark",
    "fr": "france",
    "nl": "netherlands",
    "si": "slovenia",
}


def _country(name: str) -> str:
    plain = words(name).partition(_PRICE)[0]
    return _COUNTRIES.get(plain, plain)


def _price_column(table: Table, wanted: str | None) -> int:
    columns = {_country(table.header[k]): k for k in table.matching(_PRICE)}
    if wanted is None and len(own := columns.keys() - {"crossborder"} or columns.keys()) == 1:
        wanted = min(own)
    if (column := columns.get(_country(wanted or ""))) is None:
        names = listing(name.title() for name in columns)
        raise InputError(f"{table.name} has prices for: {names}. Set prices.locale to one of them.")
    return column


def _adapt(table: Table, reading: Reading) -> Table:
    if reading.key != "prices.file":
        return table
    if reading.service != "fcr":
        reading.note(f'it has prices of FCR, but market.service is "{reading.service}".')
    for column in table.matching("^tender number$"):
        if (is_later := read_numbers(table, column, reading) > 1).any() and not is_later.all():
            reading.note("it has second auctions for some blocks. The first one's price is used.")
            table = table.where(~is_later)
    price = _price_column(table, getattr(reading.options, "locale", None))
    (day, *_), (product, *_) = table.matching("^date from$"), table.matching("^productname$")
    found = [re.search(r"(\d\d)_(\d\d)$", name) for name in table.text(product).to_pylist()]
    found = [m if m and m[1] < m[2] <= "24" else None for m in found]
    if None in found:
        raise table.fault(found.index(None), product, "is no block such as NEGPOS_00_04.")
    days_ms = dates.read_dates(
        pc.replace_substring_regex(table.text(day), r"[t ]\d\d?:.*", ""),
        reading,
        lambda row, problem: table.fault(row, day, problem),
        "day-first",
    )
    starts, ends = (
        pd.to_datetime(days_ms, unit="ms") + pd.to_timedelta([int(m[k]) for m in found if m], "h")
        for k in (1, 2)
    )
    starts, ends = starts.tz_localize(_ZONE), ends.tz_localize(_ZONE)
    # A row for each hour, since a block has three or five of them when the clocks change.
    hours = np.array((ends - starts) // pd.Timedelta("1h"))
    rows = np.repeat(np.arange(len(hours)), hours)
    into = pd.to_timedelta(np.arange(len(rows)) - (hours.cumsum() - hours)[rows], "h")
    columns = starts[rows] + into, (read_numbers(table, price, reading) / hours)[rows]
    table = replace(
        table,
        header=["start", table.header[price]],
        columns=[pa.chunked_array([pa.array(cells)]) for cells in columns],
        rows=table.rows[rows],
    )
    return table.stating(zone=_ZONE, unit="EUR/MW")


FORMAT = Format(
    "regelleistung.net", "prices", headings=("^date from$", "^productname$", _PRICE), adapt=_adapt
)
