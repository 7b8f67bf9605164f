"""`HesPv`: the PV array."""

from typing import Any, ClassVar

from hes_mosaik.assets.base import AVAILABLE
from hes_mosaik.assets.pv import cell
from hes_mosaik.simulators.base import Inputs, Model, Outputs, Simulator, attrs_of
from hes_mosaik.simulators.parameters import NAME, scenario_of, section_of, spec_in
from hes_mosaik.support.numerics import clip

IRRADIANCE, MEASURED = "irradiance[W/m2]", "P_measured[MW]"


class Pv(Model):
    """The array at its maximum power point. Tilt and site act in `Weather`, through `scenario`."""

    params: ClassVar = {
        "scenario": "",
        **dict.fromkeys(["rated_mw", *(f"cell_{name}" for name in cell.Cell._fields)], ""),
        **NAME,
    }
    inputs: ClassVar = {
        IRRADIANCE: "Irradiance in the array's plane.",
        MEASURED: "Measured PV power, in place of irradiance.",
    }
    outputs: ClassVar = attrs_of([AVAILABLE])

    def __init__(self, simulator: Simulator, name: str | None = None, **params: Any) -> None:
        scenario = scenario_of(section_of("pv", name), **params)
        self._array = cell.array_of(spec_in(scenario, "pv", name).settings)

    def step(self, inputs: Inputs) -> Outputs:
        if MEASURED not in inputs.data:
            cell_w = cell.max_power_w(self._array.cell, inputs.one(IRRADIANCE))
            return {AVAILABLE.attr: cell.scaled_mw(self._array, cell_w)}
        if IRRADIANCE in inputs.data:
            raise inputs.fault(MEASURED, f"is connected as well as {IRRADIANCE}. Keep one.")
        return {AVAILABLE.attr: clip(inputs.one(MEASURED), 0.0, self._array.rated_mw)}


class HesPv(Simulator):
    models = (Pv,)
