"""ISO New England. Each line starts with its kind, and hours are numbered 1 to 24."""

import re

from hes_mosaik.inputs.formats.base import Format, Sheet
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.table import Table
from hes_mosaik.inputs.time import zones


def _open(sheet: Sheet, reading: Reading) -> Table:
    header = sheet.line_number(r'^[\s"]*h[\s"]*[,;\t|]')
    return sheet.part(lambda n, line: n == header or re.match(r'[\s"]*d[\s"]*[,;\t|]', line))


def _adapt(table: Table, reading: Reading) -> Table:
    holds = "prices" if table.matching("regulation") else "lmp"
    return table.stating(holds=holds, zone=zones.EASTERN, date_order="month-first", unit="$/MWh")


FORMAT = Format(
    "ISO-NE",
    "lmp",
    "h,.*(date|hour ending|time)",
    _open,
    headings=("^date$", "^hour ending$|^hr end$", "^locational marginal price$|^(da|rt) lmp$"),
    adapt=_adapt,
)
