"""Samples laid on a run's clock: lined up, checked for cover, and read step by step."""

from datetime import UTC, datetime, tzinfo
from functools import partial
from itertools import pairwise
from typing import Protocol

import numpy as np

from hes_mosaik.errors import InputError, plural
from hes_mosaik.inputs.series.samples import (
    FEBRUARY_29_MS,
    TYPICAL_START_MS,
    TYPICAL_YEAR_MS,
    Samples,
)
from hes_mosaik.inputs.series.season import in_season_ms
from hes_mosaik.inputs.time.stamps import Dating
from hes_mosaik.settings.clock import BLOCK_STEPS, Clock, Zone, moment_ms, to_datetime, wall_ms
from hes_mosaik.settings.durations import DAY_MS, from_ms, to_ms
from hes_mosaik.settings.sections import Input, prefix
from hes_mosaik.support.arrays import Bools, Floats, Ints


class Source(Protocol):
    def sample(self, first: int, stop: int) -> Floats:
        """A value for each of the steps from `first` up to `stop`."""


def aligned_ms(samples: Samples, start: datetime | None, run_ms: int, zone: Zone, key: str) -> int:
    """The time in the file that lines up with a run which starts at `run_ms`."""
    if samples.dating in (Dating.DATED, Dating.TYPICAL):
        return run_ms if start is None else moment_ms(start, samples.zone, key)
    if samples.dating is Dating.UNDATED:
        return samples.first_ms
    of_day_ms = _of_day_ms(to_datetime(run_ms, zone) if start is None else start)
    if key != "signal.start" and of_day_ms < samples.first_ms:  # the file may go on past midnight
        of_day_ms += DAY_MS * (of_day_ms + DAY_MS < samples.end_ms)
    inside = samples.first_ms <= of_day_ms < samples.end_ms
    return of_day_ms if inside or start is not None else samples.first_ms


def _of_day_ms(moment: datetime) -> int:
    return round(moment.replace(tzinfo=UTC).timestamp() * 1000) % DAY_MS


