"""A network through time: its profiles play, its taps move, and power is put into its buses."""

import copy
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from hes_mosaik.grid.base import Flow, Injections
from hes_mosaik.grid.powerflow import PowerFlow
from hes_mosaik.grid.profiles import Playback
from hes_mosaik.grid.runpp import Target
from hes_mosaik.grid.stepping import Feeder
from hes_mosaik.grid.taps import Changer, Taps


@dataclass(frozen=True)
class Setup:
    """What all runs of a network share, with a plant or without."""

    powerflow: PowerFlow
    profiles: Playback
    changers: list[Changer]
    delay_steps: int
    when: Callable[[int], str]  # a step's time, for a message


class ExactFeeder(Feeder):
    """One run, a step at a time."""

    def __init__(self, setup: Setup) -> None:
        self.setup, self.powerflow = setup, setup.powerflow
        self.state = self.powerflow.start()
        self.taps = Taps(setup.changers, self.powerflow.nodes, setup.delay_steps)
        self.watched = [self.powerflow.places[bus] for bus in self.taps.buses]
        self.injections: Injections = {}
        self.flow: Flow | None = None
        self.step = -1
        self.row = -1
        self._before: Flow | None = None

    def take_over(self, old: "ExactFeeder") -> None:
        """Go on from where a run stood before its network was edited."""
        if old.flow is not None and old.taps.groups == self.taps.groups:
            self.state.taps, self.taps.waited, self.step = old.state.taps, old.taps.waited, old.step
            self.injections = old.injections

    def advance(self, step: int, injections: Injections, row: int | None = None) -> None:
        state, taps = self.state, self.taps
        row = self.setup.profiles.row_at(step) if row is None else row
        has_moved = row != self.row or self.flow is None
        if has_moved:
            self.row = row
            self.play()
        if self.watched and not taps.is_instant:
            taps.waited += np.sign(taps.waited) * (step - self.step - 1)  # steps that were left out
            if taps.is_due:
                state.taps, has_moved = taps.move(state.taps), True
        is_first, self.step = self.step < 0, step
        if self.watched and (is_first or taps.is_instant):
            has_moved |= self._settle(injections)
        self._before = self.flow
        if has_moved:  # what the voltages would be now, had the injections stayed as they were
            self._before = None if is_first else self._solve(self.injections, may_fail=True)
            if self._before and injections == self.injections:
                self.flow = self._before
            else:
                self.flow = self._solve(injections)
        elif injections != self.injections:
            self.flow = self._solve(injections)
        assert self.flow is not None
        self.injections = injections
        if self.watched:
            taps.watch(self.flow.vm_pu[self.watched, None], state.taps)

    def play(self) -> None:
        """Bring the network's values up to date with its profiles."""
        self.powerflow.set(self.state, self.setup.profiles.values(self.row))
        self.flow = None

    def _solve(self, injections: Injections, may_fail: bool = False) -> Any:
        flow = self.powerflow.solve(self.state, injections)
        if flow is None and not may_fail:
            blamed = injections if self.powerflow.solve(self.state, {}) else {}
            raise self.powerflow.failure(blamed, self.setup.when(self.step))
        return flow

    def _settle(self, injections: Injections) -> bool:
        """Move the taps with no delay, until they rest or begin to hunt. Says if they moved."""
        state, seen = self.state, [self.state.taps]
        while True:
            self.taps.watch(self._solve(injections).vm_pu[self.watched, None], state.taps)
            positions = self.taps.move(state.taps, at_once=True)
            if positions in seen:
                return len(seen) > 1
            state.taps = positions
            seen.append(positions)

    @property
    def positions(self) -> tuple[float, ...]:  # type: ignore[override]
        return self.state.taps

    def vm_pu(self, bus: int) -> float:
        assert self.flow is not None
        vm_pu: float = self.flow.vm_pu.item(self.powerflow.places[bus])
        return 0.0 if math.isnan(vm_pu) else vm_pu

    def change_pu(self, bus: int) -> float:
        if self._before is None or not (vm_pu := self.vm_pu(bus)):
            return 0.0
        return vm_pu - float(self._before.vm_pu.item(self.powerflow.places[bus]))

    def is_at_rest(self) -> bool:
        return not self.taps.waited.any()

    def copy(self) -> Self:
        shared: list[object] = [self.setup, self.powerflow]
        if not self.state.runpp.has_controllers:
            shared.append(self.state.runpp)
        return copy.deepcopy(self, {id(value): value for value in shared})

    def position(self, tap: Target) -> float:
        """Where a tap stands, whoever moves it."""
        moved = {changer.target: k for k, changer in enumerate(self.setup.changers)}
        if tap in moved:
            return self.state.taps[moved[tap]]
        return float(self.state.runpp.net[tap.table].at[tap.element, tap.column])
