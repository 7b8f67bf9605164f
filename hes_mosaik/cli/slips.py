"""Natural mistakes on the command line, and the line that was meant."""

import re
import shlex
from collections.abc import Sequence

_KEY = r"[a-z]+\.[\w.-]+"
_TAKE_A_VALUE = ("--set", "--vary", "--between")


def meant(words: Sequence[str], options: Sequence[str]) -> str | None:
    """The corrected command, if a setting was given in a way that is not known.

    `options` are those that the command has.
    """
    if "--set" not in options:
        return None
    fixed, rest = [], list(words)

    def value() -> str:
        taken: list[str] = []
        while rest and not rest[0].startswith("--") and not re.match(rf"{_KEY}=", rest[0]):
            if taken and rest[0].endswith(".toml"):
                break
            taken.append(rest.pop(0))
        return " ".join(taken).removeprefix("=").strip()

    while rest:
        word = rest.pop(0)
        name, equals, given = word.partition("=")
        if word in _TAKE_A_VALUE and rest:
            key, equals, given = rest.pop(0).partition("=")
            given = given if equals else value()
            fixed += [word, f"{key}={given}" if equals or given else key]
        elif word in options and rest and not rest[0].startswith("--"):
            fixed += [word, rest.pop(0)]
        elif name.startswith("--") and name not in options and (key := _setting(name[2:])):
            fixed += ["--set", f"{key}={given if equals else value()}"]
        elif equals and re.fullmatch(r"[a-z][\w.-]*", name) and (key := _setting(name)):
            is_range = "--between" in options and re.fullmatch(r"[\d.e-]+:[\d.e-]+", given)
            fixed += ["--between" if is_range else "--set", f"{key}={given}"]
        else:
            fixed.append(word)
    return None if fixed == list(words) else shlex.join(["hes-mosaik", *fixed])


def _setting(name: str) -> str:
    """The setting that a name stands for. Of several, the first section's."""
    from hes_mosaik.scenario import keys

    if re.fullmatch(r"assets\.[\w-]+\.\w+", name):
        return name
    name = name.replace("-", "_")
    fits = (key for key in keys() if name in (key, key.replace(".", "_"), key.partition(".")[2]))
    return next(fits, "")
