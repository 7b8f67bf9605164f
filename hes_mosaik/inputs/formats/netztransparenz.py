"""The German operators' frequency from netztransparenz.de, each second on the German clock."""

import pyarrow.compute as pc

from hes_mosaik.inputs.formats.base import Format
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.table import Table

_VALUE = r"^frequency \[hz\]$"


def _adapt(table: Table, reading: Reading) -> Table:
    for column in table.matching(_VALUE) if reading.options.decimal is None else ():
        # 49,980 could otherwise pass for thousands.
        table = table.with_column(column, pc.replace_substring(table.text(column), ",", "."))
    return table.stating(zone="Europe/Berlin", date_order="day-first")


FORMAT = Format(
    "netztransparenz.de", "frequency", headings=("^date$", "^time$", _VALUE), adapt=_adapt
)
