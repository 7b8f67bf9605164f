"""What all plants in one world share: the simulators, and the input files that were read."""

import weakref
from dataclasses import dataclass, field
from functools import reduce
from operator import getitem
from typing import Any

from hes_mosaik.assets import TYPES, asset_class
from hes_mosaik.errors import InputError
from hes_mosaik.inputs.cache import InputCache
from hes_mosaik.simulators.asset import every_column
from hes_mosaik.simulators.base import attrs_of
from hes_mosaik.simulators.controller import HesController
from hes_mosaik.simulators.plant import HesPlant
from hes_mosaik.system.build import System
from hes_mosaik.system.inputs import resolved
from hes_mosaik.world.mosaik_internals import watch

_WITH_NAMES = {"HesController": HesController, "HesPlant": HesPlant}
_FLEETS: "weakref.WeakKeyDictionary[Any, Fleet]" = weakref.WeakKeyDictionary()


@dataclass
class Fleet:
    cache: InputCache = field(default_factory=InputCache)
    factories: dict[tuple[Any, ...], Any] = field(default_factory=dict)
    #: By a grid's id: the room that its plants share, and the links of those yet to join it.
    rooms: dict[str, Any] = field(default_factory=dict)
    on_grid: dict[str, list[Any]] = field(default_factory=dict)
    #: By a neighbour's id: when the first plant on it starts, and the times at which it steps.
    starts: dict[str, Any] = field(default_factory=dict)
    paces: dict[str, list[int]] = field(default_factory=dict)

    def create(self, world: Any, name: str, step_size: int, /, **params: Any) -> Any:
        """An entity in the world's one simulator of this name and step.

        mosaik's cost grows with the square of the number of simulators, but only linearly with
        the number of entities.
        """
        system = params.get("scenario")
        if system is not None and not is_local(world, name):
            params["scenario"] = _as_json(system, name, params.get("name"))
        # Some simulators' attributes follow from the scenario, and are fixed when they start.
        start, attrs = {}, _WITH_NAMES[name].named_attrs(system) if name in _WITH_NAMES else []
        if attrs:
            start = {"scenario": params["scenario"]}
        elif name == "HesAsset":
            kind = system.scenario.assets.types[params["name"]]  # type: ignore[union-attr]
            start = {"type": kind if is_local(world, name) else kind.setting}
            attrs = [*attrs_of(every_column(kind))]
        if (key := (name, step_size, *attrs)) not in self.factories:
            if name not in (world.sim_config or {}):
                raise InputError(
                    f"the world does not know {name}. "
                    "Make it as mosaik.World({**hes_mosaik.SIM_CONFIG, **your_simulators})."
                )
            self.factories[key] = world.start(name, step_size=step_size, **start)
            watch(world)
        return getattr(self.factories[key], name.removeprefix("Hes"))(**params)


def fleet_of(world: Any) -> Fleet:
    if not hasattr(world, "loop"):
        raise InputError(f"add_hes takes a mosaik.World, not a {type(world).__name__}.")
    watch(world)
    return _FLEETS.setdefault(world, Fleet())


def is_local(world: Any, name: str) -> bool:
    """Whether this simulator runs in the world's process, and so can be handed Python objects."""
    entry = (world.sim_config or {}).get(name, {"python": ""})
    return "python" in entry if isinstance(entry, dict) else hasattr(entry, "cls")


def _used(system: System, simulator: str, asset: str | None) -> set[str]:
    """The sections whose files or functions a simulator reads."""
    scenario, entity, bid = (
        system.scenario,
        simulator.removeprefix("Hes").lower(),
        system.scenario.market.bid,
    )
    if entity in ("signal", "voltvar"):
        return {entity}
    if entity == "area":
        return {entity, "signal"}
    if entity not in ("controller", "plant"):
        kind = next((k for k in TYPES if entity in asset_class(k).entities), "")
        spec = scenario.spec_of(asset or kind)
        if entity != spec.cls.entities[0]:  # which alone reads the asset's files
            return set()
        return {spec.key, *["weather"] * (len(spec.cls.entities) > 1)}
    is_told = entity == "controller" and (isinstance(bid, float) or bid in ("envelope", "firm"))
    used = {spec.key for spec in scenario.specs if not is_told or len(spec.cls.entities) == 1}
    used |= {"control", "market"} if is_told else {"control", "market", "signal", "weather", "area"}
    used |= {"prices"} if scenario.market.is_planned else set()
    return used | ({"grid"} if "grid" in dict(scenario.plant).values() else set())


def _as_json(system: System, simulator: str, asset: str | None) -> dict[str, dict[str, Any]]:
    scenario, used = resolved(system.reader), _used(system, simulator, asset)
    sections = scenario.to_dict()
    for key, value in scenario.settings().items():
        if not isinstance(value, str | float | int | list):
            section, _, name = key.rpartition(".")
            if section in used or name in ("type", "service"):
                raise InputError(
                    f"{key} is a Python object, which cannot be sent to {simulator} in "
                    "another process. Give a file, or run that simulator in this process."
                )
            del reduce(getitem, section.split("."), sections)[name]
    return sections
