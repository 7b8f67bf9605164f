"""`HesSignal`: the regulation signal, or what a frequency service makes of the frequency."""

from typing import Any, ClassVar

from hes_mosaik.control.dispatch import FREQUENCY, SIGNAL
from hes_mosaik.inputs.series.derived import Converted
from hes_mosaik.inputs.series.feed import Feed
from hes_mosaik.market.signal import read_measured
from hes_mosaik.simulators.base import Inputs, Model, Outputs, Simulator, attrs_of
from hes_mosaik.simulators.parameters import reader_for


class Signal(Model):
    """Plays a signal file, or a synthetic signal. `scenario` names the service."""

    section = "signal"
    inputs: ClassVar = {FREQUENCY.attr: "For a frequency service, in place of the file's."}
    outputs: ClassVar = attrs_of([SIGNAL]) | {FREQUENCY.attr: "For a frequency service."}

    def __init__(self, simulator: Simulator, **params: Any) -> None:
        self._reader = reader = reader_for(simulator, "signal", **params)
        self._product, measured = reader.scenario.product, read_measured(reader)
        sources = {self._product.measured.attr: measured}
        sources[SIGNAL.attr] = Converted(measured, self._product.signal)
        self._feeds = {attr: Feed(source, reader.clock.steps) for attr, source in sources.items()}
        reader.notes.announce()

    def step(self, inputs: Inputs) -> Outputs:
        if FREQUENCY.attr in inputs.data:
            return self._from_another(inputs)
        return {attr: feed.at(inputs.step) for attr, feed in self._feeds.items()}

    def _from_another(self, inputs: Inputs) -> Outputs:
        if self._product.measured != FREQUENCY:
            raise inputs.fault(
                FREQUENCY.attr, "is not followed. Set market.service to a frequency service."
            )
        if not 45 <= (frequency_hz := inputs.one(FREQUENCY.attr)) <= 55:
            raise inputs.fault(FREQUENCY.attr, f"is {frequency_hz:g}. Send it in Hz, near 50.")
        sender, _ = inputs.sole(FREQUENCY.attr)
        self._reader.replaced["signal"] = f"the frequency of the entity {sender}"
        signal = float(self._product.signal(frequency_hz))
        return {SIGNAL.attr: signal, FREQUENCY.attr: frequency_hz}


class HesSignal(Simulator):
    models = (Signal,)
