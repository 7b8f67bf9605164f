"""`HesPlant`: the whole plant in one simulator, for fleets."""

from typing import Any, ClassVar

from hes_mosaik.assembly.controller import Controller
from hes_mosaik.assembly.parameters import mvar_per_mw
from hes_mosaik.assets import pv
from hes_mosaik.plant.step import deliver
from hes_mosaik.simulators.base import Inputs, Model, Outputs, Simulator
from hes_mosaik.simulators.battery import SOC
from hes_mosaik.simulators.cases import Feed, case_of
from hes_mosaik.simulators.controller import DECISION, RECORD


class Plant(Model):
    """Signal, weather, controller and assets, all from `scenario`."""

    section = "plant"
    outputs: ClassVar = {
        "P[MW]": "The plant's injection.",
        "Q[MVar]": "Its reactive injection.",
        "P_pv[MW]": "The PV's injection.",
        "P_load[MW]": "The load's consumption.",
        "P_battery[MW]": "The battery's injection.",
        "P_target[MW]": DECISION["P_target[MW]"],
        **SOC,
        **RECORD,
    }

    def __init__(self, simulator: Simulator, **params: Any) -> None:
        case = case_of(simulator, "plant", **params)
        self._plant, self._array, self._controller = case.plant, case.array, Controller(case)
        self._signal = Feed(case.signal, case.clock.steps)
        self._weather = Feed(case.weather, case.clock.steps)
        self._is_measured_power = case.is_measured_power
        self._mvar_per_mw = mvar_per_mw(case.scenario)
        self._soc = case.scenario.battery.soc_initial
        case.announce()

    def step(self, inputs: Inputs) -> Outputs:
        step = inputs.step
        sun = self._weather.at(step)
        if self._is_measured_power:
            available_mw = pv.inverter_mw(self._array.rated_mw, sun)
        else:
            available_mw = pv.available_mw(self._array, sun)
        decision, record = self._controller.decide(
            step, self._soc, self._signal.at(step), available_mw
        )
        pv_mw, load_mw, battery_mw, self._soc, hes_mw = deliver(
            self._plant, self._soc, available_mw, decision
        )
        record.update(pv_mw=pv_mw, load_mw=load_mw, battery_mw=battery_mw, soc=self._soc)
        if not self._is_measured_power:
            record["irradiance_w_m2"] = sun
        return {
            "P[MW]": hes_mw,
            "Q[MVar]": hes_mw * self._mvar_per_mw,
            "P_pv[MW]": pv_mw,
            "P_load[MW]": load_mw,
            "P_battery[MW]": battery_mw,
            "P_target[MW]": decision.target_mw,
            "SoC": self._soc,
            "record": record,
        }


class HesPlant(Simulator):
    models = (Plant,)
