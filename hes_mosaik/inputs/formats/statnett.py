"""Statnett's prices of FCR-N and FCR-D, with a row for each hour and area."""

from hes_mosaik.errors import InputError
from hes_mosaik.inputs.formats import reserves
from hes_mosaik.inputs.formats.auctions import unpaid_where_unbought
from hes_mosaik.inputs.formats.base import Format
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.cells import words
from hes_mosaik.inputs.tables.table import Table


def _adapt(table: Table, reading: Reading) -> Table:
    if reading.key == "prices.file":
        prices = table.matching("^fcr.*price")
        is_named = getattr(reading.options, "column", None) is not None
        if not is_named and not reserves.own_columns(table, prices, reading):
            raise InputError(
                f'{table.name} has no price for market.service = "{reading.service}". Set that to '
                '"fcr-n" or "fcr-d", or name another file.'
            )
        for price in prices:
            product = words(table.header[price]).partition("price")[0]
            for volume in table.matching("volume"):
                if words(table.header[volume]).startswith(f"{product}volume"):
                    table = unpaid_where_unbought(table, price, volume, reading)
    return table.stating(
        zone="Europe/Oslo",
        local_zone="Europe/Oslo",
        date_order="day-first",
        upward="^fcr[- ]?d price",  # with no side named, it is the reserve for a loss of generation
    )


FORMAT = Format(
    "Statnett", "prices", headings=(r"^time\W*local", "^fcr[- ]?[nd].*price"), adapt=_adapt
)
