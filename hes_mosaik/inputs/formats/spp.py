"""The Southwest Power Pool. Each period is stamped at its end, in GMT and in Central time."""

from hes_mosaik.inputs.formats.base import Format
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.table import Table
from hes_mosaik.inputs.time import zones


def _adapt(table: Table, reading: Reading) -> Table:
    facts = {"date_order": "month-first", "columns": ("^lmp$",), "unit": "$/MWh"}
    if table.matching(r"^he ?0?1$"):
        return table.stating(**facts, likely_zone="UTC")
    return table.stating(**facts, zone=zones.CENTRAL, local_zone=zones.CENTRAL, position="end")


FORMAT = Format(
    "SPP",
    "lmp",
    headings=("^(gmt ?)?interval( ?end)?$|^price type$", "^settlement ?location"),
    adapt=_adapt,
)
