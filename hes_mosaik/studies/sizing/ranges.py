"""The keys to search and their ranges, checked before any run."""

import itertools
import math
from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

from hes_mosaik.errors import InputError
from hes_mosaik.scenario import Scenario
from hes_mosaik.settings.complaints import shown

MAX_KEYS = 6


class Range(NamedTuple):
    """A search moves by *places* from 0 to 1. They lie closer together among the small values,
    since 1 MWh more matters to a battery of 2 MWh, and not to one of 200."""

    key: str
    low: float
    high: float

    @property
    def _knee(self) -> float:
        return max(self.low, self.high / 1e3) if self.low > 0 else (self.high - self.low) / 30

    def _stretched(self, value: float) -> float:
        return math.asinh(value / self._knee)

    def place(self, value: float) -> float:
        low, high = self._stretched(self.low), self._stretched(self.high)
        return (self._stretched(value) - low) / (high - low)

    def value(self, place: float) -> float:
        """To three digits, or to more in a narrow range."""
        if not 1e-6 < place < 1 - 1e-6:
            return self.low if place < 0.5 else self.high
        low, high = self._stretched(self.low), self._stretched(self.high)
        value = self._knee * math.sinh(low + place * (high - low))
        scale = min(max(abs(value), self._knee), self.high - self.low)
        return min(max(round(value, 2 - math.floor(math.log10(scale))), self.low), self.high)


def checked(base: Scenario, between: Mapping[str, Any]) -> list[Range]:
    if not isinstance(between, Mapping) or not 1 <= len(between) <= MAX_KEYS:
        raise InputError(
            f'sizing takes 1 to {MAX_KEYS} keys with their ranges, as in {{"battery.energy_mwh": '
            "(1, 20)}."
        )
    ranges = [_range(str(key), ends) for key, ends in between.items()]
    for own in ranges:
        _check_key(base, own)
    for changes in corners(ranges):
        try:
            base.replace(changes)
        except InputError as error:
            raise InputError(
                f"the search would reach {in_words(changes)}, so narrow its range: {error}"
            ) from None
    return ranges


def corners(ranges: list[Range]) -> list[dict[str, float]]:
    ends = itertools.product(*((own.low, own.high) for own in ranges))
    return [dict(zip((own.key for own in ranges), values, strict=True)) for values in ends]


def in_words(values: Mapping[str, float]) -> str:
    return " and ".join(f"{key} = {value:g}" for key, value in values.items())


def _range(key: str, ends: Any) -> Range:
    is_pair = isinstance(ends, tuple | list) and len(ends) == 2
    if not is_pair or not all(
        isinstance(end, Real) and not isinstance(end, bool) and math.isfinite(end) for end in ends
    ):
        raise InputError(
            f"{key} needs a range of two finite numbers, the low one and the high one, and not "
            f"{shown(ends)}. To try a list of values, use a sweep."
        )
    low, high = map(float, ends)
    if low > high:
        raise InputError(
            f"the range of {key}, {low:g} to {high:g}, is upside down. Give the low end first."
        )
    if low == high:
        raise InputError(f"the range of {key} holds only {low:g}. Widen it, or just set that key.")
    return Range(key, low, high)


def _check_key(base: Scenario, own: Range) -> None:
    key, now = own.key, base.settings().get(own.key)
    try:
        is_number = isinstance(base.replace({key: own.high}).settings().get(key), float)
    except InputError as error:
        if str(error).startswith((f"{key} is ", f"{key.partition('.')[0]} is ")):  # not known
            raise
        if now is None or isinstance(now, float):
            raise InputError(f"{key} cannot be searched up to {own.high:g}: {error}") from None
        is_number = False
    if not is_number:
        raise InputError(
            f"{key} cannot be searched, since it does not take every number of a range. Try its "
            "values in a sweep."
        )
