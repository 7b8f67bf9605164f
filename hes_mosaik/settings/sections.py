"""What every section has, and the small ones, with each key's default, range and meaning.

The prices, the grid, each asset and each policy have their keys in a file of their own.
"""

import math
from collections.abc import Iterable
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from hes_mosaik.settings import fields
from hes_mosaik.settings.fields import (
    Data,
    Duration,
    Label,
    Moment,
    Number,
    PositiveShare,
    Span,
    ZoneName,
    one_of,
)

DEFAULT_START = "2021-06-21 10:00"
DEFAULT_DURATION = "4h"
NOMINAL_HZ = 50.0
#: A frequency that is further from its nominal value is taken for a mistake.
MAX_DEVIATION_HZ = 5.0
#: The keys of the `grid` section that say how a run is judged, and not what the network does.
GRID_LIMITS = (
    *("voltage_band", "own_limits", "step_limit", "flicker_limit", "tap_moves_limit"),
    *("record_buses", "record_lines", "record_trafos"),
)
#: How the keys start that say how the grid's profiles are read.
PROFILES = "grid.profiles_"
Points = tuple[tuple[float, float], ...]
DateOrder = Annotated[str, one_of("month-first", "day-first")]
Decimal = Annotated[str, one_of("point", "comma")]


def nominal_near(frequency_hz: float) -> float:
    return 60.0 if frequency_hz > NOMINAL_HZ + MAX_DEVIATION_HZ else NOMINAL_HZ


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, validate_default=True, use_attribute_docstrings=True
    )


class SimulationSettings(Section):
    start: Moment | None = None
    """When the run starts. Unset: signal.start, else the signal file's first time, else
    2021-06-21 10:00."""
    duration: Duration | None = None
    """How long it lasts. Unset: to the end of the signal file, else 4h."""
    step: Duration = "2s"
    """The length of a step."""
    timezone: ZoneName = "America/New_York"
    """The local clock, and the zone of files that state none."""
    engine: Annotated[str, one_of("mosaik", "composite", "fast")] = "mosaik"
    """mosaik, composite or fast."""
    speed: fields.Positive | None = None
    """Simulated seconds for each real one, so 1 is real time. Unset: as fast as it can."""


class PlantSettings(Section):
    power_factor: PositiveShare = 1.0
    """At the grid connection."""
    reactive_power: Annotated[str, one_of("absorb", "supply")] = "absorb"
    """absorb or supply, while the plant exports; it does the opposite while it imports."""
    export_limit_mw: fields.Limit | None = None
    """The most that it may give to the grid; grid, for what the feeder can take just then."""
    import_limit_mw: fields.Limit | None = None
    """The most that it may take from the grid; or grid."""
    volt_var: Annotated[str | Points, fields.curve("ieee1547-a", "ieee1547-b")] | None = None
    """Reactive power by voltage: ieee1547-a, ieee1547-b, or points [[pu, share], ...]."""
    volt_watt: Annotated[str | Points, fields.curve("ieee1547")] | None = None
    """The most export by voltage: ieee1547, or points."""
    rated_mva: fields.Positive | None = None
    """The rating of which volt-var gives shares. Unset: its largest power over 0.9."""
    voltage_response: Span | None = None
    """The time in which they cover 90 % of a change. Unset: the curve's own."""

    @model_validator(mode="after")
    def _one_rule_for_reactive_power(self) -> Self:
        if self.volt_var is not None and self.power_factor < 1:
            raise ValueError(
                f"plant.volt_var and plant.power_factor = {self.power_factor:g} would both set "
                "the reactive power. Keep one"
            )
        return self

    def on_the_grid(self) -> list[str]:
        """The keys that make the plant heed the grid."""
        limits = [
            key for key in ("export_limit_mw", "import_limit_mw") if getattr(self, key) == "grid"
        ]
        return [*limits, *(key for key in ("volt_watt", "volt_var") if getattr(self, key))]

    @property
    def mvar_per_mw(self) -> float:
        """Reactive power into the grid for each MW into it."""
        size = math.tan(math.acos(self.power_factor))
        return -size if self.reactive_power == "absorb" else size


