"""Which curves a run's parts call for. The pictures, the report and the live page all ask here."""

from collections.abc import Collection
from typing import NamedTuple

from hes_mosaik.report import style
from hes_mosaik.scenario import Scenario


class Line(NamedTuple):
    column: str
    label: str
    color: str


class Panel(NamedTuple):
    title: str
    unit: str
    lines: tuple[Line, ...]
    limits: tuple[float, ...] = ()


def _single(title: str, unit: str, column: str, color: str, *limits: float) -> Panel:
    return Panel(title, unit, (Line(column, title, color),), limits)


def _generator(title: str, name: str, color: str) -> Panel:
    available = Line(f"{name}_available_mw", "Available", style.MUTED)
    return Panel(title, "MW", (available, Line(f"{name}_mw", "Delivered", color)))


FREQUENCY = _single("Frequency", "Hz", "frequency_hz", style.MUTED)
SIGNAL = _single("Signal", "-1 to 1", "signal", style.MUTED)
ERROR = _single("Tracking error", "MW", "error_mw", style.TARGET)
TRACKING = Panel(
    "Into the grid",
    "MW",
    (Line("target_mw", "Target", style.TARGET), Line("hes_mw", "Delivered", style.PLANT)),
)


def of_assets(scenario: Scenario) -> list[Panel]:
    rated = (
        (scenario.pv.rated_mw, _generator("PV", "pv", style.PV)),
        (scenario.wind.rated_mw, _generator("Wind", "wind", style.WIND)),
        (scenario.load.power_mw, _single("Load", "MW used", "load_mw", style.LOAD)),
        (scenario.battery.power_mw, _single("Battery", "MW out", "battery_mw", style.BATTERY)),
        (
            scenario.control.recharge_mw,
            _single("Recharge", "MW sold", "recharge_mw", style.BATTERY),
        ),
    )
    return [panel for rated_mw, panel in rated if rated_mw]


def has_battery(scenario: Scenario) -> bool:
    return bool(scenario.battery.power_mw and scenario.battery.energy_mwh)


def of_run(scenario: Scenario, columns: Collection[str]) -> list[Panel]:
    """Every panel that the plant calls for, and for which these thinned curves have the data."""
    battery, band = scenario.battery, scenario.grid.voltage_band
    soc = _single(
        "State of charge", "0 to 1", "soc", style.BATTERY, battery.soc_min, battery.soc_max
    )
    panels = [FREQUENCY, SIGNAL, TRACKING, ERROR, *of_assets(scenario)]
    panels += [soc] if has_battery(scenario) else []
    panels.append(_single("Voltage at the plant", "pu", "vm_pu", style.GRID, *band))
    panels.append(_single("Highest loading", "%", "loading_percent", style.GRID, 100.0))
    return known(panels, columns)


def known(panels: list[Panel], columns: Collection[str]) -> list[Panel]:
    return [p for p in panels if all(f"{line.column} low" in columns for line in p.lines)]
