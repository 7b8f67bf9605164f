"""`HesLoad`: the controllable load."""

from typing import Any, ClassVar

from hes_mosaik.assets.load import consumption_mw
from hes_mosaik.simulators.base import Inputs, Model, Outputs, Simulator
from hes_mosaik.simulators.cases import scenario_of


class Load(Model):
    """Follows its setpoint between zero and its rating."""

    section = "load"
    inputs: ClassVar = {"P_set[MW]": "The consumption asked for."}
    outputs: ClassVar = {"P[MW]": "The consumption, 0 or more.", "P_set[MW]": "As it was received."}

    def __init__(self, simulator: Simulator, **params: Any) -> None:
        self._rated_mw = scenario_of("load", **params).load.power_mw

    def step(self, inputs: Inputs) -> Outputs:
        setpoint_mw = inputs.one("P_set[MW]")
        return {"P[MW]": consumption_mw(self._rated_mw, setpoint_mw), "P_set[MW]": setpoint_mw}


class HesLoad(Simulator):
    models = (Load,)
