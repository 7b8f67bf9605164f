"""`HesWeather`: the sunlight."""

from typing import Any, ClassVar

from hes_mosaik.assets.pv import sun
from hes_mosaik.inputs.series.feed import Feed
from hes_mosaik.simulators.base import Inputs, Model, Outputs, Simulator
from hes_mosaik.simulators.parameters import reader_for, spec_in
from hes_mosaik.simulators.pv import IRRADIANCE, MEASURED


class Weather(Model):
    """Plays a weather file, or pvlib's typical year for Greensboro."""

    section = "weather"
    params: ClassVar = {"name": "The array among the scenario's `assets` that it shines on."}
    outputs: ClassVar = {
        IRRADIANCE: "Irradiance in the array's plane.",
        MEASURED: "PV power, given in place of irradiance if the file holds measured power.",
    }

    def __init__(self, simulator: Simulator, name: str | None = None, **params: Any) -> None:
        reader = reader_for(simulator, "weather", **params)
        spec = spec_in(reader.scenario, "pv", name)
        track = sun.read_sun(reader, spec)
        self._feed, self._attr, self._share = Feed(track, reader.clock.steps), IRRADIANCE, 1.0
        if track.samples.unit == "MW":
            self._attr, self._share = MEASURED, sun.measured_share(reader.scenario, spec)
        reader.notes.announce()

    def step(self, inputs: Inputs) -> Outputs:
        return {self._attr: self._share * self._feed.at(inputs.step)}


class HesWeather(Simulator):
    models = (Weather,)
