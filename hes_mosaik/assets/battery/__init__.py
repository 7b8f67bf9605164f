"""The battery: a reservoir that wears with its cycles, and may age."""

import math
from collections.abc import Iterator
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from hes_mosaik.assets.base import Asset, AssetSettings, Costs
from hes_mosaik.assets.battery.ageing import Ageing, AgeingSettings, life_hours
from hes_mosaik.assets.battery.wear import cycle_cost
from hes_mosaik.assets.horizon import Horizon
from hes_mosaik.assets.response import Response
from hes_mosaik.assets.storage import Storage
from hes_mosaik.settings.fields import Amount, Number, Positive, PositiveShare, Share
from hes_mosaik.settings.finance import YEAR_HOURS
from hes_mosaik.settings.prices import Prices

_SWING_HOURS = 0.1


class BatterySettings(AgeingSettings, AssetSettings):
    power_mw: Amount = 5.0
    """Rated power, for charge and discharge."""
    energy_mwh: Amount = 5.0
    """Energy between a state of charge (SoC) of 0 and of 1."""
    charge_efficiency: PositiveShare = 0.95
    """The share of the power taken in that is stored."""
    discharge_efficiency: PositiveShare = 0.95
    """The share of the energy drawn that is delivered."""
    soc_initial: Share = 0.5
    """The SoC at the start."""
    soc_min: Share = 0.1
    """The lowest SoC allowed."""
    soc_max: Share = 0.9
    """The highest SoC allowed."""
    standby_mw: Amount = 0.0
    """What its cooling and controls draw at all times. It is taken off the battery's power."""
    cycle_life: Positive = 5000.0
    """Cycles from SoC 0 to 1 and back that the battery lasts. Illustrative."""
    cycle_life_exponent: Annotated[Number, Field(gt=0, le=10)] = 1.5
    """It lasts cycle_life / depth^exponent cycles of a smaller depth. Illustrative."""
    cost_per_kwh: Amount = 0.0
    """What each kWh of its cells costs, new and again when they are worn out, for finance.
    At 0, prices.battery_per_mwh gives that cost."""

    @model_validator(mode="after")
    def _soc_in_order(self) -> Self:
        limits = f"battery.soc_min = {self.soc_min:g} and battery.soc_max = {self.soc_max:g}"
        if self.soc_min > self.soc_max:
            raise ValueError(f"{limits} are the wrong way round. Swap them")
        if not self.soc_min <= self.soc_initial <= self.soc_max:
            raise ValueError(
                f"battery.soc_initial = {self.soc_initial:g} must lie between {limits}"
            )
        return self


class Battery(Storage):
    """Follows its setpoint as far as its rating and its SoC limits allow."""

    Settings, traits = BatterySettings, (Ageing, Response)
    kind, title, entities = "battery", "Battery", ("battery",)

    def plan_wear(self, horizon: Horizon, traded_mw: Any, called_mw: Any) -> None:
        """Trades use its whole range, and the request swings it by some minutes' energy."""
        counted, deep = horizon.prices.price("battery_per_mwh"), self.soc_max - self.soc_min
        if not deep or not (price := counted or 1000 * self.settings.cost_per_kwh):
            return
        shallow = min(_SWING_HOURS * self.rated_mw / self.energy_mwh, deep)
        life, exponent = self.settings.cycle_life, self.settings.cycle_life_exponent
        for power_mw, depth in (traded_mw, deep), (called_mw, shallow):
            per_mwh = price * cycle_cost(depth, life, exponent) / depth / self.discharge_efficiency
            if counted:
                horizon.money["wear"] += power_mw * per_mwh
            else:  # the ledger has no price for it, but the cells must be bought again
                horizon.earn(power_mw * -per_mwh)

    def describe(self) -> str:
        return f"a battery of {self.rated_mw:g} MW and {self.settings.energy_mwh:g} MWh"

    def costs(self, prices: Prices, life_used: float, hours: float) -> Costs:
        per_mwh = 1000 * self.settings.cost_per_kwh or prices.price("battery_per_mwh")
        cells = per_mwh * self.settings.energy_mwh
        if life_used <= 0:
            life = math.inf
        elif self.settings.ageing == "none":
            life = hours / life_used
        else:
            life = life_hours(self.settings, life_used, hours)
        converter = Asset.costs(self, prices, life_used, hours).investment
        return Costs(converter + cells, cells, life / YEAR_HOURS)

    def idle_settings(self) -> Iterator[tuple[list[str], str]]:
        if self.settings.ageing == "none":
            yield ["temperature_c", "age"], 'battery.ageing is "none"'
        else:
            yield ["cycle_life", "cycle_life_exponent"], "battery.ageing gives the wear"
