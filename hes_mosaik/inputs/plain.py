"""One column of numbers over time, for an asset of a user's own."""

import re
from typing import Any

import numpy as np

from hes_mosaik.errors import InputError, listing
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.series import samples
from hes_mosaik.inputs.series.samples import Samples
from hes_mosaik.inputs.series.sources import required_stamps, spare_columns, tables
from hes_mosaik.inputs.tables.cells import words
from hes_mosaik.inputs.tables.numbers import is_fill, mw_per_unit, read_numbers, value_column
from hes_mosaik.inputs.tables.stated import Fact


def read_column(
    source: Any, name: str, options: Any, reading: Reading, is_alone: bool, least: float = -900
) -> Samples:
    """The column of this name. An input that `is_alone` also takes a file's only column.

    A name that ends in `_mw` follows the heading's unit of power. Under `least`, a value such
    as -999 marks a gap.
    """
    parts, pattern = [], f"^{re.escape(words(name))}$"
    for table in tables(source, reading):
        stamps = required_stamps(table, reading)
        spare = spare_columns(table, stamps)
        if not is_alone and not table.matching(pattern):
            raise InputError(
                f"{table.name} needs a column {name}, and has {listing(table.header)}. Rename one."
            )
        key, given = f"{reading.prefix}column", options.column if is_alone else None
        column, chosen = value_column(table, spare, given, [pattern], key)
        raw = read_numbers(table, column, reading)
        factor = options.scale * (mw_per_unit(table, column) if name.endswith("_mw") else 1.0)
        values = np.where(is_fill(raw) & (raw < least), np.nan, raw * factor)
        found = samples.from_table(table, stamps, values, column, reading, "a table")
        unit = Fact(f"{factor:g} times the file's", "its heading and scale")
        parts.append(found.knowing(column=chosen, unit=unit))
    return samples.merge(parts, reading)
