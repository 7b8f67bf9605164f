"""A plant's entities in a world, ours or the user's, and the links between them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from hes_mosaik.assets.pv import AVAILABLE
from hes_mosaik.control.dispatch import DECISION, FREQUENCY, SIGNAL
from hes_mosaik.errors import InputError
from hes_mosaik.simulators.assets import SETPOINT
from hes_mosaik.simulators.controller import DELIVERED, SETPOINTS, WIND_AVAILABLE
from hes_mosaik.simulators.pv import IRRADIANCE, MEASURED
from hes_mosaik.system.build import Case


@dataclass
class Part:
    entity: Any
    names: Mapping[str, str] = field(default_factory=dict)

    def name(self, attr: str) -> str:
        return self.names.get(attr, attr)

    def takes(self, attr: str) -> bool:
        return self.name(attr) in self.entity.model_mock.input_attrs

    def gives(self, attr: str) -> bool:
        return self.name(attr) in self.entity.model_mock.output_attrs


def parts_of(asset: str) -> tuple[str, ...]:
    """The entities that make up an asset. The last one takes its setpoint."""
    return {"pv": ("weather", "pv", "inverter"), "wind": ("wind", "converter")}.get(asset, (asset,))


class Links:
    def __init__(
        self, world: Any, case: Case, own: Mapping[str, Part], create: Callable[[str], Any]
    ) -> None:
        self._world, self._case, self._own, self._create = world, case, own, create
        self.parts: dict[str, Part] = {}
        self._add("signal")
        self._add("controller")
        self.parts["bidder"] = self.parts["controller"]
        self._controllers = ["bidder"]
        if "controller" in own:
            self.parts["bidder"] = Part(create("controller"))
            self._controllers.append("controller")
            for column in DECISION:
                self._link("bidder", column.attr, "controller", column.attr, if_taken=True)
        for target in self._controllers:
            self._link("signal", SIGNAL.attr, target, SIGNAL.attr, if_taken=True)

    def _add(self, name: str) -> None:
        self.parts[name] = self._own.get(name) or Part(self._create(name))

    def add_asset(self, asset: str) -> None:
        for name in parts_of(asset):
            self._add(name)
        own, setpoint = parts_of(asset)[-1], SETPOINTS[asset]
        if asset == "pv":
            is_measured = "weather" not in self._own and self._case.is_measured_power
            sun = MEASURED if is_measured else IRRADIANCE
            self._link("weather", sun, "pv", sun, if_taken=True)  # it may have its own weather
            for target in (*self._controllers, own):
                self._link("pv", AVAILABLE.attr, target, AVAILABLE.attr, if_taken=target != own)
        if asset == "wind":
            self._link("wind", AVAILABLE.attr, own, AVAILABLE.attr)
            for target in self._controllers:
                self._link("wind", AVAILABLE.attr, target, WIND_AVAILABLE, if_taken=True)
        if self.parts["controller"].gives(setpoint):
            self._link("controller", setpoint, own, SETPOINT)
        elif asset == "wind":  # a controller that does not know of it lets it run free
            self._link("wind", AVAILABLE.attr, own, SETPOINT)
        else:
            self._link("bidder", setpoint, own, SETPOINT)
        if self._case.plant.units[asset].traits:
            self._link(own, "P[MW]", "bidder", DELIVERED[asset], time_shifted=1, initial_data=0.0)
        model = self._case.plant.assets[asset]
        for column in model.columns:
            for target in self._controllers if column.is_state else ():
                self._look_back(own, column.attr, target, getattr(model, column.field))

    def record(self, recorder: Any, assets: list[str]) -> None:
        self.parts["recorder"] = Part(recorder)
        self._link("bidder", "record", "recorder", "record")
        if self._case.scenario.service.follows_frequency and self.parts["signal"].gives(
            FREQUENCY.attr
        ):
            self._link("signal", FREQUENCY.attr, "recorder", FREQUENCY.name)
        if "weather" in self._own:
            self._link("weather", IRRADIANCE, "recorder", "irradiance_w_m2")
        for asset in assets:
            for _, column in self._case.plant.units[asset].outputs:
                if self.parts[own := parts_of(asset)[-1]].gives(column.attr):
                    self._link(own, column.attr, "recorder", column.name)
                else:
                    self._case.notes.warn(
                        f"Your {own} gives no {column.attr}, so {column.name} is not known."
                    )

    def _look_back(self, source: str, attr: str, target: str, initial: float) -> None:
        """A state goes to a controller a step late, since it depends on this step's setpoint."""
        receiver = self.parts[target]
        if not receiver.takes(attr):
            return
        # mosaik's cache cannot keep a value for a longer shift than one unit of its time.
        is_woken = receiver.entity.triggered_by(receiver.name(attr))
        if is_woken and self._world.time_resolution < self._case.clock.step_seconds:
            self._case.notes.warn(
                f"{attr} triggers {receiver.entity.full_id}, which so steps between the plant's "
                f"steps too. Make it time-based, or hybrid with {attr} as no trigger."
            )
        self._link(source, attr, target, attr, time_shifted=1, initial_data=initial)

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
