"""The values of `--set`, `--vary` and `--between`."""

import re
import tomllib
from argparse import Namespace
from typing import Any

from hes_mosaik.errors import InputError
from hes_mosaik.scenario import Scenario, from_file


def value_of(text: str) -> Any:
    """TOML if it is that, else the text itself. Nothing at all unsets a key."""
    try:
        return tomllib.loads(f"value = {text}")["value"] if text.strip() else None
    except tomllib.TOMLDecodeError:
        return text.strip()


def _split(option: str, argument: str, example: str) -> tuple[str, str]:
    key, equals, text = argument.partition("=")
    if not equals:
        raise InputError(f"{option} {argument} has no value. Write it as {option} {example}.")
    return key.strip(), text


def scenario_of(arguments: Namespace) -> Scenario:
    pairs = (_split("--set", argument, "battery.power_mw=2") for argument in arguments.set)
    changes = {key: value_of(text) for key, text in pairs}
    path = getattr(arguments, "scenario", None)
    return from_file(path, changes) if path else Scenario().replace(changes)


def ranges(arguments: list[str]) -> dict[str, tuple[float, float]]:
    found, example = {}, "battery.energy_mwh=1:20"
    for argument in arguments:
        key, text = _split("--between", argument, example)
        if key in found:
            raise InputError(f"--between names {key} twice. Give it one range.")
        try:
            low, high = map(float, text.split(":"))
        except ValueError:
            raise InputError(
                f"--between {argument} has no range of two numbers. Write it as {example}, or "
                "try a list of values with hes-mosaik sweep."
            ) from None
        found[key] = low, high
    return found


def variations(arguments: list[str]) -> dict[str, list[Any]]:
    """Values are split at the commas that stand outside brackets and quotes."""
    varied = {}
    for argument in arguments:
        key, text = _split("--vary", argument, "battery.energy_mwh=1,2,5")
        if key in varied:
            raise InputError(f"--vary names {key} twice. List all its values in one.")
        items = re.findall(r"""(?:\[[^\]]*\]|"[^"]*"|'[^']*'|[^,])+""", text)
        varied[key] = [value_of(item) for item in items]
    return varied
