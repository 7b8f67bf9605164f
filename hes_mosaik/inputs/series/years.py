"""Years of weather that are not whole calendar years: typical ones, and those with no leap day."""

from dataclasses import replace
from typing import Any

import numpy as np

from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.series import samples
from hes_mosaik.inputs.series.samples import (
    FEBRUARY_29_MS,
    TYPICAL_START_MS,
    TYPICAL_YEAR_MS,
    Samples,
)
from hes_mosaik.inputs.time.stamps import Dating
from hes_mosaik.settings.clock import to_datetime
from hes_mosaik.settings.durations import DAY_MS
from hes_mosaik.support.arrays import Floats


def typical(name: str, index: Any, values: Floats, centre_ms: int, reading: Reading) -> Samples:
    """One year from months of several. 28 February stands in for a 29th that it lacks."""
    wall = index.tz_localize(None).as_unit("ms")
    has_leap_day = bool(((wall.month == 2) & (wall.day == 29) & (wall.hour == 12)).any())
    into_ms = wall.asi8 - wall.to_numpy().astype("datetime64[Y]").astype("datetime64[ms]").view(
        "i8"
    )
    if not has_leap_day:  # count in a common year, so that 28 February 24:00 stays in February
        into_ms = into_ms - DAY_MS * (wall.is_leap_year & (wall.month > 2))
    else:
        into_ms = into_ms + DAY_MS * (~wall.is_leap_year & (wall.month > 2))
    into_ms = (into_ms + centre_ms) % (TYPICAL_YEAR_MS - DAY_MS * (not has_leap_day))
    if not has_leap_day:
        last_of_february = (into_ms >= FEBRUARY_29_MS - DAY_MS) & (into_ms < FEBRUARY_29_MS)
        stand_in_ms = into_ms[last_of_february] + DAY_MS
        into_ms = np.append(into_ms + DAY_MS * (into_ms >= FEBRUARY_29_MS), stand_in_ms)
        values = np.append(values, values[last_of_february])
    found = samples.build(name, TYPICAL_START_MS + into_ms, values, "UTC", reading)
    end_ms = TYPICAL_START_MS + TYPICAL_YEAR_MS
    return replace(found, dating=Dating.TYPICAL, first_ms=TYPICAL_START_MS, end_ms=end_ms)


def with_leap_day(found: Samples, key: str) -> Samples:
    """Publishers often leave 29 February out. The 28th then stands in for it."""
    for begin_ms, end_ms in found.gaps_ms.tolist() if found.dating is Dating.DATED else ():
        middle = to_datetime((begin_ms + end_ms) // 2, found.zone)
        if end_ms - begin_ms == DAY_MS and (middle.month, middle.day) == (2, 29):
            first, stop = np.searchsorted(found.times_ms, [begin_ms - DAY_MS, begin_ms])
            note = f"{key} has no 29 February {middle.year}, so the 28th stands in for it."
            found = replace(
                found,
                times_ms=np.insert(found.times_ms, stop, found.times_ms[first:stop] + DAY_MS),
                values=np.insert(found.values, stop, found.values[first:stop]),
                stand_ins=(*found.stand_ins, (begin_ms, end_ms, note)),
            )
    return found
