"""NREL's National Solar Radiation Database. A value is for the moment of its stamp."""

import io

from hes_mosaik.inputs.formats import base
from hes_mosaik.inputs.formats.base import Format, Sheet
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.table import Table

_LINE = r"(?=.*latitude).*local time zone"
_SITE = ("Latitude", "Longitude", "Time Zone", "Local Time Zone", "Elevation")


def _open(sheet: Sheet, reading: Reading) -> Table:
    from pvlib.iotools import read_nsrdb_psm4

    cells, proper = sheet.start(_LINE), {name.lower(): name for name in _SITE}
    names = "Year", "Month", "Day", "Hour", "Minute", "GHI", "DNI", "DHI", "Wind Speed"
    table = base.columns(cells, base.row_with(cells, "year"), *names)
    site = [[proper.get(cell.lower(), cell) for cell in cells[0]], cells[1]]
    frame, meta = read_nsrdb_psm4(io.StringIO(base.text([*site, *table])))
    stamps = frame.index.sort_values()
    # A typical year takes each month from a year of its own.
    is_typical = stamps.year.nunique() > 1 and stamps.strftime("%m%d%H%M").is_unique
    is_typical &= (stamps[-1] - stamps[0]).days > 366
    return sheet.weather(base.usual(frame), 0, meta, is_typical=is_typical, wind_height_m=2)


FORMAT = Format("NSRDB", "weather", _LINE, _open)
