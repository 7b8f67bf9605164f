"""The sections of a scenario, with each key's default, range and meaning.

An asset's keys are in its own file, and so are a policy's.
"""

import math
from collections.abc import Iterable
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from hes_mosaik.settings import fields
from hes_mosaik.settings.fields import (
    Amount,
    Band,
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


class Prices(Input):
    currency: fields.Currency | None = None
    """Such as USD, EUR or GBP. Nothing is converted. Unset: the service's own."""
    unit: fields.PriceUnit | None = None
    """The unit of a file's prices, such as ct/kWh. Unset: from the file, else for each MWh."""
    stamp: fields.Stamp | None = None
    """start, middle or end: where in its period a time stands. Unset: from the file, else start."""
    capacity_usd_per_mw_h: Number = 30.0
    """The capacity price when there is no file. A round figure, for illustration."""
    mileage_usd_per_mw: Number = 0.25
    """The mileage (performance) price when there is no file. For illustration."""
    mileage_ratio: Amount = 5.0
    """Reg-D's mileage over Reg-A's, for PJM's credit, when no file gives it. Under pjm-2025
    it is the mileage over its historic mean, and the default is 1."""
    rega_file: Data | None = None
    """A Reg-A signal that gives that ratio. It is lined up as the signal is."""
    column: Label | None = None
    """The column of prices.file that holds the capacity price, where several could; or a word,
    such as marginal, that only the wanted columns have."""
    locale: Label | None = None
    """The locale, area or country to use, where prices.file has several."""
    lmp_file: Data | None = None
    """Energy prices (LMP). They are lined up as prices.file is."""
    lmp_column: Label | None = None
    """The column that holds the LMP, where several could."""
    node: Label | None = None
    """The pricing node's name or id, where the LMP file has several."""
    lmp_usd_per_mwh: Number | None = None
    """A constant energy price. With neither this nor a file, energy is not settled."""
    load_usd_per_mwh: Number = 0.0
    """The worth of what the load makes from one MWh."""
    battery_usd_per_mwh: Amount = 0.0
    """The cost of a new battery, for each MWh of battery.energy_mwh. It prices wear."""
    capacity_per_mw_h: Number | None = None
    """capacity_usd_per_mw_h in the run's currency. Where both are set, this one counts."""
    capacity_up_per_mw_h: Number | None = None
    """With capacity_down_per_mw_h: a price for each side's MW, in place of one for their mean."""
    capacity_down_per_mw_h: Number | None = None
    """The price of the capacity down."""
    energy_up_per_mwh: Number | None = None
    """With energy_down_per_mwh: what the plant is paid for each MWh that it injects on request."""
    energy_down_per_mwh: Number | None = None
    """What the plant pays for each MWh that it takes on request. Below 0, it is paid."""
    mileage_per_mw: Number | None = None
    """The same for mileage_usd_per_mw."""
    lmp_per_mwh: Number | None = None
    """The same for lmp_usd_per_mwh."""
    load_per_mwh: Number | None = None
    """The same for load_usd_per_mwh."""
    battery_per_mwh: Amount | None = None
    """The same for battery_usd_per_mwh."""

    @classmethod
    def twins(cls) -> dict[str, str]:
        """Each key in dollars, and its twin in the run's currency."""
        return {key: key.replace("_usd", "") for key in cls.model_fields if "_usd" in key}

    def key(self, twin: str) -> str:
        """The twin if it is set, and else its key in dollars."""
        return twin if getattr(self, twin) is not None else twin.replace("_per_", "_usd_per_")

    def price(self, twin: str) -> Any:
        return getattr(self, self.key(twin))

    @model_validator(mode="after")
    def _no_doubles_or_halves(self) -> Self:
        if self.lmp_file is not None and self.price("lmp_per_mwh") is not None:
            key = self.key("lmp_per_mwh")
            raise ValueError(f"prices.lmp_file and prices.{key} are both set. Keep one")
        if (self.capacity_up_per_mw_h is None) != (self.capacity_down_per_mw_h is None):
            raise ValueError(
                "prices.capacity_up_per_mw_h and prices.capacity_down_per_mw_h go together. Set "
                "both, with 0 for a side that is not paid"
            )
        if (self.energy_up_per_mwh is None) != (self.energy_down_per_mwh is None):
            raise ValueError(
                "prices.energy_up_per_mwh and prices.energy_down_per_mwh go together. Set both, "
                "or neither"
            )
        return self


class Output(Section):
    timeseries: Annotated[str, one_of("csv", "parquet", "none")] = "csv"
    """csv, parquet or none."""
    every: Duration | None = None
    """Keep means over this period, a multiple of the step. Unset: every step."""


class Grid(Section):
    network: fields.Network = "connection-point"
    """connection-point, none, a pandapower JSON or Excel file, a name in pandapower.networks,
    a SimBench code, an OpenDSS master file, or from Python a network."""
    bus: fields.Bus | None = None
    """The plant's bus: a name as text, or an index as a number."""
    voltage_band: Band = (0.95, 1.05)
    """The voltages, in pu, that count as within limits."""
    own_limits: bool | None = None
    """Whether a network's min_vm_pu, max_vm_pu and max_loading_percent count too. Unset: yes, but
    not SimBench's, and no voltages where voltage_band is changed."""
    step_limit: PositiveShare = 0.03
    """The largest change of the plant's voltage in one step, in pu, that is within limits."""
    flicker_limit: fields.Positive = 0.35
    """The most flicker, as a Pst, that the plant may cause at its bus."""
    tap_moves_limit: Amount | None = None
    """The most moves that any one tap changer may make in a day."""
    record_buses: fields.Elements | None = None
    """Names or indices of buses whose voltages go into the time series."""
    record_lines: fields.Elements | None = None
    """The same for the loadings of lines."""
    record_trafos: fields.Elements | None = None
    """The same for the loadings of transformers."""
    profiles: fields.Profiles = "none"
    """none; network, for SimBench's profiles or the ConstControls'; or a table."""
    profiles_start: Moment | None = None
    """The moment in the profiles that lines up with the run's start. Unset: the same moment."""
    profiles_step: Duration = "15min"
    """The time between rows that have no times."""
    profiles_repeat: bool = False
    """Whether a table starts over when it ends."""
    profiles_timezone: ZoneName | None = None
    """The zone of a table that states none. Unset: simulation.timezone."""
    profiles_time_column: Label | None = None
    """The column that holds the time, where several could."""
    profiles_sheet: Label | None = None
    """The sheet of a workbook, where several hold data."""
    profiles_date_order: DateOrder | None = None
    """month-first or day-first, where the dates do not show it."""
    profiles_decimal: Decimal | None = None
    """point or comma, where the numbers do not show it."""
    tap_band: Band | None = None
    """[low, high] in pu: the tap changers hold their low-voltage bus within it."""
    tap_delay: Span = "30s"
    """How long a voltage must stay outside its band before a tap moves."""

    @property
    def is_absent(self) -> bool:
        return isinstance(self.network, str) and self.network.lower() == "none"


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
