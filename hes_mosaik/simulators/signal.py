"""`HesSignal`: the regulation signal."""

from typing import Any, ClassVar

from hes_mosaik.simulators.base import Inputs, Model, Outputs, Simulator
from hes_mosaik.simulators.cases import Feed, case_of

SIGNAL = {"signal": "The regulation signal, from -1 to 1. Positive asks for more injection."}


class Signal(Model):
    """Plays a signal file, or synthetic Reg-D."""

    section = "signal"
    outputs: ClassVar = SIGNAL

    def __init__(self, simulator: Simulator, **params: Any) -> None:
        case = case_of(simulator, "signal", **params)
        self._feed = Feed(case.signal, case.clock.steps)
        case.announce()

    def step(self, inputs: Inputs) -> Outputs:
        return {"signal": self._feed.at(inputs.step)}


class HesSignal(Simulator):
    models = (Signal,)
