"""What a format is, and tools for those whose files are more than a table."""

import re
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from hes_mosaik.errors import InputError
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables import layout
from hes_mosaik.inputs.tables.cells import MISSING
from hes_mosaik.inputs.tables.files import Blob
from hes_mosaik.inputs.tables.table import Table, from_series, read_table
from hes_mosaik.inputs.time import dates
from hes_mosaik.settings.clock import fixed_zone
from hes_mosaik.settings.durations import MINUTE_MS

Cells = list[list[str]]
BEAMS = ("ghi", "dni", "dhi")
_DATED = re.compile(r"\d|[a-z]+[-,. ]+\d", re.I)


@dataclass(frozen=True)
class Format:
    name: str
    holds: str  # as `inspect --as` names it
    #: For a file that is more than a table: the start of a line that gives it away, in lower case
    #: and with commas between its cells, and how to get at its table.
    line: str = "$^"
    open: "Callable[[Sheet, Reading], Table] | None" = None
    #: For a binary file, in place of `line`: whether it is one.
    is_binary: Callable[[Blob], bool] | None = None
    #: For a plain table: patterns, each of which must fit one of its headings.
    headings: tuple[str, ...] = ()
    #: Where the headings are too plain to tell: whether its cells look right too.
    fits: Callable[[Table], bool] = lambda table: True
    #: Says what is known of the table, and mends what is peculiar to it.
    adapt: Callable[[Table, Reading], Table] | None = None


@dataclass
class Sheet:
    """A text file's cells.

    pvlib expects a file exactly as it was downloaded, so each is rebuilt from its cells for it.
    That undoes what a spreadsheet did to its separators, decimals and letter case.
    """

    blob: Blob

    @cached_property
    def _lines(self) -> list[str]:
        return layout.first_lines(self.blob.data)[:100] or [self.blob.data[:2000].decode("latin-1")]

    @cached_property
    def _head(self) -> list[str]:
        lines = (
            re.sub(r'[\s"]*[,;\t|][\s"]*', ",", line[:2000].strip(' "').lower())
            for line in self._lines
        )
        return [line for line in lines if line.strip(",")]

    def find(self, pattern: str) -> int | None:
        """The first line that starts so, counted as `cells` are."""
        return next((n for n, line in enumerate(self._head) if re.match(pattern, line)), None)

    def search(self, pattern: str) -> str | None:
        """What the pattern's group finds in the first lines, in lower case."""
        found = re.search(pattern, "\n".join(self._lines).lower())
        return found[1] if found else None

    def number(self, pattern: str) -> float | None:
        """The number that follows these words."""
        text = self.search(pattern + r'[\s:,;"=]*(-?\d+(?:[.,]\d+)?)')
        return None if text is None else float(text.replace(",", "."))

    @cached_property
    def cells(self) -> Cells:
        lines, delimiter = self.blob.data.decode().split("\n"), layout.delimiter_of(self._lines)
        rows = (
            (line.split() for line in lines) if delimiter == " " else layout.split(lines, delimiter)
        )
        number, cells = re.compile(r"(^|: )(-?\d+),(\d+(?:e-?\d+)?)$", re.I), []
        for row in rows:
            while row and not row[-1]:
                row.pop()
            if row:
                cells.append(
                    [number.sub(r"\1\2.\3", c).replace(",", " ") if "," in c else c for c in row]
                )
        return cells

    def start(self, pattern: str, lines_above: int = 0) -> Cells:
        """The cells from the line that starts so, or from some lines above it."""
        return self.cells[max((self.find(pattern) or 0) - lines_above, 0) :]

    def part(self, keep: Callable[[int, str], object]) -> Table:
        """The table in the lines that are kept, with their numbers in the file."""
        lines = self.blob.data.decode().split("\n")
        numbers = [n for n, line in enumerate(lines) if keep(n, line.lower().strip())]
        table = read_table(Blob(self.blob.name, "".join(lines[n] + "\n" for n in numbers).encode()))
        rows = pa.array([*numbers, len(lines)]).take(table.rows - 1).to_numpy() + 1
        return replace(table, rows=rows)

    def line_number(self, pattern: str) -> int:
        """Of the first line in which the pattern is found, counted as `part` does."""
        return next(n for n, line in enumerate(self._lines) if re.search(pattern, line, re.I))

    def weather(self, frame: pd.DataFrame, centre_ms: int, meta: Any = None, **facts: Any) -> Table:
        """The table of a frame that pvlib has read, on the file's own stamps and zone."""
        frame = frame.tz_convert(fixed_zone(frame.index[0].utcoffset().total_seconds() / 3600))
        if meta is not None:
            facts["site_deg"] = meta["latitude"], meta["longitude"]
        frame = frame.astype(dict.fromkeys(frame.select_dtypes(object), str))
        table = replace(from_series(self.blob.name, frame), row_name="data row")
        facts = {"unit": "W/m2", "columns": ("^ghi$", "^poa global$")} | facts
        return table.stating(centre_ms=centre_ms, **facts)


