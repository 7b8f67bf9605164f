"""PJM's Data Miner 2. Its times are given in UTC and in Eastern time, at each period's start."""

import pyarrow as pa
import pyarrow.compute as pc

from hes_mosaik.errors import InputError
from hes_mosaik.inputs.formats.base import Format
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.table import Table
from hes_mosaik.inputs.time import zones


def _adapt(table: Table, reading: Reading) -> Table:
    for column in table.matching("^row is current$"):
        replaced = pc.is_in(table.text(column), pa.array(["false", "0", "f", "no", "falsch"]))
        table = table.where(~replaced.to_numpy())
    if not len(table.rows):
        raise InputError(f"{table.name} has only rows that were superseded. Export it again.")
    return table.stating(
        holds="lmp" if table.matching(r"\blmp\b") and not table.matching("cp$") else "prices",
        # UTC is unambiguous, and Eastern time is what people mean by a start.
        local_zone=zones.EASTERN if table.matching(r"\bept\b") else None,
        date_order="month-first",
        unit="$/MWh",
    )


FORMAT = Format(
    "PJM Data Miner 2", "prices", headings=(r"datetime beginning|^(reg |rm)[cp]cp\b",), adapt=_adapt
)
