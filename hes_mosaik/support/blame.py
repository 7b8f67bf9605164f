"""Turns an exception in a user's code into one message that points at their own line."""

import functools
import inspect
import sys
import sysconfig
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

from hes_mosaik.errors import HesError, RunError

F = TypeVar("F", bound=Callable[..., object])

PACKAGE = Path(__file__).parent.parent
NOWHERE = "its call"
_INSTALLED = (*(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")), "<frozen")


def is_ours(file: str) -> bool:
    return Path(file).is_relative_to(PACKAGE)


def is_installed(file: str) -> bool:
    return file.startswith(_INSTALLED)


def place(error: BaseException) -> str:
    """The innermost line of the user's own on the way to an error, as "file, line 7"."""
    frames = [f for f in traceback.extract_tb(error.__traceback__) if not is_ours(f.filename)]
    frames = [f for f in frames if not is_installed(f.filename)] or frames
    return f"{frames[-1].filename}, line {frames[-1].lineno}" if frames else NOWHERE


def place_or_definition(error: BaseException, function: Any) -> str:
    """Where an error arose, or else where the user's function that led to it is written."""
    return place(error).replace(NOWHERE, definition(function))


def definition(function: Any) -> str:
    """Where a function, a class, or an object that can be called, is written."""
    if isinstance(function, type):
        own = [value for value in vars(function).values() if inspect.isfunction(value)]
        module = getattr(sys.modules.get(function.__module__), "__file__", function.__module__)
        return own[0].__code__.co_filename if own else str(module)
    function = getattr(function, "func", function)
    code = getattr(function, "__code__", None) or getattr(type(function).__call__, "__code__", None)
    return f"{code.co_filename}, line {code.co_firstlineno}" if code else repr(function)


def described(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}".removesuffix(": ").rstrip(".")


def failure(who: str, error: Exception, when: str, where: str | None = None) -> RunError:
    """A `RunError` for the user's exception. An `except` for its own type catches it too."""
    message = f"{who} failed at {when}, in {where or place(error)}: {described(error)}."
    with suppress(Exception):  # not every class can be derived from
        members = {
            "__module__": RunError.__module__,
            "__init__": RunError.__init__,
            "__str__": lambda self: message,
            "__reduce__": lambda self: (RunError, (message,)),
        }
        both: RunError = type("RunError", (RunError, type(error)), members)(message)
        vars(both).update(vars(error))
        return both
    return RunError(message)


def without_traceback(function: F) -> F:
    """Errors whose message says it all show the caller's own line, and none of this package."""

    @functools.wraps(function)
    def call(*arguments: Any, **options: Any) -> Any:
        try:
            return function(*arguments, **options)
        except HesError as error:
            error.__traceback__, error.__suppress_context__ = None, True
            raise

    return cast(F, call)
