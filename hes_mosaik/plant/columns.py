"""The columns of the time series, in their order."""

from hes_mosaik.assets import ASSETS, asset_class
from hes_mosaik.control import limits, recharge, voltage
from hes_mosaik.control.dispatch import DECISION, FREQUENCY, INJECTION, SIGNAL
from hes_mosaik.support.columns import Column

IRRADIANCE = Column("irradiance_w_m2", "", "irradiance[W/m2]", "Irradiance in the array's plane.")
PLANT_COLUMNS = (
    SIGNAL,
    FREQUENCY,
    IRRADIANCE,
    *(c for kind in map(asset_class, ASSETS) for c in (*kind.inputs, *kind.columns)),
    *dict.fromkeys(c for kind in map(asset_class, ASSETS) for t in kind.traits for c in t.columns),
    *DECISION,
    INJECTION,
    recharge.TRADED,
    *(voltage.REACTIVE, limits.EXPORT, limits.IMPORT, voltage.CAP),
)
GRID_COLUMNS = (
    Column("vm_pu", "", "Vm[pu]", "With a grid: the voltage at the plant's bus."),
    Column("loading_percent", "", "loading[%]", "With a grid: its most loaded branch."),
    Column("losses_mw", "", "losses[MW]", "With a grid: the losses of all AC branches."),
)
COLUMNS = (*PLANT_COLUMNS, *GRID_COLUMNS)


#: How a name starts if it is of the feeder without the plant, or of a tap's position.
ALONE, TAP = "alone_", "tap "
