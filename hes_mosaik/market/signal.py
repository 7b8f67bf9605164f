"""What the plant follows: `signal.file`, or a synthetic stand-in."""

from dataclasses import replace
from typing import Any

import numpy as np

from hes_mosaik.control.dispatch import SIGNAL
from hes_mosaik.errors import InputError
from hes_mosaik.inputs.cache import InputCache
from hes_mosaik.inputs.reader import Reader
from hes_mosaik.inputs.series.derived import Constant
from hes_mosaik.inputs.series.samples import Samples
from hes_mosaik.inputs.series.synthetic import SyntheticSignal
from hes_mosaik.inputs.series.track import Source, Track
from hes_mosaik.inputs.signal import read_signal
from hes_mosaik.inputs.time.stamps import Dating
from hes_mosaik.settings.clock import Clock
from hes_mosaik.settings.durations import DAY_MS, from_ms
from hes_mosaik.settings.sections import NOMINAL_HZ

_NOTABLE_MILEAGE = 0.05


def load_samples(scenario: Any, cache: InputCache, rega: bool = False) -> Samples:
    """Those of `signal.file`, or with `rega` of `prices.rega_file`."""
    options, zone = scenario.signal, scenario.simulation.timezone
    source = scenario.prices.rega_file if rega else options.file
    if rega:  # these describe the other file
        options = options.model_copy(update={"column": None, "sheet": None, "scale": 1.0})
    if scenario.nominal_hz != options.nominal_hz:
        options = options.model_copy(update={"nominal_hz": scenario.nominal_hz})
    holds = "signal" if rega else scenario.product.follows
    return cache.file(
        f"signal {rega} {holds}",
        source,
        options,
        zone,
        lambda: read_signal(source, options, zone, rega, holds),
    )


def read_measured(reader: Reader) -> Source:
    """The product's `measured` in each step."""
    options, clock, notes = reader.scenario.signal, reader.clock, reader.notes
    product = reader.scenario.product
    if product.follows == "nothing":
        notes.inputs["signal"] = {"origin": "none"}
        return Constant(0.0)
    if options.file is None:
        if (kind := product.synthetic()) is None:
            raise InputError(f"signal.file is not set. Name a file with the {product.follows}.")
        notes.inputs["signal"] = {"origin": f"synthetic {kind.name}, seed {options.seed}"}
        nominal_hz = reader.scenario.nominal_hz if product.follows == "frequency" else None
        return SyntheticSignal(options.seed, clock, kind, (nominal_hz or NOMINAL_HZ) - NOMINAL_HZ)
    samples = load_samples(reader.scenario, reader.cache)
    track = reader.resample("signal", samples, "signal.file", "signal", options)
    if samples.step_ms < clock.step_ms:
        notes.warn(
            f"signal.file has a value every {from_ms(samples.step_ms)}; each step of "
            f"{from_ms(clock.step_ms)} takes the one in force at its start."
        )
    if samples.dating is not Dating.DATED and not options.start:
        whole = replace(clock, start_ms=clock.start_ms - clock.lead_ms)
        begin = samples.format_time(whole.start_ms + track.shift_ms)
        notes.warn(f"signal.file has no dates: its {begin} is taken as {whole.format_time(0)}.")
    return track


def at_own_step(reader: Reader, signal: Source, steps: int) -> tuple[Source, Clock] | None:
    """What the plant follows over this many steps, if it changes more often than they show."""
    scenario, clock, kind = reader.scenario, reader.clock, reader.scenario.product.synthetic()
    if not isinstance(signal, Track | SyntheticSignal):
        return None
    own_ms = signal.samples.step_ms if isinstance(signal, Track) else kind.step_ms
    if own_ms >= clock.step_ms or steps < 2:
        return None
    fine = replace(clock, step_ms=own_ms, steps=(steps - 1) * clock.step_ms // own_ms + 1)
    if isinstance(signal, Track):
        return Track(signal.samples, fine, signal.key, SIGNAL.name, scenario.signal, False), fine
    return replace(signal, clock=fine), fine


def warn_of_lost_mileage(reader: Reader, signal: Source) -> None:
    """For a step that hides some of the signal's moves. It is judged on the run's first day."""
    scenario, steps = reader.scenario, min(reader.clock.steps, DAY_MS // reader.clock.step_ms)
    if (found := at_own_step(reader, signal, steps)) is None:
        return
    whole, fine = found
    seen, real = (
        np.abs(np.diff(source.sample(0, count))).sum()
        for source, count in ((signal, steps), (whole, fine.steps))
    )
    if seen < (1 - _NOTABLE_MILEAGE) * real:
        reader.notes.warn(
            f'simulation.step = "{scenario.simulation.step}" sees only {seen / real:.0%} of '
            f"the signal's mileage, and is paid for no more. A step of "
            f"{from_ms(fine.step_ms)} sees all."
        )
