"""`HesController`: bids, and shares the target among the assets."""

from typing import Any, ClassVar

from hes_mosaik.assembly import controller
from hes_mosaik.simulators.base import Inputs, Model, Outputs, Simulator
from hes_mosaik.simulators.cases import case_of
from hes_mosaik.simulators.pv import AVAILABLE
from hes_mosaik.simulators.signal import SIGNAL

#: In the order of `plant.Decision`.
DECISION = {
    "P_baseline[MW]": "The plant's injection at a signal of 0.",
    "P_flex_up[MW]": "How far above the baseline the plant can go, 0 or more.",
    "P_flex_down[MW]": "How far below the baseline the plant can go, 0 or more.",
    "P_target[MW]": "The injection that the signal asks for.",
    "P_pv_set[MW]": "The inverter's setpoint, as injection.",
    "P_load_set[MW]": "The load's setpoint, as consumption.",
    "P_battery_set[MW]": "The battery's setpoint, as injection.",
}
RECORD = {"record": "A dict of this step's columns, for a `Recorder`."}
_STANDBY_MW = 0.05  # some PV models draw a little at night


class Controller(Model):
    """Takes the plant's ratings and the `market` section from `scenario`."""

    section = "control"
    inputs: ClassVar = {
        **SIGNAL,
        **AVAILABLE,
        "SoC": "The state of charge at the start of the step. Connect it time-shifted.",
    }
    outputs: ClassVar = DECISION | RECORD

    def __init__(self, simulator: Simulator, **params: Any) -> None:
        case = case_of(simulator, "control", **params)
        self._controller = controller.Controller(case)
        case.announce()

    def step(self, inputs: Inputs) -> Outputs:
        signal, available_mw = inputs.one("signal"), inputs.one("P_available[MW]")
        soc = inputs.one("SoC")
        if abs(signal) > 1.001:
            raise inputs.fault("signal", f"is {signal:g}. Scale it into [-1, 1].")
        if available_mw < -_STANDBY_MW:
            raise inputs.fault("P_available[MW]", f"is {available_mw:g}. Send it as injection.")
        if not -1e-9 <= soc <= 1.0 + 1e-9:
            raise inputs.fault("SoC", f"is {soc:g}. Send it as a fraction from 0 to 1.")
        decision, record = self._controller.decide(inputs.step, soc, signal, max(available_mw, 0.0))
        return dict(zip(DECISION, decision, strict=True), record=record)


class HesController(Simulator):
    models = (Controller,)
