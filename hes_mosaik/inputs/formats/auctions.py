"""Tools for the formats that hold auctions' results."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from hes_mosaik.errors import InputError, listing
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.cells import words
from hes_mosaik.inputs.tables.numbers import read_numbers
from hes_mosaik.inputs.tables.table import Table
from hes_mosaik.inputs.time import dates
from hes_mosaik.inputs.time.zones import GERMAN
from hes_mosaik.support.arrays import Bools, Floats

#: Older files name a country by its code.
_COUNTRIES = {"at": "austria", "be": "belgium", "ch": "switzerland", "cz": "czech republic"}
_COUNTRIES |= {"de": "germany", "dk": "denmark", "fr": "france"}
_COUNTRIES |= {"nl": "netherlands", "si": "slovenia"}


def unpaid_where_unbought(table: Table, price: int, volume: int, reading: Reading) -> Table:
    """An empty price beside a volume of 0 is no gap: nothing was bought, so nothing was paid."""
    values = read_numbers(table, price, reading)
    is_unbought = np.isnan(values) & (read_numbers(table, volume, reading) == 0)
    if not is_unbought.any():
        return table
    return table.with_column(price, pa.array(np.where(is_unbought, 0, values), from_pandas=True))


def is_first(numbers: Floats, prices: Floats, lots: list[Any]) -> Bools:
    """The rows of the first auction that gave a price, among those that are alike in `lots`."""
    numbers, keys = np.nan_to_num(numbers, nan=1), [cells.to_numpy() for cells in lots]
    priced, any_at_all = (
        pd.Series(values).groupby(keys).transform("min")
        for values in (np.where(np.isnan(prices), np.nan, numbers), numbers)
    )
    firsts: Bools = numbers == priced.fillna(any_at_all).to_numpy()
    return firsts


def _country(name: str) -> str:
    return _COUNTRIES.get(name, name)


def of_country(table: Table, suffix: str, wanted: str | None) -> list[int]:
    """The columns whose name is that country and then `suffix`. None will do for the only one."""
    columns: dict[str, list[int]] = {}
    for k in table.matching(suffix):
        columns.setdefault(_country(re.split(suffix, words(table.header[k]))[0]), []).append(k)
    if wanted is None and len(own := columns.keys() - {"crossborder"} or columns.keys()) == 1:
        wanted = min(own)
    if (found := columns.get(_country(words(wanted or "")))) is None:
        names = listing(name.title() for name in columns)
        raise InputError(f"{table.name} has prices for: {names}. Set prices.locale to one of them.")
    return found


def blocks_by_hour(table: Table, product: int, price: int, reading: Reading, *kept: int) -> Table:
    """regelleistung.net's blocks as hours, of which one has three or five when the clocks change.

    The price is for the block, unless its heading says that it is for an hour.
    """
    day, names = table.matching("^date from$")[0], table.text(product).to_pylist()
    found = [re.search(r"(\d\d)_(\d\d)$", name) for name in names]
    found = [m if m and m[1] < m[2] <= "24" else None for m in found]
    if None in found:
        problem = "is no block. Its name must end in its hours, such as _00_04."
        raise table.fault(found.index(None), product, problem)
    days_ms = dates.read_dates(
        pc.replace_substring_regex(table.text(day), r"[t ]\d\d?:.*", ""),
        reading,
        lambda row, problem: table.fault(row, day, problem),
        "day-first",
    )
    if (undated := np.isnan(days_ms)).any():
        raise table.fault(int(np.argmax(undated)), day, "is not a date. Write it as 2020-07-22.")
    starts, ends = (
        (
            pd.to_datetime(days_ms, unit="ms")
            + pd.to_timedelta([int(m[k]) for m in found if m], "h")
        ).tz_localize(GERMAN, np.ones(len(found), bool), nonexistent="shift_forward")
        for k in (1, 2)
    )
    hours = np.array((ends - starts) // pd.Timedelta("1h"))
    rows = np.repeat(np.arange(len(hours)), hours)
    into = pd.to_timedelta(np.arange(len(rows)) - (hours.cumsum() - hours)[rows], "h")
    values = read_numbers(table, price, reading)[rows]
    if not table.matching(r"/ ?h\b|mwh", [price]):
        values /= hours[rows]
    made = [pa.chunked_array([pa.array(cells)]) for cells in (starts[rows] + into, values)]
    table = replace(
        table,
        header=["start", *(table.header[k] for k in (price, *kept))],
        columns=[*made, *(table.columns[k].take(rows) for k in kept)],
        rows=table.rows[rows],
    )
    source = "prices.column" if getattr(reading.options, "column", None) else table.stated.source
    return table.stating(zone=GERMAN, unit="EUR/MW", picked_by=source)
