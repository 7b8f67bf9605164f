"""The validated settings of one run, and their TOML form."""

import os
import re
import tomllib
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Any, Self

from pydantic import Field, ValidationError, create_model, model_validator

from hes_mosaik.assets import ASSETS, asset_class
from hes_mosaik.assets.battery import BatterySettings
from hes_mosaik.assets.load import LoadSettings
from hes_mosaik.assets.pv import PvSettings
from hes_mosaik.assets.wind import WindSettings
from hes_mosaik.control.settings import Control, anchored_policy
from hes_mosaik.errors import InputError, suggestion
from hes_mosaik.market.products import SERVICES, Service
from hes_mosaik.market.settings import FOLLOW_THE_SCORE, SCORE_DEFAULTS, Market
from hes_mosaik.settings import fields
from hes_mosaik.settings import sections as settings
from hes_mosaik.settings.durations import to_ms
from hes_mosaik.settings.money import Money
from hes_mosaik.settings.sections import Section, given
from hes_mosaik.support.text import to_utf8

_MAX_FILE_BYTES = 2**20
#: A file with this heading also holds the defaults that only followed from `market.score`.
_PINS_EVERYTHING = "# Written by hes-mosaik: every setting"


class _Sections(Section):
    simulation: settings.SimulationSettings = Field(default_factory=settings.SimulationSettings)
    pv: PvSettings = Field(default_factory=PvSettings)
    battery: BatterySettings = Field(default_factory=BatterySettings)
    load: LoadSettings = Field(default_factory=LoadSettings)
    wind: WindSettings = Field(default_factory=WindSettings)
    plant: settings.PlantSettings = Field(default_factory=settings.PlantSettings)
    control: Control = Field(default_factory=Control)
    market: Market = Field(default_factory=Market)
    signal: settings.Signal = Field(default_factory=settings.Signal)
    weather: settings.Weather = Field(default_factory=settings.Weather)
    prices: settings.Prices = Field(default_factory=settings.Prices)
    output: settings.Output = Field(default_factory=settings.Output)
    grid: settings.Grid = Field(default_factory=settings.Grid)


if not TYPE_CHECKING:  # each further asset brings a section of its own
    _more = {
        name: asset_class(name).section for name in ASSETS if name not in _Sections.model_fields
    }
    _Sections = create_model(
        "_Sections",
        __base__=_Sections,
        **{name: (kind, Field(default_factory=kind)) for name, kind in _more.items()},
    )


class Scenario(_Sections):
    """Everything that a run needs. A scenario cannot be changed; `replace` makes a new one.

    Args:
        sections: Each section of the settings as a dict. A key's name ends in its unit.

    Raises:
        InputError: For an unknown key or a bad value.

    Example:
        >>> scenario = hes_mosaik.Scenario(pv={"rated_mw": 2})
        >>> scenario.pv.rated_mw, scenario.battery.power_mw
        (2.0, 5.0)
    """

    def __init__(self, **sections: Any) -> None:
        try:
            super().__init__(**sections)
        except ValidationError as error:
            raise InputError(_explain(error)) from None

    @model_validator(mode="after")
    def _fits_the_step(self) -> Self:
        step = f'simulation.step = "{self.simulation.step}"'
        step_ms = to_ms(self.simulation.step)
        for key, span in (
            ("simulation.duration", self.simulation.duration),
            ("output.every", self.output.every),
        ):
            if span is not None and to_ms(span) % step_ms:
                raise ValueError(f'{key} = "{span}" must be a whole number of steps of {step}')
        if to_ms(self.market.interval) < step_ms:
            raise ValueError(f'{step} is longer than market.interval = "{self.market.interval}"')
        return self

    @model_validator(mode="after")
    def _ratio_follows_the_score(self) -> Self:
        if "mileage_ratio" not in self.prices.model_fields_set:
            ratio = 1.0 if self.market.score == "pjm-2025" else settings.Prices().mileage_ratio
            if ratio != self.prices.mileage_ratio:
                self.__dict__["prices"] = self.prices.model_copy()
                self.prices.__dict__["mileage_ratio"] = ratio  # still counts as unset
        return self

    @property
    def service(self) -> Service:
        return SERVICES[self.market.service]

    @property
    def money(self) -> Money:
        return Money(self.prices.currency or self.service.currency)

    @classmethod
    def from_toml(cls, path: str | os.PathLike[str]) -> "Scenario":
        """Read a scenario file.

        Args:
            path: A TOML file. Paths in it are relative to that file.

        Returns:
            Its `Scenario`.

        Example:
            >>> hes_mosaik.Scenario.from_toml("scenarios/feeder.toml").grid.bus
            'Bus 11'
        """
        return from_file(Path(path), {})

    def replace(self, changes: Mapping[str, Any]) -> "Scenario":
        """Make a copy with some changes.

        Args:
            changes: New values by `"section.key"`. `None` unsets a key.

        Returns:
            The new `Scenario`.

        Example:
            >>> hes_mosaik.Scenario().replace({"battery.power_mw": 2}).battery.power_mw
            2.0
        """
        return Scenario(**_merged({name: given(section) for name, section in self}, changes))

    def to_dict(self) -> dict[str, dict[str, Any]]:
        """Give the settings as plain data.

        Returns:
            Every setting that has a value, by section, with paths and times as text.

        Example:
            >>> hes_mosaik.Scenario().to_dict()["simulation"]["step"]
            '2s'
        """
        return {
            name: {key: _plain(value) for key, value in given(section, everything=True).items()}
            for name, section in self
        }


