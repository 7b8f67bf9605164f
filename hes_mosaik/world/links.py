"""A plant's entities in a world, ours or the user's, and the links between them."""

from collections.abc import Callable, Mapping
from itertools import product
from typing import Any

from hes_mosaik.assets.base import AVAILABLE
from hes_mosaik.assets.pv.sun import read_sun
from hes_mosaik.control.dispatch import DECISION, SIGNAL
from hes_mosaik.errors import InputError
from hes_mosaik.plant.columns import POWER
from hes_mosaik.plant.unit import Unit
from hes_mosaik.simulators.asset import SETPOINT
from hes_mosaik.simulators.ports import port
from hes_mosaik.simulators.pv import IRRADIANCE, MEASURED
from hes_mosaik.system.build import System
from hes_mosaik.world.sources import Part, Sources


class Links:
    def __init__(
        self, world: Any, system: System, own: Mapping[str, Part], create: Callable[..., Any]
    ) -> None:
        self._world, self._system, self._own, self._create = world, system, own, create
        self.sources = sources = Sources(world, system, own, create)
        assert sources.signal is not None
        bidder = Part(create("controller", expects=sources.expects))
        self.parts = {"signal": sources.signal, "bidder": bidder}
        self.parts["controller"], self._controllers = own.get("controller", bidder), ["bidder"]
        if "controller" in own:
            self._controllers.append("controller")
            is_plain = sources.attr == SIGNAL.attr and "messages" not in system.plant.features
            self._link(
                "signal" if is_plain else "bidder",
                SIGNAL.attr,
                "controller",
                SIGNAL.attr,
                if_taken=True,
            )
            for column in DECISION:
                self._link("bidder", column.attr, "controller", column.attr, if_taken=True)

    def add_asset(self, unit: Unit) -> Part:
        """Returns the part that takes its setpoint."""
        spec, named = unit.spec, {"name": unit.name} if unit.spec.is_named else {}
        for entity in unit.asset.entities:
            is_shared = entity == "weather" and spec.shares_weather
            given = self._own.get("weather" if is_shared else spec.part_name(entity))
            self.parts[spec.part_name(entity)] = given or Part(self._create(entity, **named))
        *feeders, own = map(spec.part_name, unit.asset.entities)
        if len(feeders) > 1:
            is_ours = self.parts[feeders[0]] not in self._own.values()
            is_measured = is_ours and read_sun(self._system.reader, spec).samples.unit == "MW"
            sun = MEASURED if is_measured else IRRADIANCE
            self._link(feeders[0], sun, feeders[1], sun, if_taken=True)  # it may have its own
        for source in feeders[-1:]:
            self._link(source, AVAILABLE.attr, own, AVAILABLE.attr)
            for target in self._controllers:
                self._link(source, AVAILABLE.attr, target, port(spec, AVAILABLE), if_taken=True)
        if self.parts["controller"].gives(setpoint := port(spec, SETPOINT)):
            self._link("controller", setpoint, own, SETPOINT.attr)
        elif feeders:  # a controller that does not know of a generator lets it run free
            self._link(feeders[-1], AVAILABLE.attr, own, SETPOINT.attr)
        else:
            self._link("bidder", setpoint, own, SETPOINT.attr)
        if unit.traits:
            self._link(
                own, POWER.attr, "bidder", port(spec, POWER), time_shifted=1, initial_data=0.0
            )
        for column, target in product(spec.type.columns, self._controllers):
            initial = float(getattr(unit.asset, column.name))
            self._look_back(own, column.attr or column.name, target, port(spec, column), initial)
        return self.parts[own]

    def record(self, recorder: Any, units: list[Unit]) -> None:
        self.parts["recorder"] = Part(recorder)
        self._link("bidder", "record", "recorder", "record")
        if "weather" in self._own:
            self.parts["weather"] = self._own["weather"]
            self._link("weather", IRRADIANCE, "recorder", "irradiance_w_m2")
        for unit in units:
            own = unit.spec.part_name(unit.asset.entities[-1])
            for column, place in unit.outputs().items():
                if self.parts[own].gives(attr := column.attr or column.name):
                    self._link(own, attr, "recorder", place.name)
                else:
                    self._system.notes.warn(
                        f"Your {own} gives no {attr}, so {place.name} is not known."
                    )

    def _look_back(self, source: str, output: str, target: str, attr: str, initial: float) -> None:
        """A state goes to a controller a step late, since it depends on this step's setpoint."""
        receiver = self.parts[target]
        if not receiver.takes(attr):
            return
        # mosaik's cache cannot keep a value for a longer shift than one unit of its time.
        is_woken = receiver.entity.triggered_by(receiver.name(attr))
        if is_woken and self._world.time_resolution < self._system.clock.step_seconds:
            self._system.notes.warn(
                f"{attr} triggers {receiver.entity.full_id}, which so steps between the plant's "
                f"steps too. Make it time-based, or hybrid with {attr} as no trigger."
            )
        self._link(source, output, target, attr, time_shifted=1, initial_data=initial)

    def _link(
        self, source: str, output: str, target: str, input: str, if_taken: bool = False, **how: Any
    ) -> None:
        sender, receiver = self.parts[source], self.parts[target]
        if receiver.takes(input):
            self._world.connect_one(
                sender.entity, receiver.entity, sender.name(output), receiver.name(input), **how
            )
        elif not if_taken:
            raise InputError(
                f"{target} = {receiver.entity.full_id} does not take {input}. If it has another "
                f'name for that, pass {target}=(entity, {{"{input}": "that name"}}).'
            )
