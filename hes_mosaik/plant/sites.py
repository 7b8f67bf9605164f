"""Which assets share a bus, and the stages that each such site adds to the step."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from hes_mosaik.assets.base import Consumer, Generator
from hes_mosaik.control import sites
from hes_mosaik.plant.unit import Place, Stage, Unit

_ROLES = {
    "generator": (sites.count_generator, sites.narrow_generator),
    "consumer": (sites.count_load, sites.narrow_load),
    "storage": (sites.count_store, sites.narrow_store),
}


def reach_mw(units: Sequence[Unit]) -> tuple[float, float]:
    """The lowest and the highest power that they can ever give."""
    assets = [unit.asset for unit in units]
    return (
        -sum(a.rated_mw + a.standby_mw for a in assets if not isinstance(a, Generator)),
        sum(a.rated_mw for a in assets if not isinstance(a, Consumer)),
    )


def own_buses(specs: Iterable[Any]) -> list[int | str]:
    """In an order that does not depend on the assets'."""
    return sorted({spec.settings.bus for spec in specs} - {None}, key=repr)


def site_column(number: int, field: str) -> str:
    """The space keeps it apart from any column of an asset's."""
    return f"site {number} {field}"


@dataclass(frozen=True)
class SiteSpec:
    """The first site is at `grid.bus`, and its `bus` is None."""

    number: int
    bus: int | str | None
    units: list[Unit]

    @property
    def key(self) -> str:
        return "grid.bus" if self.bus is None else f"{self.units[0].spec.key}.bus"

    @property
    def part(self) -> str:
        return f"site_{self.number}"

    @property
    def is_used(self) -> bool:
        return any(unit.asset.rated_mw for unit in self.units)

    def reach_mw(self) -> tuple[float, float]:
        return reach_mw(self.units)

    def place(self, field: str) -> Place:
        return Place(site_column(self.number, field), self.part, field)

    def narrowing(self) -> Iterator[Stage]:
        """Fit its assets' offers into its limits."""
        yield Stage(sites.clear, (self.part,))
        yield from (Stage(_ROLES[u.asset.role][0], (u.part, self.part)) for u in self.units)
        yield Stage(sites.share_limits, (self.part,))
        yield from (Stage(_ROLES[u.asset.role][1], (u.part, self.part)) for u in self.units)


def sites_of(units: Sequence[Unit]) -> list[SiteSpec]:
    return [
        SiteSpec(number, bus, [unit for unit in units if unit.spec.settings.bus == bus])
        for number, bus in enumerate([None, *own_buses(unit.spec for unit in units)])
    ]
