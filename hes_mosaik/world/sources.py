"""Links a plant to what it follows and to its market, whether it is one entity or many."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from operator import neg
from typing import Any

from hes_mosaik.area.model import WITHOUT
from hes_mosaik.control.dispatch import FREQUENCY, SIGNAL
from hes_mosaik.errors import InputError
from hes_mosaik.simulators import area as of_area
from hes_mosaik.simulators.outside import BIDS, PRICES, RECEIVED
from hes_mosaik.system.build import System

SENT = "sent"


@dataclass(eq=False)
class Part:
    entity: Any
    names: Mapping[str, str] = field(default_factory=dict)

    def name(self, attr: str) -> str:
        return self.names.get(attr, attr)

    def takes(self, attr: str) -> bool:
        return self.name(attr) in self.entity.model_mock.input_attrs

    def gives(self, attr: str) -> bool:
        return self.name(attr) in self.entity.model_mock.output_attrs


def is_feeding(area: Part, follows: str) -> bool:
    """Whether an area that the user gives makes what the product follows."""
    has_agc = area.gives(SIGNAL.attr) and (area.entity.extra_info or {}).get("has_agc", True)
    return follows == "frequency" or (follows == "signal" and bool(has_agc))


class Sources:
    def __init__(
        self, world: Any, system: System, own: Mapping[str, Part], create: Callable[..., Any] | None
    ) -> None:
        """With no `create`, the plant has its signal and its area inside."""
        self._world, self._own, scenario = world, own, system.scenario
        product, self.area, self.signal = scenario.product, own.get("area"), own.get("signal")
        is_fed = (
            is_feeding(own["area"], product.follows)
            if self.area
            else scenario.area.feeds(product.follows)
        )
        if is_fed and self.signal:
            raise InputError(
                "signal and the area would both make what the plant follows. Keep one."
            )
        if create and not self.area and scenario.area.preset:
            self.area = Part(create("area"))
        self.signal = self.area if is_fed else self.signal or (create and Part(create("signal")))
        #: The attribute that reaches the plant. Only the plant can turn a setpoint into a signal.
        self.attr, measured = SIGNAL.attr, product.measured.attr
        if self.signal and self.signal.gives(measured):
            is_raw = is_fed or product.asks_in != SIGNAL or not self.signal.gives(SIGNAL.attr)
            # A link carries one unit, whether or not there is an area.
            self.attr = measured if is_raw or "link" in own else self.attr
        self._traded = [k for k in (*BIDS, *PRICES) if "market" in own and own["market"].gives(k)]
        is_outside = "signal" in own or (self.signal and not create)
        self.expects = [self.attr] * bool(is_outside or (is_fed and self.signal) or "link" in own)
        self.expects += [*[RECEIVED] * ("link" in own), *self._traded]

    def _link(self, source: Part, output: str, entity: Any, attr: str) -> None:
        self._world.connect_one(source.entity, entity, source.name(output), attr)

    def connect(self, plant: Any, recorder: Any, measured: Any) -> None:
        """`plant` is the entity that bids, and `measured` the column that its product follows."""
        if self.signal:
            self._link(self.signal, self.attr, plant, self.attr)
            if self.attr != measured.attr and self.signal.gives(measured.attr):
                self._link(self.signal, measured.attr, recorder, measured.name)
        if (link := self._own.get("link")) and self.signal:
            self._link(self.signal, self.attr, link.entity, link.name(SENT))
            self._link(link, RECEIVED, plant, RECEIVED)
        for attr in self._traded:
            self._link(self._own["market"], attr, plant, attr)
        for column in (FREQUENCY, WITHOUT) if self.area else ():
            if self.area and self.area.gives(column.attr) and column.attr != self.attr:
                self._link(self.area, column.attr, recorder, column.name)

    def close_loop(self, plant: Any, outlets: Sequence[Any]) -> None:
        """The area gets these powers a step late. They add up to the change from the baseline."""
        if (area := self.area) is None:
            return
        links = [(entity, attr, side == "load", of_area.CHANGE) for entity, attr, side in outlets]
        links += [(plant, of_area.BID, False, of_area.BID)] * area.takes(of_area.BID)
        for entity, attr, is_negative, target in links:
            how = {"time_shifted": 1, "initial_data": 0.0} | (
                {"transform": neg} if is_negative else {}
            )
            self._world.connect_one(entity, area.entity, attr, area.name(target), **how)