class Track:
    """Signals and prices hold their value until the next sample; irradiance is interpolated."""

    def __init__(
        self, samples: Samples, clock: Clock, key: str, section: str, options: Input, smooth: bool
    ) -> None:
        self.samples, self.clock, self.key = samples, clock, key
        self._section, self._options, self._smooth = section, options, smooth
        is_daily = samples.dating is Dating.TIME_OF_DAY
        # A tariff follows the clock on the wall. The sun and a recorded signal know of no change.
        self._follows_wall = is_daily and not smooth and section != "signal"
        zone = samples.zone if self._follows_wall else clock.zone
        line_up = partial(
            aligned_ms, samples, options.start, zone=zone, key=f"{prefix(section)}start"
        )
        start_ms, whole_ms = line_up(clock.start_ms), clock.start_ms - clock.lead_ms
        #: Whether its rows count from the start of the whole run, of which this may be a part.
        self._is_counted = samples.dating is Dating.UNDATED
        if is_daily and options.start is None and not self._follows_wall:
            is_moved = line_up(whole_ms) % DAY_MS != _of_day_ms(to_datetime(whole_ms, zone))
            self._is_counted = is_moved or section == "signal"
        if self._is_counted:
            start_ms = line_up(whole_ms) + clock.lead_ms
        self.shift_ms = start_ms - int(self._times_ms(0, 1)[0])
        self._is_typical = samples.dating is Dating.TYPICAL
        self._wraps = self._is_typical or options.repeat
        self._period_ms = TYPICAL_YEAR_MS if self._is_typical else samples.end_ms - samples.first_ms
        #: Says so if the file's times of day are not those of the run.
        self.moved: str | None = None
        run_ms = _of_day_ms(to_datetime(clock.start_ms, zone))
        if is_daily and options.start is None and start_ms % DAY_MS != run_ms:
            self.moved = (
                f"{key} covers {samples.span()}, and has nothing for "
                f"{samples.format_time(run_ms)}, when the run starts."
            )

    def _times_ms(self, first: int, stop: int) -> Ints:
        if self._follows_wall:
            return self.clock.wall_times_ms(first, stop, self.samples.zone)
        return self.clock.times_ms(first, stop)

    def file_times_ms(self, first: int, stop: int) -> Ints:
        """Where in the file each of these steps falls."""
        times_ms = self._times_ms(first, stop) + self.shift_ms
        if self._is_typical:
            assert isinstance(self.samples.zone, tzinfo)
            offset_ms = int(wall_ms(times_ms[:1], self.samples.zone)[0] - times_ms[0])
            return into_typical_year(times_ms + offset_ms)
        if self._wraps:
            times_ms = self.samples.first_ms + (times_ms - self.samples.first_ms) % self._period_ms
        return times_ms

    def sample(self, first: int, stop: int) -> Floats:
        samples = self.samples
        wanted_ms = self.file_times_ms(first, stop) - samples.centre_ms
        unbroken = wanted_ms[-1] - wanted_ms[0] == (stop - first - 1) * self.clock.step_ms
        unbroken &= not self._follows_wall  # two changes of the clock cancel out
        ends_ms = (wanted_ms[0], wanted_ms[-1]) if unbroken else (wanted_ms.min(), wanted_ms.max())
        low, high = np.searchsorted(samples.times_ms, ends_ms, "right")
        near = slice(max(low - 1, 0), high + 1)
        times_ms, values = samples.times_ms[near], samples.values[near]
        if self._smooth:
            if self._wraps and (low == 0 or high == len(samples.values)):
                before_ms = samples.times_ms[-1] - self._period_ms
                after_ms = samples.times_ms[0] + self._period_ms
                times_ms = np.concatenate([[before_ms], times_ms, [after_ms]])
                values = np.concatenate([samples.values[-1:], values, samples.values[:1]])
            return np.interp(wanted_ms, times_ms, values)
        if unbroken:
            takeovers = np.clip(
                -((wanted_ms[0] - times_ms[1:]) // self.clock.step_ms), 0, stop - first
            )
            return np.repeat(values, np.diff(takeovers, prepend=0, append=stop - first))
        return values[np.maximum(np.searchsorted(times_ms, wanted_ms, "right") - 1, 0)]

    def steps_before(self, most: int) -> int:
        """How many steps before the run's start the file holds, up to `most`. Never wraps."""
        behind_ms = int(self.file_times_ms(0, 1)[0]) - self.samples.first_ms
        if self._options.repeat and not self._is_typical:
            return 0
        gaps_ms = self._long(self.samples.gaps_ms) - self.samples.first_ms
        since_ms = max(gaps_ms[gaps_ms[:, 1] <= behind_ms, 1], default=0)
        spare_ms = DAY_MS if self._is_typical and behind_ms > FEBRUARY_29_MS else 0
        return max(min(most, int(behind_ms - since_ms - spare_ms) // self.clock.step_ms), 0)

    def _long(self, gaps_ms: Ints) -> Ints:
        long: Ints = gaps_ms[gaps_ms[:, 1] - gaps_ms[:, 0] > to_ms(self._options.max_gap)]
        return long

    def in_long_gap(self, first: int, stop: int) -> Bools:
        """Which of these steps fall in a gap that is too long to bridge."""
        bounds_ms = self._long(self.samples.gaps_ms).ravel()
        inside: Bools = (
            np.searchsorted(bounds_ms, self.file_times_ms(first, stop), "right") % 2 == 1
        )
        return inside

    def check(self, first: int, stop: int) -> Ints:
        """Raise unless the file covers these steps. Returns the gaps that are bridged in them."""
        samples, gaps_ms = self.samples, self.samples.gaps_ms
        if self.moved and self._follows_wall:
            raise InputError(
                f"{self.moved} Add the missing rows, move simulation.start, or set "
                f'{prefix(self._section)}start = "{self.clock.local(0):%Y-%m-%d} '
                f'{samples.format_time(samples.first_ms)}" to begin with its first row.'
            )
        if not self._wraps:
            begin_ms, last_ms = (int(self.file_times_ms(k, k + 1)[0]) for k in (first, stop - 1))
            if begin_ms < samples.first_ms or last_ms >= samples.end_ms:
                raise InputError(self._not_covered(stop))
            gaps_ms = gaps_ms[(gaps_ms[:, 1] > begin_ms) & (gaps_ms[:, 0] <= last_ms)]
        elif len(gaps_ms):
            met = np.zeros(len(gaps_ms), bool)
            for at in range(first, stop, BLOCK_STEPS):
                times_ms = self.file_times_ms(at, min(at + BLOCK_STEPS, stop))
                places = np.searchsorted(gaps_ms.ravel(), times_ms, "right")
                met[places[places % 2 == 1] // 2] = True
            gaps_ms = gaps_ms[met]
        if len(long_ms := self._long(gaps_ms)):
            begin_ms, end_ms = long_ms[0].tolist()
            begin, end = samples.format_time(begin_ms), samples.format_time(end_ms)
            raise InputError(
                f"{self.key} has no data from {begin} to {end}"
                f" ({from_ms(end_ms - begin_ms)}), which is inside the run and longer than "
                f'{prefix(self._section)}max_gap = "{self._options.max_gap}". Raise that to '
                "bridge the gap, or move simulation.start or simulation.duration to avoid it."
            )
        return gaps_ms

    def covers(self, firsts: Ints, steps: int) -> Bools:
        """For each of these steps, whether a run of so many steps could start there."""
        samples, clock = self.samples, self.clock
        if self._is_typical:
            return np.ones(len(firsts), bool)
        begins_ms = clock.start_ms + firsts * clock.step_ms
        if self._follows_wall:
            begins_ms = wall_ms(begins_ms, samples.zone)
        begins_ms, gaps_ms = begins_ms + self.shift_ms, self._long(samples.gaps_ms)
        if samples.dating is Dating.TIME_OF_DAY and not self._is_counted:  # each lines up anew
            begins_ms = samples.first_ms + (begins_ms - samples.first_ms) % DAY_MS
        if self._wraps:
            begins_ms = samples.first_ms + (begins_ms - samples.first_ms) % self._period_ms
            gaps_ms = np.concatenate([gaps_ms, gaps_ms + self._period_ms])
        lasts_ms = begins_ms + (steps - 1) * clock.step_ms
        begun = np.searchsorted(gaps_ms[:, 0], lasts_ms, "right")
        is_whole: Bools = begun == np.searchsorted(gaps_ms[:, 1], begins_ms, "right")
        return is_whole if self._wraps else is_whole & (lasts_ms < samples.end_ms)

    def gap_note(self, gaps_ms: Ints) -> str:
        lengths_ms = gaps_ms[:, 1] - gaps_ms[:, 0]
        longest = self.samples.format_time(gaps_ms[lengths_ms.argmax(), 0])
        return (
            f"{self.key}: bridged {plural(len(gaps_ms), 'gap')} of {from_ms(lengths_ms.sum())} in "
            f"all; the longest starts at {longest}."
        )

    def _not_covered(self, stop: int) -> str:
        samples, clock, section = self.samples, self.clock, self._section
        begin_ms, length_ms = int(self.file_times_ms(0, 1)[0]), stop * clock.step_ms
        begin, end = samples.format_time(begin_ms), samples.format_time(begin_ms + length_ms)
        if samples.dating is Dating.DATED:
            end = end.removeprefix(begin[:11])
        problem = f"{self.key} covers {samples.span()}, but the run needs {begin} to {end}.\n"
        repeat = f"set {prefix(section)}repeat = true"
        if samples.first_ms <= begin_ms < samples.end_ms:
            left = from_ms((samples.end_ms - begin_ms) // clock.step_ms * clock.step_ms)
            return f'{problem}Set simulation.duration = "{left}" or less, or {repeat}.'
        # The same time of day keeps the sun where the run's clock expects it.
        zone = clock.zone if samples.zone == UTC else samples.zone
        run_ms = wall_ms(clock.times_ms(0, 1), clock.zone)[0]
        file_ms = wall_ms(np.array([samples.first_ms]), zone)[0]
        if samples.dating is not Dating.DATED:
            file_ms = samples.first_ms
        start_ms = samples.first_ms + int(run_ms - file_ms) % DAY_MS
        if not samples.first_ms <= start_ms <= samples.end_ms - length_ms:
            start_ms = samples.first_ms
        if samples.dating is Dating.DATED:
            last_ms = samples.end_ms - length_ms
            start_ms = in_season_ms(samples.first_ms, last_ms, int(run_ms), zone) or start_ms
        also = f" and {repeat}" if start_ms + length_ms > samples.end_ms else ""
        setting = f'{prefix(section)}start = "{samples.format_time(start_ms)}"'
        return f"{problem}To use it anyway, set {setting}{also}."


def into_typical_year(wall_times_ms: Ints) -> Ints:
    """The same month, day and time in the typical year, for rising times."""
    first_year, last_year = wall_times_ms[[0, -1]].astype("datetime64[ms]").astype("datetime64[Y]")
    years_ms = np.arange(first_year, last_year + 2).astype("datetime64[ms]").astype(np.int64)
    folded_ms = wall_times_ms.copy()
    for begin_ms, end_ms in pairwise(years_ms):
        bounds_ms = [begin_ms, begin_ms + FEBRUARY_29_MS, end_ms]
        january, march, end = np.searchsorted(wall_times_ms, bounds_ms)
        folded_ms[january:end] += TYPICAL_START_MS - begin_ms
        folded_ms[march:end] += TYPICAL_YEAR_MS - (end_ms - begin_ms)
    return folded_ms
