"""FCR results from regelleistung.net: a row a block, a column a country, a price for the block."""

from hes_mosaik.inputs.formats import auctions
from hes_mosaik.inputs.formats.base import Format
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.numbers import read_numbers
from hes_mosaik.inputs.tables.table import Table

_PRICE = " settlementcapacity price"


def _adapt(table: Table, reading: Reading) -> Table:
    if reading.key != "prices.file":
        return table
    if reading.service != "fcr":
        reading.note(f'it has prices of FCR, but market.service is "{reading.service}".')
    if (name := getattr(reading.options, "column", None)) is not None:
        price = table.named(name, "prices.column")
    else:
        price = auctions.of_country(table, _PRICE, getattr(reading.options, "locale", None))[-1]
    day, product = table.matching("^date from$")[0], table.matching("^productname$")[0]
    for column in table.matching("^tender number$"):
        numbers, prices = (read_numbers(table, k, reading) for k in (column, price))
        is_first = auctions.is_first(numbers, prices, [table.text(day), table.text(product)])
        if not is_first.all():
            reading.note("it has second auctions for some blocks. The first with a price is used.")
        table = table.where(is_first)
    return auctions.blocks_by_hour(table, product, price, reading)


FORMAT = Format(
    "regelleistung.net", "prices", headings=("^date from$", "^productname$", _PRICE), adapt=_adapt
)
