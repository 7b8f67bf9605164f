"""NREL's PVWatts. It is a typical year whose hours are stamped at their start, in standard time."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from hes_mosaik.inputs.formats.base import Format
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.numbers import read_numbers
from hes_mosaik.inputs.tables.table import Table
from hes_mosaik.inputs.time import zones


def _adapt(table: Table, reading: Reading) -> Table:
    (month,), (day,) = table.matching("^month$"), table.matching("^day$")
    table = table.where(~np.isnan(read_numbers(table, day, reading)))  # not the totals
    has_leap_day = (
        (read_numbers(table, month, reading) == 2) & (read_numbers(table, day, reading) == 29)
    ).any()
    years = pa.chunked_array([np.full(len(table.rows), 2000 if has_leap_day else 2001)])
    table = replace(table, header=[*table.header, "Year"], columns=[*table.columns, years])
    above = "\n".join(table.preamble).lower()
    is_level = re.search(r"(?m)^array tilt\D*0([.,]0*)?\s*$", above)
    return table.stating(
        zone=zones.standard_time(reading.zone),
        position="start",
        is_typical=True,
        columns=("^plane of array", "^ac system output"),
        is_flat=bool(is_level and re.search(r"array type\W*fixed", above)),
        # It passes on its source's wind: the NSRDB's, or in older files a weather station's.
        wind_height_m=10 if re.search(r"\b(tmy ?[23]|intl)\b", above) else 2,
    )


FORMAT = Format(
    "PVWatts",
    "weather",
    headings=("^month$", "^day$", "^hour$", "^plane of array|^ac system output"),
    adapt=_adapt,
)
