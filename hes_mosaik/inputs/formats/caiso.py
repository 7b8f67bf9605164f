"""CAISO's OASIS. Each part of a price has its own row, and the prices are headed MW or VALUE."""

from hes_mosaik.inputs import selection
from hes_mosaik.inputs.formats.base import Format
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.table import Table
from hes_mosaik.inputs.time import zones


def _adapt(table: Table, reading: Reading) -> Table:
    for column in table.matching("^xml data item$"):
        table = selection.rows_of(table, column, "lmp_prc", "the LMP")
    return table.without("^opr ").stating(
        local_zone=zones.PACIFIC, columns=("^(mw|value|prc)$",), unit="$/MWh"
    )


FORMAT = Format(
    "CAISO", "lmp", headings=("^intervalstarttime gmt$", "^lmp type$|^xml data item$"), adapt=_adapt
)
