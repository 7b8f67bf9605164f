"""Tables from the gridstatus package, which give each period's start with its offset."""

from hes_mosaik.inputs.formats.base import Format
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.table import Table


def _adapt(table: Table, reading: Reading) -> Table:
    return table.stating(unit="$/MWh", columns=("^lmp$", "^spp$"))


FORMAT = Format(
    "gridstatus",
    "lmp",
    headings=("^interval start", "^interval end", "^location$", "^(lmp|spp)$"),
    adapt=_adapt,
)
