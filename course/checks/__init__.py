"""Runs a student's file through the tasks of a lesson, and says how each one went.

A task is a function of the student's module. It returns what it saw, or raises `NotYet`.
"""

import importlib
import linecache
import logging
import math
import sys
import textwrap
import traceback
from contextlib import contextmanager
from numbers import Real
from types import ModuleType

import hes_mosaik


class NotYet(Exception):
    """The work ran, but is not right yet. The message is the hint."""


def need(is_right, hint):
    if not is_right:
        raise NotYet(hint)


def number(value, what):
    """The value as a float, if it is a finite number."""
    is_number = isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    need(is_number, f"{what} must be a number, but it is {shown(value)}.")
    return float(value)


def tenths(value, what):
    """The value, if it is one of 0.1, 0.2, 0.3 and so on."""
    value = number(value, what)
    is_right = value > 0.05 and near(value, round(value, 1))
    need(is_right, f"{what} must be one of 0.1, 0.2, 0.3 and so on, but it is {value:g}.")
    return round(value, 1)


def near(one, other, within=1e-6):
    return abs(one - other) <= within


def shown(value):
    is_short = value is None or isinstance(value, Real | str)
    return repr(value) if is_short else f"of the type {type(value).__name__}"


def check(lesson, file, only=None):
    """Prints a verdict on each task, or on `only` that one. True if all are right."""
    tasks = dict(enumerate(importlib.import_module(f"checks.lesson{lesson}").TASKS, 1))
    if only is not None and only not in tasks:
        return _say(f"Lesson {lesson} has the tasks 1 to {len(tasks)}.")
    if not file.is_file():
        return _say(f"There is no file {file}.")
    file = file.resolve()
    with _quiet():
        try:
            work = _load(file)
        except (Exception, SystemExit) as error:
            return _say(f"Not yet. {_explain(error, file)}")
        chosen = [only] if only else tasks
        verdicts = [_try(f"Task {n}, {tasks[n].__name__}", tasks[n], work, file) for n in chosen]
    return all(verdicts)


def _try(title, task, work, file):
    try:
        _say(f"{title}: Right. {task(work)}")
    except NotYet as hint:
        return _say(f"{title}: Not yet. {hint}")
    except (Exception, SystemExit) as error:
        return _say(f"{title}: Not yet. {_explain(error, file)}")
    return True


def _say(text):
    first, *rest = text.splitlines()
    lines = textwrap.wrap(first, 100, subsequent_indent="    ", break_on_hyphens=False)
    print(*lines, *(f"    {line}" for line in rest), sep="\n", flush=True)
    return False


def _load(file):
    """The file as a module. mosaik finds a simulator's class by the module's name."""
    work = sys.modules["your_work"] = ModuleType("your_work")
    work.__file__ = str(file)
    linecache.checkcache(str(file))
    exec(compile(file.read_bytes(), str(file), "exec"), vars(work))
    return work


def _explain(error, file):
    """The error in words, with the student's own line if there is one."""
    text = f"{type(error).__name__}: {error}"
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == str(file)]
    if isinstance(error, SyntaxError) and error.filename == str(file):
        text, lines = f"{type(error).__name__}: {error.msg}", [error.lineno or 1]
    if isinstance(error, hes_mosaik.HesError):
        text = str(error).replace(str(file), file.name)
    if lines:
        code = linecache.getline(str(file), lines[-1]).strip()
        return f"Line {lines[-1]} of {file.name} failed:\n    {code}\n{text}"
    if isinstance(error, AttributeError) and error.obj is sys.modules["your_work"]:
        return f"{file.name} has no {error.name}. Keep the names that the starter has."
    return f"The run with your work stopped. {text}"


@contextmanager
def _quiet():
    """The checks try hard cases on purpose, and warnings about those would bury the hints."""
    logging.disable(logging.CRITICAL)
    try:
        yield
    finally:
        logging.disable(logging.NOTSET)
