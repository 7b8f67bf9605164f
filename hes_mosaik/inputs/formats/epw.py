"""EnergyPlus weather. Each hour is stamped at its end, in standard time."""

import io

from hes_mosaik.inputs.formats import base
from hes_mosaik.inputs.formats.base import Format, Sheet
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.table import Table
from hes_mosaik.settings.durations import HOUR_MS

_LINE = "design conditions"


def _open(sheet: Sheet, reading: Reading) -> Table:
    from pvlib.iotools import read_epw

    frame, meta = read_epw(io.StringIO(base.text(sheet.start(_LINE, 1))))
    frame = base.usual(frame).mask(frame == 9999).shift(freq="1h")  # pvlib stamps the start
    name, centre_ms = None, -HOUR_MS // 2
    if (offset_hours := sheet.number(r"irradiance time offset \(h\)")) is not None:
        # PVGIS writes UTC whatever zone its header names, and dates its irradiance from the
        # hour's end.
        frame = frame.tz_localize(None).tz_localize("UTC")
        name, centre_ms = "EPW from PVGIS", round(offset_hours * HOUR_MS)
    return sheet.weather(frame, centre_ms, meta, format=name, is_typical=True, wind_height_m=10)


FORMAT = Format("EPW", "weather", _LINE, _open)
