"""The steady state of a feeder whose controlled busbars stand at one edge of their bands."""

from typing import NamedTuple

import numpy as np

from hes_mosaik.control.voltage import VoltVar
from hes_mosaik.grid.hosting.probes import Batch, Readings, RunppProbe
from hes_mosaik.support.arrays import Floats, Ints, Phasors

LOW, HIGH = 0, 1
_NUDGE = 1e-4
_SETTLED_PU = 5e-8
_MOST_ROUNDS = 60


class Injector(NamedTuple):
    """A plant at a bus, with its rule for reactive power."""

    bus: int
    mvar_per_mw: float = 0.0
    volt_var: VoltVar | None = None

    def power_mva(self, power_mw: Floats) -> Phasors:
        return np.asarray(power_mw * complex(1.0, self.mvar_per_mw), complex)


class Steady:
    """Finds the gains and the reactive power together, on a linear model that is measured once."""

    def __init__(self, probe: RunppProbe, row: int) -> None:
        self.probe, self._sample = probe, probe.batch(np.array([row]))
        groups, self._any_bus = probe.groups, next(iter(probe.powerflow.places))
        self.edges = (HIGH, LOW) if groups else (HIGH,)
        self._watched = [group.place for group in groups]
        self._rest_pu = self._nudged(self._any_bus, 0.0)
        self._per_gain = np.zeros((len(self._rest_pu), len(groups)))
        for k in range(len(groups)):
            self._sample.gains[0, k] += _NUDGE
            self._per_gain[:, k] = (self._nudged(self._any_bus, 0.0) - self._rest_pu) / _NUDGE
            self._sample.gains[0, k] -= _NUDGE
        self._inverse = np.linalg.pinv(self._per_gain[self._watched], 1e-3)
        self._per_mvar: dict[int, Floats] = {}

    def _nudged(self, bus: int, reactive_mvar: float) -> Floats:
        power_mva, first = np.array([1j * reactive_mvar]), np.zeros(1, np.int64)
        vm_pu: Floats = self.probe.solve(self._sample, first, bus, power_mva).vm_pu[0]
        return vm_pu

    def _bounds(self, edge: int) -> Floats:
        """A tap that runs out of positions leaves its busbar beyond the edge, which is worse."""
        bounds = []
        for group in self.probe.groups:
            last = group.gain(group.moves[0 if edge == HIGH else 1])
            is_floor = (group.gain(1) > 1) == (edge == HIGH)
            bounds.append((last, 2.0) if is_floor else (0.5, last))
        return np.array(bounds).reshape(-1, 2).T

    def without_plant(self, batch: Batch, edge: int) -> Readings:
        everyone = np.arange(len(batch.rows))
        return self.solve(batch, everyone, edge, Injector(self._any_bus), np.zeros(len(everyone)))

    def solve(
        self, batch: Batch, picks: Ints, edge: int, source: Injector, power_mw: Floats
    ) -> Readings:
        probe, watched, curve = self.probe, self._watched, source.volt_var
        power_mva = source.power_mva(power_mw)
        found = probe.solve(batch, picks, source.bus, power_mva)
        if not watched and curve is None:
            return found
        wanted_pu, bounds = [group.band_pu[edge] for group in probe.groups], self._bounds(edge)
        busy = np.arange(len(picks))
        for _ in range(_MOST_ROUNDS):
            vm_pu, gains = found.vm_pu[busy], batch.gains[picks[busy]]
            moves, unrest_pu = (wanted_pu - vm_pu[:, watched]) @ self._inverse.T, 0.0
            if curve is not None:
                more_mvar, per_mvar = self._reactive(source, vm_pu, moves, power_mva[busy])
                power_mva[busy] += 1j * more_mvar
                moves -= np.outer(more_mvar, self._inverse @ per_mvar[watched])
                unrest_pu = np.abs(more_mvar) * np.abs(per_mvar).max()
            moved = np.clip(gains + moves, *bounds)
            is_busy = np.abs(moved - gains).sum(axis=1) + unrest_pu > _SETTLED_PU  # NaN is not
            if not len(busy := busy[is_busy]):
                return found
            batch.gains[picks[busy]] = moved[is_busy]
            again = probe.solve(batch, picks[busy], source.bus, power_mva[busy])
            found.vm_pu[busy], found.percent[busy] = again
        found.vm_pu[busy] = np.nan
        return found

    def _reactive(
        self, source: Injector, vm_pu: Floats, moves: Floats, power_mva: Phasors
    ) -> tuple[Floats, Floats]:
        """How much more reactive power meets the curve, and each voltage's rise for one MVar."""
        curve, place = source.volt_var, self.probe.powerflow.places[source.bus]
        assert curve is not None
        if source.bus not in self._per_mvar:
            nudge_mvar = _NUDGE * max(curve.rated_mva, _NUDGE)
            rise_pu = self._nudged(source.bus, nudge_mvar) - self._nudged(source.bus, 0.0)
            self._per_mvar[source.bus] = rise_pu / nudge_mvar
        per_mvar, per_gain = self._per_mvar[source.bus], self._per_gain[place]
        # A little too steep, so that it also settles where the voltage is low.
        slope = 1.1 * (per_mvar[place] - per_gain @ self._inverse @ per_mvar[self._watched])
        free_pu = vm_pu[:, place] + moves @ per_gain - slope * power_mva.imag
        points_mvar = curve.shares * curve.rated_mva
        wanted_mvar = np.interp(free_pu, curve.points_pu - slope * points_mvar, points_mvar)
        room_mvar = np.sqrt(np.maximum(curve.rated_mva**2 - power_mva.real**2, 0.0))
        return np.clip(wanted_mvar, -room_mvar, room_mvar) - power_mva.imag, per_mvar
