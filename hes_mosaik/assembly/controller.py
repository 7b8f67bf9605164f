"""The controller with its state, for the engines that take one step at a time."""

import numpy as np

from hes_mosaik.assembly.bidders import bidder_of
from hes_mosaik.assembly.case import Case
from hes_mosaik.assets.pv import AVAILABLE
from hes_mosaik.control.policies.own import PolicyError
from hes_mosaik.control.row import DECISION, SIGNAL
from hes_mosaik.control.voltage import VOLTAGE
from hes_mosaik.inputs.series.feed import Feed
from hes_mosaik.market.bids.bidders import Bid, Moment
from hes_mosaik.plant.loop import snapshot
from hes_mosaik.plant.step import Place

_TOLD = {SIGNAL.name, AVAILABLE.name, VOLTAGE.name}


class Controller:
    """Bids, and runs the stages up to the setpoints. `plant` is what it knows of the plant."""

    def __init__(self, case: Case) -> None:
        self.plant, self._clock, self._bidder = case.new_plant(), case.clock, bidder_of(case)
        self._decide = self.plant.bound(self.plant.decision)
        others = {column.name for _, column in self.plant.inputs} - _TOLD
        self._feeds = {name: Feed(case.source(name), case.clock.steps) for name in others}
        self._places = [Place("row", column) for column in DECISION]
        features = self.plant.features.keys() - {"volt_var"}  # which acts after the assets
        self._places += [place for place in self.plant.outputs if place.part in features]
        self._opened = self._closes = 0
        self._signal: list[float] = []
        self._available_mw: list[float] = []
        self._bid = Bid(0.0, 0.0)

    def decide(self, step: int, signal: float, available_mw: float) -> dict[str, float]:
        """Give each asset its setpoint for this step. Returns the record of the decision."""
        plant = self.plant
        if step >= self._closes:
            self._open_interval(step, available_mw)
        self._signal.append(signal)
        self._available_mw.append(available_mw)
        record = {SIGNAL.name: signal, AVAILABLE.name: available_mw}
        plant.write(record)
        for name, feed in self._feeds.items():
            plant.write({name: feed.at(step)})
        try:
            self._decide()
        except PolicyError as error:
            raise error.at(self._clock.spell(step)) from None
        record["capacity_up_mw"], record["capacity_down_mw"], flagged = self._bid
        record["bid_flagged"] = float(flagged)
        return record | plant.read(self._places)

    def _open_interval(self, step: int, available_mw: float) -> None:
        clock, plant = self._clock, self.plant
        if self._signal:
            past = np.array(self._signal), np.array(self._available_mw)
            self._bidder.observe(clock.local(self._opened), *past)
            self._signal, self._available_mw = [], []
        self._opened, self._closes = step, clock.next_edge(step)
        end = min(self._closes, clock.steps) if step < clock.steps else self._closes
        hours = (end - step) * clock.step_hours
        soc = plant.parts["battery"].soc
        self._bid = self._bidder.bid(
            Moment(step, clock.local(step), hours, soc, available_mw, snapshot(plant))
        )
        plant.row.capacity_up_mw, plant.row.capacity_down_mw, _ = self._bid
