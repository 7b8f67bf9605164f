"""A table of text cells, read from CSV, Parquet or a pandas Series."""

import io
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from hes_mosaik.errors import InputError, listing
from hes_mosaik.inputs.tables import layout
from hes_mosaik.inputs.tables.cells import ODD_SPACES, Kind, kind_of, tidy, words
from hes_mosaik.inputs.tables.files import MAX_ZIP_BYTES, Blob
from hes_mosaik.inputs.tables.stated import Stated
from hes_mosaik.support.arrays import Bools, Ints


@dataclass(frozen=True)
class Table:
    name: str
    header: list[str]
    columns: list[Any]  # Arrow arrays: text, or Parquet's own types
    rows: Ints  # each row's number in the file, for messages
    delimiter: str = ","
    preamble: Sequence[str] = ()
    stated: Stated = field(default_factory=Stated)
    row_name: str = "row"
    _kinds: dict[int, Kind] = field(default_factory=dict, init=False)

    def label(self, column: int) -> str:
        return self.header[column] or f"column {column + 1}"

    def fault(self, row: int, column: int, problem: str) -> InputError:
        cell = str(self.columns[column][int(row)].as_py())[:60]
        where = f"{self.name}, {self.row_name} {self.rows[row]}, {self.label(column)}"
        return InputError(f"{where}: {cell!r} {problem}")

    def where(self, keep: Bools) -> "Table":
        if keep.all():
            return self
        mask = pa.array(keep)
        return replace(self, columns=[c.filter(mask) for c in self.columns], rows=self.rows[keep])

    def with_column(self, column: int, cells: Any, heading: str | None = None) -> "Table":
        header, columns = list(self.header), list(self.columns)
        header[column] = header[column] if heading is None else heading
        columns[column] = cells if isinstance(cells, pa.ChunkedArray) else pa.chunked_array([cells])
        return replace(self, header=header, columns=columns)

    def without(self, pattern: str) -> "Table":
        keep = [k for k in range(len(self.header)) if not self.matching(pattern, [k])]
        header, columns = ([values[k] for k in keep] for values in (self.header, self.columns))
        return replace(self, header=header, columns=columns)

    def stating(self, **facts: Any) -> "Table":
        return replace(self, stated=replace(self.stated, **facts))

    def text(self, column: int) -> Any:
        """The column as tidy lower-case text."""
        cells = pc.fill_null(self.columns[column].cast(pa.string()), "")
        cells = pc.replace_substring_regex(cells, f"[\\s{ODD_SPACES}]{{2,}}|[{ODD_SPACES}]", " ")
        return pc.utf8_lower(pc.utf8_trim(cells, " \t\"'"))

    def kind(self, column: int) -> Kind:
        """What most of the column's cells are."""
        if column not in self._kinds:
            cells = self.columns[column]
            for size in (40, 4000):  # look harder only where a column seems empty
                picks = np.linspace(0, len(cells) - 1, min(size, len(cells))).astype(int)
                seen = Counter(kind_of(str(cell)) for cell in cells.take(picks).to_pylist())
                if seen.keys() - {Kind.MISSING}:
                    break
            del seen[Kind.MISSING]
            if seen[Kind.STAMP]:  # midnight is often written as a bare date
                seen[Kind.STAMP] += seen.pop(Kind.DATE, 0)
            self._kinds[column] = seen.most_common(1)[0][0] if seen else Kind.MISSING
        return self._kinds[column]

    def matching(self, pattern: str, among: Sequence[int] | None = None) -> list[int]:
        """The columns whose name, as words in lower case, matches."""
        columns = range(len(self.header)) if among is None else among
        return [k for k in columns if re.search(pattern, words(self.header[k]))]

    def named(self, name: str, key: str) -> int:
        """The column that the setting `key` names, or numbers from 1."""
        found = [k for k, cell in enumerate(self.header) if tidy(cell) == tidy(name)]
        if not found and name.isdecimal() and 1 <= int(name) <= len(self.header):
            return int(name) - 1
        if len(found) != 1:
            labels = listing(f"{k + 1}: {cell}" for k, cell in enumerate(self.header))
            raise InputError(
                f'{key} = "{name}" matches {len(found) or "no"} columns of {self.name}. '
                f"Give one of these names or numbers: {labels}."
            )
        return found[0]


def read_table(blob: Blob) -> Table:
    return _from_parquet(blob) if blob.is_parquet else _from_text(blob.name, blob.data)


def from_series(name: str, series: Any) -> Table:
    """A Series or a DataFrame as a table: with a time column unless its index only counts."""
    import pandas as pd

    frame = (
        series.to_frame("" if series.name is None else series.name) if series.ndim == 1 else series
    )
    frame = frame.reset_index(drop=True).rename(columns=str)
    if not pd.api.types.is_integer_dtype(series.index):
        index = series.index
        is_elapsed = isinstance(index, pd.TimedeltaIndex)
        frame.insert(0, "time", index.total_seconds() if is_elapsed else index, True)
    try:
        columns = [pa.chunked_array([pa.array(column)]) for _, column in frame.items()]
    except (pa.ArrowException, ValueError) as error:
        raise InputError(
            f"{name} must hold numbers and have an index of times ({error})."
        ) from None
    return _checked(Table(name, list(frame.columns), columns, np.arange(len(frame)) + 1))


