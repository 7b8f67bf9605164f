"""`HesArea`: the frequency of a whole grid, which answers all who send it power."""

from typing import Any, ClassVar

from hes_mosaik.area import model
from hes_mosaik.area.shortfall import is_recorded, read_shortfall
from hes_mosaik.control.dispatch import FREQUENCY, SIGNAL
from hes_mosaik.errors import InputError
from hes_mosaik.inputs.series.feed import Feed
from hes_mosaik.simulators.base import Inputs, Model, Outputs, Simulator, attrs_of
from hes_mosaik.simulators.parameters import reader_for

CHANGE, BID = "P[MW]", "P_bid[MW]"


class Area(Model):
    """Its outputs are those at the step's start. Its inputs are of the step that has just ended,
    so connect them time-shifted. Both count `plants` times."""

    section = "area"
    inputs: ClassVar = {
        CHANGE: "How much more is injected than was scheduled, summed over senders.",
        BID: "The MW that follow `signal`, summed over senders. Slow units give the rest.",
    }
    outputs: ClassVar = {
        **attrs_of([FREQUENCY, model.WITHOUT]),
        SIGNAL.attr: "The order of secondary control, from -1 to 1; 0 if `agc_mw` is.",
    }

    def __init__(self, simulator: Simulator, **params: Any) -> None:
        reader = reader_for(simulator, "area", **params)
        scenario = reader.scenario
        if scenario.area.preset is None:
            raise InputError('an Area needs a preset, such as preset="ce".')
        follows, sources = scenario.product.follows, read_shortfall(reader)
        self.area = model.Area(scenario.area, simulator.step_hours, follows, is_recorded(scenario))
        self._feeds = {name: Feed(source, reader.clock.steps) for name, source in sources.items()}
        reader.notes.announce()

    def step(self, inputs: Inputs) -> Outputs:
        area = self.area
        if inputs.step:
            model.end_step(area, inputs.total(CHANGE), inputs.total(BID))
        for name, feed in self._feeds.items():
            setattr(area, name, feed.at(inputs.step))
        model.begin_step(area)
        return {
            FREQUENCY.attr: float(area.frequency_hz),
            model.WITHOUT.attr: float(area.frequency_without_hz),
            SIGNAL.attr: float(area.agc_signal),
        }


class HesArea(Simulator):
    models = (Area,)

    def create(self, num: int, model: str, **params: Any) -> list[dict[str, Any]]:
        created = super().create(num, model, **params)
        for entity in created:
            entity["extra_info"] = {
                "has_agc": vars(self.entities[entity["eid"]])["area"].agc_mw > 0
            }
        return created
