"""The columns of the time series, and the totals that follow from the assets' own."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from hes_mosaik.area.model import WITHOUT
from hes_mosaik.assets import PAPER_TYPES, TYPES, asset_class
from hes_mosaik.assets.base import UNMET
from hes_mosaik.assets.battery.ageing import HEALTH
from hes_mosaik.assets.storage import SOC
from hes_mosaik.control import limits, plan, recharge, voltage
from hes_mosaik.control.dispatch import AREA_SETPOINT, DECISION, FREQUENCY, INJECTION, SIGNAL
from hes_mosaik.control.messages import RECEIVED
from hes_mosaik.support.columns import Column

POWER = Column("power_mw", "Its power: what a load consumes, and what any other gives.", "P[MW]")
IRRADIANCE = Column("irradiance_w_m2", "Irradiance in the array's plane.", "irradiance[W/m2]")
GRID_NAMES = ("vm_pu", "loading_percent", "losses_mw")
_KEPT_OF_GRID = r"(.+_)?(vm(_[abc])?_pu|loading_percent)|losses_mw|unbalance_percent"
#: How a name starts if it is of the feeder without the plant, or of a tap's position.
ALONE, TAP = "alone_", "tap "
#: The label of the `battery` section where it is the plant's only storage.
SOLE_STORAGE = ""

#: A column's value, from a step's or from arrays of the columns that it follows from.
Total = Callable[[Mapping[str, Any]], Any]


def column_name(label: str, field: str) -> str:
    if field == POWER.name:
        return f"{label or 'battery'}_mw"
    return f"{label}_{field}" if label else field


def voltage_column(asset: str) -> str:
    """For one that has a bus of its own."""
    return f"{asset}_vm_pu"


def recorded_column(kind: str, element: int | str) -> str:
    """For a "bus", a "line" or a "trafo" that the user names."""
    stem = re.sub(r"\W+", "_", f"{kind} {element}".strip())
    return f"{stem}_vm_pu" if kind == "bus" else f"{stem}_loading_percent"


def is_of_grid(name: str) -> bool:
    """Whether this is one of the grid's columns that the time series keeps."""
    return not name.startswith(ALONE) and bool(re.fullmatch(_KEPT_OF_GRID, name))


def _of_type(kind: str) -> list[str]:
    inputs = (column.name for column in asset_class(kind).inputs)
    return [column_name(kind, name) for name in (*inputs, POWER.name)]


#: What the plant as a whole has, in the order of the time series. The assets' own follow.
PLANT_NAMES = (
    *(column.name for column in (SIGNAL, RECEIVED, FREQUENCY, WITHOUT, AREA_SETPOINT, IRRADIANCE)),
    *(name for kind in PAPER_TYPES for name in _of_type(kind)),
    SOC.name,
    *(name for kind in TYPES if kind not in PAPER_TYPES for name in _of_type(kind)),
    *(column_name("load", UNMET.name), HEALTH.name),
    *(
        column.name
        for column in (*DECISION, INJECTION, recharge.TRADED, plan.PLANNED, voltage.REACTIVE)
    ),
    *(column.name for column in (limits.EXPORT, limits.IMPORT, voltage.CAP)),
)


def summed(names: list[str]) -> Total:
    return lambda rows: sum((rows[name] for name in names), 0.0 * rows[SIGNAL.name] + 0.0)


def _mean(units: Sequence[Any], column: Column, weight: Callable[..., Any]) -> Total:
    """Of the units' values, or of 1 for one that lacks the column."""

    def mean(rows: Mapping[str, Any]) -> Any:
        weights = [weight(unit, rows) + 1e-100 for unit in units]  # no energy counts alike
        values = (rows.get(unit.column(column.name), 1.0) for unit in units)
        return sum(w * value for w, value in zip(weights, values, strict=True)) / sum(weights)

    return mean


def new_mwh(unit: Any, rows: object = None) -> float:
    """A store's energy before any ageing."""
    return float(getattr(unit.spec.settings, "energy_mwh", unit.asset.energy_mwh))


def _aged_mwh(unit: Any, rows: Mapping[str, Any]) -> Any:
    return new_mwh(unit) * rows.get(unit.column(HEALTH.name), 1.0)


def totals(units: Iterable[Any], stores: Sequence[Any], own: Iterable[str]) -> dict[str, Total]:
    """The columns of each built-in type, and of the pool of `stores`, that are no asset's `own`."""
    found: dict[str, Total] = {}
    for kind in TYPES:
        same = [unit for unit in units if unit.asset.kind == kind]
        fields = [*(column.name for column in asset_class(kind).inputs), POWER.name]
        for field in fields if same or kind in PAPER_TYPES else ():
            found[column_name(kind, field)] = summed([unit.column(field) for unit in same])
        if owing := [unit.column(UNMET.name) for unit in same if UNMET in unit.outputs()]:
            found[column_name(kind, UNMET.name)] = summed(owing)
    found[SOC.name] = _mean(stores, SOC, _aged_mwh)
    if not stores:
        found[SOC.name] = lambda rows: 0.0 * rows[SIGNAL.name] + 0.5
    if any(HEALTH in unit.outputs() for unit in stores):
        found[HEALTH.name] = _mean([u for u in stores if not u.is_own], HEALTH, new_mwh)
    return {name: total for name, total in found.items() if name not in own}
