"""Where in a file of other dates a run is best begun."""

import numpy as np

from hes_mosaik.settings.clock import Zone, wall_ms
from hes_mosaik.settings.durations import DAY_MS
from hes_mosaik.support.arrays import Ints

_MONTH_DAYS = 31  # every month counts as this long, so that a leap year moves no date
_YEAR_DAYS = 12 * _MONTH_DAYS


def _day_of_year(walls_ms: Ints) -> Ints:
    days = walls_ms.astype("datetime64[ms]").astype("datetime64[D]")
    months = days.astype("datetime64[M]")
    found: Ints = months.astype(np.int64) % 12 * _MONTH_DAYS + (days - months).astype(np.int64)
    return found


def in_season_ms(first_ms: int, last_ms: int, run_wall_ms: int, zone: Zone) -> int | None:
    """The moment between these with the run's time of day, and its date or the nearest to it.

    None if they are within a month and lack that date, since no day is then better than another.
    """
    moments_ms = np.arange(first_ms - DAY_MS, max(first_ms, last_ms) + 2 * DAY_MS, DAY_MS)
    moments_ms += (run_wall_ms - wall_ms(moments_ms[:1], zone)[0]) % DAY_MS
    moments_ms -= (wall_ms(moments_ms, zone) - run_wall_ms + DAY_MS // 2) % DAY_MS - DAY_MS // 2
    if not len(moments_ms := moments_ms[(moments_ms >= first_ms) & (moments_ms <= last_ms)]):
        return None
    walls_ms = wall_ms(moments_ms, zone)
    apart = np.abs(_day_of_year(walls_ms) - _day_of_year(np.array([run_wall_ms])))
    apart = np.minimum(apart, _YEAR_DAYS - apart)
    best = np.lexsort((np.abs(walls_ms - run_wall_ms), apart))[0]
    return None if apart[best] and len(moments_ms) <= _MONTH_DAYS else int(moments_ms[best])
