"""NREL's third typical year. Each hour is stamped at its end, in standard time."""

import io

from hes_mosaik.inputs.formats import base
from hes_mosaik.inputs.formats.base import Format, Sheet
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.table import Table
from hes_mosaik.settings.durations import HOUR_MS


def _open(sheet: Sheet, reading: Reading) -> Table:
    from pvlib.iotools import read_tmy3

    at = base.row_with(cells := sheet.cells, "date (mm/dd/yyyy)")
    site = next(row for row in cells[:at] if row[0].isdecimal() and len(row) >= 7)
    beams = (f"{beam.upper()} (W/m^2)" for beam in base.BEAMS)
    header, *body = base.columns(
        cells, at, "Date (MM/DD/YYYY)", "Time (HH:MM)", *beams, "Wspd (m/s)"
    )
    stamps = base.american([row[0] for row in body], [row[1] for row in body], reading)
    body = [[*stamp, *row[2:]] for stamp, row in zip(stamps, body, strict=True)]
    frame, meta = read_tmy3(io.StringIO(base.text([site[:7], header, *body])))
    is_typical = len(frame) <= 366 * 24  # SolarAnywhere writes several years in this layout
    return sheet.weather(
        base.usual(frame), -HOUR_MS // 2, meta, is_typical=is_typical, wind_height_m=10
    )


FORMAT = Format(
    "TMY3", "weather", r"(?=.*date \(mm/dd/yyyy\))(?=.*time \(hh:mm\)).*ghi \(w/m", _open
)
