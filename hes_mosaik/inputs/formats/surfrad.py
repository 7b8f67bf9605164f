"""NOAA's SURFRAD stations. A stamp ends its one or three minutes, in UTC."""

import pandas as pd

from hes_mosaik.inputs.formats import base
from hes_mosaik.inputs.formats.base import Format, Sheet
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.table import Table

_LINE = r"-?[\d.,]+[ ,]+-?[\d.,]+[ ,]+[\d.]+[ ,]m[ ,]version"


def _open(sheet: Sheet, reading: Reading) -> Table:
    from pvlib.iotools import read_surfrad

    return noaa_table(sheet, *base.from_path(read_surfrad, base.text(sheet.start(_LINE, 1), " ")))


def noaa_table(sheet: Sheet, frame: pd.DataFrame, meta: dict[str, float]) -> Table:
    for name in base.BEAMS:
        frame[name] = frame[name].mask(frame[f"{name}_flag"] == 1)  # the network's "bad"
    meta["longitude"] = -abs(meta["longitude"])  # every station is west, whatever its sign
    return sheet.weather(base.usual(frame), -base.step_ms(frame) // 2, meta, wind_height_m=10)


FORMAT = Format("SURFRAD", "weather", _LINE, _open)
