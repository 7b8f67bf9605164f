"""Energinet's Energi Data Service. Each time is in UTC and on the Danish clock."""

import re

from hes_mosaik.inputs.formats.auctions import unpaid_where_unbought
from hes_mosaik.inputs.formats.base import Format
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.selection import is_among
from hes_mosaik.inputs.tables.table import Table

_ZONE = "Europe/Copenhagen"
_SPOT = r"^(spot|day ?ahead) ?price ?(eur|dkk)\b"
_RESERVE = r"^(price ?total|fc ?r.*|(up|down) ?price) ?(eur|dkk)\b"


def _fits(table: Table) -> bool:
    """Anybody's table may have a time_utc."""
    return any(re.fullmatch("(hour|time)(utc|.?dk)", name.strip(), re.I) for name in table.header)


def _adapt(table: Table, reading: Reading) -> Table:
    for column in table.matching("^auction ?type$"):  # Total is the mean over both auctions
        if (is_total := is_among(table.text(column), ["total"])).any():
            table = table.where(is_total)
    for volume in table.matching("^purchased ?volume ?total$"):
        for price in table.matching("^price ?total"):
            table = unpaid_where_unbought(table, price, volume, reading)
    return table.stating(
        holds="lmp" if table.matching(_SPOT) else "prices",
        columns=(_SPOT, "^fc ?r ?dk"),  # the Danish price, and not the cross-border one
        zone=_ZONE,
        local_zone=None if reading.options.timezone else _ZONE,
    )


FORMAT = Format(
    "Energinet",
    "prices",
    headings=("^(hour|time) ?(utc|dk)$", f"{_SPOT}|{_RESERVE}"),
    fits=_fits,
    adapt=_adapt,
)
