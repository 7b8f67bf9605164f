"""`HesInverter`: the PV inverter, apart from the array so that curtailing makes no cycle."""

from typing import ClassVar

from hes_mosaik.assets.pv import inverter_mw
from hes_mosaik.simulators.base import Inputs, Model, Outputs, Simulator
from hes_mosaik.simulators.pv import AVAILABLE


class Inverter(Model):
    """Follows its setpoint as far as the sun allows."""

    inputs: ClassVar = AVAILABLE | {"P_set[MW]": "The injection asked for."}
    outputs: ClassVar = {"P[MW]": "The injection delivered.", "P_set[MW]": "As it was received."}

    def __init__(self, simulator: Simulator) -> None:
        pass

    def step(self, inputs: Inputs) -> Outputs:
        setpoint_mw = inputs.one("P_set[MW]")
        power_mw = inverter_mw(inputs.one("P_available[MW]"), setpoint_mw)
        return {"P[MW]": power_mw, "P_set[MW]": setpoint_mw}


class HesInverter(Simulator):
    models = (Inverter,)
