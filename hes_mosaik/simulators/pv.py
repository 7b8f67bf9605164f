"""`HesPv`: the PV array."""

from typing import Any, ClassVar

from hes_mosaik.assets import pv
from hes_mosaik.simulators.base import Inputs, Model, Outputs, Simulator, attrs_of
from hes_mosaik.simulators.parameters import scenario_of
from hes_mosaik.support.numerics import clip

IRRADIANCE, MEASURED = "irradiance[W/m2]", "P_measured[MW]"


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
    outputs: ClassVar = attrs_of([pv.AVAILABLE])

    def __init__(self, simulator: Simulator, **params: Any) -> None:
        self._array = pv.array_of(scenario_of("pv", **params).pv)

    def step(self, inputs: Inputs) -> Outputs:
        if MEASURED not in inputs.data:
            cell_w = pv.max_power_w(self._array.cell, inputs.one(IRRADIANCE))
            return {pv.AVAILABLE.attr: pv.scaled_mw(self._array, cell_w)}
        if IRRADIANCE in inputs.data:
            raise inputs.fault(MEASURED, f"is connected as well as {IRRADIANCE}. Keep one.")
        return {pv.AVAILABLE.attr: clip(inputs.one(MEASURED), 0.0, self._array.rated_mw)}


class HesPv(Simulator):
    models = (Pv,)
