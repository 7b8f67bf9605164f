"""Germany's aFRR setpoint from netztransparenz.de, each second on the German clock."""

from hes_mosaik.inputs.formats.base import Format
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.table import Table

_VALUE = r"^germany a ?frr setpoint"


def _adapt(table: Table, reading: Reading) -> Table:
    return table.stating(zone="Europe/Berlin", date_order="day-first")


FORMAT = Format(
    "netztransparenz.de", "setpoint", headings=("^date$", "^time$", _VALUE), adapt=_adapt
)
