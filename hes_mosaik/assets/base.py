"""What every asset has, and the roles of a consumer and a generator. storage.py has the third."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from pydantic import ConfigDict

from hes_mosaik.assets.horizon import NUDGE, Horizon
from hes_mosaik.assets.response import Response, ResponseSettings
from hes_mosaik.assets.trait import Trait
from hes_mosaik.settings.fields import Amount, Bus, Label, Number
from hes_mosaik.settings.prices import Prices
from hes_mosaik.settings.sections import Input
from hes_mosaik.support.arrays import Floats
from hes_mosaik.support.columns import Column
from hes_mosaik.support.numerics import clip

if TYPE_CHECKING:
    from hes_mosaik.inputs.reader import Reader
    from hes_mosaik.inputs.series.track import Source

AVAILABLE = Column("available_mw", "The power that it could give now.", "P_available[MW]")
UNMET = Column("unmet_mwh", "The energy that was due and not delivered, so far.", "E_unmet[MWh]")


class AssetSettings(ResponseSettings):
    """The base of an asset's `Settings`, a pydantic model. It brings `bus`, `cost_per_kw`,
    `ramp_mw_per_s`, `lag` and `delay`. `Consumer` has an example."""

    model_config = ConfigDict(allow_inf_nan=False)

    bus: Bus | None = None
    """A bus of its own, by name or index. Unset: grid.bus."""
    cost_per_kw: Amount = 0.0
    """What each kW of its rating costs to build, in the run's currency, for finance."""


class SeriesSettings(AssetSettings, Input):
    """The base of the `Settings` of an asset that reads a series of its own. It adds `file` and
    the keys of every input file, with `column`, `scale` and `interpolate`.
    `Generator` has an example."""

    column: Label | None = None
    """The column that holds the series, by name or by number from 1."""
    scale: Number = 1.0
    """A factor on the file's values."""
    interpolate: bool = False
    """Whether the values are joined by lines. If not, each holds until the next."""


class Costs(NamedTuple):
    investment: float
    #: What is paid again each time that `life_years` have passed.
    replacement: float = 0.0
    life_years: float = math.inf


class Asset:
    """In each step an asset makes an offer, is given a setpoint, and responds to it.

    Its powers are in MW and in its own direction: a consumer's count what it takes, and all
    others' what they give to the grid. Its attributes are its state.
    """

    Settings: ClassVar[type[AssetSettings]] = AssetSettings
    #: What a run records of it beside its power, and what its mosaik entity gives.
    columns: ClassVar[tuple[Column, ...]] = ()
    #: What it reads from its file in each step.
    inputs: ClassVar[tuple[Column, ...]] = ()
    #: What its settings may add to it. A setpoint passes through them from the last to the first.
    traits: ClassVar[tuple[type[Trait], ...]] = (Response,)

    #: A built-in type's name, what people call it, and its colour in the plots.
    kind: ClassVar[str] = ""
    title: ClassVar[str] = ""
    color: ClassVar[str] = "#332288"
    role: ClassVar[str]
    #: The models that make it up in mosaik. Each feeds the next, and the last takes the setpoint.
    entities: ClassVar[tuple[str, ...]] = ("asset",)
    #: The settings that name a file, by the names that the summary gives those inputs.
    files: ClassVar[dict[str, str]] = {"file": "file"}

    def __init__(self, settings: Any, step_hours: float) -> None:
        self.settings, self.step_hours = settings, step_hours
        self.rated_mw: float = getattr(settings, "rated_mw", getattr(settings, "power_mw", 0.0))
        self.floor_mw = 0.0  # not even a limit at the connection takes it lower
        self.min_mw = self.max_mw = self.setpoint_mw = self.power_mw = 0.0
        for column in self.inputs:
            setattr(self, column.name, 0.0)
        # The rest is the controller's.
        self.sign = -1.0 if self.role == "consumer" else 1.0  # what its MW adds to the plant's
        self.standby_mw = self.net_mw = 0.0
        self.lead_hours = 0.0  # the time that it loses on its way to a new setpoint
        self.allowed_min_mw = self.preferred_mw = self.allowed_max_mw = 0.0
        self.planned_mw = self.planned_up_mw = self.planned_down_mw = 0.0

    def offer(self) -> None:
        """Set `min_mw` and `max_mw` to what it can do in this step."""
        self.min_mw, self.max_mw = self.floor_mw, self.rated_mw

    def respond(self) -> None:
        """Set `power_mw` and the new state from `setpoint_mw`, which may be any number."""
        self.power_mw = clip(self.setpoint_mw, self.floor_mw, self.rated_mw)

    def plan(self, horizon: Horizon) -> Any:
        """Write its equations on the horizon, and return its power. `Horizon` has an example."""
        raise NotImplementedError

    def expected_mw(self, horizon: Horizon) -> Any:
        """What a plan counts on, if it has no equations for it: that it goes on as it is."""
        return self.power_mw

    def read(self, reader: "Reader", spec: Any) -> "dict[str, Source]":
        """What gives each of `inputs`."""
        from hes_mosaik.assets.series import read_series

        return {c.name: read_series(reader, spec, c.name) for c in self.inputs}

    def describe(self) -> str:
        return f"{type(self).__name__} of {self.rated_mw:g} MW"

    def costs(self, prices: Prices, life_used: float, hours: float) -> Costs:
        """What it costs, if `hours` of work use up the share `life_used` of its life."""
        return Costs(1000 * self.rated_mw * self.settings.cost_per_kw)

    def idle_settings(self) -> Iterator[tuple[list[str], str]]:
        """Keys that change nothing with its other settings, and why."""
        return iter(())


