"""Inputs that have been read, so that many plants or cases read each file once."""

import os
from collections.abc import Callable
from typing import Any, TypeVar, cast

from hes_mosaik.inputs.series.sources import is_series, series_checksum
from hes_mosaik.settings.sections import Input

T = TypeVar("T")

#: The keys that change what is read from a file; the others change only how it is used.
_READ_KEYS = {"max_gap", "timezone", "time_column", "sheet", "date_order", "decimal", "column"}
_READ_KEYS |= {"scale", "step", "unit", "stamp", "locale", "lmp_column", "node", "currency"}
_READ_KEYS |= {"nominal_hz"}


def identity(source: Any) -> str:
    if is_series(source):
        return series_checksum(source)
    paths = source if isinstance(source, tuple) else (source,)
    return "|".join(os.fspath(path).replace("\\", "/") for path in paths)


class InputCache:
    """A memo that can be sent to another machine, which then needs none of the files."""

    def __init__(self) -> None:
        self._read: dict[str, Any] = {}
        self.announced: set[str] = set()

    def get(self, key: str, read: Callable[[], T]) -> T:
        if key not in self._read:
            self._read[key] = read()
        return cast(T, self._read[key])

    def file(self, kind: str, source: Any, options: Input, zone: str, read: Callable[[], T]) -> T:
        """`kind` holds whatever else changes what is read. No `source` is the built-in weather."""
        how = [(key, value) for key, value in options if key in _READ_KEYS]
        if source is None:
            key = f"{kind} {how} {zone}"
            return self.get(key, lambda: _BUILT_IN.get(key, read))
        return self.get(f"{kind} {identity(source)} {how} {zone}", read)


#: The default weather never changes, and reading it would take most of a short run.
_BUILT_IN = InputCache()
