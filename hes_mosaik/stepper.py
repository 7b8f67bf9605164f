"""The controller with its state, for the engines that take one step at a time."""

from collections.abc import Mapping

import numpy as np

from hes_mosaik.bids.base import Bid, Moment
from hes_mosaik.bids.rules import bidder_of
from hes_mosaik.control.dispatch import DECISION, SIGNAL
from hes_mosaik.control.policies.own import PolicyError
from hes_mosaik.control.voltage import VOLTAGE
from hes_mosaik.inputs.series.feed import Feed
from hes_mosaik.plant.loop import snapshot
from hes_mosaik.plant.unit import Place
from hes_mosaik.system.build import Case


class Controller:
    """Bids, and runs the stages up to the setpoints. `plant` is what it knows of the plant."""

    def __init__(self, case: Case) -> None:
        plant = self.plant = case.new_plant()
        self._clock, self._bidder, self._pace = case.clock, bidder_of(case), case.pace
        self._decide = plant.bound(plant.decision)
        #: The inputs that `decide` must be given.
        self.told = [SIGNAL.name, *(column.name for column in plant.available)]
        others = {column.name for _, column in plant.inputs} - {*self.told, VOLTAGE.name}
        self._feeds = {name: Feed(case.source(name), case.clock.steps) for name in others}
        self._places = [Place("dispatch", column) for column in DECISION]
        features = plant.features.keys() - {"volt_var"}  # which acts after the assets
        self._places += [place for place in plant.outputs if place.part in features]
        self._models = {
            name: (plant.bound(unit.take), plant.bound(unit.respond))
            for name, unit in plant.units.items()
            if unit.traits
        }
        self._opened = self._closes = 0
        self._past: list[list[float]] = []
        self._bid = Bid(0.0, 0.0)

    def follow(self, delivered_mw: Mapping[str, float]) -> None:
        """Bring its picture of assets with traits up to date, from what they gave a step ago."""
        for name, (take, respond) in self._models.items():
            take()
            asset = self.plant.assets[name]
            asset.setpoint_mw = delivered_mw.get(name, asset.setpoint_mw)
            respond()

    def decide(self, step: int, told: list[float]) -> dict[str, float]:
        """Give each asset its setpoint for this step. Returns the record of the decision."""
        plant = self.plant
        if self._pace:
            self._pace.wait_for(step)
        record = now = dict(zip(self.told, told, strict=True))
        if self._feeds:
            now = record | {name: feed.at(step) for name, feed in self._feeds.items()}
        if step >= self._closes:
            self._open_interval(step, now)
        self._past.append(told)
        plant.write(now)
        try:
            self._decide()
        except PolicyError as error:
            raise error.at(self._clock.format_time(step)) from None
        record["capacity_up_mw"], record["capacity_down_mw"], flagged = self._bid
        record["bid_flagged"] = float(flagged)
        return record | plant.read(self._places)

    def _open_interval(self, step: int, now: dict[str, float]) -> None:
        clock, plant = self._clock, self.plant
        if self._past:
            signal, *past_mw = np.array(self._past).T.copy()
            self._bidder.observe(clock.local(self._opened), signal, past_mw)
            self._past = []
        self._opened, self._closes = step, clock.next_edge(step)
        end = min(self._closes, clock.steps) if step < clock.steps else self._closes
        hours = (end - step) * clock.step_hours
        soc = plant.parts["battery"].soc
        available_mw = tuple(now[name] for name in self.told[1:])
        self._bid = self._bidder.bid(
            Moment(step, clock.local(step), hours, soc, available_mw, snapshot(plant), now)
        )
        plant.dispatch.capacity_up_mw, plant.dispatch.capacity_down_mw, _ = self._bid
