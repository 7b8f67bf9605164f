"""`HesBattery`: the battery."""

from typing import Any, ClassVar

from hes_mosaik.assembly import parameters
from hes_mosaik.assets import battery
from hes_mosaik.simulators.base import Inputs, Model, Outputs, Simulator
from hes_mosaik.simulators.cases import scenario_of

SOC = {"SoC": "The state of charge, from 0 to 1, at the end of the step."}


class Battery(Model):
    """Follows its setpoint as far as its rating and its SoC limits allow."""

    section = "battery"
    inputs: ClassVar = {"P_set[MW]": "The injection asked for. Negative charges."}
    outputs: ClassVar = {
        "P[MW]": "The injection delivered. Negative charges.",
        "P_set[MW]": "As it was received.",
        **SOC,
    }

    def __init__(self, simulator: Simulator, **params: Any) -> None:
        scenario = scenario_of("battery", **params)
        self._battery, self._hours = parameters.battery(scenario), simulator.step_hours
        self._soc = scenario.battery.soc_initial

    def step(self, inputs: Inputs) -> Outputs:
        setpoint_mw = inputs.one("P_set[MW]")
        power_mw, self._soc = battery.step(self._battery, self._soc, setpoint_mw, self._hours)
        return {"P[MW]": power_mw, "P_set[MW]": setpoint_mw, "SoC": self._soc}


class HesBattery(Simulator):
    models = (Battery,)
