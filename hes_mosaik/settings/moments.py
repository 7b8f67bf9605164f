"""Dates, times and zones, as people write them in a setting."""

import re
import zoneinfo
from datetime import date, datetime, time, timedelta, timezone, tzinfo

from hes_mosaik.errors import suggestion


def _spelt(text: str) -> datetime:
    """Any spelling that has one meaning. With dots, the day comes first."""
    from dateutil import parser

    def zone(name: str | None, seconds: int | None) -> tzinfo | None:
        if name and name != "UTC":
            raise ValueError(f"has the zone {name}")
        return None if seconds is None else timezone(timedelta(seconds=seconds))

    text = re.sub(r"(?i)(utc|gmt) ?(?=[-+])", "", text)  # dateutil would turn its sign round
    orders = (
        (False,)
        if re.match(r"\d{4}", text)
        else (True,)
        if re.match(r"\d+\.", text)
        else (False, True)
    )
    try:
        # What the text leaves out comes from the default, and so differs between these two.
        found: list[list[datetime]] = [
            [parser.parse(text, default=default, dayfirst=order, tzinfos=zone) for order in orders]
            for default in (datetime(2000, 1, 1), datetime(2004, 3, 3))
        ]
    except (ValueError, OverflowError):
        found = []
    if not found or found[0] != found[1] or not re.search(r"\d{4}", text):
        raise ValueError('is not a date and time. Write it as "2020-07-22 10:00"')
    if len(readings := set(found[0])) > 1:
        both = " or ".join(f'"{moment:%Y-%m-%d %H:%M}"' for moment in sorted(readings))
        raise ValueError(f"may have the month or the day first. Write {both}")
    return found[0][0]


def moment_of(value: object) -> datetime:
    if isinstance(value, date) and not isinstance(value, datetime):
        value = datetime.combine(value, time())
    text = re.sub(r"(?<=[ T])(?=\d:)", "0", str(value).strip())
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        moment = _spelt(text)
    if not 1971 <= moment.year <= 2200:
        raise ValueError("must lie between the years 1971 and 2200")
    return moment


def known_zone(name: str) -> str:
    try:
        zoneinfo.ZoneInfo(name)
    except (ValueError, OSError, zoneinfo.ZoneInfoNotFoundError):
        hint = suggestion(name, sorted(zoneinfo.available_timezones()))
        if not hint.endswith("?"):
            hint = 'Use a name such as "America/New_York", "UTC" or "Etc/GMT+5" (UTC-5).'
        raise ValueError(f"is not a time zone. {hint}") from None
    return name
