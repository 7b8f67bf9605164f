"""MATLAB's .mat files. Their longest arrays of numbers are the columns of a table."""

import io
from collections.abc import Iterator
from pathlib import PurePath
from typing import Any

import numpy as np
import pyarrow as pa

from hes_mosaik.errors import InputError, listing
from hes_mosaik.inputs.formats.base import Format, Sheet
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.cells import tidy
from hes_mosaik.inputs.tables.files import is_matlab
from hes_mosaik.inputs.tables.table import Table
from hes_mosaik.support.arrays import Floats

_EXCEL_EPOCH = 693_960  # the datenum of the day that Excel counts from


def _columns(name: str, value: Any) -> Iterator[tuple[str, Floats]]:
    """A vector, each series of a matrix, or those in a struct's fields."""
    if not isinstance(value, np.ndarray) or name.startswith("__"):
        return
    if value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _columns(f"{name}.{field}", value[field].item())
    elif value.dtype.kind in "fiu" and value.ndim == 2 and value.size > 1:
        series = value.T if len(value) > value.shape[1] else value
        for number, values in enumerate(series, 1):
            yield name if len(series) == 1 else f"{name}({number})", values


def _series(name: str, columns: dict[str, Floats], reading: Reading) -> dict[str, Floats]:
    """The columns as long as the one that the settings name, or else the longest."""
    key = "lmp_column" if reading.key == "prices.lmp_file" else "column"
    wanted = getattr(reading.options, key, None) or ""
    named = [len(values) for label, values in columns.items() if tidy(label) == tidy(wanted)]
    length = named[0] if named else max(map(len, columns.values()))
    kept = {label: values for label, values in columns.items() if len(values) == length}
    if not wanted and len(kept) < len(columns):
        reading.note(
            f"read {listing(list(kept)[:5])}, the longest of the arrays in {PurePath(name).name}; "
            f"{reading.prefix}{key} picks another."
        )
    return kept


def _open(sheet: Sheet, reading: Reading) -> Table:
    from scipy.io import loadmat

    name, data = sheet.blob
    if data.startswith(b"MATLAB 7.3"):
        raise InputError(
            f"{name} is in MATLAB's format 7.3, which is not read. Save it again with the option "
            "'-v7', or export it as CSV."
        )
    variables = loadmat(io.BytesIO(data)).items()
    if not (columns := dict(pair for variable in variables for pair in _columns(*variable))):
        raise InputError(
            f"{name} holds no array of numbers. MATLAB's tables, timetables and cells are not "
            "read: save the values as a plain vector, or export them as CSV."
        )
    columns = _series(name, columns, reading)
    cells = [pa.chunked_array([_plain(key, values)]) for key, values in columns.items()]
    return Table(name, list(columns), cells, np.arange(len(cells[0])) + 1, row_name="element")


def _plain(name: str, values: Floats) -> Floats:
    """Times from `datenum` become a spreadsheet's serial dates, which any table may have."""
    values = values.astype(np.float64)
    days = values - _EXCEL_EPOCH
    is_time = name.lower().rpartition(".")[2].startswith(("t", "date"))
    is_datenum = is_time and 20_000 < days.min() < days.max() < 80_000 and (days % 1).any()
    return days if is_datenum else values


# What it holds is told from its variables' names.
FORMAT = Format("MATLAB", "", open=_open, is_binary=lambda blob: is_matlab(blob.data))
