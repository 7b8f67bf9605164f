"""An asset as a scenario names it: its name, its type and its settings."""

import keyword
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import ConfigDict, ValidationError

from hes_mosaik.assets import TYPES, asset_class
from hes_mosaik.assets.base import Asset, AssetSettings, Consumer, Generator
from hes_mosaik.assets.storage import SOC, Storage
from hes_mosaik.assets.trait import NO_TABLE, AssetInputs, Trait
from hes_mosaik.errors import InputError, listing, suggestion
from hes_mosaik.settings import complaints, fields
from hes_mosaik.settings.sections import Input, Section, given, is_changed
from hes_mosaik.support import blame
from hes_mosaik.support.columns import Column
from hes_mosaik.support.user_files import UserFile, split_reference

if TYPE_CHECKING:
    from hes_mosaik.inputs.provenance import Provenance
    from hes_mosaik.inputs.reader import Reader


TraitType = type[Trait]
#: Every asset has these in the time series or in the ledger.
_TAKEN_COLUMNS = ("mw", "power_mw", "mwh", "curtailed_mwh", "throughput_mwh", "standby_mwh", "wear")


class Unloaded(str):
    """The `"file.py:Class"` of a saved result. Opening the result must not run that file."""


class _Unchecked(Section):
    model_config = ConfigDict(extra="allow")


@dataclass(frozen=True)
class AssetType:
    #: A built-in type's name, a `"file.py:Class"`, or a class.
    setting: Any
    #: None until the file has been run.
    cls: Any = None
    file: UserFile | None = None

    @property
    def columns(self) -> list[Column]:
        """What a run records of it beside its power. A store's SoC is always among them."""
        return list(dict.fromkeys([*[SOC] * (self.cls.role == "storage"), *self.cls.columns]))

    @property
    def is_current(self) -> bool:
        return bool(self.cls) and not (self.file and self.file.is_edited())

    def __reduce__(self) -> tuple[Any, ...]:
        """A class from a file travels as that file's text, since it cannot be imported."""
        return AssetType, (self.setting, None if self.file else self.cls, self.file)


def type_of(value: Any, key: str) -> AssetType:
    file = None
    if isinstance(value, AssetType):
        if value.is_current:
            return value
        value, file = value.setting, None if value.cls else value.file
    elif isinstance(value, Unloaded):
        return AssetType(str(value))
    if named := split_reference(setting := fields.reference(value)):
        file = file or UserFile(Path(named[0]))
        return AssetType(setting, _checked(file.load(named[1], key, "class"), key), file)
    if isinstance(value, type):
        return AssetType(value, _checked(value, key))
    if (word := str(value).strip().lower()) in TYPES:
        return AssetType(word, asset_class(word))
    fault = "is missing." if value is None else f"= {complaints.shown(value)} is not known."
    hint = suggestion(word, TYPES) if value else ""
    raise InputError(
        f"{key} {fault} {hint + ' ' if hint.endswith('?') else ''}The types are {listing(TYPES)}, "
        'and your own as "file.py:Class".'
    )


def _checked(cls: Any, key: str) -> Any:
    where = f"{key}: {cls.__name__} in {blame.definition(cls)}"
    if not isinstance(cls, type) or not issubclass(cls, Consumer | Generator | Storage):
        raise InputError(
            f"{where} must be a subclass of hes_mosaik.Consumer, Generator or Storage."
        )
    if not isinstance(cls.Settings, type) or not issubclass(cls.Settings, AssetSettings):
        raise InputError(f"{where} needs a class Settings(hes_mosaik.AssetSettings).")
    if taken := cls.Settings.model_fields.keys() & {"type", "name", "scenario"}:
        raise InputError(f"{where} has a setting {min(taken)}, which is taken. Rename it.")
    declared = (cls.inputs, cls.columns)
    if not all(
        isinstance(c, tuple | list) and all(isinstance(k, Column) for k in c) for c in declared
    ):
        raise InputError(f"{where} needs its inputs and columns as tuples, like (Column(...),).")
    for name in (str(column.name) for column in (*cls.inputs, *cls.columns)):
        if not name.isidentifier() or keyword.iskeyword(name) or name in _TAKEN_COLUMNS:
            raise InputError(
                f"{where} has a column {name!r}, which is taken or cannot name an attribute. "
                "Rename it, as in heat_demand_mw."
            )
    if issubclass(cls, Generator) and cls.inputs != Generator.inputs:
        raise InputError(f"{where} has inputs. A generator converts its file in available().")
    if cls.inputs and not issubclass(cls, Generator) and not issubclass(cls.Settings, Input):
        raise InputError(f"{where} has inputs, so it needs Settings(hes_mosaik.SeriesSettings).")
    return cls


def _settings_of(kind: AssetType, values: dict[str, Any], key: str) -> Any:
    if kind.cls is None:
        return _Unchecked(**values)
    names = kind.cls.Settings.model_fields
    try:
        return kind.cls.Settings(**values)
    except ValidationError as error:
        first = error.errors()[0]
        name = f"{key}.{first['loc'][0]}" if first["loc"] else key
        if first["type"] == "extra_forbidden":
            hint = suggestion(str(first["loc"][0]), names).replace("mean ", f"mean {key}.")
            text = f"{name} is not a setting. {hint}"
        elif first["type"] == "missing":
            text = f"{name} has no default. Set it"
        elif first["loc"]:
            text = f"{name} = {complaints.shown(first['input'])} {complaints.complaint(first)}"
        elif kind.cls.kind:
            text = complaints.reworded(complaints.complaint(first), kind.cls.kind, key, names)
        else:
            text = f"{key}: {complaints.complaint(first)}"
        raise InputError(text if text.endswith((".", "?")) else f"{text}.") from None
    except Exception as error:  # in a validator of the user's
        raise InputError(
            f"{key} failed in {blame.place(error)}: {blame.described(error)}."
        ) from None


