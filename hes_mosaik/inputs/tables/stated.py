"""What a publisher's format says of a table, beyond what stands in it."""

from dataclasses import dataclass, field
from typing import NamedTuple

from hes_mosaik.settings.clock import Zone

FACTS = ("column", "unit", "zone", "stamp")


class Fact(NamedTuple):
    """One thing that was understood of a series, and where it came from."""

    value: str
    source: str


@dataclass(frozen=True)
class Stated:
    format: str | None = None
    holds: str | None = None  # as `inspect --as` names it
    #: Patterns for the name of the column that is meant, the best first.
    columns: tuple[str, ...] = ()
    #: Where a format has kept only the price that is meant: what picked it.
    picked_by: str | None = None
    #: A pattern for the names of prices that are for upward reserve, though they do not say so.
    upward: str = "$^"
    unit: str | None = None
    #: Where each column has a unit of its own, by its heading as words. It comes before `unit`.
    units: dict[str, str] = field(default_factory=dict)
    zone: Zone | None = None
    #: For a table in UTC: the zone that its users mean when they name a moment in it.
    local_zone: Zone | None = None
    #: The zone that the publisher is thought to use, where that is too unsure to apply.
    likely_zone: str | None = None
    date_order: str | None = None
    position: str | None = None  # start, middle or end: where in its period a time stands
    #: From a time to the middle of its period, if the format fixes that whatever the settings say.
    centre_ms: int | None = None
    is_typical: bool = False
    is_flat: bool = False  # the plane of its array is horizontal
    site_deg: tuple[float, float] | None = None  # latitude and longitude
    wind_height_m: float | None = None

    @property
    def source(self) -> str:
        return f"the format {self.format}"
