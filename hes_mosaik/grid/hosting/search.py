"""The row of the profiles at which a bus can host least.

Solving every row for every bus would take hours. The change that the plant causes is much the same
in all rows, though. So it is added to each row's values without the plant, and only the rows that
then look worst are solved. The change is taken anew from the worst of those, until no other row
comes near it.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hes_mosaik.grid.base import Bus, Limits
from hes_mosaik.grid.hosting.capacity import COLLAPSE, ENDLESS_MW, Room, capacities, humps, room_of
from hes_mosaik.grid.hosting.probes import Batch
from hes_mosaik.grid.hosting.steady import CHUNK_ROWS, Injector, Steady
from hes_mosaik.support.arrays import Floats, Ints, Phasors

_CONFIRMED = 16  # rows that look worst


class Binding(NamedTuple):
    power_mw: float
    limit: int = COLLAPSE  # as `Room` numbers them
    number: int = 0  # among the rows
    edge: int = 0
    was_broken: bool = False


class _Screen:
    """Every row without the plant at one edge, a limit a line, in single precision."""

    def __init__(self, limits: int, buses: int, count: int) -> None:
        self.vm_pu = np.empty((buses, count), np.float32)
        self.percent = np.empty((limits - 2 * buses, count), np.complex64)
        self.left = np.empty((limits, count), np.float32)
        self._tightest = np.full(limits, np.inf)

    def fill(self, first: int, room: Room) -> None:
        part = slice(first, first + len(room.left))
        self.vm_pu[:, part], self.percent[:, part] = (values.T for values in room.alone)
        self.left[:, part] = room.left.T
        self._tightest = np.minimum(self._tightest, room.left.min(axis=0))

    def worst(self, place: int, number: int, outward_pu: Floats, more_percent: Phasors) -> Ints:
        """The rows that look worst, if the plant changes each as it changes row `number`."""
        buses, changes = len(self.vm_pu), np.append(outward_pu, np.abs(more_percent))
        scale = self.vm_pu[place, number] / self.vm_pu[place]  # a power's current follows this
        used, firsts = np.zeros(len(scale), np.float32), []
        for limit in np.flatnonzero(changes * scale.max() > 0.7 * self._tightest).tolist():
            if limit < 2 * buses:
                shares = np.float32(changes[limit]) * scale
            else:
                alone = self.percent[limit - 2 * buses]
                more = np.complex64(more_percent[limit - 2 * buses]) * scale
                shares = np.abs(alone + more) - np.abs(alone)
            shares /= self.left[limit]
            np.maximum(used, shares, out=used)
            if shares[first := int(shares.argmax())] > 0.85:
                firsts.append(first)
        leaders = np.argpartition(-used, _CONFIRMED)[:_CONFIRMED]
        return np.union1d(leaders, np.array(firsts, np.int64))


class Search:
    def __init__(
        self,
        steady: Steady,
        rows: Ints,
        limits: Limits,
        advance: Callable[[int], object],
    ) -> None:
        """`advance` is told of each row that is done with."""
        self._steady, self._rows, self._limits = steady, rows, limits
        self._screens: dict[int, _Screen] = {}
        self._recent: dict[tuple[int, int], Binding] = {}
        #: By bus, the rows in which it can host least.
        self._tight: dict[Bus, set[int]] = {}
        #: Whether a row met so far breaks a limit without the plant.
        self.was_broken = False
        probe = steady.probe
        if not probe.is_quick or len(rows) <= 4 * _CONFIRMED:
            advance(len(rows))
            return
        buses = len(steady.model.buses)
        for edge in steady.edges:
            self._screens[edge] = _Screen(2 * buses + len(probe.owners), buses, len(rows))
        for first in range(0, len(rows), CHUNK_ROWS):
            batch = probe.batch(rows[first : first + CHUNK_ROWS])
            for edge, screen in self._screens.items():
                screen.fill(first, self._room(batch, edge))
            advance(len(batch.rows))

    def _room(self, batch: Batch, edge: int) -> Room:
        room = room_of(self._steady, batch, edge, self._limits)
        self.was_broken |= bool(room.is_broken.any())
        return room

    def binding(self, source: Injector, sign: int) -> Binding:
        """`sign` is 1 for export and -1 for import."""
        best = Binding(np.inf)
        for edge in self._steady.edges:
            best = min(best, self._at_edge(source, sign, edge, best.power_mw))
        return best

    def _place(self, bus: Bus) -> int:
        return min(self._steady.model.places(bus).values())

    def telling(self, bus: Bus) -> Ints:
        """The numbers of the rows in which this bus hosts least, or is lowest or highest."""
        numbers = self._tight.get(bus, set()).copy()
        if self._screens:
            vm_pu = next(iter(self._screens.values())).vm_pu[self._place(bus)]
            numbers |= {int(vm_pu.argmin()), int(vm_pu.argmax())}
        else:
            numbers |= {*range(0, len(self._rows), -(-len(self._rows) // (4 * _CONFIRMED)))}
        return np.array(sorted(numbers))

    def _at_edge(self, source: Injector, sign: int, edge: int, enough_mw: float) -> Binding:
        steady, screen = self._steady, self._screens.get(edge)
        max_mw, best = min(enough_mw, ENDLESS_MW), Binding(np.inf)
        recent = self._recent.get((sign, edge), Binding(0.1))  # neighbours are much alike
        numbers = np.array([recent.number]) if screen else np.arange(len(self._rows))
        checked, change = numbers, None
        while len(numbers):
            batch = steady.probe.batch(self._rows[numbers])
            room = self._room(batch, edge)
            guess_mw = max_mw if max_mw < ENDLESS_MW else recent.power_mw
            caps_mw = np.full(len(numbers), max_mw)
            found = capacities(
                steady, batch, edge, room, [source], lambda _, mw: sign * mw, caps_mw, guess_mw
            )
            k = int(found.power_mw.argmin())
            if is_worse := found.power_mw[k] < max_mw:
                max_mw, limit = float(found.power_mw[k]), int(found.limits[k])
                self._tight.setdefault(source.bus, set()).add(int(numbers[k]))
                was_broken = limit != COLLAPSE and bool(room.is_broken[k, limit])
                best = Binding(max_mw, limit, int(numbers[k]), edge, was_broken)
            if not screen or not 0 < max_mw < ENDLESS_MW or not (is_worse or change is None):
                break
            powers_mw = sign * max_mw * np.array([0.5, 1.0])
            there = steady.solve(
                batch.take(np.array([k, k])), np.arange(2), edge, [source], powers_mw
            )
            half_pu, rise_pu = there.vm_pu - room.alone.vm_pu[k]
            change = np.append(humps(half_pu, rise_pu)[0], -rise_pu)
            place = self._place(source.bus)
            worst = screen.worst(
                place, numbers[k], change, there.percent[1] - room.alone.percent[k]
            )
            if best.limit == COLLAPSE:  # which comes soonest where the voltage is lowest
                worst = np.union1d(worst, np.argsort(screen.vm_pu[place])[:_CONFIRMED])
            numbers = np.setdiff1d(worst, checked)
            checked = np.append(checked, numbers)
        if 0 < best.power_mw < ENDLESS_MW:
            self._recent[sign, edge] = best
        return best
