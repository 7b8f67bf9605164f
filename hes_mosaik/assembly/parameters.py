"""Settings as the parameters that the equations take."""

import math

from hes_mosaik.assets import pv
from hes_mosaik.assets.battery import Battery
from hes_mosaik.control.envelope import Mode
from hes_mosaik.control.policies import Policy, Steer, Taper
from hes_mosaik.plant.step import Plant
from hes_mosaik.scenario import Scenario
from hes_mosaik.settings.durations import HOUR_MS, to_ms


def _hours(duration: str) -> float:
    return to_ms(duration) / HOUR_MS


def battery(scenario: Scenario) -> Battery:
    return Battery(*(getattr(scenario.battery, name) for name in Battery._fields))


def array(scenario: Scenario) -> pv.Array:
    cell = pv.Cell(*(getattr(scenario.pv, f"cell_{name}") for name in pv.Cell._fields))
    return pv.sized(cell, scenario.pv.rated_mw)


def plant(scenario: Scenario) -> Plant:
    control = scenario.control
    return Plant(
        battery(scenario),
        scenario.load.power_mw,
        Mode[control.mode.upper().replace("-", "_")].value,
        Policy[control.soc_policy.upper()].value,
        Taper(*control.soc_band, control.soc_buffer),
        Steer(_hours(control.steer_reserve), _hours(control.steer_memory)),
        _hours(scenario.simulation.step),
    )


def mvar_per_mw(scenario: Scenario) -> float:
    """Reactive power into the grid for each MW into it."""
    size = math.tan(math.acos(scenario.plant.power_factor))
    return -size if scenario.plant.reactive_power == "absorb" else size


def reach_mw(scenario: Scenario) -> tuple[float, float]:
    """The lowest and highest power that the plant can ever give."""
    battery_mw = scenario.battery.power_mw
    return -scenario.load.power_mw - battery_mw, scenario.pv.rated_mw + battery_mw
