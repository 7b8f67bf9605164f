"""`HesVoltVar`: the plant's reactive power, by its voltage."""

from typing import Any, ClassVar

from hes_mosaik.control.voltage import REACTIVE, VOLTAGE
from hes_mosaik.errors import InputError
from hes_mosaik.plant.build import build_plant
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
        plant = build_plant(scenario_of("plant", **params), simulator.step_hours)
        if "volt_var" not in plant.features:
            raise InputError('a VoltVar needs a curve, such as volt_var="ieee1547-b".')
        self._curve, self._dispatch = plant.parts["volt_var"], plant.parts["dispatch"]

    def step(self, inputs: Inputs) -> Outputs:
        self._dispatch.vm_pu = voltage_pu(inputs)
        self._dispatch.hes_mw = inputs.total(_POWERS[0]) - inputs.total(_POWERS[1])
        self._curve.follow(self._dispatch)
        return {REACTIVE.attr: self._curve.hes_mvar}


class HesVoltVar(Simulator):
    models = (VoltVar,)
