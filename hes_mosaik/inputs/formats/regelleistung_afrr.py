"""aFRR capacity results from regelleistung.net: a row for each block and side.

Capacity is paid as bid, so the average price is taken. The marginal one is what only the best
guess earned.
"""

from hes_mosaik.errors import InputError, listing
from hes_mosaik.inputs.formats import auctions
from hes_mosaik.inputs.formats.base import Format
from hes_mosaik.inputs.formats.reserves import picked
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.table import Table

_PRICE = " (?:min|average|marginal) capacity price"


def _price_column(table: Table, reading: Reading) -> int:
    name, locale = (getattr(reading.options, key, None) for key in ("column", "locale"))
    prices = table.matching(_PRICE)
    found = picked(table, name, prices) if name else table.matching("average", prices)
    if len(found) > 1 or not name:
        default = "germany" if table.matching(f"^(germany|de){_PRICE}") else None
        found = [k for k in auctions.of_country(table, _PRICE, locale or default) if k in found]
    if len(found) != 1:
        raise InputError(
            f"{table.name} has the prices {listing(map(table.label, prices))}. Set prices.column "
            "to one of them."
        )
    return found[0]


def _adapt(table: Table, reading: Reading) -> Table:
    if reading.key != "prices.file":
        return table
    product, kinds = table.matching("^product$")[0], table.matching("^type of reserves$")
    price = _price_column(table, reading)
    return auctions.blocks_by_hour(table, product, price, reading, product, *kinds)


FORMAT = Format(
    "regelleistung.net", "prices", headings=("^date from$", "^product$", _PRICE), adapt=_adapt
)
