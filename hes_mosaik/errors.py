"""The package's exceptions, and the log that carries its warnings."""

import difflib
import logging
from collections.abc import Iterable

log = logging.getLogger("hes_mosaik")


class HesError(Exception):
    """The base of `InputError` and `RunError`. Its message gives the cause and the fix.

    Example:
        >>> try:
        ...     hes_mosaik.Scenario(battery={"power": 2})
        ... except hes_mosaik.HesError as error:
        ...     print(error)
        battery.power is not a setting. Did you mean battery.power_mw?
    """


class InputError(HesError, ValueError):
    """Bad settings or a bad input file. It is a `ValueError` too.

    Example:
        >>> try:
        ...     hes_mosaik.run(hes_mosaik.Scenario(signal={"file": "missing.csv"}))
        ... except hes_mosaik.InputError as error:
        ...     print("missing.csv" in str(error))
        True
    """


class RunError(HesError, RuntimeError):
    """A run that started and could not finish. It is a `RuntimeError` too.

    Example:
        >>> try:
        ...     hes_mosaik.run(hes_mosaik.Scenario(market={"bid": lambda outlook: -1}))
        ... except hes_mosaik.RunError as error:
        ...     print(str(error)[:35])
        the market.bid function returned -1
    """


class UnlikePythonError(ArithmeticError):
    """Compiled code has met a number that Python would treat otherwise, at the line it names."""


def listing(names: Iterable[object], most: int = 12) -> str:
    """Names joined for a message, cut short where there are many."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def suggestion(word: str, known: Iterable[str]) -> str:
    """The nearest known word as a question, or else the choices."""
    choices = {choice.lower(): choice for choice in known}
    if near := difflib.get_close_matches(word.lower(), choices, n=1, cutoff=0.55):
        return f"Did you mean {choices[near[0]]}?"
    return f"The choices are {listing(list(choices.values()), 20)}."


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
