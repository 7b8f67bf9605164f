"""The European Commission's PVGIS: hourly series and typical years, as CSV or JSON, in UTC."""

import io
import json

from hes_mosaik.inputs.formats import base
from hes_mosaik.inputs.formats.base import Format, Sheet
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.table import Table
from hes_mosaik.settings.durations import HOUR_MS

_HEADING = r"latitude \(decimal degrees\)"


def _open(sheet: Sheet, reading: Reading) -> Table:
    from pvlib.iotools import read_pvgis_hourly, read_pvgis_tmy

    if sheet.find(_HEADING) is None:
        kind, content = "json", sheet.blob.data.decode()
        known = json.loads(content)
        site, is_hourly = known["inputs"]["location"], "hourly" in known["outputs"]
        offset_hours = site.get("irradiance_time_offset")
        fixed = known["inputs"].get("mounting_system", {}).get("fixed", {})
        is_flat = fixed.get("slope", {}).get("value") == 0
    else:
        kind, (content, is_hourly) = "csv", _rebuilt(sheet.start(_HEADING))
        site = {
            key: sheet.number(rf"{key} \(decimal degrees\)") for key in ("latitude", "longitude")
        }
        offset_hours = sheet.number(r"offset \(h\)")
        # A tracker's axis has a slope too, but it has no azimuth.
        is_flat = sheet.number("slope") == 0 and sheet.number("azimuth") is not None
    if is_hourly:
        frame, _ = read_pvgis_hourly(io.StringIO(content), pvgis_format=kind)
        if "poa_global" not in frame:
            frame["poa_global"] = frame.filter(like="poa_").sum(axis=1)
        table = sheet.weather(base.usual(frame), 0, site, format="PVGIS hourly", wind_height_m=10)
        return table.stating(is_flat=is_flat)
    frame, _ = read_pvgis_tmy(io.BytesIO(content.encode()), pvgis_format=kind)
    facts = {"format": "PVGIS typical year", "is_typical": True, "wind_height_m": 10}
    return sheet.weather(base.usual(frame), round((offset_hours or 0) * HOUR_MS), site, **facts)


def _rebuilt(cells: base.Cells) -> tuple[str, bool]:
    """pvlib counts on certain lines of the heading, in their order, and on no others."""
    at = base.row_with(cells, "time(utc)", "time")
    head = [[f"{key}: 0"] for key in ("Latitude", "Longitude", "Elevation")]  # not used
    if "time" in map(str.lower, cells[at]):
        table = base.columns(cells, at, "time", "G(i)", "Gb(i)", "Gd(i)", "Gr(i)", "WS10m")
        rows = [[*table[0], "Int"], *([*row, "0"] for row in table[1:])]
        return base.text([*head, ["Radiation database: not used"], *rows]) + "\n", True
    months = [["month", "year"], *([str(month), "2000"] for month in range(1, 13))]  # not used
    table = base.columns(cells, at, "time(UTC)", "G(h)", "Gb(n)", "Gd(h)", "WS10m")
    if len(table) != 8761:
        raise ValueError(f"it has {len(table) - 1} of a year's 8760 hours")
    return base.text([*head, *months, *table]), False


FORMAT = Format("PVGIS", "weather", rf'{_HEADING}|{{?\s*"?inputs": *{{', _open)
