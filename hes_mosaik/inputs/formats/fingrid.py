"""The Nordic frequency from Fingrid's archive, ten times a second on the Finnish clock."""

import re

from hes_mosaik.inputs.formats.base import Format
from hes_mosaik.inputs.tables.table import Table


def _fits(table: Table) -> bool:
    """Its headings are only Time and Value."""
    (time, *_), (value, *_) = table.matching("^time$"), table.matching("^value$")
    has_tenths = any(re.search(r":\d\d[.,][1-9]", str(cell)) for cell in table.columns[time][:3])
    return has_tenths and bool(re.match(r'[\s"]*(49|50)([.,]|$)', str(table.columns[value][0])))


FORMAT = Format(
    "Fingrid",
    "frequency",
    headings=("^time$", "^value$"),
    fits=_fits,
    adapt=lambda table, reading: table.stating(zone="Europe/Helsinki"),
)
