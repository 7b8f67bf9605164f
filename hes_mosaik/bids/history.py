"""The weather that seasonal and chance bids learn from."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime
from typing import NamedTuple, cast

import numpy as np
import pandas as pd

from hes_mosaik.assets.base import AVAILABLE, Generator
from hes_mosaik.assets.pv import sun
from hes_mosaik.bids.base import seasonal_table
from hes_mosaik.errors import listing
from hes_mosaik.inputs.reader import Reader
from hes_mosaik.inputs.series.derived import Converted
from hes_mosaik.inputs.series.samples import Samples
from hes_mosaik.inputs.series.track import Track
from hes_mosaik.inputs.time.stamps import Dating
from hes_mosaik.plant.step import Plant
from hes_mosaik.settings.clock import moment_ms, to_index
from hes_mosaik.settings.durations import DAY_MS, MINUTE_MS
from hes_mosaik.support.arrays import Floats


@dataclass(frozen=True)
class History:
    samples: Samples
    local: pd.DatetimeIndex
    values: Floats  # as the file gives them
    available_mw: Floats
    is_own_weather: bool
    #: The run's files of the generators that `market.history` says nothing of, by their names.
    own_files: dict[str, Samples]

    def extent(self) -> str:
        """For a message: what there is to learn from, and how to give more."""
        covers = f"{self.samples.name} covers {self.samples.span()}"
        if not self.own_files:
            return f"{covers}. Set market.history to a year of weather."
        files = (f"{k} has only its own file, of {v.span()}" for k, v in self.own_files.items())
        return (
            f"{covers}, and {listing(files)}. Only the times that all of them cover count. Give "
            "files of the same year, or unset market.history."
        )

    def table(self, statistic: str, values: Floats | None = None) -> Floats:
        """A statistic of the generation, or of other `values`, by season and local hour."""
        values = self.available_mw if values is None else values
        return seasonal_table(values, self.local.month, self.local.hour, statistic)


def is_learnt_day(local: pd.DatetimeIndex, days: str) -> np.ndarray:
    return np.full(len(local), True) if days == "all" else local.dayofyear % 2 == (days == "odd")


class _Series(NamedTuple):
    samples: Samples
    shift_ms: int  # against the run's clock
    to_mw: Callable[[Floats], Floats] | None = None


def _sun(reader: Reader) -> tuple[_Series, bool]:
    """The weather to learn from, and whether it is the run's own."""
    array = sun.arrays_of(reader.scenario)[0]
    track = sun.read_sun(reader, array)
    if reader.scenario.market.history is None:
        return _Series(track.samples, track.shift_ms), True
    other = sun.read_history(reader, array.settings)
    reader.notes.describe("history", other)
    is_own = sorted(other.checksums.values()) == sorted(track.samples.checksums.values())
    return _Series(other, track.shift_ms if is_own else 0), is_own


def available_of(reader: Reader, plant: Plant) -> dict[str, Converted]:
    """The power of each variable generator that has a rating, also where entities replace it."""
    own = {name: unit.spec for name, unit in plant.variable.items() if unit.asset.rated_mw}
    return {
        k: cast(Converted, spec.read(reader).sources[AVAILABLE.name]) for k, spec in own.items()
    }


def history_of(reader: Reader, plant: Plant) -> History:
    """The history as a run would see it: interpolated, on the run's local clock, without gaps."""
    scenario, clock, (weather, is_own) = reader.scenario, reader.clock, _sun(reader)
    needed, own_files = [], {}
    for name, source in available_of(reader, plant).items():
        unit, track = plant.variable[name], cast(Track, source.track)
        other = None if is_own else cast(Generator, unit.asset).read_history(reader, unit.spec)
        own = _Series(track.samples, track.shift_ms, source.convert)
        needed.append(_Series(other[0], 0, other[1]) if other else own)
        if not is_own and not other:
            own_files[unit.name] = track.samples
    series, needed = [weather, *needed], needed or [weather]
    lead, shift_ms, _ = min(
        needed, key=lambda own: (own.samples.dating is Dating.TYPICAL, own.samples.step_ms)
    )
    first_ms, length_ms = lead.first_ms - shift_ms, lead.end_ms - lead.first_ms
    if lead.dating is Dating.TYPICAL:
        first_ms = moment_ms(datetime(clock.local(0).year, 1, 1), clock.zone, "simulation.start")
        length_ms = 365 * DAY_MS
    step_ms = min(max(lead.step_ms, MINUTE_MS), 5 * MINUTE_MS)
    steps = max(length_ms // step_ms, 1)
    own_clock = replace(clock, start_ms=first_ms, step_ms=step_ms, steps=steps)
    options = scenario.weather.model_copy(update={"repeat": False, "start": None})
    local = to_index(own_clock.times_ms(0, steps), clock.zone)
    keep, found = is_learnt_day(local, scenario.market.history_days), []
    for samples, shift_ms, _ in series:
        track = Track(samples, own_clock, "market.history", "weather", options, smooth=True)
        track.shift_ms = shift_ms
        if any(samples is other.samples for other in needed):
            times_ms = track.file_times_ms(0, steps)
            keep &= ~track.in_long_gap(0, steps)
            keep &= (samples.first_ms <= times_ms) & (times_ms < samples.end_ms)
        found.append(track.sample(0, steps))
    pairs = zip(series, found, strict=True)
    powers_mw = [own.to_mw(values[keep]) for own, values in pairs if own.to_mw]
    total_mw = sum(powers_mw, np.zeros(np.count_nonzero(keep)))
    return History(weather.samples, local[keep], found[0][keep], total_mw, is_own, own_files)


def warn_if_in_sample(reader: Reader, history: History) -> None:
    bid, days = reader.scenario.market.bid, reader.scenario.market.history_days
    if history.own_files:
        reader.notes.warn(
            f"market.history holds nothing for {listing(history.own_files)}, so there market.bid = "
            f"{bid} learns from the file on which it is judged. Only the times that all files "
            "cover count."
        )
    if not history.is_own_weather:
        return
    if days == "all":
        reader.notes.warn(
            f"market.bid = {bid} is in-sample: it learns from the weather on which it is judged. "
            "Set market.history to another year for a fair test."
        )
    else:
        reader.notes.warn(
            f"market.bid = {bid} is in-sample on {days} days of the year: it knows their weather "
            "ahead, that of later ones too. Judge it on the others."
        )
