"""NYISO. Hourly prices are stamped at their start, and real-time ones at their end."""

import pyarrow.compute as pc

from hes_mosaik.inputs.formats.base import Format
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.table import Table
from hes_mosaik.inputs.time import zones


def _adapt(table: Table, reading: Reading) -> Table:
    times = table.text(table.matching("^time ?stamp|date hour")[0])
    is_real_time = pc.any(pc.match_substring_regex(times, r"[ t]\d\d?:(0[1-9]|[1-5]\d)")).as_py()
    return table.stating(
        holds="prices" if table.matching("regulation") else "lmp",
        zone=zones.EASTERN,
        date_order="month-first",
        position="end" if is_real_time else "start",
        unit="$/MWh",
    )


FORMAT = Format(
    "NYISO", "lmp", headings=("^time ?stamp$|^eastern date hour$", "ptid|lbmp"), adapt=_adapt
)
