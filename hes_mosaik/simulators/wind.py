"""`HesWind`: the power that the wind allows."""

from typing import Any, ClassVar

import numpy as np

from hes_mosaik.assets.base import AVAILABLE
from hes_mosaik.assets.wind.power import turbines_of
from hes_mosaik.inputs.series.feed import Feed
from hes_mosaik.simulators.base import Inputs, Model, Outputs, Simulator, attrs_of
from hes_mosaik.simulators.parameters import NAME, reader_for, section_of, spec_in

SPEED = "wind_speed[m/s]"


class Wind(Model):
    """The turbines, on the wind of a file or of the weather."""

    section, params = "wind", NAME
    inputs: ClassVar = {SPEED: "In place of the file's. It is at `height_m`, or else at the hub."}
    outputs: ClassVar = attrs_of([AVAILABLE])

    def __init__(self, simulator: Simulator, name: str | None = None, **params: Any) -> None:
        self._reader = reader = reader_for(simulator, section_of("wind", name), **params)
        self._spec = spec_in(reader.scenario, "wind", name)
        self._feed = Feed(self._spec.read(reader).sources[AVAILABLE.name], reader.clock.steps)
        reader.notes.announce()

    def step(self, inputs: Inputs) -> Outputs:
        if SPEED not in inputs.data:
            return {AVAILABLE.attr: self._feed.at(inputs.step)}
        wind, speed_m_s = self._spec.settings, np.array([inputs.one(SPEED)])
        turbines = turbines_of(self._reader, self._spec)
        power_mw = turbines.available_mw(speed_m_s, wind.height_m or wind.hub_height_m)
        return {AVAILABLE.attr: power_mw.item()}


class HesWind(Simulator):
    models = (Wind,)
