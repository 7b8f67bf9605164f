"""The Nordic frequency from Fingrid's archive, ten times a second on the Finnish clock."""

import re

import numpy as np

from hes_mosaik.inputs.formats.base import Format
from hes_mosaik.inputs.tables.table import Table


def _fits(table: Table) -> bool:
    """Its headings are only Time and Value. Any row may be a gap, the first one too."""
    (time, *_), (value, *_) = table.matching("^time$"), table.matching("^value$")
    has_tenths = any(re.search(r":\d\d[.,][1-9]", str(cell)) for cell in table.columns[time][:20])
    if not has_tenths:
        return False
    picks = np.linspace(0, len(table.rows) - 1, min(len(table.rows), 4000)).astype(int)
    cells = map(str, table.columns[value].take(picks).to_pylist())
    # A meter that drops out writes nothing, 0 or a fill such as -999.
    known = [cell for cell in cells if re.match(r'[\s"]*(?!999)[1-9]', cell)]
    near_50 = sum(bool(re.match(r'[\s"]*(49|50)([.,]|$)', cell)) for cell in known)
    return 2 * near_50 > len(known)


FORMAT = Format(
    "Fingrid",
    "frequency",
    headings=("^time$", "^value$"),
    fits=_fits,
    adapt=lambda table, reading: table.stating(zone="Europe/Helsinki"),
)
