"""Solcast. Each row is the mean of a period whose end it gives, in UTC."""

from datetime import UTC

from hes_mosaik.inputs.formats.base import Format
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.table import Table


def _adapt(table: Table, reading: Reading) -> Table:
    return table.stating(zone=UTC, columns=("^ghi$", "^gti"), wind_height_m=10)


FORMAT = Format("Solcast", "weather", headings=("^period ?end$", "^period$"), adapt=_adapt)
