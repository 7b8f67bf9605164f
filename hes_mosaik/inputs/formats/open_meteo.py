"""Open-Meteo. Radiation is the mean of the period before its stamp, unless it is `instant`."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyarrow as pa

from hes_mosaik.inputs.formats.base import Format, Sheet
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.cells import words
from hes_mosaik.inputs.tables.numbers import read_numbers
from hes_mosaik.inputs.tables.table import Table
from hes_mosaik.settings.clock import fixed_zone

_LINE = r"(?=.*latitude).*utc.offset.seconds"
_GLOBAL = "^shortwave radiation|^global tilted irradiance"


def _open(sheet: Sheet, reading: Reading) -> Table:
    names, values = [*sheet.start(_LINE), []][:2]
    site = dict(zip(map(words, names), values, strict=False))
    for key in ("latitude", "longitude", "utc offset seconds"):
        if not site.get(key):
            raise ValueError(f"its first lines give no {key.replace(' ', '_')}")
    # It may hold several tables, of which the longest is the series.
    lines = sheet.blob.data.decode().lower().split("\n")
    heads = [n for n, line in enumerate(lines) if re.match(r'"?(location.id\W+)?time\b', line)]
    heads = heads or [n for n, line in enumerate(lines) if re.search(r'[,;\t]"?time\b', line)]
    if not heads:
        raise ValueError('it has no column "time"')
    first, stop = max(pairwise([*heads, len(lines)]), key=lambda span: span[1] - span[0])
    table = sheet.part(lambda n, line: first <= n < stop)
    zone = fixed_zone(float(site["utc offset seconds"]) / 3600)  # one offset for the whole file
    return table.stating(zone=zone, site_deg=(float(site["latitude"]), float(site["longitude"])))


def _summed(table: Table, reading: Reading) -> Table:
    """Its direct radiation is on the horizontal, so with the diffuse it makes up the global."""
    for instant in ("", " instant"):
        parts = [
            table.matching(rf"^{part} radiation{instant}(?! inst)")
            for part in ("direct", "diffuse")
        ]
        if all(len(found) == 1 for found in parts):
            direct, diffuse = (read_numbers(table, k, reading) for (k,) in parts)
            total = np.where(np.minimum(direct, diffuse) <= -900, np.nan, direct + diffuse)
            return replace(
                table,
                header=[*table.header, f"shortwave radiation{instant}, summed (W/m2)"],
                columns=[*table.columns, pa.chunked_array([pa.array(total, from_pandas=True)])],
            )
    return table


def _adapt(table: Table, reading: Reading) -> Table:
    is_sun = reading.section == "weather"
    if is_sun and not table.matching(_GLOBAL):
        table = _summed(table, reading)
    means = "^shortwave radiation(?! inst)", "^global tilted irradiance(?! inst)"
    wanted = getattr(reading.options, "column", None) or ""
    is_mean = any(map(table.matching, means)) and "instant" not in wanted.lower()
    columns = means if is_mean else ("^shortwave radiation", "^global tilted irradiance")
    parts = "direct|terrestrial" if table.matching(_GLOBAL) or not is_sun else "terrestrial"
    table = table.without(f"^({parts}) radiation" + ("| instant" if is_mean else ""))
    return table.stating(columns=columns, position="end" if is_mean and is_sun else "middle")


FORMAT = Format(
    "Open-Meteo",
    "weather",
    _LINE,
    _open,
    headings=("^time$", r"^shortwave radiation( instant)? \(w"),
    adapt=_adapt,
)
