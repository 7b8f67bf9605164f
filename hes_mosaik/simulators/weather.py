"""`HesWeather`: the sunlight."""

from typing import Any, ClassVar

from hes_mosaik.inputs.series.feed import Feed
from hes_mosaik.simulators.base import Inputs, Model, Outputs, Simulator
from hes_mosaik.simulators.parameters import case_of
from hes_mosaik.simulators.pv import IRRADIANCE, MEASURED


class Weather(Model):
    """Plays a weather file, or pvlib's typical year for Greensboro."""

    section = "weather"
    outputs: ClassVar = {
        IRRADIANCE: "Irradiance in the array's plane.",
        MEASURED: "PV power, given in place of irradiance if the file holds measured power.",
    }

    def __init__(self, simulator: Simulator, **params: Any) -> None:
        case = case_of(simulator, "weather", **params)
        self._feed = Feed(case.weather, case.clock.steps)
        self._attr = MEASURED if case.is_measured_power else IRRADIANCE
        case.announce()

    def step(self, inputs: Inputs) -> Outputs:
        return {self._attr: self._feed.at(inputs.step)}


class HesWeather(Simulator):
    models = (Weather,)
