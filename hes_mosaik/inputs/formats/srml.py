"""The University of Oregon's SRML. A stamp ends its period, in Pacific standard time."""

import io

import numpy as np
import pandas as pd

from hes_mosaik.inputs.formats import base
from hes_mosaik.inputs.formats.base import Format, Sheet
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.table import Table

_LINE = r"9\d{4},(19|20)\d\d(,\d{4},0)+,*$"


def _open(sheet: Sheet, reading: Reading) -> Table:
    from pvlib.iotools import read_srml

    header, *body = (row for row in sheet.start(_LINE) if row[0].isdecimal())
    # pvlib takes the step from the first two times, and so fails where they lie across an hour.
    rows = [["1", str(1 + k % 2), *row[2:]] for k, row in enumerate([*body, body[-1]])]
    frame = read_srml(io.StringIO(base.text([header, *rows], "\t")))[:-1]
    days, clocks = np.array([row[:2] for row in body], int).T
    minutes = pd.to_timedelta((days - 1) * 1440 + clocks // 100 * 60 + clocks % 100, "min")
    frame.index = pd.Timestamp(f"{header[1]}-01-01", tz=frame.index.tz) + minutes
    frame = frame.filter(regex=r"^(.hi|dni|wind_speed)_\d$")
    for kind in ("dni", "dhi"):  # the first instrument of each
        frame = frame.drop(columns=frame.filter(like=kind).columns[1:])
    return sheet.weather(frame, -base.step_ms(frame) // 2, columns=("^ghi",))


FORMAT = Format("SRML", "weather", _LINE, _open)
