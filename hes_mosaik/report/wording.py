"""Figures as people read them."""

import math
import re
import textwrap
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

import numpy as np

_UNITS = r"%|(?:[kMG]Wh?(?: h)?|MVA|Mvar|pu|m?Hz(?:/s)?|min|[hs]|years?|days?)(?![\w/])"
#: A date, or a number with its sign, its currency and its unit. No line may break inside one.
FIGURE = re.compile(
    r"(?<![\w.])(?:\d{4}-\d\d-\d\d(?!\w)|[-+]?(?:[$\u20ac\u00a3]|[A-Z]{3} (?=\d[\d,]*[.,]\d\d))?"
    rf"\d+(?:[.,]\d+)*(?: (?:{_UNITS}))?)"
)
_MOST_DECIMALS = 6


def hours_text(hours: float) -> str:
    if hours == 0:
        return "none"
    if hours * 60 < 1:
        return f"{hours * 3600:.0f} s"
    return f"{hours * 60:.0f} min" if hours < 1 else f"{hours:,.1f} h"


def number(value: float, digits: int = 3) -> str:
    """To so many significant digits, and never with an exponent."""
    if abs(value) >= 10 ** (digits - 1):
        return f"{value:,.0f}"
    return np.format_float_positional(round(value, 9) + 0.0, digits, fractional=False, trim="-")


def percent(share: float) -> str:
    return "under 0.001 %" if 0 < share < 1e-5 else f"{number(100 * share)} %"


def mwh(energy_mwh: float, decimals: int = 2) -> str:
    """A large energy drops the decimals that mean nothing."""
    return f"{energy_mwh:,.{np.clip(4 - len(f'{abs(energy_mwh):.0f}'), 0, decimals)}f} MWh"


def joined(texts: Sequence[str], word: str = "and") -> str:
    return f" {word} ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))


def filled(text: str, indent: int = 0) -> str:
    """Lines for a terminal, in which a number stays with its unit."""
    held = FIGURE.sub(lambda found: found[0].replace(" ", "\0"), text)
    lines = textwrap.wrap(
        held, 100, subsequent_indent=" " * indent, break_long_words=False, break_on_hyphens=False
    )
    return "\n".join(lines).replace("\0", " ")


def cell_text(value: object) -> str:
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M}"
    if isinstance(value, float):
        return "" if math.isnan(value) else number(value, 4)
    return "" if value is None else str(value)


def column_texts(column: Iterable[Any]) -> list[str]:
    """Numbers that are read together get the same decimals, so that their digits line up."""
    values = list(column)
    is_number = [isinstance(v, float) and math.isfinite(v) for v in values]
    sizes = [abs(v) for v, counts in zip(values, is_number, strict=True) if counts]
    sizes = [size for size in sizes if size >= 10**-_MOST_DECIMALS] or [1.0]
    # Four digits of the largest and two of the smallest; a setting such as 0.125 stays whole.
    places = max(3 - math.floor(math.log10(max(sizes))), 1 - math.floor(math.log10(min(sizes))), 0)
    if max(sizes) <= 1 or (max(sizes) < 1000 and all(round(size, 4) == size for size in sizes)):
        places = max(places, 4)
    places = min(places, _MOST_DECIMALS)
    while places and all(round(size, places) == round(size, places - 1) for size in sizes):
        places -= 1
    return [
        f"{round(value, places) + 0.0:,.{places}f}" if counts else cell_text(value)
        for value, counts in zip(values, is_number, strict=True)
    ]
