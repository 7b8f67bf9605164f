"""The fast engine for a plant that heeds its voltage: plant and grid take turns, step by step."""

from hes_mosaik.control.dispatch import INJECTION
from hes_mosaik.control.voltage import REACTIVE, VOLTAGE
from hes_mosaik.grid.connection import GridRun
from hes_mosaik.plant.loop import Loop, States
from hes_mosaik.support.arrays import Floats, Rows
from hes_mosaik.system.build import Case


class ClosedLoop:
    def __init__(self, case: Case, loop: Loop) -> None:
        assert case.connection is not None
        self._clock, self._loop, self._grid = case.clock, loop, GridRun(case.connection)
        self._mvar_per_mw = case.connection.mvar_per_mw

    def run(self, state: States, inputs: tuple[Floats, ...], outputs: Floats, first: int) -> Rows:
        """Fill in `outputs` for the steps from `first`. Returns the grid's columns."""
        loop, when = self._loop, self._clock.from_step(first).format_time
        voltages_pu, own = (
            inputs[loop.inputs.index(VOLTAGE.name)],
            dict(zip(loop.outputs, outputs, strict=True)),
        )
        power_mw, reactive_mvar = own[INJECTION.name], own.get(REACTIVE.name)

        def inject(step: int, vm_pu: float) -> complex:
            k = step - first
            voltages_pu[k] = vm_pu
            loop.run(state, inputs, outputs, range(k, k + 1), when)
            if reactive_mvar is None:
                return complex(1.0, self._mvar_per_mw) * float(power_mw[k])
            return complex(power_mw[k], reactive_mvar[k])

        return self._grid.closed(range(first, first + len(power_mw)), inject)
