"""An asset with its traits, and their stages in order."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from hes_mosaik.assets import asset_class
from hes_mosaik.assets.base import Trait
from hes_mosaik.support.arrays import Floats
from hes_mosaik.support.columns import Column

#: The name under which a stage is given what a file holds for a trait.
TABLE = "table"
NO_TABLE = np.zeros((0, 4))


class Stage(NamedTuple):
    function: Callable[..., None]
    parts: tuple[str, ...]  # the names of its arguments


class Place(NamedTuple):
    """Where in the plant a column's value is."""

    part: str
    column: Column


def overridden(part: object, base: type, stage: str) -> Callable[..., None] | None:
    function: Callable[..., None] = getattr(type(part), stage)
    return None if function is getattr(base, stage) else function


def bound(stages: list[Stage], parts: dict[str, Any]) -> Callable[[], None]:
    """A function that runs these stages on these parts, in plain Python."""
    calls = [partial(f, *(parts[name] for name in names)) for f, names in stages]

    def run() -> None:
        for call in calls:
            call()

    return run


class Unit:
    def __init__(
        self, name: str, settings: Any, step_hours: float, table: Floats = NO_TABLE
    ) -> None:
        self.name, self.asset = name, asset_class(name)(settings, step_hours)
        kinds = [k for k in self.asset.traits if self.asset.rated_mw and k.switched_on_by(settings)]
        self.traits = {f"{name}_{k.__name__.lower()}": k(self.asset, table) for k in kinds}
        self.parts: dict[str, Any] = {name: self.asset, **self.traits}
        self.inputs = [Place(k, c) for k, part in self.parts.items() for c in part.inputs]
        self.outputs = [Place(k, c) for k, part in self.parts.items() for c in part.columns]
        self.offer = [Stage(type(self.asset).offer, (name,)), *self._of_traits("offer", TABLE)]
        self.take = list(self._of_traits("take"))[::-1]
        self.respond = [Stage(type(self.asset).respond, (name,)), *self._of_traits("settle")]

    def _of_traits(self, stage: str, *more: str) -> Iterator[Stage]:
        for name, trait in self.traits.items():
            if function := overridden(trait, Trait, stage):
                yield Stage(function, (name, self.name, *more))
