"""The tables behind a setting, and the steps that all long tables share."""

import hashlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from hes_mosaik.errors import InputError, listing
from hes_mosaik.inputs.formats import recognised, table_of
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.cells import TIMES, Kind, kind_of
from hes_mosaik.inputs.tables.files import blobs
from hes_mosaik.inputs.tables.layout import NoRowsError
from hes_mosaik.inputs.tables.table import Table, from_series
from hes_mosaik.inputs.time.periods import read_stamps
from hes_mosaik.inputs.time.stamps import Stamps
from hes_mosaik.settings.fields import is_a


def is_series(source: object) -> bool:
    """Whether it is a pandas Series, or a DataFrame of them."""
    return is_a(source, "pandas", "Series") or is_a(source, "pandas", "DataFrame")


def series_checksum(series: Any) -> str:
    from pandas.util import hash_pandas_object

    names = series.name if series.ndim == 1 else list(series.columns)
    digest = hashlib.sha256(f"{names} {series.index.dtype}".encode())
    digest.update(np.ascontiguousarray(hash_pandas_object(series).to_numpy()).data)
    return digest.hexdigest()


def tables(source: Any, reading: Reading) -> Iterator[Table]:
    if is_series(source):
        kind = "Series" if source.ndim == 1 else "DataFrame"
        table = from_series(f"the {kind} in {reading.key}", source)
        reading.checksums[f"a pandas {kind}"] = series_checksum(source)
        yield recognised(table, reading)
    else:
        yield from _with_data(source, reading)


def _has_only_times(table: Table) -> bool:
    rest = [k for k in range(len(table.header)) if table.kind(k) not in TIMES]
    if not 0 < len(rest) < len(table.header) or any(table.kind(k) != Kind.MISSING for k in rest):
        return False
    cells = (cell for k in rest for cell in table.text(k).unique().to_pylist())
    return all(kind_of(cell) is Kind.MISSING for cell in cells)


def _with_data(source: Any, reading: Reading) -> Iterator[Table]:
    """An archive has an empty file for a day on which nothing was measured. That is a gap."""
    empty: list[str] = []
    first_empty: Table | NoRowsError | None = None
    has_data = False
    for blob in blobs(source, reading):
        found: Table | NoRowsError
        try:
            found = table_of(blob, reading)
        except NoRowsError as error:
            found = error
        if isinstance(found, Table) and not _has_only_times(found):
            has_data = True
            yield found
        else:
            empty.append(blob.name)
            first_empty = first_empty or found
    if has_data and empty:
        reading.note(f"no data is in {listing(empty)}, so that time is a gap.")
    elif isinstance(first_empty, NoRowsError):
        raise first_empty
    elif first_empty:
        yield first_empty  # its reader says what it lacks


def required_stamps(table: Table, reading: Reading) -> Stamps:
    if (stamps := read_stamps(table, reading)) is None:
        naming = f", or name it in {reading.prefix}time_column" * (reading.key != "market.bid")
        raise InputError(
            f"{table.name} has no column of times. Add one, written as 2020-07-22 14:05{naming}."
        )
    return stamps


def spare_columns(table: Table, stamps: Stamps | None) -> list[int]:
    """The columns of numbers that are neither times nor a saved row count."""
    used = stamps.columns if stamps else ()
    spare = [k for k in range(len(table.header)) if k not in used and table.kind(k) is Kind.NUMBER]
    counts = table.matching(r"^(unnamed.*|index|row|no\.?|nr\.?|#|id)$", spare)
    if spare[:1] == [0] and not table.header[0] and (any(table.header) or stamps is None):
        first = table.columns[0][:3].to_pylist()
        counts += [0] * (
            [str(cell).strip() for cell in first] in (["0", "1", "2"], ["1", "2", "3"])
        )
    return [k for k in spare if k not in counts] or spare
