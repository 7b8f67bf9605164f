"""Which curves a run's parts call for. The pictures, the report and the live page all ask here."""

from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

from hes_mosaik.plant.about import About
from hes_mosaik.report import style
from hes_mosaik.scenario import Scenario

_ROLES = ("generator", "consumer", "storage")
_UNITS = {
    "mw": "MW",
    "mwh": "MWh",
    "kw": "kW",
    "kwh": "kWh",
    "c": "\u00b0C",
    "kg": "kg",
    "m3": "m\u00b3",
}

PHASE_COLORS = {"a": style.TARGET, "b": style.BATTERY, "c": style.GRID}


class Line(NamedTuple):
    column: str
    label: str
    color: str


class Panel(NamedTuple):
    title: str
    unit: str
    lines: tuple[Line, ...]
    limits: tuple[float, ...] = ()
    note: str = ""


def _single(title: str, unit: str, column: str, color: str, *limits: float) -> Panel:
    return Panel(title, unit, (Line(column, title, color),), limits)


SOC_TITLE, VOLTAGE_TITLE = "State of charge", "Voltage at the plant"
LOADING_TITLE = "Highest loading"
FREQUENCY = _single("Frequency", "Hz", "frequency_hz", style.MUTED)
AREA = Panel(
    "Frequency",
    "Hz",
    (
        Line("frequency_without_hz", "Without the plants", style.MUTED),
        Line("frequency_hz", "With them", style.BATTERY),
    ),
)
SETPOINT = _single("Operator's setpoint", "MW", "setpoint_mw", style.MUTED)
SIGNAL = _single("Signal", "-1 to 1", "signal", style.MUTED)
ERROR = _single("Tracking error", "MW", "error_mw", style.TARGET)._replace(
    note="delivered less target: above 0, the plant gave too much or took too little"
)
TRACKING = Panel(
    "Into the grid",
    "MW",
    (Line("target_mw", "Target", style.TARGET), Line("hes_mw", "Delivered", style.PLANT)),
)


def _of_asset(about: dict[str, Any]) -> Iterator[Panel]:
    title, color, columns = about["title"], about["color"], dict(about["columns"])
    power = columns.pop("power_mw")
    if available := columns.pop("available_mw", None):
        yield Panel(
            title,
            "MW",
            (Line(available, "Available", style.MUTED), Line(power, "Delivered", color)),
        )
    else:
        yield _single(title, "MW used" if about["role"] == "consumer" else "MW out", power, color)
    if (soc := columns.pop("soc", "soc")) != "soc":
        yield _single(f"{title} SoC", "0 to 1", soc, color, about["soc_min"], about["soc_max"])
    for field, column in columns.items():
        name, _, unit = field.rpartition("_")
        name, unit = (name, _UNITS[unit]) if unit in _UNITS else (field, "")
        yield _single(f"{title} {name}", unit, column, color)


def of_assets(scenario: Scenario, assets: About) -> list[Panel]:
    """A panel for each asset's power, and for each column of its own."""
    rated = [about for about in assets.values() if about["rated_mw"]]
    rated.sort(key=lambda about: _ROLES.index(about["role"]))
    panels = [panel for about in rated for panel in _of_asset(about)]
    if len(stores := [about for about in rated if about["role"] == "storage"]) == 1:
        panels = [panel for panel in panels if panel.title != f"{stores[0]['title']} SoC"]
    if scenario.market.is_planned:
        panels.append(_single("Plan", "MW sold", "plan_mw", style.TARGET))
    elif scenario.control.recharge_mw:
        panels.append(_single("Recharge", "MW sold", "recharge_mw", style.BATTERY))
    return panels


def soc_limits(assets: About) -> list[float]:
    """Those of all storage together, or none if there is none."""
    stores = [
        a for a in assets.values() if a["role"] == "storage" and a["rated_mw"] and a["energy_mwh"]
    ]
    energy_mwh = sum(about["energy_mwh"] for about in stores)
    keys = ("soc_min", "soc_max") if stores else ()
    return [sum(a[key] * (a["energy_mwh"] / energy_mwh) for a in stores) for key in keys]


def of_run(scenario: Scenario, assets: About, columns: Collection[str]) -> list[Panel]:
    """Every panel that the plant calls for, and for which these thinned curves have the data."""
    band = scenario.grid.voltage_band
    has_request = scenario.product.follows != "nothing"
    panels = [FREQUENCY, SETPOINT, SIGNAL, TRACKING, ERROR] if has_request else [TRACKING]
    if known([AREA], columns):
        panels = [AREA, *(panel for panel in panels if panel != FREQUENCY)]
    panels += of_assets(scenario, assets)
    if limits := soc_limits(assets):
        panels.append(_single(SOC_TITLE, "0 to 1", "soc", style.BATTERY, *limits))
    panels.append(_single(VOLTAGE_TITLE, "pu", "vm_pu", style.GRID, *band))
    phases = [(f"vm_{k}_pu", f"Phase {k.upper()}", color) for k, color in PHASE_COLORS.items()]
    if lines := [Line(*phase) for phase in phases if f"{phase[0]} low" in columns]:
        panels[-1] = panels[-1]._replace(lines=tuple(lines))
    panels.append(_single("Worst unbalance", "%", "unbalance_percent", style.GRID))
    panels.append(_single(LOADING_TITLE, "%", "loading_percent", style.GRID, 100.0))
    return known(panels, columns)


def known(panels: list[Panel], columns: Collection[str]) -> list[Panel]:
    return [p for p in panels if all(f"{line.column} low" in columns for line in p.lines)]
