"""The weather that seasonal and chance bids learn from."""

from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
import pandas as pd

from hes_mosaik.bids.base import seasonal_table
from hes_mosaik.inputs.series.samples import Samples
from hes_mosaik.inputs.series.track import Track
from hes_mosaik.inputs.time.stamps import Dating
from hes_mosaik.settings.clock import moment_ms, to_index
from hes_mosaik.settings.durations import DAY_MS, MINUTE_MS
from hes_mosaik.support.arrays import Floats
from hes_mosaik.system.build import Case


@dataclass(frozen=True)
class History:
    samples: Samples
    local: pd.DatetimeIndex
    values: Floats  # as the file gives them
    available_mw: Floats
    is_own_weather: bool

    def table(self, statistic: str, values: Floats | None = None) -> Floats:
        """A statistic of the PV and wind power, or of other `values`, by season and local hour."""
        values = self.available_mw if values is None else values
        return seasonal_table(values, self.local.month, self.local.hour, statistic)


def is_learnt_day(local: pd.DatetimeIndex, days: str) -> np.ndarray:
    return np.full(len(local), True) if days == "all" else local.dayofyear % 2 == (days == "odd")


def _sun(case: Case) -> tuple[Samples, int, bool]:
    """The weather to learn from, its shift against the run's clock, and if it is the run's own."""
    samples, shift_ms = case.weather.samples, case.weather.shift_ms
    if case.scenario.market.history is None:
        return samples, shift_ms, True
    other = case.cache.weather(case.scenario, history=True)
    case.notes.describe("history", other)
    is_own = sorted(other.checksums.values()) == sorted(samples.checksums.values())
    return other, shift_ms if is_own else 0, is_own


def history_of(case: Case) -> History:
    """The history as a run would see it: interpolated, on the run's local clock, without gaps."""
    scenario, clock, (sun, sun_shift_ms, is_own) = case.scenario, case.clock, _sun(case)
    series = [(sun, sun_shift_ms)]
    if scenario.wind.rated_mw and is_own:
        series.append((case.wind.samples, case.wind.shift_ms))
    elif scenario.wind.rated_mw:
        series.append((case.cache.wind(scenario, history=True), 0))
    needed = series if scenario.pv.rated_mw else series[-1:]
    lead, shift_ms = min(needed, key=lambda pair: pair[0].dating is Dating.TYPICAL)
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
    for samples, shift_ms in series:
        track = Track(samples, own_clock, "market.history", "weather", options, smooth=True)
        track.shift_ms = shift_ms
        if any(samples is other for other, _ in needed):
            times_ms = track.file_times_ms(0, steps)
            keep &= ~track.in_long_gap(0, steps)
            keep &= (samples.first_ms <= times_ms) & (times_ms < samples.end_ms)
        found.append(track.sample(0, steps))
    powers_mw = [
        case.available_mw(samples, values[keep], is_wind=k > 0)
        for k, ((samples, _), values) in enumerate(zip(series, found, strict=True))
    ]
    return History(sun, local[keep], found[0][keep], np.sum(powers_mw, axis=0), is_own)


def warn_if_in_sample(case: Case, history: History) -> None:
    if not history.is_own_weather:
        return
    bid, days = case.scenario.market.bid, case.scenario.market.history_days
    if days == "all":
        case.notes.warn(
            f"market.bid = {bid} is in-sample: it learns from the weather on which it is judged. "
            "Set market.history to another year for a fair test."
        )
    else:
        case.notes.warn(
            f"market.bid = {bid} is in-sample on {days} days of the year: it knows their weather "
            "ahead, that of later ones too. Judge it on the others."
        )
