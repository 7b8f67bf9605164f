"""`HesWind`: the power that the wind allows."""

from typing import Any, ClassVar

import numpy as np

from hes_mosaik.assets.wind import AVAILABLE
from hes_mosaik.inputs.series.feed import Feed
from hes_mosaik.simulators.base import Inputs, Model, Outputs, Simulator, attrs_of
from hes_mosaik.simulators.parameters import case_of

SPEED = "wind_speed[m/s]"


class Wind(Model):
    """The turbines, on the wind of a file or of the weather."""

    section = "wind"
    inputs: ClassVar = {SPEED: "In place of the file's. It is at `height_m`, or else at the hub."}
    outputs: ClassVar = attrs_of([AVAILABLE])

    def __init__(self, simulator: Simulator, **params: Any) -> None:
        self._case = case = case_of(simulator, "wind", **params)
        self._feed = Feed(case.source(AVAILABLE.name), case.clock.steps)
        case.announce()

    def step(self, inputs: Inputs) -> Outputs:
        if SPEED not in inputs.data:
            return {AVAILABLE.attr: self._feed.at(inputs.step)}
        wind, speed_m_s = self._case.scenario.wind, np.array([inputs.one(SPEED)])
        power_mw = self._case.turbines.available_mw(speed_m_s, wind.height_m or wind.hub_height_m)
        return {AVAILABLE.attr: power_mw.item()}


class HesWind(Simulator):
    models = (Wind,)