class Assets(Mapping[str, Any]):
    """The `assets` of a scenario: each one's settings, by its name."""

    def __init__(self, tables: Any = None) -> None:
        self.types: dict[str, AssetType] = {}
        self._settings: dict[str, Any] = {}
        if not isinstance(tables := tables or {}, Mapping):
            raise InputError("assets must hold a table for each name, as [assets.east] is.")
        for name, table in tables.items():
            key = f"assets.{name}"
            if not isinstance(name, str) or not re.fullmatch(r"[^\W\d_][\w-]{0,39}", name):
                raise InputError(
                    f"the asset's name {complaints.shown(name)} cannot head a column. Start it "
                    "with a letter, and use up to 40 letters, digits, _ and -."
                )
            if not isinstance(table, Mapping):
                raise InputError(f"{key} must be a table with a type, as [assets.east] is.")
            values = dict(table)
            self.types[name] = type_of(values.pop("type", None), f"{key}.type")
            self._settings[name] = _settings_of(self.types[name], values, key)

    def tables(self) -> dict[str, dict[str, Any]]:
        """What was given for each, with its type as it has been loaded."""
        return {name: {"type": self.types[name], **given(own)} for name, own in self.items()}

    def __getitem__(self, name: str) -> Any:
        return self._settings[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._settings)

    def __len__(self) -> int:
        return len(self._settings)

    def _plain(self) -> dict[str, Any]:
        return {name: (self.types[name].setting, dict(own)) for name, own in self.items()}

    def __eq__(self, other: object) -> bool:
        return self._plain() == (other._plain() if isinstance(other, Assets) else other)

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __repr__(self) -> str:
        return repr(self._settings)

    def __reduce__(self) -> tuple[Any, ...]:
        return Assets, (self.tables(),)


@dataclass(frozen=True)
class AssetSpec:
    name: str
    #: Where its settings are, such as `battery` or `assets.east`.
    key: str
    #: What its columns start with.
    label: str
    type: AssetType
    settings: Any
    #: False for a plain section that does not count, in a scenario that has `assets`.
    is_in_plant: bool = True

    @property
    def cls(self) -> Any:
        return self.type.cls

    @property
    def is_named(self) -> bool:
        return self.key != self.name

    @property
    def has_own_figures(self) -> bool:
        """If not, it is alone of its type, and that type's figures are its own."""
        return self.label not in ("", *TYPES)

    @property
    def shares_weather(self) -> bool:
        """Whether its first entity in mosaik plays the `weather` section."""
        return self.cls.entities[0] == "weather" and self.settings.file is None

    def part_name(self, entity: str) -> str:
        """What `add_hes` calls one of its entities. A named asset's last one has its name."""
        if not self.is_named:
            return entity
        return self.name if entity == self.cls.entities[-1] else f"{self.name} {entity}"

    def input_name(self, name: str) -> str:
        """What the summary calls one of its inputs."""
        return f"{self.name}_{name}" if self.is_named else name

    def files(self) -> dict[str, str]:
        """The keys of the files that it was given, by what the summary calls them."""
        own = self.cls.files.items()
        return {
            self.input_name(name): f"{self.key}.{key}"
            for name, key in own
            if getattr(self.settings, key, None) is not None
        }

    def create(self, step_hours: float) -> Asset:
        try:
            asset: Asset = self.cls(self.settings, step_hours)
        except Exception as error:
            where = blame.place_or_definition(error, self.cls.__init__)
            raise InputError(f"{self.key} failed in {where}: {blame.described(error)}.") from None
        if not hasattr(asset, "allowed_max_mw"):
            raise InputError(
                f"{self.key}: __init__ in {blame.definition(self.cls.__init__)} must begin with "
                "super().__init__(settings, step_hours)."
            )
        vars(asset)["key"] = self.key
        return asset

    def traits(self, asset: Asset) -> list[TraitType]:
        return [
            kind for kind in asset.traits if asset.rated_mw and kind.switched_on_by(self.settings)
        ]

    def read(self, reader: "Reader", with_own: bool = True) -> AssetInputs:
        """What its traits read, and `with_own` what it reads itself."""
        asset, found = self.create(reader.clock.step_hours), AssetInputs({})
        with reader.notes.rewording(
            asset.kind or self.key, self.key, self.cls.Settings.model_fields
        ):
            if with_own:
                found.sources.update(asset.read(reader, self))
            for kind in self.traits(asset):
                sources, table = kind.read(reader, self)
                found = AssetInputs(
                    found.sources | sources, found.table if table is NO_TABLE else table
                )
        return found

    def warn_if_set(self, notes: "Provenance", keys: Iterable[str], reason: str) -> None:
        names = self.cls.Settings.model_fields
        reason = complaints.reworded(reason, self.cls.kind or self.key, self.key, names)
        for key in (key for key in keys if is_changed(self.settings, key)):
            notes.warn(f"{self.key}.{key} changes nothing, since {reason}.")
