"""The rows of a price table that are meant: one place, one component, and its hours one a row."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hes_mosaik.errors import InputError, listing
from hes_mosaik.inputs.tables.cells import TIMES, tidy
from hes_mosaik.inputs.tables.table import Table
from hes_mosaik.inputs.time.numbered import PERIOD
from hes_mosaik.inputs.time.stamps import HOUR
from hes_mosaik.support.arrays import Bools

NODE = (
    r"^((c?p)?node|location|settlement ?(point|location)|(price |load |bidding )?(zone|area)|name"
    r"|ptid|hub|region|bus|map ?code)( ?(id|name|code))?$"
)
_HOUR_ACROSS = r"^(?:he|hour|h) ?(\d\d?x?)$"


def is_among(text: Any, cells: list[str]) -> Bools:
    found: Bools = pc.is_in(text, pa.array(cells, pa.string())).to_numpy()
    return found


def _matches(table: Table, column: int, wanted: str) -> Table:
    cells = pc.replace_substring_regex(table.text(column), r"^bzn\|", "")  # ENTSO-E's prefix
    return table.where(pc.equal(cells, tidy(wanted).removeprefix("bzn|")).to_numpy())


def _distinct(table: Table, column: int) -> list[object]:
    return [cell for cell in pc.unique(table.columns[column]).to_pylist() if str(cell).strip()]


def rows_of(table: Table, column: int, wanted: str, what: str) -> Table:
    if not len((chosen := _matches(table, column, wanted)).rows):
        raise InputError(
            f"{table.name} has no rows for {what}, only {listing(_distinct(table, column))}."
        )
    return chosen


def _share_of_times(table: Table) -> float:
    """The distinct times as a share of the rows: about 1 in a table of one place."""
    timed = [k for k in range(len(table.header)) if table.kind(k) in TIMES]
    timed += table.matching(rf"{HOUR}|{PERIOD}|^(year|month|day|minute)$|interval$|time")
    if not timed:
        return 0.0
    cells = [table.columns[k].cast(pa.string()) for k in timed]
    return float(len(pc.unique(pc.binary_join_element_wise(*cells, " "))) / len(table.rows))


def one_place(table: Table, pattern: str, wanted: str | None, key: str) -> Table:
    """The rows of one node or locale. None is assumed among several, not even the whole area."""
    columns = table.matching(pattern)
    if wanted is not None:
        for column in columns:
            if len((chosen := _matches(table, column, wanted)).rows):
                return chosen
    choices = [_distinct(table, column) for column in columns]
    is_one = max(map(len, choices), default=0) < 2
    if wanted is None and (is_one or _share_of_times(table) > 0.75):
        return table
    names = max(
        choices[::-1],
        key=lambda cells: (len(cells), not str(cells[:1]).strip("[']").isdecimal()),
        default=["one place"],
    )
    raise InputError(f"{table.name} has prices for: {listing(names)}. Set {key} to one of them.")


def whole_price(table: Table) -> Table:
    """Where each component of an LMP has a row of its own, those of the LMP itself."""
    for column in table.matching(r"^(value|type|(price|lmp) ?type|component)$"):
        if len((chosen := _matches(table, column, "lmp")).rows):
            table = chosen
    for column in table.matching("^market( run id)?$"):
        if len(markets := _distinct(table, column)) > 1 and _share_of_times(table) < 0.95:
            raise InputError(
                f"{table.name} has prices of {listing(markets)}. Keep one market's rows."
            )
    return table


def hours_down(table: Table) -> Table:
    """A table with a column for each hour of the day, as one with a row for each."""
    across = table.matching(_HOUR_ACROSS)
    if len(across) < 23:
        return table
    count, rest = len(table.rows), [k for k in range(len(table.header)) if k not in across]
    hours = [re.sub(_HOUR_ACROSS, r"\1", tidy(table.header[k].replace("_", " "))) for k in across]
    values = pa.concat_arrays([table.columns[k].cast(pa.string()).combine_chunks() for k in across])
    rows, places = np.divmod(np.arange(count * len(across)), len(across))
    columns = [pa.array(hours).take(places), values.take(places * count + rows)]
    is_from_0 = any(int(hour.rstrip("x")) == 0 for hour in hours)
    long = replace(
        table,
        header=[*(table.header[k] for k in rest), "Hour" if is_from_0 else "Hour ending", "LMP"],
        columns=[
            *(table.columns[k].take(rows) for k in rest),
            *(pa.chunked_array([c]) for c in columns),
        ],
        rows=table.rows[rows],
    )
    return long.where(pc.not_equal(long.text(len(rest) + 1), "").to_numpy())
