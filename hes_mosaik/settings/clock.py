"""The run's clock. A moment is a whole number of milliseconds since 1970-01-01 00:00 UTC."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from hes_mosaik.errors import InputError
from hes_mosaik.settings.durations import DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS
from hes_mosaik.support.arrays import Ints

#: An IANA name, or a fixed offset.
Zone = str | tzinfo

#: Steps handled at a time: few enough for the processor's cache, enough to amortise Python.
BLOCK_STEPS = 65_536


def fixed_zone(hours: float, name: str | None = None) -> Zone:
    offset = timedelta(hours=hours)
    return UTC if hours == 0 else timezone(offset, name) if name else timezone(offset)


def to_index(times_ms: Ints, zone: Zone) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(times_ms.astype("datetime64[ms]"), tz="UTC").tz_convert(zone)


def wall_ms(times_ms: Ints, zone: Zone) -> Ints:
    """What a clock in `zone` shows at these moments, counted as if it were UTC."""
    wall: Ints = to_index(times_ms, zone).tz_localize(None).as_unit("ms").asi8
    return wall


def to_datetime(time_ms: int, zone: Zone) -> datetime:
    return datetime.fromtimestamp(time_ms / 1000, ZoneInfo(zone) if isinstance(zone, str) else zone)


def format_time(time_ms: int, zone: Zone) -> str:
    """A moment for a message: "2020-07-22 10:00", with seconds only where it has any."""
    return f"{to_datetime(time_ms, zone):%Y-%m-%d %H:%M:%S}".removesuffix(":00")


def moment_ms(moment: datetime, zone: Zone, key: str) -> int:
    """The moment that the setting `key` names; one without an offset is in `zone`."""
    if moment.tzinfo is None:
        local = ZoneInfo(zone) if isinstance(zone, str) else zone
        moment, later = moment.replace(tzinfo=local), moment.replace(tzinfo=local, fold=1)
        if moment.utcoffset() != later.utcoffset():
            fault = "occurs twice" if later.timestamp() > moment.timestamp() else "does not exist"
            raise InputError(
                f"{key} = {moment:%Y-%m-%d %H:%M} {fault} in {zone}, where the clocks change "
                f'then. Give its offset, as in "{moment.isoformat(" ", "minutes")}".'
            )
    return round(moment.timestamp() * 1000)


@dataclass(frozen=True)
class Clock:
    """Equal steps from a start, cut into settlement intervals on the local clock."""

    start_ms: int
    step_ms: int
    steps: int
    zone: str
    interval_ms: int = HOUR_MS
    market_zone: str | None = None  # if the intervals follow an operator's clock
    first_interval_ms: int = 0  # a time of day at which one begins
    #: If this is a part of a longer run, how far into that it starts. Files with no dates count
    #: from the start of that run.
    lead_ms: int = 0

    @property
    def step_hours(self) -> float:
        return self.step_ms / HOUR_MS

    @property
    def step_seconds(self) -> float:
        return self.step_ms / SECOND_MS

    def time_ms(self, step: int) -> int:
        return self.start_ms + int(step) * self.step_ms

    def times_ms(self, first: int, stop: int) -> Ints:
        return np.arange(self.time_ms(first), self.time_ms(stop), self.step_ms, dtype=np.int64)

    def wall_times_ms(self, first: int, stop: int, zone: Zone | None = None) -> Ints:
        """What the local clock, or one in `zone`, shows at these steps."""
        times_ms, zone = self.times_ms(first, stop), zone or self.zone
        early, late = (to_datetime(int(at), zone).utcoffset() for at in times_ms[[0, -1]])
        if early is None or early != late or times_ms[-1] - times_ms[0] > 7 * DAY_MS:
            return wall_ms(times_ms, zone)
        return times_ms + round(early.total_seconds() * 1000)  # no change is undone within a week

    def local(self, step: int) -> datetime:
        return to_datetime(self.time_ms(step), self.zone)

    def format_time(self, step: int) -> str:
        return format_time(self.time_ms(step), self.zone)

    def span(self) -> str:
        """The whole run, for a message."""
        return f"{self.format_time(0)} to {self.format_time(self.steps)} ({self.zone})"

    def index(self, steps: Ints) -> pd.DatetimeIndex:
        return to_index(self.start_ms + steps * self.step_ms, self.zone).as_unit("ns")

    def edges(self, first: int, stop: int) -> Ints:
        """`first`, each later step that opens a settlement interval, and `stop`."""
        # Every zone's offset is a multiple of 15 minutes, so every boundary is on this grid.
        grid_ms = math.gcd(self.interval_ms, 15 * MINUTE_MS)
        begin_ms = self.time_ms(first) // grid_ms * grid_ms
        moments = np.arange(begin_ms, self.time_ms(stop), grid_ms, dtype=np.int64)
        shown_ms = wall_ms(moments, self.market_zone or self.zone) - self.first_interval_ms
        number, into = np.divmod(shown_ms, self.interval_ms)
        opens = (into == 0) | (np.diff(number, prepend=number[0]) > 0)
        steps = -((self.start_ms - moments[opens]) // self.step_ms)
        return np.unique(np.clip(np.concatenate([[first, stop], steps]), first, stop))

    def by_days(self) -> "Clock":
        """The same steps, cut at each local midnight."""
        return Clock(self.start_ms, self.step_ms, self.steps, self.zone, DAY_MS)

    def next_edge(self, step: int) -> int:
        """The step that opens the interval after the one that `step` is in."""
        reach_ms = 2 * self.interval_ms  # a clock change stretches an interval
        return int(self.edges(step, step + reach_ms // self.step_ms + 2)[1])

    def blocks(self) -> Iterator[Ints]:
        """The run's edges in groups of whole intervals, each about `BLOCK_STEPS` long."""
        edges = self.edges(0, self.steps)
        at = 0
        while at < len(edges) - 1:
            end = max(at + 1, int(np.searchsorted(edges, edges[at] + BLOCK_STEPS, "right")) - 1)
            yield edges[at : end + 1]
            at = end
