"""`HesSignal`: the regulation signal."""

from typing import Any, ClassVar

from hes_mosaik.control.row import SIGNAL
from hes_mosaik.inputs.series.feed import Feed
from hes_mosaik.simulators.base import Inputs, Model, Outputs, Simulator, attrs_of
from hes_mosaik.simulators.cases import case_of


class Signal(Model):
    """Plays a signal file, or synthetic Reg-D."""

    section = "signal"
    outputs: ClassVar = attrs_of([SIGNAL])

    def __init__(self, simulator: Simulator, **params: Any) -> None:
        case = case_of(simulator, "signal", **params)
        self._feed = Feed(case.signal, case.clock.steps)
        case.announce()

    def step(self, inputs: Inputs) -> Outputs:
        return {"signal": self._feed.at(inputs.step)}


class HesSignal(Simulator):
    models = (Signal,)
