"""`HesMeter`: mean power for a neighbour with a longer step, which would else see one sample."""

from typing import ClassVar

from hes_mosaik.errors import InputError
from hes_mosaik.settings.durations import from_ms, to_ms
from hes_mosaik.simulators.base import BUS_INPUTS, Inputs, Model, Outputs, Simulator


class Meter(Model):
    """Takes power as a bus does. Periods count from mosaik time 0."""

    params: ClassVar = {"period": 'The neighbour\'s step, such as "15min", which is the default.'}
    inputs: ClassVar = BUS_INPUTS
    outputs: ClassVar = {
        "P[MW]": "Mean injection over the last whole period; 0 during the first.",
        "Q[MVar]": "Mean reactive injection over that period.",
        "P_now[MW]": "The net injection in this step.",
        "Q_now[MVar]": "The net reactive injection in this step.",
        "E[MWh]": "Net energy injected from the start until now.",
    }

    def __init__(self, simulator: Simulator, period: str = "15min") -> None:
        try:
            self._steps, rest_ms = divmod(to_ms(period), simulator.step_ms)
        except ValueError as error:
            raise InputError(f"the meter's period = {period!r} {error}.") from None
        if rest_ms or not self._steps:
            raise InputError(
                f'the meter\'s period = "{period}" must be a whole number of its steps of '
                f"{from_ms(simulator.step_ms)}."
            )
        self._hours = simulator.step_hours
        self._sum_mva = self._mean_mva = 0j
        self._energy_mwh = 0.0

    def step(self, inputs: Inputs) -> Outputs:
        if not inputs.data and (inputs.step + 1 >= self._steps or inputs.is_last):
            raise inputs.fault("P_gen[MW]", "is missing, as are the others. Connect a power.")
        if inputs.step % self._steps == 0:
            self._mean_mva, self._sum_mva = self._sum_mva / self._steps, 0j
        mean_mva, energy_mwh, power_mva = self._mean_mva, self._energy_mwh, inputs.injection_mva()
        self._sum_mva += power_mva
        self._energy_mwh += power_mva.real * self._hours
        now = {"P_now[MW]": power_mva.real, "Q_now[MVar]": power_mva.imag}
        return now | {"P[MW]": mean_mva.real, "Q[MVar]": mean_mva.imag, "E[MWh]": energy_mwh}


class HesMeter(Simulator):
    models = (Meter,)
