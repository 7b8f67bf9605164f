"""Statnett's prices of FCR-N and FCR-D, with a row for each hour and area."""

from hes_mosaik.errors import InputError
from hes_mosaik.inputs.formats.base import Format
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.table import Table


def _adapt(table: Table, reading: Reading) -> Table:
    if reading.key == "prices.file":
        if not table.matching(own := rf"^{reading.service}\b.*price"):
            raise InputError(
                f'{table.name} has no price for market.service = "{reading.service}". Set that to '
                '"fcr-n" or "fcr-d", or name another file.'
            )
        table = table.without(rf"^(?!{own})fcr|^hournumber$")
        currency = (getattr(reading.options, "currency", None) or "eur").lower()
        if table.matching(currency):  # older files give each price in kroner too
            table = table.without(rf"price(?!.*{currency})")
    return table.stating(zone="Europe/Oslo", local_zone="Europe/Oslo", date_order="day-first")


FORMAT = Format(
    "Statnett", "prices", headings=(r"^time ?\(local\)", "^fcr-[nd].*price"), adapt=_adapt
)
