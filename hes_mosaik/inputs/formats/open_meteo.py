"""Open-Meteo. Radiation is the mean of the period before its stamp, unless it is `instant`."""

import re
from itertools import pairwise

from hes_mosaik.inputs.formats.base import Format, Sheet
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.cells import words
from hes_mosaik.inputs.tables.table import Table
from hes_mosaik.settings.clock import fixed_zone

_LINE = r"(?=.*latitude).*utc.offset.seconds"


def _open(sheet: Sheet, reading: Reading) -> Table:
    names, values = sheet.start(_LINE)[:2]
    site = dict(zip(map(words, names), values, strict=False))
    # It may hold several tables, of which the longest is the series.
    lines = sheet.blob.data.decode().lower().split("\n")
    heads = [n for n, line in enumerate(lines) if re.match(r'"?(location.id\W+)?time\b', line)]
    first, stop = max(pairwise([*heads, len(lines)]), key=lambda span: span[1] - span[0])
    table = sheet.part(lambda n, line: first <= n < stop)
    zone = fixed_zone(float(site["utc offset seconds"]) / 3600)  # one offset for the whole file
    return table.stating(zone=zone, site_deg=(float(site["latitude"]), float(site["longitude"])))


def _adapt(table: Table, reading: Reading) -> Table:
    means = "^shortwave radiation(?! inst)", "^global tilted irradiance(?! inst)"
    wanted = getattr(reading.options, "column", None) or ""
    is_mean = any(map(table.matching, means)) and "instant" not in wanted.lower()
    columns = means if is_mean else ("^shortwave radiation", "^global tilted irradiance")
    table = table.without("^(direct|terrestrial) radiation" + ("| instant" if is_mean else ""))
    is_sun = reading.section == "weather"
    return table.stating(columns=columns, position="end" if is_mean and is_sun else "middle")


FORMAT = Format(
    "Open-Meteo",
    "weather",
    _LINE,
    _open,
    headings=("^time$", r"^shortwave radiation( instant)? \(w"),
    adapt=_adapt,
)
