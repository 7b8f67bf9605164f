"""ERCOT. Hours are numbered 1 to 24 in Central time, and their quarters 1 to 4."""

import pyarrow as pa
import pyarrow.compute as pc

from hes_mosaik.inputs.formats.base import Format
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.numbers import read_numbers
from hes_mosaik.inputs.tables.table import Table
from hes_mosaik.inputs.time import zones


def _adapt(table: Table, reading: Reading) -> Table:
    for kind in table.matching("^settlement ?point ?type$"):  # the same zones, weighted by energy
        table = table.where(~pc.ends_with(table.text(kind), "ew").to_numpy())
    hours, quarters = (table.matching(f"^delivery ?{part}$") for part in ("hour", "interval"))
    if hours and quarters:
        hour, quarter = (read_numbers(table, k[0], reading) for k in (hours, quarters))
        table = table.with_column(
            hours[0], pa.array(hour - 1 + (quarter - 1) / 4), "Hour beginning"
        )
    return table.stating(
        zone=zones.CENTRAL,
        date_order="month-first",
        position="end" if hours and not quarters else None,
        columns=("^settlement ?point ?price$", "^lmp$"),
        unit="$/MWh",
    )


FORMAT = Format(
    "ERCOT",
    "lmp",
    headings=("^delivery ?date$|^sced ?timestamp$", "settlement ?point|flag$"),
    adapt=_adapt,
)
