"""ENTSO-E's Transparency Platform. Periods are ranges, in the zone that their heading names."""

import numpy as np
import pyarrow.compute as pc

from hes_mosaik.inputs.formats.auctions import is_first
from hes_mosaik.inputs.formats.base import Format
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.numbers import read_numbers
from hes_mosaik.inputs.tables.table import Table

_PRICE = "^day-ahead price"
_FIRST = r"\bsequence 1\b"


def _one_auction(table: Table, column: int, reading: Reading) -> Table:
    """Sequence 1 is the coupled auction. Another stands in only where it lacks a day's prices."""
    is_later = pc.match_substring_regex(table.text(column), "[2-9]$").to_numpy()
    if not is_later.any():
        return table
    prices = np.zeros(len(is_later))
    for price in table.matching(_PRICE)[:1]:
        prices = read_numbers(table, price, reading)
    # By the day, since the two auctions may have periods of different lengths.
    days = pc.replace_substring_regex(table.text(table.matching(r"^mtu\b")[0]), r"\d\d?:.*", "")
    lots = [days, *map(table.text, table.matching("^area$"))]
    keep = is_first(1.0 + is_later, prices, lots)
    if not keep.all():
        reading.note("it has prices from two auctions. Those of Sequence 1 are used.")
    if (stand_ins := keep & is_later & ~np.isnan(prices)).any():
        reading.note(
            f"on {days[int(np.argmax(stand_ins))].as_py().strip(' t')}, and any other day with no "
            "prices of Sequence 1, those of Sequence 2 are used."
        )
    return table.where(keep)


def _adapt(table: Table, reading: Reading) -> Table:
    for column in table.matching("^sequence$"):
        table = _one_auction(table, column, reading)
    is_named = getattr(reading.options, "lmp_column", None) is not None
    if table.matching(_FIRST) and table.matching(r"\bsequence 2\b") and not is_named:
        reading.note("it has prices from two auctions. Those of Sequence 1 are used.")
    if table.matching(_PRICE) and reading.key != "prices.file":
        table = table.without("^intraday period")
    return table.stating(date_order="day-first", columns=(_FIRST, _PRICE))


FORMAT = Format("ENTSO-E", "lmp", headings=(r"^mtu\b",), adapt=_adapt)
