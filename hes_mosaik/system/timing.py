"""When a run starts and how long it lasts, where the settings leave that to the signal file."""

from datetime import datetime

from hes_mosaik.errors import InputError
from hes_mosaik.inputs.cache import InputCache
from hes_mosaik.inputs.series.track import aligned_ms
from hes_mosaik.inputs.time.stamps import Dating
from hes_mosaik.market.signal import load_samples
from hes_mosaik.scenario import Scenario
from hes_mosaik.settings.clock import Clock, moment_ms
from hes_mosaik.settings.durations import HOUR_MS, from_ms, to_ms
from hes_mosaik.settings.sections import DEFAULT_DURATION, DEFAULT_START

MAX_STEPS = 10**9  # 63 years of 2 s steps
MAX_INTERVALS = 10**7
_LAST_MS = 9_000_000_000_000  # in 2255; pandas counts no further than 2262


def _start_ms(scenario: Scenario, cache: InputCache) -> int:
    simulation, signal = scenario.simulation, scenario.signal
    zone = simulation.timezone
    if simulation.start is not None:
        return moment_ms(simulation.start, zone, "simulation.start")
    samples = None if signal.file is None else load_samples(scenario, cache)
    if signal.start is not None:
        return moment_ms(signal.start, samples.zone if samples else zone, "signal.start")
    start = datetime.fromisoformat(DEFAULT_START)
    if samples and samples.dating is Dating.DATED:
        return samples.first_ms
    if samples and samples.dating is Dating.TIME_OF_DAY:
        return moment_ms(start.replace(hour=0), zone, "simulation.start") + samples.first_ms
    return moment_ms(start, zone, "simulation.start")


def clock_of(scenario: Scenario, cache: InputCache) -> Clock:
    simulation, signal = scenario.simulation, scenario.signal
    start_ms, step_ms = _start_ms(scenario, cache), to_ms(simulation.step)
    if simulation.duration is not None or signal.file is None:
        duration_ms = to_ms(simulation.duration or DEFAULT_DURATION)
    else:
        samples = load_samples(scenario, cache)
        from_file_ms = aligned_ms(
            samples, signal.start, start_ms, simulation.timezone, "signal.start"
        )
        is_inside = samples.first_ms <= from_file_ms < samples.end_ms and not signal.repeat
        duration_ms = samples.end_ms - (from_file_ms if is_inside else samples.first_ms)
    steps, interval_ms = max(duration_ms // step_ms, 1), to_ms(scenario.market.interval)
    too_many = steps > MAX_STEPS or duration_ms // interval_ms > MAX_INTERVALS
    if too_many or start_ms + duration_ms > _LAST_MS:
        raise InputError(
            f"a run of {from_ms(duration_ms)} has {steps:,} steps of {simulation.step}. The limits "
            f"are {MAX_STEPS:,} steps, {MAX_INTERVALS:,} intervals and the year 2255. Shorten "
            "simulation.duration, or lengthen simulation.step."
        )
    operator = scenario.product.zone, scenario.product.first_block_hour * HOUR_MS
    return Clock(start_ms, step_ms, steps, simulation.timezone, interval_ms, *operator)
