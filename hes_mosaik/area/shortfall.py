"""What unbalances an area: a trip, a file, synthetic noise, or whatever caused a recording."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from hes_mosaik.area.model import NEXT, RECORDED, SHORTFALL
from hes_mosaik.errors import InputError
from hes_mosaik.inputs.cache import InputCache
from hes_mosaik.inputs.plain import read_column
from hes_mosaik.inputs.reader import Reader
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.series.samples import Samples
from hes_mosaik.inputs.series.synthetic import Kind, SyntheticSignal, remembering_noise
from hes_mosaik.inputs.series.track import Source
from hes_mosaik.market.signal import read_measured
from hes_mosaik.settings.durations import to_ms
from hes_mosaik.support.arrays import Floats

_USUAL_HZ = 0.02
_DAY_SECONDS, _MEMORY_SECONDS = 86_400, 300


@functools.lru_cache(maxsize=4)
def _noise_day(seed: int, number: int) -> Floats:
    rng = np.random.default_rng([seed, number, _MEMORY_SECONDS])
    return remembering_noise(rng, _DAY_SECONDS, _MEMORY_SECONDS)


@dataclass(frozen=True)
class _Shortfall:
    trip_mw: float
    trip_step: float
    #: Each with its factor.
    others: list[tuple[Source, float]]

    def sample(self, first: int, stop: int) -> Floats:
        """A trip within a step counts for its share of that."""
        found = np.full(stop - first, self.trip_mw)
        if first < self.trip_step:
            found *= np.clip(np.arange(first + 1, stop + 1) - self.trip_step, 0.0, 1.0)
        for source, factor in self.others:
            found += factor * source.sample(first, stop)
        return found


@dataclass(frozen=True)
class _Next:
    """The value of the step after. The run's last step keeps its own."""

    source: Source
    steps: int

    def sample(self, first: int, stop: int) -> Floats:
        values = self.source.sample(first, stop + (stop < self.steps))
        return np.append(values[1:], values[-1:])[: stop - first]


def is_recorded(scenario: Any) -> bool:
    return scenario.signal.file is not None and scenario.product.follows == "frequency"


def load_file(scenario: Any, cache: InputCache) -> Samples:
    area, zone = scenario.area, scenario.simulation.timezone
    reading = Reading("area.file", "area", area, zone)
    return cache.file(
        "area",
        area.file,
        area,
        zone,
        lambda: read_column(area.file, SHORTFALL.name, area, reading, True, -7000),
    )


def read_shortfall(reader: Reader) -> dict[str, Source]:
    """The sources of an `Area`'s inputs."""
    scenario, clock, area = reader.scenario, reader.clock, reader.scenario.area
    causes = [f"area.{key}" for key in ("trip_mw", "imbalance_mw") if getattr(area, key)]
    causes += ["area.file"] * (area.file is not None)
    if is_recorded(scenario):
        if causes:
            raise InputError(
                f"signal.file is a recorded frequency, from which the area's shortfall follows. "
                f"Unset it, or unset {causes[0]}."
            )
        recorded = read_measured(reader)
        reader.notes.inputs["area"] = {"origin": f"{area.preset}, with what caused the recording"}
        return {RECORDED.name: recorded, NEXT.name: _Next(recorded, clock.steps)}
    if area.feeds(scenario.product.follows):
        if scenario.signal.file is not None:
            raise InputError("signal.file and area.agc_mw would both make the signal. Unset one.")
        reader.notes.inputs["signal"] = {"origin": "the control area"}
    others: list[tuple[Source, float]] = []
    texts = [f"a trip of {area.trip_mw:g} MW"] * bool(area.trip_mw)
    if area.file is not None:
        samples = load_file(scenario, reader.cache)
        others.append((reader.resample("shortfall", samples, "area.file", "area", area), 1.0))
        texts.append("the shortfall of a file")
    usual_mw = _USUAL_HZ * (area.value("reserve_mw_per_hz") + area.value("damping_mw_per_hz"))
    if (
        noise_mw := (0.0 if causes else usual_mw)
        if area.imbalance_mw is None
        else area.imbalance_mw
    ):
        noise = SyntheticSignal(scenario.signal.seed, clock, Kind("imbalance", 1000, _noise_day))
        others.append((noise, noise_mw))
        texts.append(f"a synthetic imbalance of {noise_mw:.3g} MW, seed {scenario.signal.seed}")
    if area.trip_mw and to_ms(area.trip_at) >= clock.steps * clock.step_ms:
        reader.notes.warn(f'area.trip_at = "{area.trip_at}" is after the run has ended.')
    reader.notes.inputs["area"] = {
        "origin": f"{area.preset}, with {' and '.join(texts) or 'no shortfall'}"
    }
    return {SHORTFALL.name: _Shortfall(area.trip_mw, to_ms(area.trip_at) / clock.step_ms, others)}
