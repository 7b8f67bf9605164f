"""What `hes-mosaik init` writes."""

import textwrap
from importlib import resources
from pathlib import Path

import tomli_w

from hes_mosaik.errors import InputError
from hes_mosaik.scenario import Scenario
from hes_mosaik.settings.sections import Weather

#: For the keys that have no value unless they are given one.
_EXAMPLES: dict[str, object] = {
    "start": "2020-07-22 10:00",
    "duration": "4h",
    "signal.file": "regd.csv",
    "weather.file": "weather.epw",
    "prices.file": "regulation_prices.csv",
    "lmp_usd_per_mwh": 40.0,
    "tilt_deg": 25.0,
    "every": "1min",
    "bus": "plant",
    "years": 15,
}
_RARE = (
    *("cell_", "steer_", "max_gap", "scale", "overbid", "min_bid", "history_days"),
    *("profiles_", "charger", "temperature", "age", "hub_"),
)
#: These follow the score, the service or the command only while they are unset.
_FOLLOWING = ("interval", "threshold", "mileage_ratio", "engine")


def commented_scenario() -> str:
    """The common settings at their defaults, each under its meaning."""
    lines = [
        "# A hes-mosaik scenario. Every value is the default; a key behind # is an example.",
        "# Paths count from this file. docs/settings.md in the project lists every key.",
        "# For several assets of a type, add tables such as [assets.east]; see docs/assets.md.",
    ]
    scenario = Scenario()
    for name, values in scenario.to_dict().items():
        lines += ["", f"[{name}]"]
        for key, field in type(getattr(scenario, name)).model_fields.items():
            value = values.get(key, _EXAMPLES.get(f"{name}.{key}", _EXAMPLES.get(key)))
            is_rare = key.startswith(_RARE) or key.endswith("_repeat")
            if (
                value is not None
                and not is_rare
                and (name != "pv" or key not in Weather.model_fields)
            ):
                meaning = " ".join(str(field.description).split())
                lines += textwrap.wrap(meaning, 96, initial_indent="# ", subsequent_indent="# ")
                is_live = key in values and key not in _FOLLOWING and "_usd" not in key
                entry = (
                    f"{key} = {value}" if isinstance(value, list) else tomli_w.dumps({key: value})
                )
                lines.append("# " * (not is_live) + entry.strip())
    return "\n".join(lines) + "\n"


def write_starter(folder: Path) -> tuple[Path, Path]:
    script = resources.files(__package__).joinpath("starter_world.py.txt").read_text("utf-8")
    texts = {folder / "scenario.toml": commented_scenario(), folder / "world.py": script}
    try:
        for path in texts:
            if path.exists():
                raise InputError(f"{path} exists already. Move it, or pick another folder.")
        folder.mkdir(parents=True, exist_ok=True)
        for path, text in texts.items():
            path.write_text(text, "utf-8")
    except OSError as error:
        raise InputError(
            f"cannot write to {folder}: {error.strerror}. Pick another folder."
        ) from None
    scenario, world = texts
    return scenario, world
