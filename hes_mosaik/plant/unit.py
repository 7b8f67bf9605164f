"""An asset with its traits, and their stages in order."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple

from hes_mosaik.assets.base import Asset
from hes_mosaik.assets.response import Response
from hes_mosaik.assets.spec import AssetSpec
from hes_mosaik.assets.trait import NO_TABLE, Trait
from hes_mosaik.control.plan import ORDERS
from hes_mosaik.plant.columns import POWER, column_name
from hes_mosaik.support.arrays import Floats
from hes_mosaik.support.columns import Column

#: Nothing is kept for longer than the run lasts. A world may outlast its scenario, up to this.
MIN_HORIZON_STEPS = 2**20


class Stage(NamedTuple):
    function: Callable[..., None]
    parts: tuple[str, ...]  # the names of its arguments


class Place(NamedTuple):
    """Where in the plant a column's value is."""

    name: str
    part: str
    field: str


def overridden(part: object, base: type, stage: str) -> Callable[..., None] | None:
    function: Callable[..., None] = getattr(type(part), stage)
    return None if function is getattr(base, stage) else function


def bound(stages: Iterable[Stage], parts: Any) -> Callable[[], None]:
    """A function that runs these stages on the attributes of `parts`, in plain Python."""
    calls = [partial(f, *(getattr(parts, name) for name in names)) for f, names in stages]

    def run() -> None:
        for call in calls:
            call()

    return run


def _take_standby(asset: Asset) -> None:
    asset.net_mw = asset.power_mw - asset.standby_mw


def check_offer(asset: Asset) -> None:
    if not (math.isfinite(asset.min_mw + asset.max_mw) and asset.min_mw <= asset.max_mw + 1e-9):
        raise ValueError("min_mw and max_mw must be finite numbers, with min_mw the smaller")


def check_power(asset: Asset) -> None:
    if not math.isfinite(asset.power_mw):
        raise ValueError("power_mw must be a finite number")


class Unit:
    def __init__(
        self,
        spec: AssetSpec,
        step_hours: float,
        table: Floats = NO_TABLE,
        part: str = "asset",
        steps: int = MIN_HORIZON_STEPS,
    ) -> None:
        """`part` is its name in the plant's state, which holds no name of the user's."""
        self.spec, self.part, self.table = spec, part, table
        self.name, self.asset = spec.name, spec.create(step_hours)
        self.traits: dict[str, Trait] = {}
        for kind in spec.traits(self.asset):
            self.add(kind(self.asset, table, steps))

    def add(self, trait: Trait) -> None:
        self.traits[f"{self.part}_{type(trait).__name__.lower()}"] = trait

    @property
    def is_own(self) -> bool:
        """Whether it is of a user's own type."""
        return not self.asset.kind

    @property
    def parts(self) -> dict[str, Any]:
        return {self.part: self.asset, **self.traits}

    @property
    def response(self) -> str | None:
        """The part that makes it slow, if it is."""
        return next((k for k, trait in self.traits.items() if isinstance(trait, Response)), None)

    @property
    def has_deadline(self) -> bool:
        return any(trait.has_deadline for trait in self.traits.values())

    def column(self, field: str) -> str:
        """The name in the time series of one of its attributes."""
        return column_name(self.spec.label, field)

    def orders(self) -> list[Place]:
        """Where a plan tells it its power, and a load also its part of the bid."""
        fields = ORDERS if self.asset.role == "consumer" else ORDERS[:1]
        return [Place(f"{self.part} {field}", self.part, field) for field in fields]

    def inputs(self) -> dict[Column, Place]:
        own = self.parts.items()
        return {c: Place(self.column(c.name), k, c.name) for k, part in own for c in part.inputs}

    def outputs(self) -> dict[Column, Place]:
        power = Place(self.column(POWER.name), self.part, POWER.name)
        places = {POWER: power._replace(field="net_mw") if self.asset.standby_mw else power}
        for key, part in self.parts.items():
            columns = self.spec.type.columns if part is self.asset else part.columns
            places |= {c: Place(self.column(c.name), key, c.name) for c in columns}
        return places

    def offer(self) -> Iterator[Stage]:
        yield Stage(type(self.asset).offer, (self.part,))
        if self.is_own:
            yield Stage(check_offer, (self.part,))
        yield from self._of_traits("offer", f"{self.part}_table")

    def take(self) -> list[Stage]:
        return list(self._of_traits("take"))[::-1]

    def respond(self) -> Iterator[Stage]:
        yield Stage(type(self.asset).respond, (self.part,))
        if self.is_own:
            yield Stage(check_power, (self.part,))
        if self.asset.standby_mw:
            yield Stage(_take_standby, (self.part,))
        yield from self._of_traits("settle")

    def _of_traits(self, stage: str, *more: str) -> Iterator[Stage]:
        for name, trait in self.traits.items():
            if function := overridden(trait, Trait, stage):
                yield Stage(function, (name, self.part, *more))
