"""`HesVoltVar`: the plant's reactive power, by its voltage."""

from typing import Any, ClassVar

from hes_mosaik.control.sites import Site
from hes_mosaik.control.voltage import REACTIVE, VOLTAGE, follow_at_site
from hes_mosaik.errors import InputError
from hes_mosaik.plant.build import build_plant
from hes_mosaik.simulators.base import BUS_INPUTS, Inputs, Model, Outputs, Simulator, attrs_of
from hes_mosaik.simulators.parameters import scenario_of

_POWERS = ("P_gen[MW]", "P_load[MW]")


def voltage_pu(inputs: Inputs, attr: str = VOLTAGE.attr) -> float:
    """Of several buses, the highest."""
    if attr not in inputs.data:
        raise inputs.fault(
            attr,
            "is missing, and plant.volt_var and plant.volt_watt need it. Call connect_to with a "
            "bus that gives it.",
        )
    return max(inputs.number(attr, sender, value) for sender, value in inputs.data[attr].items())


class VoltVar(Model):
    """Takes the plant's active power as a bus does. Connect the voltage time-shifted."""

    section = "plant"
    params: ClassVar = {
        "site": "In a plant whose assets have buses of their own: which one, from 0."
    }
    inputs: ClassVar = {attr: BUS_INPUTS[attr] for attr in _POWERS} | attrs_of([VOLTAGE])
    outputs: ClassVar = attrs_of([REACTIVE])

    def __init__(self, simulator: Simulator, site: int | None = None, **params: Any) -> None:
        plant = build_plant(scenario_of("plant", **params), simulator.step_hours)
        if "volt_var" not in plant.features:
            raise InputError('a VoltVar needs a curve, such as volt_var="ieee1547-b".')
        self._curve, self._site = plant.parts["volt_var"], Site(plant.parts["volt_var"].rated_mva)
        if site is not None and plant.is_spread:
            self._site = plant.parts[plant.sites[site].part]

    def step(self, inputs: Inputs) -> Outputs:
        self._site.vm_pu = voltage_pu(inputs)
        self._site.hes_mw = inputs.total(_POWERS[0]) - inputs.total(_POWERS[1])
        follow_at_site(self._curve, self._site)
        return {REACTIVE.attr: self._site.hes_mvar}


class HesVoltVar(Simulator):
    models = (VoltVar,)
