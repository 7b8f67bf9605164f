"""A plant's state, either as objects for Python or as numpy records for machine code.

A stage only gets and sets attributes, so it runs alike on both.
"""

import copy
from collections.abc import Iterator, Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hes_mosaik.control.dispatch import Dispatch
from hes_mosaik.plant.step import DISPATCH
from hes_mosaik.settings.sections import Section
from hes_mosaik.support.compiling import is_ours

_NUMBERS = int, float, np.number, np.bool_


def _fields(part: object) -> Iterator[tuple[str, Any]]:
    """Its numbers and arrays. A user's asset may also read the numbers among its settings."""
    for name, value in vars(part).items():
        is_array = isinstance(value, np.ndarray) and value.dtype.kind in "bif"
        is_own_settings = isinstance(value, Section) and not is_ours(type(part))
        if isinstance(value, _NUMBERS) or is_array or is_own_settings:
            yield name, value


def dtype_of(part: Any) -> np.dtype[Any]:
    if isinstance(part, np.ndarray):
        return np.dtype((part.dtype, part.shape))
    if isinstance(part, _NUMBERS):
        return np.dtype(float)  # even one that starts as the integer 0
    return np.dtype([(name, dtype_of(value)) for name, value in _fields(part)])


def _values(part: Any, dtype: np.dtype[Any]) -> Any:
    names = dtype.names
    return part if names is None else tuple(_values(getattr(part, k), dtype[k]) for k in names)


def _copy(part: Any) -> Any:
    twin = copy.copy(part)
    for name, value in vars(part).items():
        if isinstance(value, np.ndarray):
            setattr(twin, name, value.copy())
        elif not isinstance(value, float | Section) and not is_ours(type(part)):
            setattr(twin, name, copy.deepcopy(value))
    return twin


def _copies(parts: Mapping[str, Any]) -> SimpleNamespace:
    return SimpleNamespace(**{name: _copy(part) for name, part in parts.items()})


def _restore(part: Any, record: Any) -> None:
    for name, value in zip(record.dtype.names, record.item(), strict=True):
        before = getattr(part, name)
        if isinstance(value, np.ndarray):
            setattr(part, name, value.copy())
        elif type(value) is not tuple:  # settings, which never change
            is_whole = isinstance(before, int) and value.is_integer()
            setattr(part, name, int(value) if is_whole else value)


class State:
    """One plant, or several that take the steps in turns. It changes its form when asked to."""

    def __init__(self, parts: Mapping[str, Any], held: Any = None) -> None:
        """It starts as a copy of `parts`."""
        self._start = parts
        self._held: Any = [_copies(parts)] if held is None else held

    def objects(self) -> list[SimpleNamespace]:
        if isinstance(records := self._held, np.ndarray):
            self._held = [_copies(self._start) for _ in records]
            for plant, record in zip(self._held, records, strict=True):
                for name, part in vars(plant).items():
                    _restore(part, record[name])
        plants: list[SimpleNamespace] = self._held
        return plants

    def records(self) -> NDArray[np.void]:
        if isinstance(self._held, list):
            dtype = np.dtype([(name, dtype_of(part)) for name, part in self._start.items()])
            self._held = np.array([_values(plant, dtype) for plant in self._held], dtype)
        records: NDArray[np.void] = self._held
        return records

    def copy(self, count: int = 1) -> "State":
        """With `count` copies of each plant."""
        if isinstance(held := self._held, list):
            return State(self._start, [_copies(vars(p)) for p in held for _ in range(count)])
        # As bytes, since numpy copies a record field by field.
        return State(self._start, np.frombuffer(bytearray(held.tobytes() * count), held.dtype))

    def become(self, other: "State") -> None:
        self._held = other._held

    def part(self, name: str) -> Any:
        """Of the first plant."""
        if isinstance(self._held, list):
            return getattr(self._held[0], name)
        return self._held.view(np.recarray)[0][name]

    def object(self, name: str) -> Any:
        """The same as an object, which must not be changed."""
        if isinstance(self._held, list):
            return getattr(self._held[0], name)
        _restore(part := copy.copy(self._start[name]), self._held[name][0])
        return part

    def set(self, part: str, values: Mapping[str, Any]) -> None:
        """Give attributes of the machine code's form new values."""
        own = self.records()[part]
        for name, value in values.items():
            own[name] = value

    def dispatch(self) -> Dispatch:
        if isinstance(self._held, list):
            return getattr(self._held[0], DISPATCH)  # type: ignore[no-any-return]
        return Dispatch(*self._held[DISPATCH].item(0))

    def set_step(self, step_hours: float) -> None:
        for name in (name for name, part in self._start.items() if hasattr(part, "step_hours")):
            if isinstance(self._held, np.ndarray):
                self._held[name]["step_hours"] = step_hours
            for plant in self._held if isinstance(self._held, list) else ():
                getattr(plant, name).step_hours = step_hours
