"""The wind of a run, and the power that it allows."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from hes_mosaik.assets.series import check_rating
from hes_mosaik.assets.wind import Turbines, WindSettings
from hes_mosaik.assets.wind.files import SPEED, read_turbines, read_wind
from hes_mosaik.inputs.cache import InputCache
from hes_mosaik.inputs.reader import Reader
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.series.derived import Constant, Converted
from hes_mosaik.inputs.series.samples import Samples
from hes_mosaik.inputs.series.track import Source
from hes_mosaik.inputs.weather import BUILT_IN, default_file
from hes_mosaik.support.arrays import Floats


def load_samples(
    scenario: Any, wind: WindSettings, cache: InputCache, history: bool = False
) -> Samples:
    """From the wind's own file, or else from the weather's."""
    key, section, source, options = "wind.file", "wind", wind.file, wind
    if history or source is None:
        key, section = "market.history" if history else "weather.file", "weather"
        options = scenario.weather
        source = scenario.market.history if history else options.file
    if history and wind.file is not None:  # these describe the other file
        wind = wind.model_copy(
            update={"column": None, "unit": None, "scale": 1.0, "height_m": None}
        )
    how = wind.column, wind.unit, wind.scale, wind.height_m, wind.hub_height_m, bool(wind.turbine)
    zone, file = scenario.simulation.timezone, default_file() if source is None else source
    read = partial(read_wind, file, wind, Reading(key, section, options, zone))
    return cache.file(f"wind {key} {how}", source, options, zone, read)


def turbines_of(reader: Reader, spec: Any) -> Turbines:
    wind = spec.settings
    key = f"turbine {wind.turbine} {wind.rated_mw} {wind.hub_height_m}".replace("\\", "/")
    turbines, about, notes = reader.cache.get(key, lambda: read_turbines(wind))
    reader.notes.inputs[spec.input_name("turbine")] = about
    for note in notes:
        reader.notes.warn(note)
    return turbines


def to_mw(reader: Reader, spec: Any, samples: Samples) -> Callable[[Floats], Floats]:
    if samples.unit != SPEED:
        return partial(np.minimum, spec.settings.rated_mw)
    height_m = float(samples.facts["height_m"].value)
    return partial(turbines_of(reader, spec).available_mw, height_m=height_m)


def read_available(reader: Reader, spec: Any) -> Source:
    wind, name = spec.settings, spec.input_name("wind")
    if not wind.rated_mw:
        return Constant(0.0)
    samples = load_samples(reader.scenario, wind, reader.cache)
    section, options = spec.key, wind
    if wind.file is None:
        section, options = "weather", reader.scenario.weather
    track = reader.resample(name, samples, f"{section}.file", section, options, smooth=True)
    if options.file is None:
        reader.notes.inputs[name]["origin"] = BUILT_IN
    if samples.unit != SPEED:
        check_rating(reader, samples, "wind", "wind.rated_mw", wind.rated_mw)
        keys = ["turbine", "hub_height_m", "height_m"]
        spec.warn_if_set(reader.notes, keys, "wind.file holds measured power")
    return Converted(track, to_mw(reader, spec, samples))
