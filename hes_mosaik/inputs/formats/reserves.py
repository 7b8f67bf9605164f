"""Which rows and columns of a price table are for the run's product, and for which of its sides."""

import re
from collections.abc import Iterator

import pyarrow.compute as pc

from hes_mosaik.errors import InputError, listing
from hes_mosaik.inputs import selection
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.cells import tidy, words
from hes_mosaik.inputs.tables.table import Table

_END = r"(?=\b|up|down|pri)"
#: How publishers write each product. The first that fits counts.
_PRODUCTS = {
    "fcr-n": rf"\bfcr[- ]?n{_END}",
    "fcr-d": rf"\bfcr[- ]?d{_END}",
    "fcr": r"\bfcr|\bprl\b",
    "afrr": r"\bafrr|\bsrl\b",
    "mfrr": r"\bmfrr|\bmrl\b",
    "ffr": r"\bffr",
    "dc": r"\bdc[lh]?\b|dynamic containment",
    "dm": r"\bdm[lh]?\b|dynamic moderation",
    "dr": r"\bdr[lh]?\b|dynamic regulation",
}
#: Words that leave no doubt. Great Britain's products are named for the frequency, which is low
#: when power must go up.
_SIDES = {
    "capacity_up": r"(\b|fcr-?d)(upp?|opp|upwards?|pos|positive?|d[cmr]l)(\b|pri)",
    "capacity_down": r"(\b|fcr-?d)(down|dn|ned|downwards?|neg|negative?|d[cmr]h)(\b|pri)",
}
#: Words that name a side only beside their opposite: a lone "low" may be a forecast's case.
_PAIRED = {"capacity_up": r"up\b|\b(low|lf)\b", "capacity_down": r"(down|dn)\b|\b(high|hf)\b"}
_PRODUCT_COLUMN = r"^(service|(auction ?)?product( ?name)?|type of reserves|direction)$"


def product_in(text: str) -> str | None:
    spellings = f"{tidy(text.replace('_', ' '))}, {words(text)}"
    return next((name for name, said in _PRODUCTS.items() if re.search(said, spellings)), None)


def side_in(text: str) -> str | None:
    found = [side for side, said in _SIDES.items() if re.search(said, words(text))]
    return found[0] if len(found) == 1 else None


def sides_of(table: Table, columns: list[int]) -> dict[str, list[int]]:
    """The column of each side, if there is one for each, or if the only column is for a side."""
    if len(columns) == 1:
        return {side: columns} if (side := side_in(table.header[columns[0]])) else {}
    for loosely in (True, False):
        found = {
            side: table.matching(f"{said}|{_PAIRED[side]}" if loosely else said, columns)
            for side, said in _SIDES.items()
        }
        up, down = found.values()
        if len(up) == len(down) == 1 and up != down:
            return found
    return {}


def own_columns(table: Table, columns: list[int], reading: Reading) -> list[int]:
    return [k for k in columns if product_in(table.header[k]) == reading.service]


def picked(table: Table, name: str, among: list[int]) -> list[int]:
    """The column that `prices.column` names or numbers, or else those that have its words."""
    found = [k for k in among if f" {words(name)} " in f" {words(table.header[k])} "]
    if name.isdecimal() or tidy(name) in map(tidy, table.header) or not found:
        return [table.named(name, "prices.column")]
    return found


def note_product(name: str, reading: Reading) -> None:
    if name != reading.service:
        reading.note(f'it has prices of "{name}", but market.service is "{reading.service}".')


def of_the_product(table: Table, reading: Reading) -> Table:
    """Where each product has rows of its own, those of the run's."""
    for column in table.matching(_PRODUCT_COLUMN):
        text = table.text(column)
        named = {cell: product_in(cell) for cell in pc.unique(text).to_pylist()}
        products = sorted({name for name in named.values() if name})
        if table.matching("^service$", [column]) and ("reg" in named or not products):
            table = selection.rows_of(table, column, "reg", "the service REG")
        elif reading.service in products:
            own = [cell for cell, name in named.items() if name == reading.service]
            table = table.where(selection.is_among(text, own))
        elif len(products) > 1:
            raise InputError(
                f'{table.name} has no rows for market.service = "{reading.service}", only for '
                f"{listing(products)}. Set market.service to one of them, or name another file."
            )
        elif products:
            note_product(products[0], reading)
    return table


def by_side(table: Table) -> Iterator[tuple[str | None, Table]]:
    """Where each side has rows of its own, a table for each. Else the whole, for no side."""
    for column in table.matching(_PRODUCT_COLUMN):
        text = table.text(column)
        named = {cell: side_in(cell) for cell in pc.unique(text).to_pylist()}
        if all(named.values()):
            for side in _SIDES:
                if cells := [cell for cell, name in named.items() if name == side]:
                    yield side, table.where(selection.is_among(text, cells))
            return
    yield None, table