def _checked(table: Table) -> Table:
    if not len(table.rows):
        raise layout.NoRowsError(f"{table.name} has no rows of data.")
    return table


def _from_parquet(blob: Blob) -> Table:
    from pyarrow.parquet import ParquetFile

    try:
        file = ParquetFile(io.BytesIO(blob.data))
        if (size := 8 * file.metadata.num_rows * file.metadata.num_columns) > MAX_ZIP_BYTES:
            raise InputError(f"{blob.name} unpacks to {size / 2**30:.0f} GiB. Split it by month.")
        data = file.read()
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(f"{blob.name} is a damaged Parquet file ({error}).") from None
    flat = [k for k, column in enumerate(data.columns) if not pa.types.is_nested(column.type)]
    header = [re.sub("^__index.*", "", data.column_names[k]) for k in flat]
    columns = [data.columns[k] for k in flat]
    return _checked(Table(blob.name, header, columns, np.arange(data.num_rows) + 1))


def _from_text(name: str, data: bytes) -> Table:
    delimiter = layout.delimiter_of(layout.first_lines(data))
    if delimiter == " ":
        delimiter = "\t"
        data = re.sub(rb"(?i) +(?![ap]m\b| )", b"\t", re.sub(rb"(?m)^ +| +$", b"", data))
    lines = layout.first_lines(data)
    _, header, skipped, preamble = layout.find_layout(name, lines, delimiter)
    width = max(len(header), len(next(layout.split(lines[skipped:], delimiter))))
    start = 0
    for _ in range(skipped):
        start = data.index(b"\n", start) + 1
    columns = _parse_quickly(data, start, delimiter, width) or _parse_ragged(
        name, data[start:], delimiter, width, skipped
    )
    rows = np.arange(len(columns[0])) + skipped + 1
    if 0 < len(header) < width and re.search(r"\d", "".join(columns[-1][:50].to_pylist())):
        if len(header) == width - 1 and kind_of(columns[0][0].as_py()) is not Kind.NUMBER:
            raise _too_wide(name, skipped + 1, width, len(header))
        header = ["", *header]  # R writes row names with no heading
    header += [""] * (width - len(header))
    table = Table(name, header, columns, rows, delimiter, preamble)
    return _checked(table.where(~_not_data(table)))


def _parse_quickly(data: bytes, start: int, delimiter: str, width: int) -> list[Any] | None:
    names = [str(k) for k in range(width)]
    try:
        parsed = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(data).slice(start)),
            pyarrow.csv.ReadOptions(column_names=names, block_size=2**22),
            pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    # An open quote swallows the lines after it.
    if data.find(b'"', start) >= 0 and parsed.num_rows < data.count(b"\n", start):
        return None
    return list(parsed.columns)


def _too_wide(name: str, row: int, cells: int, width: int) -> InputError:
    return InputError(
        f"{name}, row {row}, has {cells} cells where the table has {width}. If its numbers have "
        "decimal commas, save the file with semicolons between the columns."
    )


def _parse_ragged(name: str, body: bytes, delimiter: str, width: int, skipped: int) -> list[Any]:
    rows = list(layout.split(body.decode().split("\n"), delimiter))
    for number, row in enumerate(rows, skipped + 1):
        if any(row[width:]) and any(kind_of(cell) is Kind.NUMBER for cell in row):
            raise _too_wide(name, number, len(row), width)
        row.extend([""] * (width - len(row)))
    return [pa.chunked_array([[row[k] for row in rows]], pa.string()) for k in range(width)]


def _not_data(table: Table) -> Bools:
    """Empty rows, comments, repeats of the header, and notes below the table."""
    first = table.columns[0]
    # Nearly every row of data starts with a digit, which is far cheaper to test.
    if all("0" <= end.as_py() < ":" for end in pc.min_max(first).values()):
        return np.zeros(len(first), bool)
    lead = pc.utf8_slice_codeunits(pc.ascii_ltrim(first, " -"), 0, 1)
    suspects = np.flatnonzero(~pc.ascii_is_decimal(lead).to_numpy())
    drop = np.zeros(len(first), bool)
    if len(suspects):
        cells = [pc.utf8_trim_whitespace(column.take(suspects)) for column in table.columns]
        empty = np.all([pc.equal(column, "").to_numpy() for column in cells], axis=0)
        comment = pc.match_substring_regex(cells[0], "^#($|[^N])").to_numpy()
        same = [pc.equal(c, text).to_numpy() for c, text in zip(cells, table.header, strict=True)]
        drop[suspects[empty | comment | np.all(same, axis=0)]] = True
    for row in np.flatnonzero(~drop)[:-30:-1].tolist():
        kinds = [kind_of(column[row].as_py()) for column in table.columns]
        is_note = Kind.TEXT in kinds and {*kinds} <= {Kind.TEXT, Kind.MISSING}
        lead_text = tidy(first[row].as_py())
        if not (is_note and lead_text[:1].isalpha()) and lead_text not in _TOTALS:
            break
        drop[row] = True
    return drop


_TOTALS = ("total", "sum", "mean", "average", "summa", "summe")
