"""Wall-clock times to moments, across both daylight-saving changes."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from hes_mosaik.inputs.reading import Reading
from hes_mosaik.settings.clock import Zone, format_time
from hes_mosaik.settings.durations import DAY_MS
from hes_mosaik.support.arrays import Bools, Ints

_NAT = np.iinfo(np.int64).min


class Placed(NamedTuple):
    times_ms: Ints
    sources: Ints  # the position of the row that each moment came from
    skipped: Ints  # the rows whose time the clocks skipped in spring


def _localize(wall_ms: Ints, zone: Zone, ambiguous: str | Bools) -> Ints:
    index = pd.DatetimeIndex(wall_ms.astype("datetime64[ms]"))
    moments: Ints = index.tz_localize(zone, ambiguous=ambiguous, nonexistent="NaT").asi8.copy()
    return moments


def _second_pass(wall_ms: Ints) -> Bools:
    """Which rows of the repeated hour, in the file's order, come after the clocks went back."""
    back = np.diff(wall_ms, prepend=wall_ms[0]) < 0
    if back.any():
        return np.cumsum(back) > 0
    return np.append(False, np.diff(wall_ms) == 0)  # sorted by the wall clock, so in pairs


def place(wall_ms: Ints, zone: Zone, reading: Reading, is_again: Bools | None = None) -> Placed:
    """The moments of wall-clock times. `is_again` marks the repeated hour; else the order must."""
    sources = np.arange(len(wall_ms))
    # The offset is one number unless the clocks change, and most months have no change.
    probes_ms = np.arange(wall_ms.min() - DAY_MS, wall_ms.max() + DAY_MS, DAY_MS // 2)
    offsets_ms = probes_ms - _localize(probes_ms, zone, "NaT")
    if np.all(offsets_ms == offsets_ms[0]):
        return Placed(wall_ms - offsets_ms[0], sources, sources[:0])
    times_ms = _localize(wall_ms, zone, "NaT")
    unclear = np.flatnonzero(times_ms == _NAT)
    early_ms = _localize(wall_ms[unclear], zone, np.ones(len(unclear), bool))
    late_ms = _localize(wall_ms[unclear], zone, np.zeros(len(unclear), bool))
    days = np.where(early_ms == _NAT, _NAT, wall_ms[unclear] // DAY_MS)
    for day in np.unique(days[days != _NAT]):
        rows, early, late = unclear[days == day], early_ms[days == day], late_ms[days == day]
        is_late = _second_pass(wall_ms[rows])
        if is_again is not None and 0 < is_again[rows].sum() < len(rows):
            is_late = is_again[rows]
        times_ms[rows] = np.where(is_late, late, early)
        if not is_late.any() and rows[-1] < len(wall_ms) - 1:  # the file goes on past that hour
            times_ms, sources = np.append(times_ms, late), np.append(sources, rows)
            reading.note(
                f"it has no data for the extra hour after the clocks go back on "
                f"{format_time(int(late[0]), zone)[:10]}, so the hour before is repeated."
            )
    exists = times_ms != _NAT
    return Placed(times_ms[exists], sources[exists], sources[~exists])
