"""`HesController`: bids, and shares the target among the assets."""

from typing import Any, ClassVar

from hes_mosaik import stepper as controller
from hes_mosaik.assets import ASSETS, asset_class, wind
from hes_mosaik.assets.pv import AVAILABLE
from hes_mosaik.control.dispatch import DECISION, SIGNAL, TARGET
from hes_mosaik.control.voltage import VOLTAGE
from hes_mosaik.simulators.assets import direction
from hes_mosaik.simulators.base import Inputs, Model, Outputs, Simulator, attrs_of
from hes_mosaik.simulators.parameters import case_of
from hes_mosaik.simulators.voltvar import voltage_pu

RECORD = {"record": "A dict of this step's columns, for a `Recorder`."}
SETPOINTS = {asset: f"P_{asset}_set[MW]" for asset in ASSETS}
DELIVERED = {asset: f"P_{asset}[MW]" for asset in ASSETS}
WIND_AVAILABLE = "P_wind_available[MW]"
_STANDBY_MW = 0.05  # some PV models draw a little at night


class Controller(Model):
    """Takes the plant's ratings and the `market` section from `scenario`."""

    section = "control"
    inputs: ClassVar = (
        attrs_of([SIGNAL, AVAILABLE, VOLTAGE])
        | {
            column.attr: f"The {asset}'s, from the end of the step before. Connect it time-shifted."
            for asset in ASSETS
            for column in asset_class(asset).columns
            if column.is_state
        }
        | {WIND_AVAILABLE: wind.AVAILABLE.meaning}
        | {
            attr: f"What `{asset}` gave, time-shifted. Needed if it is slow, ages or has a plan."
            for asset, attr in DELIVERED.items()
        }
    )
    outputs: ClassVar = {
        **attrs_of(DECISION),
        TARGET.attr: "The injection that the signal asks for, within the plant's limits.",
        **{
            attr: f"The setpoint of `{asset}`, as {direction(asset_class(asset))}."
            for asset, attr in SETPOINTS.items()
        },
        **RECORD,
    }

    def __init__(self, simulator: Simulator, **params: Any) -> None:
        case = case_of(simulator, "control", **params)
        self._controller = controller.Controller(case)
        case.announce()

    def step(self, inputs: Inputs) -> Outputs:
        plant, signal, available_mw = self._controller.plant, inputs.one(SIGNAL.attr), 0.0
        # An asset that the plant lacks need not be connected.
        if plant.assets["pv"].rated_mw or AVAILABLE.attr in inputs.data:
            available_mw = inputs.one(AVAILABLE.attr)
        if plant.traits and inputs.step:
            known = (name for name in plant.assets if DELIVERED[name] in inputs.data)
            self._controller.follow({name: inputs.one(DELIVERED[name]) for name in known})
        for name, column in plant.states:
            if plant.assets[name].rated_mw or column.attr in inputs.data:
                setattr(plant.assets[name], column.field, inputs.one(column.attr))
        if abs(signal) > 1.001:
            raise inputs.fault(SIGNAL.attr, f"is {signal:g}. Scale it into [-1, 1].")
        if available_mw < -_STANDBY_MW:
            raise inputs.fault(AVAILABLE.attr, f"is {available_mw:g}. Send it as injection.")
        if not -1e-9 <= (soc := plant.parts["battery"].soc) <= 1.0 + 1e-9:
            raise inputs.fault("SoC", f"is {soc:g}. Send it as a fraction from 0 to 1.")
        if "volt_watt" in plant.features:
            plant.write({VOLTAGE.name: voltage_pu(inputs)})
        told = [signal, max(available_mw, 0.0)]
        if "wind" in plant.assets:
            told.append(max(inputs.one(WIND_AVAILABLE), 0.0))
        record = self._controller.decide(inputs.step, told)
        outputs: Outputs = {column.attr: record[column.name] for column in DECISION}
        outputs[TARGET.attr] = plant.dispatch.aim_mw
        for name, asset in plant.assets.items():
            outputs[SETPOINTS[name]] = asset.setpoint_mw
        outputs["record"] = record
        return outputs


class HesController(Simulator):
    models = (Controller,)
