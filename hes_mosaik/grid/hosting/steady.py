"""The steady state of a feeder whose controlled busbars stand at one edge of their bands."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from hes_mosaik.control.voltage import VoltVar
from hes_mosaik.grid.base import Bus, GridModel
from hes_mosaik.grid.hosting.probes import HIGH, LOW, Batch, Probe, Readings
from hes_mosaik.support.arrays import Floats, Ints, Phasors

CHUNK_ROWS = 512
_NUDGE = 1e-4
_SETTLED_PU = 5e-8
_MOST_ROUNDS = 60


class Injector(NamedTuple):
    """A plant at a bus, with its rule for reactive power."""

    bus: Bus
    mvar_per_mw: float = 0.0
    volt_var: VoltVar | None = None
    rated_mva: float = 0.0


def power_mva(sources: Sequence[Injector], power_mw: Floats) -> Phasors:
    """By row and by source, before any volt-var."""
    per_mw = np.array([complex(1.0, source.mvar_per_mw) for source in sources])
    found: Phasors = power_mw.reshape(len(power_mw), len(sources)) * per_mw
    return found


class Steady:
    """Finds the gains and the reactive power together, on a linear model that is measured once."""

    def __init__(self, model: GridModel, row: int) -> None:
        probe: Probe = model.probe()
        self.model, self.probe = model, probe
        self._sample, groups = probe.batch(np.array([row])), probe.groups
        self.has_waits = bool(model.waiting())
        self.edges = (HIGH, LOW) if self.has_waits else (HIGH,)
        self._watched = [group.place for group in groups]
        self._bands_pu = np.array([group.band_pu for group in groups]).reshape(-1, 2).T
        rest_pu = self._nudged([], 0.0)
        self._per_gain = np.zeros((len(rest_pu), len(groups)))
        for k in range(len(groups)):
            self._sample.gains[0, k] += _NUDGE
            self._per_gain[:, k] = (self._nudged([], 0.0) - rest_pu) / _NUDGE
            self._sample.gains[0, k] -= _NUDGE
        self._inverse = np.linalg.pinv(self._per_gain[self._watched], 1e-3)
        self._per_mvar: dict[Bus, Floats] = {}

    def own_pu(self, bus: Bus, vm_pu: Floats) -> Any:
        """A bus's voltage from all, whose places are along the last axis."""
        return vm_pu[..., [*self.model.places(bus).values()]].mean(axis=-1)

    def _nudged(self, buses: list[Bus], reactive_mvar: float) -> Floats:
        nudge_mva, first = np.full((1, len(buses)), 1j * reactive_mvar), np.zeros(1, np.int64)
        vm_pu: Floats = self.probe.solve(self._sample, first, buses, nudge_mva, None).vm_pu[0]
        return vm_pu

    def _bounds(self, edge: int) -> Floats:
        """A tap that runs out of positions leaves its busbar beyond the edge, which is worse."""
        bounds = []
        for group in self.probe.groups:
            last = group.gain(group.moves[0 if edge == HIGH else 1])
            is_floor = (group.gain(1) > 1) == (edge == HIGH)
            bounds.append((last, 2.0) if is_floor else (0.5, last))
        return np.array(bounds).reshape(-1, 2).T

    def without_plant(self, batch: Batch, edge: int | None) -> Readings:
        everyone = np.arange(len(batch.rows))
        return self.solve(batch, everyone, edge, [], np.zeros((len(everyone), 0)))

    def solve(
        self,
        batch: Batch,
        picks: Ints,
        edge: int | None,
        sources: Sequence[Injector],
        power_mw: Floats,
        levels_pu: Floats | None = None,
    ) -> Readings:
        """With no `edge` the taps stand still. `levels_pu` may take the place of that edge."""
        probe, buses = self.probe, [source.bus for source in sources]
        own_mva, before = power_mva(sources, power_mw), batch.gains[picks]
        found = probe.solve(batch, picks, buses, own_mva, edge)
        watched, has_curve = self._watched * (edge is not None), any(s.volt_var for s in sources)
        if not watched and not has_curve:
            return found
        wanted_pu = self._bands_pu[edge or 0] if levels_pu is None else levels_pu
        wanted_pu = np.broadcast_to(wanted_pu, (len(picks), len(self._watched)))
        bounds, busy = self._bounds(edge or 0), np.arange(len(picks))
        inverse = self._inverse * bool(watched)
        # A probe that sets its own taps is less exact.
        settled_pu = _SETTLED_PU * (200 if self.has_waits and not self._watched else 1)
        for _ in range(_MOST_ROUNDS):
            vm_pu, unrest_pu = found.vm_pu[busy], np.zeros(len(busy))
            moves = (wanted_pu[busy] - vm_pu[:, self._watched]) @ inverse.T
            if has_curve:
                later_pu = vm_pu + moves @ self._per_gain.T
                more_mvar, per_mvar = self._reactive(sources, inverse, later_pu, own_mva[busy])
                own_mva[busy] += 1j * more_mvar
                moves -= more_mvar @ per_mvar[:, self._watched] @ inverse.T
                unrest_pu += np.abs(more_mvar) @ np.abs(per_mvar).max(axis=1)
            if watched:
                gains = batch.gains[picks[busy]]
                moves = np.clip(gains + moves, *bounds) - gains
                unrest_pu += np.abs(moves).sum(axis=1)
            if not len(busy := busy[is_busy := unrest_pu > settled_pu]):  # NaN is not
                break
            if watched:
                batch.gains[picks[busy]] += moves[is_busy]
            again = probe.solve(batch, picks[busy], buses, own_mva[busy], edge)
            found.vm_pu[busy], found.percent[busy] = again
        found.vm_pu[busy] = np.nan
        has_failed = np.isnan(found.vm_pu[:, 0])  # its gains must not spoil the next solution
        batch.gains[picks[has_failed]] = before[has_failed]
        return found

    def _reactive(
        self, sources: Sequence[Injector], inverse: Floats, vm_pu: Floats, own_mva: Phasors
    ) -> tuple[Floats, Floats]:
        """How much more reactive power meets each curve, and each voltage's rise for one MVar."""
        for source in (source for source in sources if source.bus not in self._per_mvar):
            nudge_mvar = 10 * _NUDGE * max(source.rated_mva, 0.01)
            rise_pu = self._nudged([source.bus], nudge_mvar) - self._nudged([source.bus], 0.0)
            self._per_mvar[source.bus] = rise_pu / nudge_mvar
        per_mvar = np.array([self._per_mvar[source.bus] for source in sources])
        net_pu = per_mvar - per_mvar[:, self._watched] @ inverse.T @ self._per_gain.T
        together_pu = np.abs(net_pu[[bool(source.volt_var) for source in sources]]).sum(axis=0)
        more_mvar = np.zeros(own_mva.shape)
        for k, (bus, _, curve, rated_mva) in enumerate(sources):
            if curve is not None:
                # A little too steep, so that it also settles where the voltage is low.
                slope, now_mvar = 1.1 * self.own_pu(bus, together_pu), own_mva[:, k].imag
                free_pu, points_mvar = (
                    self.own_pu(bus, vm_pu) - slope * now_mvar,
                    curve.shares * rated_mva,
                )
                wanted_mvar = np.interp(free_pu, curve.points_pu - slope * points_mvar, points_mvar)
                room_mvar = np.sqrt(np.maximum(rated_mva**2 - own_mva[:, k].real ** 2, 0.0))
                more_mvar[:, k] = np.clip(wanted_mvar, -room_mvar, room_mvar) - now_mvar
        return more_mvar, per_mvar

    def overshoot_pu(self, rows: Ints) -> Floats:
        """For each group: how far inside its band it can stand, on the side that it came from.

        It stops with the first move into the band. The feeder's own loads may carry it further,
        and so may another tap changer above it.
        """
        found = np.array([group.step_pu for group in self.probe.groups])
        others = np.abs(self._per_gain[self._watched]) * (1 - np.eye(len(found)))
        found[others.max(axis=1, initial=0.0) > 0.1] = np.inf
        if len(found) and len(rows) > 1:
            chunks = np.array_split(rows, -(-len(rows) // CHUNK_ROWS))
            alone = (self.without_plant(self.probe.batch(chunk), None) for chunk in chunks)
            vm_pu = np.concatenate([readings.vm_pu[:, self._watched] for readings in alone])
            found += np.nan_to_num(np.ptp(vm_pu, axis=0), nan=np.inf)
        return found

    def waiting(
        self,
        batch: Batch,
        picks: Ints,
        edge: int,
        sources: Sequence[Injector],
        swing_mw: Sequence[Floats],
        overshoot_pu: Floats,
    ) -> Readings:
        """The plant has swung from one power to another, and the taps have yet to follow.

        They stand as far toward this edge as the first power, or the start, can have put them.
        """
        levels_pu = None
        if np.isfinite(overshoot_pu).any():
            gains, batch.gains[picks] = batch.gains[picks], 1.0
            start_pu = self.solve(batch, picks, None, sources, swing_mw[0]).vm_pu[:, self._watched]
            batch.gains[picks], (low_pu, high_pu) = gains, self._bands_pu
            if edge == HIGH:
                levels_pu = np.minimum(np.fmax(low_pu + overshoot_pu, start_pu), high_pu)
            else:
                levels_pu = np.maximum(np.fmin(high_pu - overshoot_pu, start_pu), low_pu)
        before = self.solve(batch, picks, edge, sources, swing_mw[0], levels_pu)
        after = self.solve(batch, picks, None, sources, swing_mw[1])
        after.vm_pu[np.isnan(before.vm_pu[:, 0])] = np.nan
        return after
