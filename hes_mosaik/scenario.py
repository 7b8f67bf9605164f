"""The validated settings of one run, and their TOML form."""

import os
from collections.abc import Mapping
from datetime import datetime, timedelta
from enum import Enum
from pathlib import Path, PurePath
from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, ValidationError, model_validator
from pydantic_core import to_jsonable_python

from hes_mosaik.area.settings import AreaSettings
from hes_mosaik.assets import PAPER_TYPES, TYPES, asset_class
from hes_mosaik.assets.battery import BatterySettings
from hes_mosaik.assets.load import LoadSettings
from hes_mosaik.assets.pv import PvSettings
from hes_mosaik.assets.spec import Assets, AssetSpec, AssetType, Unloaded
from hes_mosaik.assets.wind import WindSettings
from hes_mosaik.control.settings import Control
from hes_mosaik.errors import InputError, suggestion
from hes_mosaik.market.products import own as own_product
from hes_mosaik.market.products.base import Product
from hes_mosaik.market.scores import SCORE_DEFAULTS
from hes_mosaik.market.settings import FOLLOW_THE_SCORE, Market
from hes_mosaik.plant import names
from hes_mosaik.settings import complaints, fields
from hes_mosaik.settings import sections as settings
from hes_mosaik.settings.durations import to_ms
from hes_mosaik.settings.finance import FinanceSettings
from hes_mosaik.settings.grid import Grid
from hes_mosaik.settings.money import Money
from hes_mosaik.settings.prices import Prices
from hes_mosaik.settings.sections import Section, given
from hes_mosaik.settings.toml import read_toml
from hes_mosaik.support.user_files import split_reference

#: A file with this heading also holds the defaults that only followed from `market.score`.
_PINS_EVERYTHING = "# Written by hes-mosaik: every setting"


def _assets(value: Any) -> Assets:
    return value if isinstance(value, Assets) else Assets(value)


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
    prices: Prices = Field(default_factory=Prices)
    output: settings.Output = Field(default_factory=settings.Output)
    grid: Grid = Field(default_factory=Grid)
    area: AreaSettings = Field(default_factory=AreaSettings)
    finance: FinanceSettings = Field(default_factory=FinanceSettings)
    assets: Annotated[Assets, PlainValidator(_assets)] = Field(default_factory=Assets)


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
    def _names_are_free(self) -> Self:
        names.check(self.assets.types, [k for k in TYPES if given(getattr(self, k))])
        return self

    @model_validator(mode="after")
    def _ratio_follows_the_score(self) -> Self:
        if "mileage_ratio" not in self.prices.model_fields_set:
            ratio = 1.0 if self.market.score == "pjm-2025" else Prices().mileage_ratio
            if ratio != self.prices.mileage_ratio:
                self.__dict__["prices"] = self.prices.model_copy()
                self.prices.__dict__["mileage_ratio"] = ratio  # still counts as unset
        return self

    @model_validator(mode="after")
    def _one_nominal_frequency(self) -> Self:
        if self.area.preset and (own_hz := self.area.value("nominal_hz")) != self.nominal_hz:
            raise ValueError(
                f"signal.nominal_hz = {self.nominal_hz:g}, but the area has {own_hz:g} Hz. Unset "
                "it, or set area.nominal_hz"
            )
        return self

    @property
    def nominal_hz(self) -> float | None:
        """None if no setting says so."""
        return self.signal.nominal_hz or (
            self.area.value("nominal_hz") if self.area.preset else None
        )

    @property
    def product(self) -> Product:
        return self.market.product

    @property
    def service(self) -> Product:
        """An earlier name of `product`."""
        return self.product

    @property
    def specs(self) -> list[AssetSpec]:
        """The plant's assets. The paper's three are among them even at a rating of 0."""
        plain = [
            spec
            for spec in map(self.spec_of, TYPES)
            if spec.is_in_plant and (spec.name in PAPER_TYPES or spec.settings.rated_mw)
        ]
        return names.labelled([*plain, *map(self.spec_of, self.assets)])

    def spec_of(self, name: str) -> AssetSpec:
        """The named asset or the plain section of this name, before it has its place in a plant."""
        if name in self.assets:
            return AssetSpec(
                name, f"assets.{name}", name, self.assets.types[name], self.assets[name]
            )
        kind, section = AssetType(name, asset_class(name)), getattr(self, name)
        return AssetSpec(name, name, name, kind, section, not self.assets or bool(given(section)))

    def sections(self) -> dict[str, Section]:
        """Those that count, by their keys. A named asset's is `assets.NAME`."""
        own = {
            name: section
            for name, section in self
            if name != "assets" and (name not in TYPES or self.spec_of(name).is_in_plant)
        }
        return own | {f"assets.{name}": section for name, section in self.assets.items()}

    def settings(self) -> dict[str, Any]:
        """As `to_dict`, but by `"section.key"`."""
        nested = self.to_dict()
        nested |= {f"assets.{name}": own for name, own in nested.pop("assets", {}).items()}
        return {
            f"{name}.{key}": value for name, own in nested.items() for key, value in own.items()
        }

    @property
    def money(self) -> Money:
        return Money(self.prices.currency or self.product.currency)

    @classmethod
    def from_toml(cls, path: str | os.PathLike[str]) -> "Scenario":
        """Read a scenario file.

        Args:
            path: A TOML file. Paths in it are relative to that file.

        Returns:
            Its `Scenario`.

        Example:
            >>> hes_mosaik.Scenario.from_toml("scenarios/feeder.toml").grid.bus
            190
        """
        return from_file(Path(path), {})

    def replace(self, changes: Mapping[str, Any]) -> "Scenario":
        """Make a copy with some changes.

        Args:
            changes: New values by `"section.key"`, or by `"assets.NAME.key"`. `None` unsets a key.
                `"assets.NAME"` takes a whole asset as a dict, and `None` removes it.

        Returns:
            The new `Scenario`.

        Example:
            >>> hes_mosaik.Scenario().replace({"battery.power_mw": 2}).battery.power_mw
            2.0
        """
        sections = {name: given(section) for name, section in self if name != "assets"}
        return Scenario(**_merged(sections | {"assets": self.assets.tables()}, changes))

    def to_dict(self) -> dict[str, dict[str, Any]]:
        """Give the settings as plain data.

        Returns:
            Every setting that has a value, by section, with paths and times as text.

        Example:
            >>> hes_mosaik.Scenario().to_dict()["simulation"]["step"]
            '2s'
        """
        found: dict[str, dict[str, Any]] = {}
        for key, section in self.sections().items():
            values = {k: _plain(value) for k, value in given(section, everything=True).items()}
            if name := key.partition(".")[2]:
                kind = self.assets.types[name].setting
                found.setdefault("assets", {})[name] = {"type": kind} | values
            else:
                found[key] = values
        return found


