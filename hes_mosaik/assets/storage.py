"""Storage as an energy reservoir: equation (4) of arXiv:2604.01104."""

import math
from typing import Any

import numpy as np

from hes_mosaik.assets.base import Asset, Costs
from hes_mosaik.assets.horizon import NUDGE, Horizon
from hes_mosaik.settings.prices import Prices
from hes_mosaik.support.columns import Column
from hes_mosaik.support.numerics import clip

SOC = Column("soc", "The state of charge, from 0 to 1, at the step's end.", "SoC")


class Storage(Asset):
    """The base of a store of your own. It joins the batteries in the plant's pool of storage.

    As it is, it is a reservoir. It takes `power_mw`, `energy_mwh`, `soc_initial`, `soc_min`,
    `soc_max`, `charge_efficiency`, `discharge_efficiency`, `standby_mw` and `cost_per_kwh` from its
    settings, where it has them.

    Example:
        >>> class Flywheel(hes_mosaik.Storage):
        ...     class Settings(hes_mosaik.AssetSettings):
        ...         power_mw: float = 2.0
        ...         energy_mwh: float = 0.5
        ...
        ...     def respond(self):
        ...         hes_mosaik.Storage.respond(self)
        ...         self.soc *= 1 - 0.1 * self.step_hours  # friction
        >>> plant = hes_mosaik.Scenario(assets={"wheel": {"type": Flywheel}})
        >>> hes_mosaik.Simulation(plant).step(signal=0.5)["wheel_mw"]
        1.0
    """

    role, color = "storage", "#0072B2"

    def __init__(self, settings: Any, step_hours: float) -> None:
        super().__init__(settings, step_hours)
        self.energy_mwh: float = getattr(settings, "energy_mwh", 0.0)
        self.soc: float = getattr(settings, "soc_initial", 0.5)
        self.soc_min: float = getattr(settings, "soc_min", 0.0)
        self.soc_max: float = getattr(settings, "soc_max", 1.0)
        self.charge_efficiency: float = getattr(settings, "charge_efficiency", 1.0)
        self.discharge_efficiency: float = getattr(settings, "discharge_efficiency", 1.0)
        self.standby_mw = getattr(settings, "standby_mw", 0.0) if self.rated_mw else 0.0
        self.slot = 0.0  # its place in the pool

    def offer(self) -> None:
        self.min_mw, self.max_mw = feasible_range(self)

    def respond(self) -> None:
        low_mw, high_mw = feasible_range(self)
        self.power_mw = clip(self.setpoint_mw, low_mw, high_mw)
        if self.power_mw != 0.0:
            soc = self.soc - drawn_mw(self, self.power_mw) * (self.step_hours / self.energy_mwh)
            # This is against rounding only. A store that leaks may lie outside its limits.
            self.soc = clip(soc, min(self.soc_min, self.soc), max(self.soc_max, self.soc))

    def plan(self, horizon: Horizon) -> Any:
        """A reservoir that keeps room for its part of the bid, and ends half full."""
        if not self.rated_mw or not self.energy_mwh:
            return 0.0
        duty, now_mwh = horizon.duty, self.soc * self.energy_mwh
        low_mwh = min(self.soc_min * self.energy_mwh, now_mwh)
        high_mwh = max(self.soc_max * self.energy_mwh, now_mwh)
        in_mw, out_mw = horizon.opposed(
            self.rated_mw, self.charge_efficiency * self.discharge_efficiency
        )
        stored_mwh, (up_mw, down_mw) = horizon.variable(low_mwh, high_mwh), horizon.reserve()
        called_up_mw, called_down_mw = up_mw * duty.called[0], down_mw * duty.called[1]
        falling_mw = (out_mw + called_up_mw) / self.discharge_efficiency
        rising_mw = (in_mw + called_down_mw) * self.charge_efficiency
        before_mwh = stored_mwh.before(now_mwh)
        horizon.require(stored_mwh - before_mwh + (falling_mw - rising_mw) * horizon.hours, 0, 0)
        last_mwh = np.full(len(horizon.hours), math.inf)
        last_mwh[-1] = 0.0
        horizon.aim(stored_mwh - middle_soc(self) * self.energy_mwh, -last_mwh, last_mwh, 1.0)
        horizon.earn(out_mw * -NUDGE)
        if duty.is_sold:
            for one_mw, other_mw in [(up_mw, down_mw), (down_mw, up_mw)][: 2 - duty.is_even]:
                used_mw = in_mw + out_mw + one_mw + other_mw * (duty.margin - 1)
                horizon.require(used_mw, high=self.rated_mw)
            for at_mwh, hours in (stored_mwh, duty.room_hours), (before_mwh, duty.endurance_hours):
                if hours:
                    horizon.require(at_mwh - up_mw * (hours / self.discharge_efficiency), low_mwh)
                    horizon.require(
                        at_mwh + down_mw * (hours * self.charge_efficiency), high=high_mwh
                    )
        self.plan_wear(horizon, out_mw, (called_up_mw + called_down_mw) * 0.5)
        return out_mw - in_mw, up_mw, down_mw

    def plan_wear(self, horizon: Horizon, traded_mw: Any, called_mw: Any) -> None:
        """Count what it costs to give this much for trades, and for the request."""

    def expected_mw(self, horizon: Horizon) -> Any:
        return 0.0

    def costs(self, prices: Prices, life_used: float, hours: float) -> Costs:
        of_energy = 1000 * self.energy_mwh * getattr(self.settings, "cost_per_kwh", 0.0)
        return Costs(super().costs(prices, life_used, hours).investment + of_energy)

    def describe(self) -> str:
        return f"{super().describe()} and {self.energy_mwh:g} MWh"


def deliverable_mwh(storage: Storage, soc: float) -> tuple[float, float]:
    """The energy at its terminals that it could give, and take, from this SoC."""
    return (
        max(soc - storage.soc_min, 0.0) * (storage.energy_mwh * storage.discharge_efficiency),
        max(storage.soc_max - soc, 0.0) * (storage.energy_mwh / storage.charge_efficiency),
    )


def sustained_mw(storage: Storage, soc: float, hours: float) -> tuple[float, float]:
    """The most that it could give, and take, for this long."""
    out_mwh, in_mwh = deliverable_mwh(storage, soc)
    return min(out_mwh / hours, storage.rated_mw), min(in_mwh / hours, storage.rated_mw)


def feasible_range(storage: Storage) -> tuple[float, float]:
    """The least and the most power that keep the SoC within its limits in this step."""
    out_mw, in_mw = sustained_mw(storage, storage.soc, storage.step_hours)
    return -in_mw, out_mw


def middle_soc(storage: Storage) -> float:
    return 0.5 * (storage.soc_min + storage.soc_max)


def drawn_mw(storage: Any, power_mw: float) -> float:
    """How fast the stored energy falls while the terminals give `power_mw`."""
    if power_mw > 0.0:
        return float(power_mw / storage.discharge_efficiency)
    return float(power_mw * storage.charge_efficiency)


def terminal_mw(storage: Any, drawn_mw: float) -> float:
    """The inverse of `drawn_mw`."""
    if drawn_mw > 0.0:
        return float(drawn_mw * storage.discharge_efficiency)
    return float(drawn_mw / storage.charge_efficiency)
