"""`HesSignal`: what the product follows, and the signal that it makes of that."""

from typing import Any, ClassVar

from hes_mosaik.control.dispatch import AREA_SETPOINT, FREQUENCY, SIGNAL
from hes_mosaik.inputs.series.derived import Converted
from hes_mosaik.inputs.series.feed import Feed
from hes_mosaik.market.signal import read_measured
from hes_mosaik.simulators.base import Inputs, Model, Outputs, Simulator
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
        for attr in inputs.data.keys() & self.inputs:
            return self._from_another(inputs, attr)
        return {attr: feed.at(inputs.step) for attr, feed in self._feeds.items()}

    def _from_another(self, inputs: Inputs, attr: str) -> Outputs:
        product, value = self._product, inputs.one(attr)
        if product.measured.attr != attr:
            raise inputs.fault(attr, "is not followed. Set market.service to a product that does.")
        if attr == FREQUENCY.attr and not 45 <= value <= 55:
            raise inputs.fault(attr, f"is {value:g}. Send it in Hz, near 50.")
        sender, _ = inputs.sole(attr)
        self._reader.replaced["signal"] = f"the {product.follows} of the entity {sender}"
        if product.asks_in != SIGNAL:
            return {attr: value}
        return {attr: value, SIGNAL.attr: float(product.asked(value))}


class HesSignal(Simulator):
    models = (Signal,)
