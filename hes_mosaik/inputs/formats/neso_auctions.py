"""NESO's auction results: a row for each product, side and block, in pounds for a MW and hour."""

from datetime import UTC

import pyarrow.compute as pc

from hes_mosaik.inputs.formats.auctions import unpaid_where_unbought
from hes_mosaik.inputs.formats.base import Format
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.table import Table

_ZONE = "Europe/London"
_PRODUCT, _PRICE = "^(service|auction ?product)$", "^clearing ?price"


def _fits(table: Table) -> bool:
    names = table.text(table.matching(_PRODUCT)[0])
    return bool(pc.any(pc.match_substring_regex(names, "^d[cmr][lh]$")).as_py())


def _adapt(table: Table, reading: Reading) -> Table:
    for volume in table.matching("^cleared ?volume"):
        table = unpaid_where_unbought(table, table.matching(_PRICE)[0], volume, reading)
    return table.stating(
        # The layout in use since November 2023 is in UTC.
        zone=UTC if table.matching("^auction ?product$") else _ZONE,
        local_zone=_ZONE,
        columns=(_PRICE,),
        unit="GBP/MW/h",
    )


FORMAT = Format(
    "NESO", "prices", headings=(_PRODUCT, "^delivery ?start", _PRICE), fits=_fits, adapt=_adapt
)
