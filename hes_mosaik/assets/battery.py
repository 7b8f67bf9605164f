"""The battery as an energy reservoir: equation (4) of arXiv:2604.01104."""

from typing import NamedTuple

from hes_mosaik.support.numerics import clip, jitable


class Battery(NamedTuple):
    power_mw: float
    energy_mwh: float
    charge_efficiency: float
    discharge_efficiency: float
    soc_min: float
    soc_max: float


@jitable
def drawn_mw(battery: Battery, power_mw: float) -> float:
    """The rate at which stored energy falls while the terminals give `power_mw`."""
    if power_mw > 0.0:
        return power_mw / battery.discharge_efficiency
    return power_mw * battery.charge_efficiency


@jitable
def terminal_mw(battery: Battery, drawn_mw: float) -> float:
    """The inverse of `drawn_mw`."""
    if drawn_mw > 0.0:
        return drawn_mw * battery.discharge_efficiency
    return drawn_mw / battery.charge_efficiency


@jitable
def feasible_range(battery: Battery, soc: float, hours: float) -> tuple[float, float]:
    """Lowest and highest power, in MW, that keep the SoC within its limits over one step."""
    sweep_mw = battery.energy_mwh / hours
    to_full_mw = terminal_mw(battery, min(soc - battery.soc_max, 0.0) * sweep_mw)
    to_empty_mw = terminal_mw(battery, max(soc - battery.soc_min, 0.0) * sweep_mw)
    return max(-battery.power_mw, to_full_mw), min(battery.power_mw, to_empty_mw)


@jitable
def step(battery: Battery, soc: float, setpoint_mw: float, hours: float) -> tuple[float, float]:
    """The power delivered over one step, in MW, and the SoC at its end."""
    low_mw, high_mw = feasible_range(battery, soc, hours)
    power_mw = clip(setpoint_mw, low_mw, high_mw)
    if power_mw == 0.0:
        return 0.0, soc
    soc -= drawn_mw(battery, power_mw) * (hours / battery.energy_mwh)
    return power_mw, clip(soc, battery.soc_min, battery.soc_max)  # against rounding only
