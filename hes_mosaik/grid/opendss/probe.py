"""Power flows of an OpenDSS feeder for hosting capacity. Its own controls set the taps.

Each regulator gets very fine steps, and a very narrow band at one edge of its own. It then stands
where the edge is, whatever it measures and compensates.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hes_mosaik.grid.hosting.probes import HIGH, Batch, Group, Readings
from hes_mosaik.grid.opendss.circuit import OFF, RANGE_PU, STATIC, Circuit
from hes_mosaik.grid.stepping import by_bus
from hes_mosaik.support.arrays import Ints, Phasors

_FINER, _ALL_STEPS = 8000, 99
_BAND = 4e-6  # of the voltage that a regulator holds


class DssProbe:
    """A batch's gains are the regulators' positions, and then the capacitors' steps."""

    is_quick = True

    def __init__(self, model: Any) -> None:
        """`model` is its `DssModel`."""
        self._model, self._nodes = model, model.nodes
        self._circuit: Circuit = model.new_circuit()
        self.groups: list[Group] = []
        api, self._edge = self._circuit.api, -1
        self._bands = {
            r.Name: (r.ForwardVreg, r.ForwardBand, r.ReverseVreg, r.ReverseBand)
            for r in api.RegControls
        }
        self._numbers = [regulator.idx for regulator in api.RegControls]
        for name, winding in {(r.Transformer, r.TapWinding) for r in api.RegControls}:
            api.Transformers.Name, api.Transformers.Wdg = name, winding
            api.Transformers.NumTaps *= _FINER
        self._start = self._positions = self._state()
        # As OpenDSS does, it takes the currents in the phases of each element's first terminal.
        elements = api.PDElements
        sizes = elements.AllNumConductors * elements.AllNumTerminals
        firsts, phases = np.cumsum(sizes) - sizes, elements.AllNumPhases
        gauges, owners, amperes = list[int](), [], []
        for place, k in enumerate(self._nodes.rated):
            api.SetActiveElement(self._nodes.branches[place])
            gauges += range(firsts[k], firsts[k] + phases[k])
            owners += [place] * phases[k]
            amperes += [api.ActiveCktElement.NormalAmps or np.inf] * phases[k]
        self._gauges, self.owners = np.array(gauges, np.int64), np.array(owners, np.int64)
        self._percent_per_a = 100 / np.array(amperes, float)

    def _state(self) -> tuple[float, ...]:
        return *self._circuit.positions(), *self._circuit.capacitor_steps()

    def _set(self, wanted: Sequence[float]) -> None:
        circuit, regulators = self._circuit, self._circuit.api.RegControls
        for control, now, then in zip(
            [*self._numbers, *circuit.switched], self._positions, wanted, strict=True
        ):
            if now != then and isinstance(control, str):
                circuit.switch(control, then)
            elif now != then:
                regulators.idx, regulators.TapNumber = control, int(then)

    def batch(self, rows: Ints) -> Batch:
        unused = np.zeros((len(rows), 0), complex)
        return Batch(rows, np.tile(np.array(self._start), (len(rows), 1)), unused, unused)

    def _aim(self, edge: int) -> None:
        side = 0.5 if edge == HIGH else -0.5
        for name, (vreg, band, back, back_band) in (
            self._bands.items() if edge != self._edge else ()
        ):
            self._circuit.command(
                f"edit regcontrol.{name} vreg={vreg + side * band} band={_BAND * vreg} revvreg="
                f"{back + side * back_band} revband={_BAND * back} maxtapchange={32 * _FINER}"
            )
        self._edge = edge

    def solve(
        self, batch: Batch, picks: Ints, buses: Sequence[Any], power_mva: Phasors, edge: int | None
    ) -> Readings:
        circuit, nodes = self._circuit, self._nodes
        vm_pu = np.full((len(picks), len(nodes.picks)), np.nan)
        percent = np.full((len(picks), len(self.owners)), np.nan, complex)
        own = [place for bus in buses for place in self._model.places(bus).values()]
        if edge is not None:
            self._aim(edge)
        circuit.control(OFF if edge is None else STATIC)
        for k, pick in enumerate(picks.tolist()):
            # Rows are much alike, so one that has not been solved starts from the last.
            is_new = edge is not None and tuple(batch.gains[pick]) == self._start
            wanted = [*(self._positions if is_new else batch.gains[pick].tolist())]
            if edge is not None:  # a capacitor stays as it is within its band
                wanted[len(self._numbers) :] = [_ALL_STEPS * (edge == HIGH)] * len(circuit.switched)
            self._set(wanted)
            circuit.inject(by_bus(buses, power_mva[k].tolist()))
            self._model.profiles.go_to_row(circuit, int(batch.rows[pick]))
            has_converged, self._positions = circuit.solve(), self._state()
            found_pu = nodes.vm_pu(nodes.phasors_pu(circuit.api.AllBusVolts))
            if has_converged and all(RANGE_PU[0] < pu < RANGE_PU[1] for pu in found_pu[own]):
                vm_pu[k], batch.gains[pick] = np.nan_to_num(found_pu, nan=1.0), self._positions
                amperes = circuit.api.PDElements.AllCurrents.view(complex)[self._gauges]
                percent[k] = amperes * self._percent_per_a
            else:
                self._start_afresh()
        return Readings(vm_pu, percent)

    def _start_afresh(self) -> None:
        """A failed solution is no place to start the next from."""
        self._set(self._start)
        self._positions = self._start
        self._circuit.inject({})
        self._circuit.solution.SolveDirect()
