"""NOAA's Climate Reference Network. A stamp ends its five minutes, in UTC."""

import io

from hes_mosaik.inputs.formats import base
from hes_mosaik.inputs.formats.base import Format, Sheet
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.table import Table
from hes_mosaik.settings.durations import MINUTE_MS


def _open(sheet: Sheet, reading: Reading) -> Table:
    from pvlib.iotools import crn

    if max(map(len, sheet.cells)) != len(crn.WIDTHS):
        raise ValueError("only the network's files of five minutes are known")
    frame = crn.read_crn(io.StringIO(base.in_widths(sheet.cells, [*crn.WIDTHS[:-1], 2])))
    for name in ("ghi", "wind_speed"):
        frame[name] = frame[name].mask(frame[f"{name}_flag"] != 0)
    return sheet.weather(base.usual(frame), -5 * MINUTE_MS // 2, frame.iloc[0], wind_height_m=1.5)


FORMAT = Format("CRN", "weather", r"\d{4,5}[ ,]\d{8}[ ,]\d{1,4}[ ,]\d{8}[ ,]\d{1,4}[ ,]", _open)
