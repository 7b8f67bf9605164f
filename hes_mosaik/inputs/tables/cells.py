"""What a single cell of text looks like: a number, a date, a time of day, or both."""

import functools
import re
from enum import Enum

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
DATE = (
    rf"{_WEEKDAY}(?:\d{{1,4}}[-/.]\d{{1,2}}[-/.]\d{{1,4}}"
    rf"|\d{{1,2}}(?:st|nd|rd|th|\.)?[- /]?{_MONTH}[- /,]*\d{{2,4}}"
    rf"|{_MONTH}[- ]\d{{1,2}}(?:st|nd|rd|th)?[-, ]+\d{{2,4}}"
    rf"|\d{{4}}[- /]{_MONTH}[- /]\d{{1,2}})"
)
CLOCK = (
    r"(?P<hour>\d{1,2}):(?P<minute>\d{2})(?::(?P<second>\d{2}(?:[.,]\d+)?))?"
    r" ?(?P<half>[ap]\.?m\.?)? ?"
    r"(?P<zone>z|[a-z]{3}|[a-z]{2}[sd]t|(?:utc|gmt)?[-+]\d{2}(?::?\d{2})?)?"
)
_BARE_CLOCK = re.sub(r"\(\?P<\w+>", "(?:", CLOCK) + r"(?: ?\([a-z]{3,4}\))?"
#: The end of a period that is written as a range.
UNTIL = "(?: (?:-|to|bis) | ?\u2013 ?|/)" + rf"(?:{DATE}(?:[t_,]| at)? *)?{_BARE_CLOCK}"
COMPACT = r"(\d{4})(\d\d)(\d\d)[t:_ ](\d\d)(\d\d)(\d\d)?"
MISSING = frozenset(
    ("", "-", "--", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "missing", "m", "?", "n/e")
)
#: Spaces that are not the plain one, as spreadsheets and web pages write them.
ODD_SPACES = "\u00a0\u202f\u2009"


class Kind(Enum):
    MISSING = ""
    NUMBER = (
        r"\(?[-+\u2212]?[$\u20ac\u00a3]? ?[-\u2212]?"
        r"(?:\d[\d.,' ]*|[.,]\d+)(?:e[-+]?\d+)? ?[%)\u20ac]?-?|-?inf"
    )
    DATE = DATE
    CLOCK = rf"{_BARE_CLOCK}(?:{UNTIL})?|\d\d ?- ?\d\d"
    STAMP = rf"{DATE}(?:[t_,]| at)? *{_BARE_CLOCK}(?:{UNTIL})?|{COMPACT}z?"
    TEXT = ".*"


TIMES = (Kind.STAMP, Kind.DATE, Kind.CLOCK)
_PATTERNS = [(kind, re.compile(kind.value)) for kind in (*TIMES, Kind.NUMBER)]
_BETWEEN_WORDS = re.compile(
    r"(?<=[a-z]{2})(?=[A-Z][a-z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})|_"
    # Before a zone, as in HourUTC, TimeCET and hourutc.
    r"|(?<=[a-z\d])(?=(?:UTC|[A-Z]{2,3}T)(?![A-Za-z]))|(?i:(?<=hour|time|date)(?=utc|gmt))"
)
_ZEROS = str.maketrans("123456789", "0" * 9)


def tidy(cell: str) -> str:
    """Lower case, with single plain spaces and none at the ends."""
    return " ".join(cell.lower().split()).strip("\"'")


def words(heading: str) -> str:
    """A heading as tidy words, so `GMTIntervalEnd` and `gmt_interval_end` are the same."""
    return tidy(_BETWEEN_WORDS.sub(" ", heading))


def kind_of(cell: str) -> Kind:
    # One digit is as good as another, and a column's cells have few shapes.
    return _kind_of_shape(cell[:80].translate(_ZEROS))


@functools.lru_cache(maxsize=4096)
def _kind_of_shape(shape: str) -> Kind:
    if (text := tidy(shape)) in MISSING:
        return Kind.MISSING
    return next((kind for kind, pattern in _PATTERNS if pattern.fullmatch(text)), Kind.TEXT)
