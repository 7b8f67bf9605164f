"""Finds a text table's separator, its header and its first row of data."""

import csv
import re
import statistics
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from hes_mosaik.errors import InputError
from hes_mosaik.inputs.tables.cells import TIMES, Kind, kind_of

_UNIT = re.compile(
    r"|[\[(].*[\])]|[km]?(wh?|j|hz)( ?/ ?c?m\S*)?|%|s|h|hrs?|p\.?u\.?|-|\W?c|deg.*"
    r"|(c?m|ft)/s|(km|mp|mi)/h|kn(ots)?|mph|[$\u20ac\u00a3].*|usd.*|\w+/[km]wh?"
    r"|[ymdhs]{2,4}([-/.: ]+[ymdhs]{2,4})+|utc|gmt",
    re.I,
)
_SAMPLE_BYTES = 400_000
_SAMPLE_LINES = 400


class NoRowsError(InputError):
    """A file holds no data, which is no fault where other files do."""


class Layout(NamedTuple):
    delimiter: str
    header: list[str]  # empty where there is none
    lines_before_data: int
    preamble: list[str]  # the lines above the header, with blanks between their cells


def split(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    """Each line's cells. One line is always one row, so row numbers are line numbers."""
    for line in lines:
        if '"' in line:
            cells = next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True))
        else:
            cells = line.split(delimiter)
        yield [cell.strip() for cell in cells]


def first_lines(data: bytes) -> list[str]:
    lines = data[:_SAMPLE_BYTES].decode(errors="replace").split("\n")
    return lines[: -1 if len(data) > _SAMPLE_BYTES else None][:_SAMPLE_LINES]


def delimiter_of(lines: list[str]) -> str:
    """The separator of most lines that hold numbers; a space stands for any run of blanks."""
    body = [re.sub(r'"[^"]*"', "x", line).strip(" ") for line in lines if re.search(r"\d", line)]
    body = body[len(body) // 4 :]
    for mark in "\t;|,":
        is_inside = mark == "|" and "".join(body).count(",") > "".join(body).count("|")  # BZN|DE
        if 2 * sum(mark in line for line in body) > len(body) and not is_inside:
            one_number = all(re.fullmatch(r"-?\d+(,\d+(e-?\d+)?)?", line, re.I) for line in body)
            named = any(re.search(r"[a-df-z].*,.*[a-z]", line, re.I) for line in lines[:5])
            return ";" if one_number and not named else mark  # a column with decimal commas
    is_spaced = [" " in line and re.search(r" \S*\d$", line) for line in body]
    if 2 * sum(map(bool, is_spaced)) > len(body) and kind_of(body[-1]) is not Kind.STAMP:
        return " "
    return ";"


def _is_comment(row: list[str]) -> bool:
    return row[0].startswith("#") and kind_of(row[0]) is not Kind.MISSING


def find_layout(name: str, lines: list[str], delimiter: str) -> Layout:
    """The data starts where rows start to look like most rows; the header is just above."""
    rows = {n: row for n, row in enumerate(split(lines, delimiter)) if any(row)}
    kinds = {n: [kind_of(cell) for cell in row] for n, row in rows.items()}
    data_like = [
        n
        for n in rows
        if {Kind.NUMBER, Kind.STAMP, Kind.CLOCK} & {*kinds[n]} and not _is_comment(rows[n])
    ]
    if not data_like:
        is_whole = len(lines) < _SAMPLE_LINES and sum(map(len, lines)) < _SAMPLE_BYTES // 10
        error = NoRowsError if is_whole else InputError
        raise error(f"{name} has no rows of numbers in its first {len(lines)} lines.")
    typical = statistics.mode(tuple(kinds[n]) for n in data_like[len(data_like) // 4 :])
    timed = [k for k, kind in enumerate(typical) if kind in TIMES]
    key = timed[0] if timed else typical.index(Kind.NUMBER)
    numeric = [k for k, kind in enumerate(typical) if kind is Kind.NUMBER]

    def kind_at(n: int, column: int) -> Kind:
        return kinds[n][column] if column < len(kinds[n]) else Kind.MISSING

    def is_data(n: int) -> bool:
        """Generous, so that a first row with a fault is reported and not taken for a title."""
        if _is_comment(rows[n]):
            return False
        has_numbers = bool(numeric) and all(kind_at(n, k) is Kind.NUMBER for k in numeric)
        if timed:
            has_time = kind_at(n, key) in (typical[key], Kind.STAMP) and len(rows[n]) > 1
            return has_time or (has_numbers and bool(re.match(r"\d", rows[n][key])))
        return has_numbers or {*kinds[n]} <= {Kind.MISSING, Kind.NUMBER}

    first = next((n for n in rows if is_data(n)), data_like[0])
    width = max([*timed, *numeric]) + 1
    above = [rows[n] for n in rows if n < first and len(rows[n]) >= width]
    above = [
        row for row in above if sum(map(bool, row)) >= min(width - 1, 2) and any(row[1:] or row)
    ]
    above = above or [rows[n] for n in rows if n < first and width == 1]
    header = [cell.lstrip("# ") for cell in above[-1]] if above else []
    heading = above[-1:]
    if len(above) > 1 and all(map(_UNIT.fullmatch, header[key + 1 :] or header)):
        heading = above[-2:]
        header = [f"{a} {b.strip('-')}".strip() for a, b in zip(above[-2], header, strict=False)]
    preamble = [
        " ".join(filter(None, rows[n])) for n in rows if n < first and rows[n] not in heading
    ]
    return Layout(delimiter, header, first, preamble)
