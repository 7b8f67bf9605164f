"""A table's column as numbers, however they were written. A missing value is NaN."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hes_mosaik.errors import InputError
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.cells import MISSING, Kind, words
from hes_mosaik.inputs.tables.stated import Fact
from hes_mosaik.inputs.tables.table import Table
from hes_mosaik.support.arrays import Bools, Floats

MW_PER_UNIT = {"W": 1e-6, "kW": 1e-3, "MW": 1.0}
ONLY_COLUMN = "being the only column of numbers"
#: What loggers write for "no value", with either sign.
_FILLS = (99, 99.9, 99.99, 999, 999.9, 999.99, 6999, 7999, 8888, 9900, 9999, 9999.9, 9999.99)
_LARGE_FILLS = (32767, 32768, 99999, 99999.9, 999999, 9999999)
_PLAIN = r"^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$"


def is_fill(values: Floats) -> Bools:
    size = np.round(np.abs(values), 2)
    return np.isin(size, _FILLS + _LARGE_FILLS) | (size > 1e20)


def power_unit(lower_case: str) -> str:
    """The proper spelling of "w", "kw" or "mw"."""
    return next(unit for unit in MW_PER_UNIT if unit.lower() == lower_case)


def mw_per_unit(table: Table, column: int, default: float = 1.0) -> float:
    """By the unit in the column's name: W, kW or MW, or the same times hours."""
    found = re.search(r"\b([km]?w)h?\b", words(table.header[column]))
    return MW_PER_UNIT[power_unit(found[1])] if found else default


def read_numbers(table: Table, column: int, reading: Reading) -> Floats:
    cells = table.columns[column]
    try:
        if reading.options.decimal == "comma" and pa.types.is_string(cells.type):
            raise pa.ArrowInvalid("a point is not a decimal mark here")
        parsed = cells.cast(pa.float64())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        parsed = _leniently(table, column, reading)
    values: Floats = np.array(parsed.to_numpy(), np.float64)
    values[np.isinf(values)] = np.nan
    return values


def _leniently(table: Table, column: int, reading: Reading) -> pa.ChunkedArray:
    text = table.text(column)
    text = pc.if_else(pc.is_in(text, pa.array([*MISSING, "inf", "-inf"])), None, text)
    try:
        if reading.options.decimal != "comma":
            return text.cast(pa.float64())
    except pa.ArrowInvalid:
        pass
    for pattern, plain in (
        ("[\u2212\u2013]", "-"),
        (r"^\((.*)\)$|^([^-]*\d)-$", r"-\1\2"),  # accountants' negatives
        ("[$\u20ac\u00a3']|^\\s+|\\s+$", ""),
        (r"(\d) (\d{3})\b", r"\1\2"),
        (r"^(-?) ", r"\1"),
    ):
        text = pc.replace_substring_regex(text, pattern, plain)
    percent = pc.fill_null(pc.ends_with(text, "%"), False)
    text = pc.utf8_rtrim(text, " %")
    is_comma = _decimal_mark(text, table, column, reading) == "comma"
    grouping = r"\." if is_comma else ","
    grouped = pc.match_substring_regex(text, rf"^[-+]?[1-9]\d{{0,2}}({grouping}\d{{3}})+(\D|$)")
    text = pc.if_else(grouped, pc.replace_substring_regex(text, grouping, ""), text)
    if is_comma:
        text = pc.replace_substring(text, ",", ".")
    good = pc.fill_null(pc.match_substring_regex(text, _PLAIN), True).to_numpy()
    if not good.all():
        raise table.fault(int(np.argmin(good)), column, "is not a number. Correct or empty it.")
    numbers = text.cast(pa.float64())
    return pc.if_else(percent, pc.divide(numbers, 100.0), numbers)


def _decimal_mark(text: pa.ChunkedArray, table: Table, column: int, reading: Reading) -> str:
    def somewhere(pattern: str) -> bool:
        return bool(pc.any(pc.match_substring_regex(text, pattern)).as_py())

    def cannot_group(mark: str) -> bool:  # thousands come in threes, after one to three digits
        return somewhere(rf"{mark}(\d{{0,2}}|\d{{4,}})(e|$)|^[-+]?(0?|\d{{4,}}){mark}")

    if reading.options.decimal:
        return reading.options.decimal
    if not somewhere(",") or somewhere(r",.*[.,]"):
        return "point"
    if somewhere(r"\..*,") or cannot_group(","):
        return "comma"
    if cannot_group(r"\."):
        return "point"
    if table.delimiter == ";":  # the separator that goes with decimal commas
        return "comma"
    row = int(np.argmax(pc.fill_null(pc.match_substring(text, ","), False).to_numpy()))
    raise table.fault(
        row,
        column,
        f'may have a decimal comma or a thousands comma. Set {reading.prefix}decimal = "comma" '
        'or "point".',
    )


def value_column(
    table: Table, spare: list[int], name: str | None, patterns: Sequence[str], key: str
) -> tuple[int, Fact]:
    """The column that `key` names; else the first pattern's only match, or the only column."""
    if name is not None:
        return (column := table.named(name, key)), Fact(table.label(column), key)
    for pattern in patterns:
        # An empty column with the right name is to be reported, not passed over for another.
        empty = [k for k in table.matching(pattern) if table.kind(k) is Kind.MISSING]
        if len(found := table.matching(pattern, spare) or empty) == 1:
            source = table.stated.source if pattern in table.stated.columns else "its name"
            return found[0], Fact(table.label(found[0]), source)
        if found:
            spare = found
            break
    if len(spare) == 1:
        return spare[0], Fact(table.label(spare[0]), ONLY_COLUMN)
    if not spare:
        raise InputError(f"{table.name} has no column of numbers beside its times.")
    labels = ", ".join(
        f'"{table.header[k]}"' if table.header[k] else str(k + 1) for k in spare[:12]
    )
    raise InputError(f"{table.name} has several columns that could be meant: {labels}. Set {key}.")
