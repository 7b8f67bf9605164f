"""`HesSignal`: what the product follows, and the signal that it makes of that."""

from typing import Any, ClassVar

from hes_mosaik.control.dispatch import AREA_SETPOINT, FREQUENCY, SIGNAL
from hes_mosaik.inputs.series.derived import Converted
from hes_mosaik.inputs.series.feed import Feed
from hes_mosaik.market.signal import read_measured
from hes_mosaik.simulators.base import Inputs, Model, Outputs, Simulator
from hes_mosaik.simulators.outside import measured_value, note_of_sender, warn_of_late_start
from hes_mosaik.simulators.parameters import reader_for

_MEASURED = FREQUENCY, AREA_SETPOINT


class Signal(Model):
    """Plays a signal file, or a synthetic signal. `scenario` names the service."""

    section = "signal"
    inputs: ClassVar = {
        c.attr: "For a product that follows it, in place of the file's." for c in _MEASURED
    }
    outputs: ClassVar = {
        SIGNAL.attr: f"{SIGNAL.meaning} A product that follows a setpoint has none here.",
        **{c.attr: f"{c.meaning} For a product that follows it." for c in _MEASURED},
    }

    def __init__(self, simulator: Simulator, **params: Any) -> None:
        self._reader = reader = reader_for(simulator, "signal", **params)
        self._product, measured = reader.scenario.product, read_measured(reader)
        sources = {self._product.measured.attr: measured}
        if self._product.asks_in == SIGNAL:
            sources[SIGNAL.attr] = Converted(measured, self._product.asked)
        self._feeds = {attr: Feed(source, reader.clock.steps) for attr, source in sources.items()}
        reader.notes.announce()

    def step(self, inputs: Inputs) -> Outputs:
        if (attr := next((attr for attr in self.inputs if attr in inputs.data), None)) is None:
            return {attr: feed.at(inputs.step) for attr, feed in self._feeds.items()}
        product, scenario = self._product, self._reader.scenario
        value = measured_value(inputs, attr, product, scenario.nominal_hz)
        inputs.recent(attr, scenario.signal.max_gap)
        if self._feeds:  # it is the first message
            self._feeds = {}
            note_of_sender(self._reader, inputs, attr)
            if inputs.step:
                warn_of_late_start(self._reader, inputs, attr)
        if product.asks_in != SIGNAL:
            return {attr: value}
        return {attr: value, SIGNAL.attr: float(product.asked(value))}


class HesSignal(Simulator):
    models = (Signal,)
