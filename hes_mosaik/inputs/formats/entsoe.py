"""ENTSO-E's Transparency Platform. Periods are ranges, in the zone that their heading names."""

import pyarrow.compute as pc

from hes_mosaik.inputs.formats.base import Format
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.table import Table


def _adapt(table: Table, reading: Reading) -> Table:
    for column in table.matching("^sequence$"):
        is_later = pc.match_substring_regex(table.text(column), "[2-9]$").to_numpy()
        if is_later.any() and not is_later.all():
            reading.note("it has prices from two auctions. Those of Sequence 1 are used.")
            table = table.where(~is_later)
    if table.matching("^day-ahead price") and reading.key != "prices.file":
        table = table.without("^intraday period")
    return table.stating(date_order="day-first", columns=("^day-ahead price",))


FORMAT = Format("ENTSO-E", "lmp", headings=(r"^mtu\b",), adapt=_adapt)
