"""The sunlight on each array, and the power that it allows."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from hes_mosaik.assets.pv import cell
from hes_mosaik.assets.series import check_rating
from hes_mosaik.inputs.reader import Reader
from hes_mosaik.inputs.series.derived import Constant, Converted, Mean
from hes_mosaik.inputs.series.samples import Samples
from hes_mosaik.inputs.series.track import Source, Track
from hes_mosaik.inputs.solar import noon_note
from hes_mosaik.inputs.weather import BUILT_IN, IRRADIANCE, read_weather
from hes_mosaik.settings.sections import Weather
from hes_mosaik.support.arrays import Floats


def arrays_of(scenario: Any) -> list[Any]:
    """The plant's arrays. With none, the `pv` section still says how the weather is read."""
    rated = [spec for spec in scenario.specs if spec.cls.kind == "pv" and spec.settings.rated_mw]
    return rated or [scenario.spec_of("pv")]


def read_sun(reader: Reader, spec: Any) -> Track:
    """Irradiance on this array in W/m2, or measured power in MW."""
    pv, notes = spec.settings, reader.notes
    options, section, name = reader.scenario.weather, "weather", "weather"
    if pv.file is not None:
        options, section, name = pv, spec.key, spec.input_name("pv")
    with notes.rewording("weather", section, Weather.model_fields):
        samples = read_weather(reader.cache, options.file, options, pv, reader.clock.zone)
        track = reader.resample(name, samples, f"{section}.file", section, options, smooth=True)
        if options.file is None:
            notes.inputs[name]["origin"] = BUILT_IN
        if pv.rated_mw and spec.is_in_plant:
            notes.warn(noon_note(track, reader.clock))
    if samples.unit != IRRADIANCE and spec.is_in_plant:
        share = measured_share(reader.scenario, spec)
        key = "pv.rated_mw" if share == 1 else "the arrays' rated_mw together"
        check_rating(reader, samples, section, key, pv.rated_mw / share)
    return track


def measured_share(scenario: Any, spec: Any) -> float:
    """Measured power in `weather.file` is that of all the arrays that have no file of their own."""
    if spec.settings.file is not None or not spec.settings.rated_mw:
        return 1.0
    shared = (other.settings for other in arrays_of(scenario) if other.settings.file is None)
    return float(spec.settings.rated_mw / (sum(pv.rated_mw for pv in shared) or np.inf)) or 1.0


def to_mw(reader: Reader, spec: Any, samples: Samples) -> Callable[[Floats], Floats]:
    if samples.unit == IRRADIANCE:
        return partial(cell.available_series_mw, cell.array_of(spec.settings))
    share = measured_share(reader.scenario, spec)
    return lambda power_mw: np.minimum(share * power_mw, spec.settings.rated_mw)


def read_available(reader: Reader, spec: Any) -> Source:
    if not spec.settings.rated_mw:
        return Constant(0.0)
    track = read_sun(reader, spec)
    if track.samples.unit != IRRADIANCE and reader.scenario.market.history is None:
        keys = [key for key in type(spec.settings).model_fields if key.startswith("cell_")]
        spec.warn_if_set(reader.notes, keys, f"{track.key} holds measured power")
    return Converted(track, to_mw(reader, spec, track.samples))


def read_irradiance(reader: Reader) -> Source:
    """The mean over the arrays, by their ratings. It is not known where power was measured."""
    arrays = arrays_of(reader.scenario)
    tracks = [read_sun(reader, spec) for spec in arrays]
    if any(track.samples.unit != IRRADIANCE for track in tracks):
        return Constant(np.nan)
    return Mean(list(tracks), [spec.settings.rated_mw for spec in arrays])


def read_history(reader: Reader, pv: Any) -> Samples:
    scenario, zone = reader.scenario, reader.clock.zone
    source = scenario.market.history
    return read_weather(reader.cache, source, scenario.weather, pv, zone, "market.history")
