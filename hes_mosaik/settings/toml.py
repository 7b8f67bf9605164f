"""A scenario file's text as plain sections."""

import re
import tomllib
from pathlib import Path
from typing import Any

from hes_mosaik.errors import InputError
from hes_mosaik.settings import fields
from hes_mosaik.support.text import to_utf8

_MAX_FILE_BYTES = 2**20


def read_toml(path: Path) -> tuple[str, dict[str, Any]]:
    """Its text and its sections."""
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(
            f"cannot read the scenario {path}: {error.strerror}. Check the path."
        ) from None
    text = to_utf8(data).decode()
    if len(data) > _MAX_FILE_BYTES or "\0" in text:
        raise InputError(f"{path} is not a scenario in TOML. Give data as --set signal.file=...")
    try:
        sections = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1 if place else -1].strip()[:120]
        if "twice" in str(error):
            fix = "Use each name once: rename the second table, or join the two."
        elif "\\" in line:
            fix = "Write a path with /, or in 'single quotes'."
        elif re.search("[\u201c\u201d\u2018\u2019]", line):
            fix = 'Use straight quotes (").'
        else:
            fix = 'A line is [section] or key = value, with text in "quotes" and decimal points.'
        raise InputError(f"{path} is not valid TOML: {error}: {line!r}. {fix}") from None
    return text, _anchored(sections, path.parent)


def _anchored(value: Any, folder: Path) -> Any:
    """A file's settings, with each text marked so that a path in it counts from `folder`."""
    if isinstance(value, dict):
        return {key: _anchored(item, folder) for key, item in value.items()}
    if isinstance(value, list):
        return [_anchored(item, folder) for item in value]
    if isinstance(value, str):
        value = fields.TextInFile(value)
        value.folder = folder
    return value
