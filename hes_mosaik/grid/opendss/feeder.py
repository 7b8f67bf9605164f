"""A run of an OpenDSS feeder, whose regulators and capacitors keep their own delays."""

import copy
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from hes_mosaik.errors import RunError
from hes_mosaik.grid.base import Bus, Flow, Injections, no_solution
from hes_mosaik.grid.figures import Figures
from hes_mosaik.grid.opendss.circuit import RANGE_PU, STATIC, TIME, Circuit
from hes_mosaik.grid.opendss.nodes import DEAD_PU
from hes_mosaik.grid.stepping import Answering, Feeder, by_bus
from hes_mosaik.support.arrays import Floats, Ints, Phasors

_BLOCK_STEPS = 64  # whose readings are turned into figures together


class _Reading(NamedTuple):
    volts: Floats
    percent: Floats
    losses_w: float
    positions: tuple[float, ...]
    before: Floats  # the volts, had the injections stayed as they were


class DssFeeder(Feeder):
    def __init__(self, model: Any) -> None:
        """`model` is its `DssModel`."""
        self._model, self._nodes, self._shapes = model, model.nodes, model.profiles
        self.step, self.injections, self._row = -1, {}, -1
        self._reading: Any = None
        self._flow: Flow | None = None
        self._circuit: Circuit | None = None
        self._solved, self._is_quiet, self._is_disturbed = -1, False, False
        #: An engine cannot be copied, so a copy takes these steps again.
        self._past: list[tuple[int, Injections]] | None = None

    def remember(self) -> None:
        self._past = []

    def copy(self) -> Self:
        assert self._past is not None
        twin = copy.copy(self)
        twin._circuit, twin._past = None, self._past.copy()
        return twin

    @property
    def circuit(self) -> Circuit:
        if self._circuit is None:
            self._circuit = self._model.new_circuit()
            past, last = self._past or [], self.step
            self._reading, self._past = None, None if self._past is None else []
            for step, injections in past:
                self.advance(step, injections)
            self.step = last
        return self._circuit

    @property
    def flow(self) -> Flow | None:  # type: ignore[override]
        if self._flow is None and self._reading:
            self._flow = self._nodes.flow(*self._reading[:3])
        return self._flow

    @property
    def positions(self) -> tuple[float, ...]:  # type: ignore[override]
        return self._reading.positions  # type: ignore[no-any-return]

    def solved(self) -> Any:
        """dss-python's interface to the circuit, with the last step's solution."""
        if self._is_disturbed:
            self.circuit.solution.SolveNoControl()
            self._is_disturbed = False
        return self.circuit.api

    def is_at_rest(self) -> bool:
        return self._is_quiet

    def advance(self, step: int, injections: Injections, row: int | None = None) -> None:
        circuit, last = self.circuit, self._reading
        row, self.step = self._shapes.row_at(step) if row is None else row, step
        if self._is_quiet and last and row == self._row and injections == self.injections:
            if last.before is not last.volts:
                self._reading = last._replace(before=last.volts)
            return
        if self._past is not None:
            self._past.append((step, injections))
        circuit.inject(injections)
        if last is None:  # the taps start settled
            circuit.control(STATIC)
            self._shapes.go_to_step(circuit, step)
            self._solve(injections)
            circuit.control(TIME)
        if last is None or step != self._solved + 1:
            self._shapes.go_to_step(circuit, step)
        self._solve(injections)
        api, has_acted = circuit.api, circuit.solution.ControlIterations > 1
        volts, percent, losses_w = api.AllBusVolts, api.PDElements.AllPctNorm(), api.Losses[0]
        for bus in injections:
            if any(pu > RANGE_PU[1] or DEAD_PU < pu < RANGE_PU[0] for pu in self._pu(bus, volts)):
                raise self._failure(injections)
        positions = circuit.positions() if has_acted or last is None else last.positions
        is_same = last is None or injections == self.injections
        before = volts if is_same else last.volts
        has_moved = has_acted or row != self._row or self._shapes.is_restless
        self._is_disturbed = has_moved and not is_same
        if self._is_disturbed:
            circuit.inject(self.injections)
            circuit.solution.SolveNoControl()
            before = api.AllBusVolts if circuit.solution.Converged else volts
            circuit.inject(injections)
        self._reading, self._flow = _Reading(volts, percent, losses_w, positions, before), None
        is_still = is_same and not has_acted and not self._shapes.is_restless
        self._is_quiet = is_still and not api.CtrlQueue.QueueSize
        self.injections, self._row, self._solved = injections, row, step

    def _solve(self, injections: Injections) -> None:
        if not self.circuit.solve():
            raise self._failure(injections)
        if self.circuit.has_hunted:
            self._model.notice = (
                "grid.network: its controls do not come to rest within 100 rounds. Widen the "
                "bands of its regulators and capacitors."
            )

    def _failure(self, injections: Injections) -> Exception:
        alone = self._model.new_circuit()
        if opened := self.circuit.opened() - alone.opened():
            return RunError(
                f"the feeder's protection opened line {min(opened)} at "
                f"{self._model.when(self.step)}, and cut the plant off. Make the plant smaller, or "
                "raise the setting of that fuse, recloser or relay."
            )
        self._shapes.go_to_step(alone, self.step)
        blamed = (
            {self._model.label(k): mva for k, mva in injections.items()} if alone.solve() else {}
        )
        return no_solution(blamed, self._model.when(self.step))

    def _pu(self, bus: Any, volts: Floats) -> list[float]:
        phasors, (picks, per_volt) = volts.view(complex), self._model.gauges[bus]
        return [abs(phasors.item(k)) * per_volt for k in picks]

    def vm_pu(self, bus: Any) -> float:
        own_pu = self._pu(bus, self._reading.volts)
        return sum(pu for pu in own_pu if pu >= DEAD_PU) / len(own_pu)

    def change_pu(self, bus: Any) -> float:
        before_pu = self._pu(bus, self._reading.before)
        return self.vm_pu(bus) - sum(pu for pu in before_pu if pu >= DEAD_PU) / len(before_pu)

    def follow(
        self,
        figures: Figures,
        first: int,
        rows: Ints,
        buses: Sequence[Bus],
        power_mva: Phasors,
        table: Floats,
    ) -> None:
        self._run(figures, first, rows, lambda k: by_bus(buses, power_mva[k].tolist()), table)

    def close_loop(
        self,
        figures: Figures,
        first: int,
        rows: Ints,
        buses: Sequence[Bus],
        plant: Answering,
        table: Floats,
    ) -> None:
        def injections(k: int) -> Injections:
            return by_bus(buses, plant.inject(first + k, self.voltages(buses)))

        self._run(figures, first, rows, injections, table)

    def _run(
        self,
        figures: Figures,
        first: int,
        rows: Ints,
        injections: Callable[[int], Injections],
        table: Floats,
    ) -> None:
        kept: list[_Reading] = []
        numbers: list[int] = []  # for each step, of its reading
        done = 0
        try:
            for k, row in enumerate(rows.tolist()):
                self.advance(first + k, injections(k), row)
                if not kept or self._reading is not kept[-1]:
                    kept.append(self._reading)
                numbers.append(len(kept) - 1)
                if len(kept) == _BLOCK_STEPS:
                    table[:, done : k + 1] = self._figures(figures, kept)[:, numbers]
                    kept, numbers, done = [], [], k + 1
        finally:  # a run that fails keeps the steps before
            if kept:
                table[:, done : done + len(numbers)] = self._figures(figures, kept)[:, numbers]

    def _figures(self, figures: Figures, readings: list[_Reading]) -> Floats:
        volts, percent, losses_w, positions, before = zip(*readings, strict=True)
        table = np.empty((len(figures.names), len(readings)))
        figures.of_steps(self._nodes.flow(*map(np.array, (volts, percent, losses_w))), table)
        picks, per_volt = self._model.gauges[figures.bus]
        before_pu = np.abs(np.array(before).view(complex)[:, picks]) * per_volt
        table[figures.change] = table[0] - (before_pu * (before_pu >= DEAD_PU)).mean(axis=1)
        table[figures.change + 1 :] = np.transpose(positions)
        return table
