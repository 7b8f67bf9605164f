"""A stepper's table as a plant that answers the feeder's voltages."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from hes_mosaik.plant.state import State
from hes_mosaik.support.arrays import Floats, Phasors
from hes_mosaik.system.build import System


def injections_mva(system: System, columns: Callable[[str], Any]) -> list[Any]:
    """The power into each of the plant's buses, from a function that gives a column by its name."""
    per_mw = complex(1.0, system.scenario.plant.mvar_per_mw)
    return [
        columns(own[0]) + 1j * columns(own[1]) if len(own) > 1 else per_mw * columns(own[0])
        for own in system.plant.power_names
    ]


class Feedback:
    """See `Answering`."""

    def __init__(
        self,
        system: System,
        state: State,
        rows: dict[str, Floats],
        first: int,
        run: Callable[[int, int], int],
    ) -> None:
        """`rows` start at the step `first`, and `run` takes steps up to an interval's end."""
        self._system, self._state, self._rows, self._first, self._run = (
            system,
            state,
            rows,
            first,
            run,
        )
        plant, curve = system.plant, system.plant.parts.get("volt_var")
        self._voltages = [rows[name] for name in plant.voltage_names]
        self.mvar_per_mw = None if curve else system.scenario.plant.mvar_per_mw
        self.reach_mva: tuple[complex, complex] | None = None
        low_mw, high_mw = plant.reach_mw()
        most_mvar = curve.rated_mva * abs(curve.shares).max() + 1e-6 if curve else 1e9
        # A user's plain Python may have side effects, so none of its steps can be taken back.
        if system.loop.is_compiled and not plant.is_spread and low_mw < high_mw:
            self.reach_mva = complex(low_mw, -most_mvar), complex(high_mw, most_mvar)

    def inject(self, step: int, vm_pu: Sequence[float]) -> Sequence[complex]:
        k = step - self._first
        for row, value in zip(self._voltages, vm_pu, strict=True):
            row[k] = value
        self._run(step, step + 1)
        return injections_mva(self._system, lambda name: self._rows[name].item(k))

    def glide(self, first: int, stop: int, vm_pu: float, response: dict[str, Any]) -> Phasors:
        self._state.set("voltage", response | {"vm_pu": vm_pu})
        self._voltages[0][first - self._first : stop - self._first] = math.nan
        self._before, self._began = self._state.copy(), first
        columns = slice(first - self._first, self._run(first, stop) - self._first)
        power_mva: Phasors = injections_mva(self._system, lambda name: self._rows[name][columns])[0]
        return power_mva

    def take_back(self, stop: int) -> None:
        self._state.become(self._before)
        self._run(self._began, stop)
