"""Lengths of time as users write them ("90s", "15min", "365d"), held as whole milliseconds."""

import re
from datetime import timedelta

SECOND_MS = 1000
MINUTE_MS = 60 * SECOND_MS
HOUR_MS = 60 * MINUTE_MS
DAY_MS = 24 * HOUR_MS

_UNITS = {"d": DAY_MS, "h": HOUR_MS, "min": MINUTE_MS, "s": SECOND_MS, "ms": 1}
_SPELLINGS = {"day": "d", "hour": "h", "hr": "h", "minute": "min", "second": "s", "sec": "s"}
_PART = r"(\d+(?:\.\d+)?)\s*([a-z]+)\s*"


def to_ms(duration: object) -> int:
    """Milliseconds in a duration such as "4h" or "1h30min". A day is 24 hours."""
    if isinstance(duration, timedelta):
        duration = f"{duration / timedelta(milliseconds=1):f}ms"
    text = str(duration).strip().lower()
    parts = [
        (float(number), _SPELLINGS.get(unit.removesuffix("s"), unit))
        for number, unit in re.findall(_PART, text)
    ]
    if not re.fullmatch(f"(?:{_PART})+", text) or any(unit not in _UNITS for _, unit in parts):
        raise ValueError('is not a duration. Write it with a unit: "90s", "15min", "4h" or "365d"')
    total_ms = sum(number * _UNITS[unit] for number, unit in parts)
    if total_ms > 1e15 or abs(total_ms - round(total_ms)) > 1e-3:
        raise ValueError("must be a whole number of milliseconds, and under 30,000 years")
    return round(total_ms)


def from_ms(duration_ms: int) -> str:
    """The duration as text that `to_ms` reads back, such as "1h30min"."""
    text = ""
    for unit, unit_ms in _UNITS.items():
        count, duration_ms = divmod(int(duration_ms), unit_ms)
        text += f"{count}{unit}" if count else ""
    return text or "0s"


def to_hours(duration: str) -> float:
    return to_ms(duration) / HOUR_MS
