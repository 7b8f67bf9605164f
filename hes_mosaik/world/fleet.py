"""What all plants in one world share: the simulators, and the input files that were read."""

import weakref
from dataclasses import dataclass, field
from typing import Any

from hes_mosaik.errors import InputError
from hes_mosaik.inputs.cache import InputCache
from hes_mosaik.system.build import Case
from hes_mosaik.world.mosaik_internals import watch

_FLEETS: "weakref.WeakKeyDictionary[Any, Fleet]" = weakref.WeakKeyDictionary()


@dataclass
class Fleet:
    cache: InputCache = field(default_factory=InputCache)
    factories: dict[tuple[str, int], Any] = field(default_factory=dict)

    def create(self, world: Any, name: str, step_size: int, **params: Any) -> Any:
        """An entity in the world's one simulator of this name and step.

        mosaik's cost grows with the square of the number of simulators, but only linearly with
        the number of entities.
        """
        if (name, step_size) not in self.factories:
            if name not in (world.sim_config or {}):
                raise InputError(
                    f"the world does not know {name}. "
                    "Make it as mosaik.World({**hes_mosaik.SIM_CONFIG, **your_simulators})."
                )
            self.factories[name, step_size] = world.start(name, step_size=step_size)
            watch(world)
        if isinstance(params.get("scenario"), Case) and not is_local(world, name):
            params["scenario"] = _as_json(params["scenario"], name)
        return getattr(self.factories[name, step_size], name.removeprefix("Hes"))(**params)


def fleet_of(world: Any) -> Fleet:
    if not hasattr(world, "loop"):
        raise InputError(f"add_hes takes a mosaik.World, not a {type(world).__name__}.")
    watch(world)
    return _FLEETS.setdefault(world, Fleet())


def is_local(world: Any, name: str) -> bool:
    """Whether this simulator runs in the world's process, and so can be handed Python objects."""
    entry = (world.sim_config or {}).get(name, {"python": ""})
    return "python" in entry if isinstance(entry, dict) else hasattr(entry, "cls")


#: The sections whose files or functions each simulator uses.
_USES = {
    "HesSignal": ("signal",),
    "HesWeather": ("weather",),
    "HesLoad": ("load",),
    "HesWind": ("wind", "weather"),
    "HesController": ("control", "market", "load", "signal", "weather", "wind"),
    "HesPlant": ("control", "market", "load", "signal", "weather", "wind"),
}


def _as_json(case: Case, name: str) -> dict[str, dict[str, Any]]:
    sections = case.resolved.to_dict()
    uses = _USES.get(name, ())
    if name == "HesController" and isinstance(bid := case.scenario.market.bid, str | float):
        uses = uses[:3] if bid in ("envelope", "firm") or isinstance(bid, float) else uses
    if name in ("HesController", "HesPlant") and "grid" in sections["plant"].values():
        uses = (*uses, "grid")
    for section, keys in sections.items():
        for key in [k for k, v in keys.items() if not isinstance(v, str | float | int | list)]:
            if section in uses:
                raise InputError(
                    f"{section}.{key} is a Python object, which cannot be sent to {name} in "
                    "another process. Give a file, or run that simulator in this process."
                )
            del keys[key]
    return sections
