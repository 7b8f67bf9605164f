"""A day of frequency from github.com/murathany90/frekans, such as 20250428.frequency.i16.

Each second from local midnight has a little-endian 16-bit count of 0.1 mHz from 50 Hz.
"""

import re
from dataclasses import replace
from pathlib import PurePath

import numpy as np
import pandas as pd

from hes_mosaik.errors import InputError
from hes_mosaik.inputs.formats.base import Format, Sheet
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.files import is_counts
from hes_mosaik.inputs.tables.table import Table, from_series
from hes_mosaik.inputs.time.zones import GERMAN

_GAP = -32768


def _day(name: str) -> pd.Timestamp:
    found = re.match(r"(?i)(\d{8})\.frequency", PurePath(name).name)
    if not found or pd.isna(day := pd.to_datetime(found[1], format="%Y%m%d", errors="coerce")):
        raise InputError(
            f"{name} holds bare numbers, and only its name can say what they are. If it is a day "
            "of frequency from frekans, keep its name, such as 20250428.frequency.i16. Otherwise "
            "export it as CSV."
        )
    return day


def _open(sheet: Sheet, reading: Reading) -> Table:
    name, data = sheet.blob
    day, given = _day(name), reading.options.timezone
    zone = given or GERMAN
    # The same archive has Turkey's frequency under the same names.
    if not given and "netztransparenz" not in PurePath(name).parts:
        reading.note(
            "an .i16 file names no zone, so its day is taken to be on the German clock. Set "
            f'{reading.prefix}timezone = "{GERMAN}" to confirm that, or to another zone.'
        )
    start, end = (midnight.tz_localize(zone) for midnight in (day, day + pd.Timedelta(days=1)))
    times = pd.date_range(start, end, freq="s", inclusive="left")
    if len(data) != 2 * len(times):
        raise InputError(
            f"{name} has {len(data):,} bytes, but {day:%Y-%m-%d} in {zone} needs "
            f"{2 * len(times):,}, two for each second. Download it again, or check "
            f"{reading.prefix}timezone."
        )
    counts = np.frombuffer(data, "<i2")
    hz = np.where(counts == _GAP, np.nan, (500_000 + counts.astype(float)) / 10_000)
    table = from_series(name, pd.Series(hz, times.tz_localize(None), name="frequency [Hz]"))
    return replace(table, row_name="value").stating(zone=None if given else GERMAN)


FORMAT = Format("frekans", "frequency", open=_open, is_binary=lambda blob: is_counts(*blob))
