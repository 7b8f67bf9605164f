"""`HesSignal`: the regulation signal, or what a frequency service makes of the frequency."""

from typing import Any, ClassVar

import numpy as np

from hes_mosaik.control.dispatch import FREQUENCY, SIGNAL
from hes_mosaik.inputs.series.feed import Feed
from hes_mosaik.simulators.base import Inputs, Model, Outputs, Simulator, attrs_of
from hes_mosaik.simulators.parameters import case_of


class Signal(Model):
    """Plays a signal file, or a synthetic signal. `scenario` names the service."""

    section = "signal"
    inputs: ClassVar = {FREQUENCY.attr: "For a frequency service, in place of the file's."}
    outputs: ClassVar = attrs_of([SIGNAL]) | {FREQUENCY.attr: "For a frequency service."}

    def __init__(self, simulator: Simulator, **params: Any) -> None:
        self._case = case = case_of(simulator, "signal", **params)
        self._service = case.scenario.service
        self._signal, self._followed = (
            Feed(s, case.clock.steps) for s in (case.signal, case.followed)
        )
        case.announce()

    def step(self, inputs: Inputs) -> Outputs:
        if FREQUENCY.attr in inputs.data:
            return self._from_another(inputs)
        outputs = {SIGNAL.attr: self._signal.at(inputs.step)}
        if self._service.follows_frequency:
            outputs[FREQUENCY.attr] = self._followed.at(inputs.step)
        return outputs

    def _from_another(self, inputs: Inputs) -> Outputs:
        if not self._service.follows_frequency:
            raise inputs.fault(
                FREQUENCY.attr, 'is not followed. Set market.service, such as "fcr".'
            )
        if not 45 <= (frequency_hz := inputs.one(FREQUENCY.attr)) <= 55:
            raise inputs.fault(FREQUENCY.attr, f"is {frequency_hz:g}. Send it in Hz, near 50.")
        sender, _ = inputs.sole(FREQUENCY.attr)
        self._case.replaced.add("signal")
        self._case.notes.inputs["signal"] = {"origin": f"the frequency of the entity {sender}"}
        signal = self._service.signal(np.array([frequency_hz])).item()
        return {SIGNAL.attr: signal, FREQUENCY.attr: frequency_hz}


class HesSignal(Simulator):
    models = (Signal,)
