"""MISO, which keeps Eastern standard time all year. Its daily reports have a column an hour."""

from dataclasses import replace

import pyarrow as pa

from hes_mosaik.inputs.formats.base import Format, Sheet
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.cells import Kind, kind_of
from hes_mosaik.inputs.tables.table import Table
from hes_mosaik.settings.clock import fixed_zone

_DAILY = "(?=(.*,)?node(,|$))(.*,)?he ?0?1(,|$)"


def _open(sheet: Sheet, reading: Reading) -> Table:
    """The daily report, whose date stands above the table."""
    first = sheet.line_number(r"(?=.*\bnode\b).*\bhe ?0?1\b")
    above = (cell for row in sheet.cells[: sheet.find(_DAILY)] for cell in row)
    days = [cell for cell in above if kind_of(cell) is Kind.DATE]
    table = sheet.part(lambda n, line: n >= first)
    if table.matching("date"):
        return table
    if not days:
        raise ValueError("the date above its table is missing")
    dates = pa.chunked_array([days[:1] * len(table.rows)])
    table = replace(table, header=[*table.header, "Date"], columns=[*table.columns, dates])
    return table.stating(zone=fixed_zone(-5, "EST"))


def _adapt(table: Table, reading: Reading) -> Table:
    return table.stating(
        likely_zone="Etc/GMT+5",
        position="end" if table.matching("^interval$") else None,
        date_order="month-first",
        columns=("^lmp$",),
        unit="$/MWh",
    )


FORMAT = Format(
    "MISO",
    "lmp",
    _DAILY,
    _open,
    headings=("^cpnode$|^mkthour est$", "^interval$|^mkthour est$"),
    adapt=_adapt,
)
