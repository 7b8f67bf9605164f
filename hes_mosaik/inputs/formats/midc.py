"""NREL's MIDC stations. The time column is named after its zone, and a value is for its stamp."""

import io
import re

from hes_mosaik.inputs.formats import base
from hes_mosaik.inputs.formats.base import Format, Sheet
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.table import Table

_RAW = r"(?=(.*,)?year(,|$))(?=(.*,)?doy(,|$))(.*,)?[a-z]st(,|$)"


def _open(sheet: Sheet, reading: Reading) -> Table:
    """The raw files, which count the days of the year."""
    from pvlib.iotools import read_midc

    cells = sheet.start(_RAW)
    zone = next(cell.upper() for cell in cells[0] if re.fullmatch("[a-z]st", cell, re.I))
    rest = [cell for cell in cells[0] if cell.lower() not in ("", "year", "doy", zone.lower())]
    header, *body = base.columns(cells, 0, "Year", "DOY", zone, *rest)
    rows = (["", *(f"{float(cell):.0f}" for cell in row[:3]), *row[3:]] for row in body)
    frame = read_midc(io.StringIO(base.text([["", *header], *rows])), raw_data=True)
    return sheet.weather(frame.iloc[:, 4:], 0, unit=None, columns=())


FORMAT = Format("MIDC", "weather", _RAW, _open, headings=(r"^date \(mm/dd/yyyy\)$", "^[a-z]st$"))
