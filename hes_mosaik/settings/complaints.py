"""How a setting and its faults are put into words."""

import os
import re
from collections.abc import Iterable, Mapping
from typing import Any


def reworded(text: str, section: str, key: str, names: Iterable[str]) -> str:
    """A message on a section's settings, for the same settings under another key."""
    return re.sub(rf"(?<![\w/.]){section}\.(?=({'|'.join(names)})\b)", f"{key}.", text)


def shown(value: object) -> str:
    """A setting's value as the user would write it."""
    if isinstance(value, str | os.PathLike):
        return '"' + repr(os.fspath(value))[1:-1].replace("\\\\", "\\") + '"'
    if isinstance(value, bool):
        return str(value).lower()
    return text if len(text := str(value)) < 80 else f"a {type(value).__name__}"


def complaint(error: Mapping[str, Any]) -> str:
    """What is wrong with a value, from one of pydantic's error records."""
    kind, limits, value = error["type"], error.get("ctx", {}), error["input"]
    if kind == "value_error":
        return str(limits["error"])
    if kind == "less_than_equal":
        share = limits["le"] == 1 and isinstance(value, int | float) and 2 <= value <= 100
        hint = f". It is a fraction: for {value:g} %, write {value / 100:g}" if share else ""
        return f"must be at most {limits['le']:g}{hint}"
    if kind == "greater_than_equal":
        return f"must be {limits['ge']:g} or more"
    if kind == "greater_than":
        return f"must be above {limits['gt']:g}"
    if kind == "less_than":
        return f"must be below {limits['lt']:g}"
    if kind.startswith(("float", "finite")):
        return "must be a plain number, with a decimal point and no unit"
    if kind.startswith("int"):
        return "must be a whole number"
    if kind.startswith("bool"):
        return "must be true or false"
    if kind.startswith("string"):
        return "must be text"
    if kind == "model_type":
        return "must be a section, with keys of its own"
    said = str(error["msg"])  # of a kind that only a user's own settings have
    return said.replace("Input should", "must") if "Input should" in said else f"is refused: {said}"