def usual(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.filter([*BEAMS, "poa_global", "wind_speed"])


def text(cells: Cells, delimiter: str = ",") -> str:
    return "".join(delimiter.join(row) + "\n" for row in cells)


def in_widths(cells: Cells, widths: list[int]) -> str:
    """For pvlib's readers of fixed widths. A row that is cut short is left out."""
    rows = (row for row in cells if len(row) >= len(widths) and row[0].isdecimal())
    return "".join(
        " ".join(cell[: size - 1].rjust(size - 1) for cell, size in zip(row, widths, strict=False))
        + "\n"
        for row in rows
    )


def from_path(reader: Callable[[str], Any], content: str) -> Any:
    """For pvlib's readers that take only a path."""
    with tempfile.TemporaryDirectory(prefix="hes") as folder:
        path = Path(folder, "weather.txt")
        path.write_text(content, "ascii", "replace")
        return reader(str(path))


def row_with(cells: Cells, *names: str) -> int:
    for number, row in enumerate(cells[:100]):
        if any(cell.lower() in names for cell in row):
            return number
    raise ValueError(f"it has no column {names[0]}")


def columns(cells: Cells, at: int, *names: str) -> Cells:
    """The header at row `at` and the data below it, cut to those of these columns that it has."""
    header = [cell.lower() for cell in cells[at]]
    places = {name: header.index(name.lower()) for name in names if name.lower() in header}
    key = header.index(names[0].lower())
    # Notes and totals below the data start with no date.
    body = [row for row in cells[at + 1 :] if _DATED.match("".join(row[key : key + 1]))]
    if not body:
        raise EOFError("it has no rows of data")

    def cell(row: list[str], k: int) -> str:
        return "nan" if k >= len(row) or row[k].lower() in MISSING else row[k]

    return [list(places), *([cell(row, k) for k in places.values()] for row in body)]


def american(days: list[str], clocks: list[str], reading: Reading) -> list[tuple[str, str]]:
    """Dates and times of day in any spelling, as 06/21/2021 and 14:05."""

    def fault(row: int, problem: str) -> InputError:
        return InputError(f"{reading.key}, data row {row + 1}: {days[row]} {clocks[row]} {problem}")

    day_text, clock_text = (
        pa.chunked_array([[c.lower() for c in cells]]) for cells in (days, clocks)
    )
    moments = pd.to_datetime(dates.read_dates(day_text, reading, fault, "month-first"), unit="ms")
    minutes = (dates.read_clocks(clock_text, fault)[0] // MINUTE_MS).astype(int).tolist()
    spelt = (f"{minute // 60:02}:{minute % 60:02}" for minute in minutes)
    return list(zip(moments.strftime("%m/%d/%Y"), spelt, strict=True))


def step_ms(frame: pd.DataFrame, otherwise: int = MINUTE_MS) -> int:
    steps = frame.index.sort_values().to_series().diff()
    return otherwise if len(frame) < 2 else round(steps.median().total_seconds() * 1000)
