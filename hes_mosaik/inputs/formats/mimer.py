"""Svenska kraftnät's Mimer: each product's price, and then its volume in all and in each area."""

from hes_mosaik.inputs.formats import reserves
from hes_mosaik.inputs.formats.auctions import unpaid_where_unbought
from hes_mosaik.inputs.formats.base import Format
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.numbers import read_numbers
from hes_mosaik.inputs.tables.table import Table

_PRICE = r"^fcr[- ]?[nd]\b.*\bpris\b"


def _adapt(table: Table, reading: Reading) -> Table:
    for price in reserves.own_columns(table, table.matching(_PRICE), reading):
        if price + 1 in table.matching("^total"):
            table = unpaid_where_unbought(table, price, price + 1, reading)
        if not read_numbers(table, price, reading).any():
            reading.note(
                f'"{table.label(price)}" is 0 throughout. Mimer writes that where it has no data.'
            )
    return table.stating(zone="Europe/Stockholm")


FORMAT = Format("Mimer", "prices", headings=("^(datum|period)$", _PRICE), adapt=_adapt)
