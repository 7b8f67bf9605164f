"""The file of `market.forecast`."""

import math
from collections.abc import Mapping
from functools import partial

from hes_mosaik.errors import InputError, listing
from hes_mosaik.inputs.plain import read_column
from hes_mosaik.inputs.reader import Reader
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.series.sources import required_stamps, spare_columns, tables
from hes_mosaik.inputs.series.track import Source
from hes_mosaik.inputs.tables.cells import words
from hes_mosaik.settings.sections import Input

KEY, ENERGY, RESERVE = "market.forecast", "energy_price", "reserve_price"


class _Options(Input):
    column: None = None
    scale: float = 1.0


def read_forecast(reader: Reader, powers: Mapping[str, float]) -> dict[str, Source]:
    """Its times are read as those of the `prices` section. `powers` are the generators' ratings."""
    file, prices, zone = reader.scenario.market.forecast, reader.scenario.prices, reader.clock.zone
    shared = Input.model_fields.keys() - {"file", "sheet"}
    options = _Options(**{key: getattr(prices, key) for key in shared})
    known, reading = [ENERGY, RESERVE, *powers], Reading(KEY, "prices", options, zone)
    table = next(tables(file, reading))
    headings = [table.header[k] for k in spare_columns(table, required_stamps(table, reading))]
    names = [name for name in known if words(name) in map(words, headings)]
    if not names:
        raise InputError(
            f"{KEY}: {table.name} has no column that a plan reads. Name one {listing(known)}."
        )
    for heading in (own for own in headings if words(own) not in map(words, known)):
        reader.notes.warn(
            f'{KEY} has a column "{heading}" that is not read. Name it {listing(known)}.'
        )
    for name in (own for own in known if own not in names):
        if words(name) in map(words, table.header):
            reader.notes.warn(f"{KEY}: the column {name} holds no numbers, so it is not read.")
    found: dict[str, Source] = {}
    for name in names:
        read = partial(read_column, file, name, options, reading, is_alone=False)
        samples = reader.cache.file(f"{KEY} {name}", file, options, zone, read)
        if (peak_mw := samples.values.max()) > powers.get(name, math.inf):
            reader.notes.warn(
                f"{KEY}: {name} reaches {peak_mw:.4g} MW, and is cut at the rating of "
                f"{powers[name]:g}. Give it in MW."
            )
        found[name] = reader.resample(f"forecast_{name}", samples, KEY, "prices", options)
    return found
