"""`HesVoltVar`: the plant's reactive power, by its voltage."""

from typing import Any, ClassVar

from hes_mosaik.control.policies.base import Policy
from hes_mosaik.control.voltage import REACTIVE, VOLTAGE
from hes_mosaik.errors import InputError
from hes_mosaik.plant.build import plant_of
from hes_mosaik.simulators.base import BUS_INPUTS, Inputs, Model, Outputs, Simulator, attrs_of
from hes_mosaik.simulators.parameters import scenario_of

_POWERS = ("P_gen[MW]", "P_load[MW]")


def voltage_pu(inputs: Inputs) -> float:
    if VOLTAGE.attr not in inputs.data:
        raise inputs.fault(
            VOLTAGE.attr,
            "is missing, and plant.volt_var and plant.volt_watt need it. Call connect_to with a "
            "bus that gives it.",
        )
    return inputs.one(VOLTAGE.attr)


class VoltVar(Model):
    """Takes the plant's active power as a bus does. Connect the voltage time-shifted."""

    section = "plant"
    inputs: ClassVar = {attr: BUS_INPUTS[attr] for attr in _POWERS} | attrs_of([VOLTAGE])
    outputs: ClassVar = attrs_of([REACTIVE])

    def __init__(self, simulator: Simulator, **params: Any) -> None:
        hours = simulator.step_hours
        plant = plant_of(scenario_of("plant", **params), Policy(None, hours), hours)
        if "volt_var" not in plant.features:
            raise InputError('a VoltVar needs a curve, such as volt_var="ieee1547-b".')
        self._curve, self._row = plant.parts["volt_var"], plant.dispatch

    def step(self, inputs: Inputs) -> Outputs:
        self._curve.vm_pu = voltage_pu(inputs)
        self._row.hes_mw = inputs.total(_POWERS[0]) - inputs.total(_POWERS[1])
        self._curve.follow(self._row)
        return {REACTIVE.attr: self._curve.reactive_mvar}


class HesVoltVar(Simulator):
    models = (VoltVar,)