def from_file(path: Path, changes: Mapping[str, Any]) -> Scenario:
    """A file's scenario with `changes` on top, validated as one."""
    sections = _read_toml(path)
    try:
        _anchor(sections, path.parent)
        return Scenario(**_merged(sections, changes))
    except InputError as error:
        if any(str(error).startswith(key) for key in changes):
            raise
        raise InputError(f"{path}: {error}") from None


def _read_toml(path: Path) -> dict[str, Any]:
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
        if "\\" in line:
            fix = "Write a path with /, or in 'single quotes'."
        elif re.search("[\u201c\u201d\u2018\u2019]", line):
            fix = 'Use straight quotes (").'
        else:
            fix = 'A line is [section] or key = value, with text in "quotes" and decimal points.'
        raise InputError(f"{path} is not valid TOML: {error}: {line!r}. {fix}") from None
    if text.startswith(_PINS_EVERYTHING) and isinstance(market := sections.get("market"), dict):
        defaults = SCORE_DEFAULTS.get(str(market.get("score")), ())
        for key, value in zip(FOLLOW_THE_SCORE, defaults, strict=False):
            if market.get(key) == value:
                del market[key]
    return sections


def _anchor(sections: dict[str, Any], folder: Path) -> None:
    """Make the paths in a file's settings absolute."""
    for name, section in sections.items():
        for key, value in section.items() if isinstance(section, dict) else ():
            either = key in ("bid", "network") and fields.names_a_file(value)
            either |= (
                key == "profiles"
                and (
                    isinstance(value, list)
                    or fields.names_a_file(value)
                    or (folder / str(value)).is_dir()
                )
                and value not in ("none", "network")
            )
            either |= key == "turbine" and fields.has_an_ending(value)
            try:
                if key == "soc_policy":
                    section[key] = anchored_policy(value, folder)
                elif either or key in ("file", "history", "rega_file", "lmp_file", "vehicles"):
                    if isinstance(value, list):
                        section[key] = [fields.path(item, folder) for item in value]
                    else:
                        section[key] = fields.path(value, folder)
            except ValueError as error:
                raise InputError(f"{name}.{key} = {fields.shown(value)} {error}.") from None


def _merged(sections: dict[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    for dotted, value in changes.items():
        name, _, key = dotted.partition(".")
        if not key or name not in Scenario.model_fields:
            raise InputError(_unknown(dotted))
        if isinstance(section := sections.setdefault(name, {}), dict):
            section[key] = value
            if value is None and dotted in keys():
                del section[key]
    return sections


def _plain(value: object) -> object:
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    if isinstance(value, datetime):
        return value.isoformat(" ")
    return value.as_posix() if isinstance(value, PurePath) else value


def keys() -> list[str]:
    """Every setting, as `section.key`."""
    return [f"{name}.{key}" for name, section in Scenario() for key in type(section).model_fields]


def _unknown(dotted: str) -> str:
    name, _, key = dotted.partition(".")
    elsewhere = [known for known in keys() if known.endswith(f".{key or name}")]
    own = [known for known in keys() if known.startswith(f"{name}.")]
    if not key and not elsewhere and not own:
        return f"{name} is not a section of a scenario. {suggestion(name, Scenario.model_fields)}"
    by_key = {known.partition(".")[2]: known for known in own}
    hint = suggestion(key, by_key) if own else suggestion(dotted, elsewhere or keys())
    if own and hint.endswith("?"):
        hint = hint.replace("mean ", f"mean {name}.")
    elif own and elsewhere:
        hint = f"Did you mean {elsewhere[0]}? {hint}"
    return f"{dotted} is not a setting. {hint}"


def _explain(error: ValidationError) -> str:
    first = error.errors()[0]
    key = ".".join(str(part) for part in first["loc"][:2])
    if first["type"] == "extra_forbidden":
        return _unknown(key)
    text = fields.complaint(first)
    if "." in key or first["type"] != "value_error":
        text = f"{key} = {fields.shown(first['input'])} {text}"
    return text if text.endswith((".", "?")) else text + "."
