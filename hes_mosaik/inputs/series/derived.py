"""Sources that are worked out, and not read from a file."""

from collections.abc import Callable
from dataclasses import dataclass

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

    track: Track
    convert: Callable[[Floats], Floats]

    def sample(self, first: int, stop: int) -> Floats:
        return self.convert(self.track.sample(first, stop))

    def check(self, first: int, stop: int) -> Ints:
        return self.track.check(first, stop)


@dataclass(frozen=True)
class Later:
    """A source that is not known until it is first read."""

    find: Callable[[], Source]

    def sample(self, first: int, stop: int) -> Floats:
        return self.find().sample(first, stop)


@dataclass(frozen=True)
class LocalHours:
    """The time of day on the run's clock."""

    clock: Clock

    def sample(self, first: int, stop: int) -> Floats:
        wall_ms = self.clock.wall_times_ms(first, stop)
        return (wall_ms - wall_ms // DAY_MS * DAY_MS) / HOUR_MS  # numpy divides faster than `%`
