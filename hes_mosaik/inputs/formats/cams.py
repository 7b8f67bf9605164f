"""The Copernicus service CAMS. Each row has the energy of a period that is written as a range."""

import io

import pandas as pd

from hes_mosaik.errors import InputError
from hes_mosaik.inputs.formats import base
from hes_mosaik.inputs.formats.base import Format, Sheet
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.table import Table
from hes_mosaik.settings.durations import HOUR_MS

_LINE = r"(.*,)?#? ?observation period(,|$)"
_NAMES = ("GHI", "BNI", "DHI")


def _open(sheet: Sheet, reading: Reading) -> Table:
    from pvlib.iotools import read_cams

    if sheet.search(r"time reference: *(true solar|tst)"):
        raise InputError(f"{sheet.blob.name} is in true solar time. Download it in universal time.")
    header, *body = sheet.start(_LINE)
    header = [cell.lower().lstrip("# ") for cell in header]
    if "ghi" not in header:
        reading.note("it has irradiance under a clear sky alone, which is used.")
        header = [cell.removeprefix("clear sky ") for cell in header]
    table = base.columns([header, *body], 0, "Observation period", *_NAMES)
    start, end = map(pd.Timestamp, table[1][0].upper().split("/"))
    if (hours := (end - start).total_seconds() / 3600) > 1:
        raise InputError(f"{sheet.blob.name} has sums over days. Download it by the hour or finer.")
    heading = "# Summarization (integration) period: 0 year 0 month 0 day 1 h 0 min 0 s\n# "
    frame, _ = read_cams(io.StringIO(heading + base.text(table, ";")), integrated=True)
    site = {key: sheet.number(rf"{key} \(positive[^)]*\)") for key in ("latitude", "longitude")}
    known = None if None in site.values() else site
    return sheet.weather(base.usual(frame) / hours, round(hours * HOUR_MS / 2), known)


FORMAT = Format("CAMS", "weather", _LINE, _open)
