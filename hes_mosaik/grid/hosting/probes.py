"""Power flows for many rows of the profiles at once, with tap changers that move without steps.

A group of tap changers is set by its `gain`: the factor by which its ratio differs from that at
the start. The admittance matrix is a parabola in the gain, so three true positions give it exactly.
"""

import copy
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from hes_mosaik.grid.feeder import Setup
from hes_mosaik.grid.newton import LAST_MOVE_PU, Model, current_ka, solve
from hes_mosaik.grid.stepping import by_bus
from hes_mosaik.grid.taps import Taps
from hes_mosaik.support.arrays import Floats, Ints, Phasors
from hes_mosaik.support.compiling import compiled

#: The edges of a tap changer's band.
LOW, HIGH = 0, 1


@dataclass
class Batch:
    """Rows of the profiles, each with its last solution."""

    rows: Ints
    gains: Floats  # a column for each group of tap changers
    loads: Phasors
    voltage: Phasors

    def take(self, picks: Ints) -> "Batch":
        return Batch(*(values[picks] for values in vars(self).values()))


class Readings(NamedTuple):
    """A row for each row of a batch. One that did not converge holds NaN."""

    vm_pu: Floats
    percent: Phasors  # each gauge's current as a share of its rating


class Group:
    """Tap changers that move together."""

    def __init__(self, setup: Setup, members: list[int]) -> None:
        self._members, self._start = members, setup.powerflow.start().taps
        self._raising = [setup.changers[k].raising for k in members]
        first, start = setup.changers[members[0]], self._start[members[0]]
        row = setup.powerflow.net[first.target.table].loc[first.target.element]
        step = first.step_pu * np.sign(row["tap_step_percent"])
        self._slope = first.raising * step / (1 + step * (start - row["tap_neutral"]))
        self.band_pu, self.place = first.band_pu, setup.powerflow.places[first.bus]
        #: How many positions it can go down and up, counted the way that raises the voltage.
        self.moves = sorted(first.raising * (limit - start) for limit in first.limits)
        #: The most that one move changes the voltage.
        self.step_pu = self.band_pu[1] * abs(self._slope) * max(map(self.gain, self.moves))

    def gain(self, moves: float) -> float:
        return float(1 / (1 + self._slope * moves))

    def moves_for(self, gain: float) -> float:
        return float((1 / gain - 1) / self._slope)

    def moved(self, positions: Sequence[float], moves: float) -> tuple[float, ...]:
        found = list(positions)
        for member, raising in zip(self._members, self._raising, strict=True):
            found[member] = self._start[member] + raising * moves
        return tuple(found)


class Probe(Protocol):
    #: The tap changers that `Steady` must set. A probe may have others that it sets itself.
    groups: list[Group]
    #: The branch that each column of the readings' `percent` belongs to.
    owners: Ints
    #: Whether it is quick enough to solve every row of a year.
    is_quick: bool

    def batch(self, rows: Ints) -> Batch: ...

    def solve(
        self, batch: Batch, picks: Ints, buses: Sequence[Any], power_mva: Phasors, edge: int | None
    ) -> Readings:
        """The rows `picks` of the batch, each with its own powers into these buses.

        Its own tap changers go to that edge of their bands, or with None stay where they are.
        """


class RunppProbe:
    """For a network that the quick solver cannot take."""

    is_quick = False

    def __init__(self, setup: Setup) -> None:
        self.setup, self.powerflow = setup, setup.powerflow
        groups = Taps(setup.changers, self.powerflow.nodes, 0).groups
        self.groups = [Group(setup, members) for members in groups]
        #: The branch that each column of the readings' `percent` belongs to.
        self.owners: Ints = np.arange(len(self.powerflow.branches))
        self._state = self.powerflow.start()

    def batch(self, rows: Ints) -> Batch:
        unused = np.zeros((len(rows), 0), complex)
        return Batch(rows, np.ones((len(rows), len(self.groups))), unused, unused)

    def _blank(self, count: int) -> Readings:
        vm_pu = np.full((count, len(self.powerflow.buses)), np.nan)
        return Readings(vm_pu, np.full((count, len(self.owners)), np.nan, complex))

    def solve(
        self, batch: Batch, picks: Ints, buses: Sequence[Any], power_mva: Phasors, edge: int | None
    ) -> Readings:
        found, state = self._blank(len(picks)), self._state
        for k, pick in enumerate(picks):
            state.values = self.setup.profiles.values(batch.rows[pick])
            for group, gain in zip(self.groups, batch.gains[pick], strict=True):
                state.taps = group.moved(state.taps, group.moves_for(gain))
            if flow := self.powerflow.exact(state, by_bus(buses, power_mva[k])):
                found.vm_pu[k], found.percent[k] = np.nan_to_num(flow.vm_pu, nan=1.0), flow[1]
        return found


