"""Sources that are worked out, and not read from a file."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hes_mosaik.inputs.series.track import Source, Track
from hes_mosaik.settings.clock import Clock
from hes_mosaik.settings.durations import DAY_MS, HOUR_MS
from hes_mosaik.support.arrays import Floats, Ints


@dataclass(frozen=True)
class Constant:
    value: float

    def sample(self, first: int, stop: int) -> Floats:
        return np.full(stop - first, self.value)


@dataclass(frozen=True)
class Converted:
    """A track's values after a function, such as PV power from irradiance."""

    track: Source
    convert: Callable[[Floats], Floats]

    def sample(self, first: int, stop: int) -> Floats:
        return self.convert(self.track.sample(first, stop))

    def check(self, first: int, stop: int) -> Ints:
        return (
            self.track.check(first, stop)
            if isinstance(self.track, Track)
            else np.zeros((0, 2), int)
        )


@dataclass(frozen=True)
class Given:
    """A value for each step, as they are."""

    values: Floats

    def sample(self, first: int, stop: int) -> Floats:
        return self.values[first:stop]


@dataclass(frozen=True)
class Mean:
    sources: list[Source]
    weights: list[float]

    def sample(self, first: int, stop: int) -> Floats:
        values = [source.sample(first, stop) for source in self.sources]
        mean: Floats = values[0] if len(values) == 1 else np.average(values, 0, self.weights)
        return mean


@dataclass
class Later:
    """A source that is not known until it is first read."""

    find: Callable[[], Source]

    @cached_property
    def _source(self) -> Source:
        return self.find()

    def sample(self, first: int, stop: int) -> Floats:
        return self._source.sample(first, stop)


@dataclass(frozen=True)
class LocalHours:
    """The time of day on the run's clock."""

    clock: Clock

    def sample(self, first: int, stop: int) -> Floats:
        wall_ms = self.clock.wall_times_ms(first, stop)
        return (wall_ms - wall_ms // DAY_MS * DAY_MS) / HOUR_MS  # numpy divides faster than `%`


@dataclass(frozen=True)
class Elapsed:
    """Hours since the run's start."""

    clock: Clock

    def sample(self, first: int, stop: int) -> Floats:
        return np.arange(first, stop, dtype=np.float64) * self.clock.step_hours


@dataclass(frozen=True)
class Milliseconds:
    """The time since the local midnight before the run's start."""

    clock: Clock

    def sample(self, first: int, stop: int) -> Floats:
        start_ms = int(self.clock.wall_times_ms(0, 1)[0]) % DAY_MS
        return np.arange(first, stop, dtype=np.float64) * self.clock.step_ms + start_ms


@dataclass(frozen=True)
class Passed:
    """How many of some rising moments have come by each step."""

    clock: Clock
    moments_ms: Ints

    def sample(self, first: int, stop: int) -> Floats:
        ends_ms = [self.clock.time_ms(first), self.clock.time_ms(stop - 1)]
        low, high = np.searchsorted(self.moments_ms, ends_ms, "right")
        steps = -((self.clock.start_ms - self.moments_ms[low:high]) // self.clock.step_ms)
        return np.repeat(np.arange(low, high + 1.0), np.diff(steps, prepend=first, append=stop))


@dataclass(frozen=True)
class Periods:
    """The hours that are left of the clock's interval, or the share of it that the run covers."""

    clock: Clock
    gives_share: bool = False

    def _cuts(self, stop: int) -> tuple[Ints, Floats]:
        """The steps at which a period or the run begins or ends, and the share between them."""
        clock = self.clock
        reach = 2 * clock.interval_ms // clock.step_ms + 2
        whole = clock.edges(-reach, stop + reach)
        cuts = np.union1d(whole, [0, clock.steps])
        sizes = np.diff(whole)[np.searchsorted(whole, cuts[:-1], "right") - 1]
        return cuts, np.diff(cuts) / sizes

    @cached_property
    def _of_the_run(self) -> tuple[Ints, Floats]:
        return self._cuts(self.clock.steps)

    def sample(self, first: int, stop: int) -> Floats:
        cuts, shares = self._of_the_run if stop <= self.clock.steps else self._cuts(stop)
        low, high = np.searchsorted(cuts, [first + 1, stop])
        counts = np.diff(cuts[low:high], prepend=first, append=stop)
        if self.gives_share:
            return np.repeat(shares[low - 1 : high], counts)
        left: Floats = np.repeat(cuts[low : high + 1].astype(float), counts)
        left -= np.arange(first, stop, dtype=float)
        return left * self.clock.step_hours
