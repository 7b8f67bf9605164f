"""Clean Power Research's SolarAnywhere. Its first line says where in its period a stamp stands."""

import re

from hes_mosaik.inputs.formats import base
from hes_mosaik.inputs.formats.base import Format, Sheet
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.table import Table
from hes_mosaik.settings.durations import HOUR_MS

_TIME = "ObservationTime(LST)"
_COLUMNS = (
    "Global Horizontal Irradiance (GHI) W/m2",
    "Direct Normal Irradiance (DNI) W/m2",
    "Diffuse Horizontal Irradiance (DIF) W/m2",
    "WindSpeed (m/s)",
)


def _open(sheet: Sheet, reading: Reading) -> Table:
    from pvlib.iotools import read_solaranywhere

    at = base.row_with(cells := sheet.cells, _TIME.lower())
    site = next(row for row in cells[:at] if row[0].isdecimal() and len(row) >= 7)
    header, *body = base.columns(cells, at, _TIME, *_COLUMNS)
    parts = [re.fullmatch(r"(.*?)(?:[Tt, ]+(\d+:.*))?", row[0]) or "   " for row in body]
    stamps = base.american(
        [part[1] for part in parts], [part[2] or "0:00" for part in parts], reading
    )
    body = [[" ".join(stamp), *row[1:]] for stamp, row in zip(stamps, body, strict=True)]
    content = base.text([[*site[:7], "LatLon Resolution: 0"], header, *body])
    frame, meta = base.from_path(read_solaranywhere, content)
    side = {"middle": 0, "beginning": 1}.get(sheet.search(r"averaging method: (\w+)") or "", -1)
    facts = {"is_typical": bool(sheet.search("type: (typical|average)")), "wind_height_m": 10}
    return sheet.weather(base.usual(frame), side * base.step_ms(frame, HOUR_MS) // 2, meta, **facts)


FORMAT = Format("SolarAnywhere", "weather", r"(.*,)?observationtime\(lst\)", _open)