class Input(Section):
    """The keys that every kind of input file has."""

    file: Data | None = None
    """A file, a zip, a folder or a list of files; from Python, also a Series or a DataFrame."""
    start: Moment | None = None
    """The moment in the file that lines up with the run's start."""
    repeat: bool = False
    """Whether the file starts over when it ends."""
    max_gap: Span = "1h"
    """The longest stretch of missing data that is bridged."""
    timezone: ZoneName | None = None
    """The zone of a file that states none. Unset: simulation.timezone."""
    time_column: Label | None = None
    """The column that holds the time, where several could."""
    sheet: Label | None = None
    """The sheet of a workbook, where several hold data."""
    date_order: DateOrder | None = None
    """month-first or day-first, where the dates do not show it."""
    decimal: Decimal | None = None
    """point or comma, where the numbers do not show it."""


class Signal(Input):
    max_gap: Span = "1min"
    """The longest stretch of missing data that is bridged."""
    column: Label | None = None
    """The column that holds the signal, by name or by number from 1."""
    scale: Number = 1.0
    """The factor that brings the file's values into [-1, 1], or a frequency into its unit."""
    unit: Annotated[str, one_of("Hz", "mHz")] | None = None
    """Hz or mHz, for a frequency or its deviation. Unset: from the file."""
    nominal_hz: fields.Nominal | None = None
    """50 or 60. Unset: from the file, else the area's, else 50."""
    step: Duration = "2s"
    """The time between the values of a file that has no times."""
    seed: Annotated[int, Field(ge=0)] = 0
    """Picks the synthetic signal that is used when there is no file, and the lost messages."""
    delay: Span = "0s"
    """How late the signal reaches the plant. The score is against what was sent."""
    loss: fields.Share = 0.0
    """The share of its messages that are lost, of which there is one a step. The last one holds."""


class Weather(Input):
    column: Label | None = None
    """The column that holds the irradiance or the PV power, by name or by number from 1."""
    scale: Number = 1.0
    """A factor on the file's values."""
    unit: Annotated[str, one_of("W/m2", "W", "kW", "MW")] | None = None
    """W/m2 for irradiance; W, kW or MW for measured PV power. Unset: from the header."""
    stamp: fields.Stamp | None = None
    """start, middle or end: where in its period a plain table's time stands. Unset: what
    its header says, else middle."""


class Orientation(Section):
    """How a PV array lies under the sky."""

    tilt_deg: Annotated[Number, Field(ge=0, le=90)] | None = None
    """Tilt from horizontal. Unset: the irradiance is used as it is in the file."""
    azimuth_deg: Annotated[Number, Field(ge=0, le=360)] | None = None
    """Where a tilted array faces, clockwise from north. Unset: toward the equator."""
    latitude_deg: Annotated[Number, Field(ge=-90, le=90)] | None = None
    """The site of a tilted array, north positive. Unset: from the weather file."""
    longitude_deg: Annotated[Number, Field(ge=-180, le=180)] | None = None
    """The site of a tilted array, east positive. Unset: from the weather file."""

    @model_validator(mode="after")
    def _azimuth_needs_tilt(self) -> Self:
        if self.azimuth_deg is not None and self.tilt_deg is None:
            raise ValueError("pv.azimuth_deg does nothing for a flat array. Set pv.tilt_deg too")
        return self


class Output(Section):
    timeseries: Annotated[str, one_of("csv", "parquet", "none")] = "csv"
    """csv, parquet or none."""
    every: Duration | None = None
    """Keep means over this period, a multiple of the step. Unset: every step."""


#: The keys that say how a file is read.
FILE_KEYS = [key for key in Input.model_fields if key != "file"]
#: A section, some of its keys, and why they change nothing.
Idle = tuple[str, Iterable[str], str]


def prefix(section: str) -> str:
    """What stands before the name of an input's key, as in `signal.start`."""
    return section if section.endswith("_") else f"{section}."


def options_of(section: Section, start: str) -> Input:
    """The keys that start like this, as those of a file. A value holds until its next one."""
    keys = {
        key: getattr(section, start.partition(".")[2] + key, None) for key in Input.model_fields
    }
    return Input(**{k: v for k, v in keys.items() if v is not None}, max_gap="36500d")


def is_changed(section: Section, key: str) -> bool:
    """Whether a key was set to something else than its default."""
    value, default = getattr(section, key), type(section).model_fields[key].default
    return key in section.model_fields_set and (
        value is not None if default is None else value != default
    )


def given(section: Section, everything: bool = False) -> dict[str, Any]:
    """The keys of a section that were set, or all that have a value."""
    return {
        key: value
        for key, value in section
        if value is not None and (everything or key in section.model_fields_set)
    }
