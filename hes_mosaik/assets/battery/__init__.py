"""The battery as an energy reservoir: equation (4) of arXiv:2604.01104."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from hes_mosaik.assets.base import Storage
from hes_mosaik.assets.battery.ageing import Ageing, AgeingSettings
from hes_mosaik.assets.response import Response, ResponseSettings
from hes_mosaik.settings.fields import Amount, Number, Positive, PositiveShare, Share
from hes_mosaik.support.columns import Column
from hes_mosaik.support.numerics import clip


class BatterySettings(AgeingSettings, ResponseSettings):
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
    cycle_life: Positive = 5000.0
    """Cycles from SoC 0 to 1 and back that the battery lasts. Illustrative."""
    cycle_life_exponent: Annotated[Number, Field(gt=0, le=10)] = 1.5
    """It lasts cycle_life / depth^exponent cycles of a smaller depth. Illustrative."""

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

    section, traits = BatterySettings, (Ageing, Response)
    columns = (
        Column("battery_mw", "power_mw", "P[MW]", "The battery's injection. Negative charges."),
        Column("soc", "soc", "SoC", "The state of charge, from 0 to 1, at the step's end.", True),
    )

    def __init__(self, settings: BatterySettings, step_hours: float) -> None:
        super().__init__(settings, step_hours)
        self.rated_mw, self.energy_mwh = settings.power_mw, settings.energy_mwh
        self.soc = settings.soc_initial

    def offer(self) -> None:
        self.min_mw, self.max_mw = feasible_range(self)
        self.preferred_mw = 0.0

    def respond(self) -> None:
        battery, hours = self.settings, self.step_hours
        low_mw, high_mw = feasible_range(self)
        self.power_mw = clip(self.setpoint_mw, low_mw, high_mw)
        if self.power_mw != 0.0:
            soc = self.soc - drawn_mw(battery, self.power_mw) * (hours / self.energy_mwh)
            self.soc = clip(soc, battery.soc_min, battery.soc_max)  # against rounding only


def feasible_range(asset: Battery) -> tuple[float, float]:
    """The least and most MW that keep the SoC within its limits: from (4) of arXiv:2604.01104."""
    battery, soc, sweep_mw = asset.settings, asset.soc, asset.energy_mwh / asset.step_hours
    to_full_mw = max(battery.soc_max - soc, 0.0) * (sweep_mw / battery.charge_efficiency)
    to_empty_mw = max(soc - battery.soc_min, 0.0) * (sweep_mw * battery.discharge_efficiency)
    return -min(battery.power_mw, to_full_mw), min(battery.power_mw, to_empty_mw)


def middle_soc(battery: BatterySettings) -> float:
    return 0.5 * (battery.soc_min + battery.soc_max)


def drawn_mw(battery: BatterySettings, power_mw: float) -> float:
    """How fast stored energy falls while the terminals give `power_mw`: (4) of arXiv:2604.01104."""
    if power_mw > 0.0:
        return power_mw / battery.discharge_efficiency
    return power_mw * battery.charge_efficiency


def terminal_mw(battery: BatterySettings, drawn_mw: float) -> float:
    """The inverse of `drawn_mw`."""
    if drawn_mw > 0.0:
        return drawn_mw * battery.discharge_efficiency
    return drawn_mw / battery.charge_efficiency
