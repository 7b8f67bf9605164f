"""NREL's second typical year, in fixed widths. Each hour is stamped at its end."""

import re

from hes_mosaik.inputs.formats import base
from hes_mosaik.inputs.formats.base import Format, Sheet
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.table import Table
from hes_mosaik.settings.durations import HOUR_MS

_SITE = r"(\d{5}) .* (-?\d+) ([ns] +\d+ +\d+ [ew] +\d+ +\d+ +-?\d+)"


def _open(sheet: Sheet, reading: Reading) -> Table:
    from pvlib.iotools import read_tmy2

    lines = sheet.blob.data.decode().upper().split("\n")
    site = next(filter(None, (re.search(_SITE, line, re.I) for line in lines)))
    body = [" " + line.strip() for line in lines if re.match(r" ?\d{16}", line)]
    heading = f"{site[1]} CITY XX {site[2]} {site[3]}"  # pvlib cannot take a name with a space
    frame, meta = base.from_path(read_tmy2, "\n".join([heading, *body, ""]))
    frame = frame.rename(columns=str.lower).assign(wind_speed=frame["Wspd"] / 10)
    frame = base.usual(frame).shift(freq="1h")  # pvlib stamps the start
    return sheet.weather(frame, -HOUR_MS // 2, meta, is_typical=True, wind_height_m=10)


FORMAT = Format("TMY2", "weather", _SITE, _open)