def from_file(
    path: Path, changes: Mapping[str, Any], saved: Mapping[str, Any] | None = None
) -> Scenario:
    """A file's scenario with `changes` on top, validated as one.

    With the summary of a `saved` result, none of the user's code is run until the scenario is.
    """
    text, sections = read_toml(path)
    if text.startswith(_PINS_EVERYTHING) and isinstance(market := sections.get("market"), dict):
        defaults = SCORE_DEFAULTS.get(str(market.get("score")), ())
        for key, value in zip(FOLLOW_THE_SCORE, defaults, strict=False):
            if market.get(key) == value:
                del market[key]
    try:
        for table in () if saved is None else sections.get("assets", {}).values():
            if split_reference(table.get("type")):
                table["type"] = Unloaded(fields.reference(table["type"]))
        if saved and (service := fields.reference(sections.get("market", {}).get("service"))):
            sections["market"]["service"] = own_product.stand_in(service, saved["product"])
        return Scenario(**_merged(sections, changes))
    except InputError as error:
        if any(str(error).startswith(key) for key in changes):
            raise
        raise InputError(f"{path}: {error}") from None


def _merged(sections: dict[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    for dotted, value in changes.items():
        name, _, key = dotted.partition(".")
        if not key or name not in Scenario.model_fields:
            raise InputError(_unknown(dotted))
        section, is_known = sections.setdefault(name, {}), name == "assets"
        if name == "assets" and "." in key and isinstance(section, dict):
            name, _, key = key.partition(".")
            if name not in section and f"assets.{name}.type" not in changes:
                hint = f" {suggestion(name, section)}" if section else ""
                raise InputError(
                    f"{dotted} is of no asset.{hint} To add one, give assets.{name}.type too."
                )
            section[name] = dict(section.get(name, {}))
            section = section[name]
        if isinstance(section, dict):
            section[key] = value
            if value is None and (is_known or dotted in keys()):
                del section[key]
            elif name == "prices" and not is_known:  # the price that is set last counts
                twin = Prices.twins().get(key)
                if twin and f"prices.{twin}" not in changes:
                    section.pop(twin, None)
    return sections


def _plain(value: object) -> object:
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    if isinstance(value, own_product.InFile):
        return str(value)
    if isinstance(value, Enum | timedelta | set | frozenset):  # a user's asset may have these
        return to_jsonable_python(value)
    if isinstance(value, datetime):
        return value.isoformat(" ")
    return value.as_posix() if isinstance(value, PurePath) else value


def keys() -> list[str]:
    """Every setting, as `section.key`."""
    return [
        f"{name}.{key}"
        for name, section in Scenario().sections().items()
        for key in type(section).model_fields
    ]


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
    text = complaints.complaint(first)
    if "." in key or (first["type"] != "value_error" and key != "assets"):
        text = f"{key} = {complaints.shown(first['input'])} {text}"
    return text if text.endswith((".", "?")) else text + "."
