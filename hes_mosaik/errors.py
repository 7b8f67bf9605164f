"""The package's exceptions, and the log that carries its warnings."""

import difflib
import logging
from collections.abc import Iterable

log = logging.getLogger("hes_mosaik")


class HesError(Exception):
    """A fault whose message tells the user the cause and the fix."""


class InputError(HesError, ValueError):
    """Bad settings or a bad input file."""


class RunError(HesError, RuntimeError):
    """A run that started and could not finish."""


def listing(names: Iterable[object], most: int = 12) -> str:
    """Names joined for a message, cut short where there are many."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def suggestion(word: str, known: Iterable[str]) -> str:
    """The nearest known word as a question, or else the choices."""
    choices = list(known)
    near = difflib.get_close_matches(word.lower(), choices, n=1, cutoff=0.55)
    return f"Did you mean {near[0]}?" if near else f"The choices are {listing(choices, 20)}."


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
