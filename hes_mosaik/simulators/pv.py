"""`HesPv`: the PV array."""

from typing import Any, ClassVar

from hes_mosaik.assembly import parameters
from hes_mosaik.assets import pv
from hes_mosaik.simulators.base import Inputs, Model, Outputs, Simulator
from hes_mosaik.simulators.cases import scenario_of

IRRADIANCE, MEASURED = "irradiance[W/m2]", "P_measured[MW]"
AVAILABLE = {"P_available[MW]": "The PV power that the sun allows now."}


class Pv(Model):
    """The array at its maximum power point. Tilt and site act in `Weather`, through `scenario`."""

    params: ClassVar = {
        "scenario": "",
        **dict.fromkeys(["rated_mw", *(f"cell_{name}" for name in pv.Cell._fields)], ""),
    }
    inputs: ClassVar = {
        IRRADIANCE: "Irradiance in the array's plane.",
        MEASURED: "Measured PV power, in place of irradiance.",
    }
    outputs: ClassVar = AVAILABLE

    def __init__(self, simulator: Simulator, **params: Any) -> None:
        self._array = parameters.array(scenario_of("pv", **params))

    def step(self, inputs: Inputs) -> Outputs:
        if MEASURED not in inputs.data:
            return {"P_available[MW]": pv.available_mw(self._array, inputs.one(IRRADIANCE))}
        if IRRADIANCE in inputs.data:
            raise inputs.fault(MEASURED, f"is connected as well as {IRRADIANCE}. Keep one.")
        return {"P_available[MW]": pv.inverter_mw(self._array.rated_mw, inputs.one(MEASURED))}


class HesPv(Simulator):
    models = (Pv,)