class _Parabolas(NamedTuple):
    """The entries of a model that follow the gains."""

    entries: Phasors  # the model's admittances and the weights of its gauges are views of these
    constant: Phasors
    places: Ints  # a row each: an entry, and a group that it follows
    factors: Phasors  # a row each: of that group's gain, and of its square


@compiled
def _solve_rows(
    model: Model,
    parabolas: _Parabolas,
    state: tuple[Floats, Phasors, Phasors],
    picks: Ints,
    nodes: Ints,
    power_mva: Phasors,
    found: Readings,
) -> None:
    (gains, loads, voltages), places = state, parabolas.places
    injected, voltage = np.zeros(voltages.shape[1], np.complex128), voltages[0].copy()
    for k in range(len(picks)):
        for j in range(len(places)):
            parabolas.entries[places[j, 0]] = parabolas.constant[places[j, 0]]
        for j in range(len(places)):
            gain, factors = gains[picks[k], places[j, 1]], parabolas.factors
            parabolas.entries[places[j, 0]] += gain * (factors[j, 0] + gain * factors[j, 1])
        for j in range(len(nodes)):
            injected[nodes[j]] = 0.0
        for j in range(len(nodes)):
            injected[nodes[j]] += power_mva[k, j]
        for i in range(len(voltage)):
            voltage[i] = voltages[picks[k], i]
        if solve(model, loads[picks[k]], injected, voltage, LAST_MOVE_PU):
            for i in range(len(voltage)):
                voltages[picks[k], i] = voltage[i]
            for i in range(len(model.buses)):
                own = voltage[model.buses[i]]
                found.vm_pu[k, i] = (own.real * own.real + own.imag * own.imag) ** 0.5
            for i in range(len(model.gauge_nodes)):
                found.percent[k, i] = current_ka(model, voltage, i)


class QuickProbe(RunppProbe):
    is_quick = True

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        start, gauges = self._entries(self._state.taps), self.powerflow.gauges
        constant, places, factors = start.copy(), [], []
        for number, group in enumerate(self.groups):
            low = group.moves[0]
            moves = low + np.array([0, 1, 2]) * max((group.moves[1] - low) // 2, 1)
            known = np.array([self._entries(group.moved(self._state.taps, m)) for m in moves])
            own = np.flatnonzero(np.abs(known - start).max(axis=0) > 1e-12 * np.abs(start))
            powers = np.vander([group.gain(m) for m in moves], increasing=True)
            factors.append(np.linalg.solve(powers, known[:, own])[1:].T)
            constant[own] -= factors[-1].sum(axis=1)
            places += [(entry, number) for entry in own]
        self._parabolas = _Parabolas(
            start,
            constant,
            np.array(places, np.int64).reshape(-1, 2),
            np.concatenate([np.zeros((0, 2), complex), *factors]),
        )
        model = self._model_at(self._state.taps)
        size = len(model.admittance)
        self._model = model._replace(
            admittance=start[:size], gauge_weights=start[size:].reshape(-1, 2)
        )
        self.owners = gauges.owners

    def _model_at(self, positions: tuple[float, ...]) -> Model:
        state = copy.copy(self._state)
        state.taps = positions
        if (model := self.powerflow.model(state, {})) is None:
            raise LookupError
        return model

    def _entries(self, positions: tuple[float, ...]) -> Phasors:
        model, scale = self._model_at(positions), self.powerflow.gauges.percent_per_ka
        return np.append(model.admittance, model.gauge_weights * scale[:, None])

    def batch(self, rows: Ints) -> Batch:
        batch, state = super().batch(rows), self._state
        batch.loads = np.empty((len(rows), *state.loads.shape), complex)
        for k, row in enumerate(rows.tolist()):
            self.powerflow.set(state, self.setup.profiles.values(row))
            batch.loads[k] = state.loads
        batch.voltage = np.tile(state.voltage, (len(rows), 1))
        return batch

    def solve(
        self, batch: Batch, picks: Ints, buses: Sequence[Any], power_mva: Phasors, edge: int | None
    ) -> Readings:
        found, state = self._blank(len(picks)), (batch.gains, batch.loads, batch.voltage)
        nodes = np.array([self.powerflow.nodes[bus] for bus in buses], np.int64)
        _solve_rows(self._model, self._parabolas, state, picks, nodes, power_mva, found)
        return found


def probe_for(setup: Setup) -> RunppProbe:
    try:
        return QuickProbe(setup) if setup.powerflow.is_quick else RunppProbe(setup)
    except LookupError:  # some tap position is beyond the quick solver
        return RunppProbe(setup)
