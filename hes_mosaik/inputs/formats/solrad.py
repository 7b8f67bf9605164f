"""NOAA's SOLRAD stations. A stamp ends its one or three minutes, in UTC."""

from hes_mosaik.inputs.formats import base
from hes_mosaik.inputs.formats.base import Format, Sheet
from hes_mosaik.inputs.formats.surfrad import noaa_table
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.table import Table

_LINE = r"-?[\d.,]+[ ,]+-?[\d.,]+[ ,]+[\d.]+[ ,]+-?\d+[ ,]+version"


def _open(sheet: Sheet, reading: Reading) -> Table:
    from pvlib.iotools import solrad

    site, *rows = sheet.start(_LINE)
    # Madison has further columns, but those that matter here come first at every station.
    content = f"station\n{' '.join(site)}\n{base.in_widths(rows, solrad.WIDTHS)}"
    return noaa_table(sheet, *base.from_path(solrad.read_solrad, content))


FORMAT = Format("SOLRAD", "weather", _LINE, _open)
