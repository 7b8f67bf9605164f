"""`HesPlant`: the whole plant in one simulator, for fleets."""

from typing import Any, ClassVar

from hes_mosaik.assets import ASSETS, asset_class
from hes_mosaik.control.dispatch import INJECTION, TARGET
from hes_mosaik.control.voltage import REACTIVE, VOLTAGE
from hes_mosaik.inputs.series.feed import Feed
from hes_mosaik.simulators.assets import every_column
from hes_mosaik.simulators.base import Inputs, Model, Outputs, Simulator, attrs_of
from hes_mosaik.simulators.controller import RECORD
from hes_mosaik.simulators.parameters import case_of
from hes_mosaik.simulators.voltvar import voltage_pu
from hes_mosaik.stepper import Controller
from hes_mosaik.support.columns import Column


def _attr(asset: str, column: Column) -> str:
    return column.attr.replace("P[", f"P_{asset}[")


class Plant(Model):
    """Signal, weather, controller and assets, all from `scenario`."""

    section = "plant"
    inputs: ClassVar = attrs_of([VOLTAGE])
    outputs: ClassVar = {
        **attrs_of([INJECTION, REACTIVE]),
        **{
            _attr(k, column): column.meaning
            for k in ASSETS
            for column in every_column(asset_class(k))
        },
        **attrs_of([TARGET]),
        **RECORD,
    }

    def __init__(self, simulator: Simulator, **params: Any) -> None:
        case = case_of(simulator, "plant", **params)
        self._controller, steps = Controller(case), case.clock.steps
        plant = self._controller.plant
        self._respond, self._row = plant.bound(plant.response), plant.dispatch
        self._feeds = [Feed(case.source(name), steps) for name in self._controller.told]
        self._irradiance = None if case.is_measured_power else Feed(case.weather, steps)
        self._columns = [
            (plant.parts[part], column.field, column.name, _attr(name, column))
            for name, unit in plant.units.items()
            for part, column in unit.outputs
        ]
        self._mvar_per_mw = case.scenario.plant.mvar_per_mw
        self._volt_var, self._is_heeding = plant.parts.get("volt_var"), plant.takes(VOLTAGE)
        case.announce()

    def step(self, inputs: Inputs) -> Outputs:
        step, dispatch = inputs.step, self._row
        if self._is_heeding:
            self._controller.plant.write({VOLTAGE.name: voltage_pu(inputs)})
        record = self._controller.decide(step, [feed.at(step) for feed in self._feeds])
        self._respond()
        outputs: Outputs = {
            INJECTION.attr: dispatch.hes_mw,
            REACTIVE.attr: dispatch.hes_mw * self._mvar_per_mw,
            TARGET.attr: dispatch.target_mw,
            "record": record,
        }
        for asset, field, name, attr in self._columns:
            record[name] = outputs[attr] = getattr(asset, field)
        if self._volt_var:
            record[REACTIVE.name] = outputs[REACTIVE.attr] = self._volt_var.reactive_mvar
        if self._irradiance:
            record["irradiance_w_m2"] = self._irradiance.at(step)
        return outputs


class HesPlant(Simulator):
    models = (Plant,)