def has_own_rows(asset: Asset) -> bool:
    """Whether its `plan` was written for its `offer` and its `respond`, and not a base's."""
    for cls in type(asset).__mro__:
        if "plan" in vars(cls):
            return cls is not Asset
        if "offer" in vars(cls) or "respond" in vars(cls):
            break
    return False


class Consumer(Asset):
    """The base of a load of your own. Loads are the first to move.

    `offer` sets `min_mw` and `max_mw` to what it can take in this step. `respond` sets `power_mw`
    and its new state from `setpoint_mw`. [Assets of your own](own-assets.md) has the rules.

    Example:
        >>> class Pump(hes_mosaik.Consumer):
        ...     class Settings(hes_mosaik.AssetSettings):
        ...         power_mw: float = 2.0
        >>> plant = hes_mosaik.Scenario(assets={"pump": {"type": Pump}})
        >>> hes_mosaik.Simulation(plant).step(signal=0.5)["pump_mw"]
        0.5
    """

    role, color = "consumer", "#009E73"

    def __init__(self, settings: Any, step_hours: float) -> None:
        super().__init__(settings, step_hours)
        self.due_mw = 0.0  # the power that would finish its work in time
        self.eagerness = 1.0  # 0 keeps its baseline at `due_mw`, and not mid-range
        self.sure_mw = math.inf  # the most that it can count on getting
        self.is_planned = False
        #: Whether what it offers at an interval's start holds throughout.
        self.is_firm = type(self).offer is Asset.offer


class Generator(Asset):
    """The base of a generator of your own. It gives all that it can, and is curtailed last.

    Its file holds the power that is available, or something from which `available` works that
    out. With no file, its rating is always available.

    Example:
        >>> class River(hes_mosaik.Generator):
        ...     class Settings(hes_mosaik.SeriesSettings):
        ...         rated_mw: float = 1.0
        ...
        ...     def available(self, flow_m3_s):
        ...         return 0.04 * flow_m3_s
        >>> import pandas as pd
        >>> flow = pd.Series([20.0, 22.0], pd.date_range("2021-06-21 10:00", periods=2, freq="2h"))
        >>> plant = hes_mosaik.Scenario(assets={"mill": {"type": River, "file": flow}})
        >>> hes_mosaik.Simulation(plant).step()["mill_mw"]
        0.8
    """

    role, color = "generator", "#999933"
    inputs: ClassVar[tuple[Column, ...]] = (AVAILABLE,)
    available_mw: float

    @property
    def is_firm(self) -> bool:
        """Whether it can always give what is available."""
        return type(self).offer is Generator.offer

    @property
    def is_variable(self) -> bool:
        """Whether its power may be gone at any time."""
        return bool(self.kind) or getattr(self.settings, "file", None) is not None

    def offer(self) -> None:
        self.min_mw, self.max_mw = 0.0, self.available_mw

    def respond(self) -> None:
        self.power_mw = clip(self.setpoint_mw, 0.0, max(self.available_mw, 0.0))

    def plan(self, horizon: Horizon) -> Any:
        """It offers reserve only if its power is sure."""
        available_mw = self.expected_mw(horizon)
        power_mw = horizon.variable(0.0, available_mw)
        horizon.earn(power_mw * NUDGE)
        return power_mw if self.is_variable else horizon.within(power_mw, 0.0, available_mw)

    def expected_mw(self, horizon: Horizon) -> Any:
        return horizon.expected(AVAILABLE.name).clip(0.0, self.rated_mw)

    def available(self, values: Floats) -> Floats:
        """The power in MW for an array of its file's values. It is then cut at the rating."""
        return values

    def read(self, reader: "Reader", spec: Any) -> "dict[str, Source]":
        from hes_mosaik.assets.series import read_available

        return {AVAILABLE.name: read_available(reader, spec, self)}

    def read_history(self, reader: "Reader", spec: Any) -> Any:
        """Its samples in `market.history` and their conversion to MW, if it reads weather."""
        return None
