"""The series that an asset reads from its own `file`."""

from typing import Any

import numpy as np

from hes_mosaik.errors import InputError
from hes_mosaik.inputs.plain import read_column
from hes_mosaik.inputs.reader import Reader
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.series.derived import Constant, Converted
from hes_mosaik.inputs.series.samples import Samples
from hes_mosaik.inputs.series.track import Source, Track
from hes_mosaik.support import blame
from hes_mosaik.support.arrays import Floats
from hes_mosaik.support.compiling import is_ours

_MOST_OVER_RATING = 1.1  # measured power may pass the rating a little


def read_series(reader: Reader, spec: Any, name: str) -> Track:
    options, key, zone = spec.settings, f"{spec.key}.file", reader.clock.zone
    if options.file is None:
        raise InputError(f"{key} is not set, but the asset reads {name} from it. Name a file.")
    reading, is_alone = Reading(key, spec.key, options, zone), len(spec.cls.inputs) == 1
    samples = reader.cache.file(
        f"{key} {name}",
        options.file,
        options,
        zone,
        lambda: read_column(options.file, name, options, reading, is_alone),
    )
    input_name = spec.input_name("file")
    return reader.resample(input_name, samples, key, spec.key, options, options.interpolate)


def read_available(reader: Reader, spec: Any, generator: Any) -> Source:
    if not generator.is_variable:
        return Constant(generator.rated_mw)

    def available_mw(values: Floats) -> Floats:
        try:
            found = np.asarray(generator.available(values), float) * np.ones(len(values))
        except Exception as error:
            raise InputError(
                f"{spec.key} failed in {blame.place(error)}: {blame.described(error)}. Its "
                "available() is given a numpy array of the file's values, and returns one in MW."
            ) from None
        if np.isnan(found).any():
            raise InputError(
                f"{spec.key}: available() in {blame.definition(generator.available)} returns nan "
                f"for {values[np.isnan(found)][0]:g}. Return a number of MW for every value."
            )
        cut: Floats = np.clip(found, 0.0, generator.rated_mw)
        return cut

    # A file of power follows its heading's unit. Any other is converted by `available`.
    is_power = is_ours(generator.available)
    track = read_series(reader, spec, "available_mw" if is_power else "value")
    available_mw(track.samples.values)  # so that it fails before the run
    if is_power:
        check_rating(reader, track.samples, spec.key, f"{spec.key}.rated_mw", generator.rated_mw)
    return Converted(track, available_mw)


def check_rating(reader: Reader, samples: Samples, section: str, key: str, rated_mw: float) -> None:
    """For measured power in the file of `section`, and the rating that `key` names."""
    if (peak_mw := samples.values.max()) > rated_mw > 0:
        fault = f"{section}.file reaches {peak_mw:.4g} MW, above {key} = {rated_mw:g}"
        if peak_mw > _MOST_OVER_RATING * rated_mw:
            raise InputError(f"{fault}. Raise that, or correct its unit or {section}.scale.")
        reader.notes.warn(f"{fault}, at which it is cut off.")
