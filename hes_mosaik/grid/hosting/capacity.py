"""For each row of a batch, the most power that a bus can give or take."""

import copy
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from hes_mosaik.errors import RunError
from hes_mosaik.grid.base import Limits
from hes_mosaik.grid.hosting.probes import Batch, Readings
from hes_mosaik.grid.hosting.steady import Injector, Steady
from hes_mosaik.support.arrays import Floats, Ints

#: How much worse the plant may make a limit that is broken without it.
WORSE_PU, WORSE_PERCENT = 1e-4, 0.1
#: Beyond this a bus counts as having no limit, as that of the grid above has none.
ENDLESS_MW = 1e6
COLLAPSE = -1
_NOISE_PU, _NOISE_PERCENT = 1e-6, 1e-3
#: The search ends with this much of the room used, so that rounding cannot pass a limit.
_AIM, _TOLERANCE = 0.9994, 4e-4


class Room:
    """How far each quantity may move from its value without the plant.

    The limits are numbered: each bus's upper one, each bus's lower one, and each gauge's.
    """

    def __init__(self, alone: Readings, limits: Limits) -> None:
        """`limits` have a loading for each gauge."""
        self.alone, self.loading = alone, np.abs(alone.percent)
        low_pu, high_pu, percent = limits
        left = np.hstack([high_pu - alone.vm_pu, alone.vm_pu - low_pu, percent - self.loading])
        sizes = [2 * alone.vm_pu.shape[1], alone.percent.shape[1]]
        noise = np.repeat([_NOISE_PU, _NOISE_PERCENT], sizes)
        self.is_broken = left < -noise
        worse = np.repeat([WORSE_PU, WORSE_PERCENT], sizes)
        self.left: Floats = np.where(self.is_broken, worse, np.maximum(left, noise))

    def take(self, picks: Ints) -> "Room":
        """Of these rows."""
        own = copy.copy(self)
        own.alone = Readings(self.alone.vm_pu[picks], self.alone.percent[picks])
        own.loading, own.is_broken, own.left = (
            self.loading[picks],
            self.is_broken[picks],
            self.left[picks],
        )
        return own

    def used(self, picks: Ints, found: Readings) -> tuple[Floats, Ints]:
        """For each row, the largest share of a limit's room that is used, and that limit."""
        rise_pu = found.vm_pu - self.alone.vm_pu[picks]
        shares = np.hstack([rise_pu, -rise_pu, np.abs(found.percent) - self.loading[picks]])
        shares /= self.left[picks]
        limits, has_failed = shares.argmax(axis=1), np.isnan(rise_pu[:, 0])
        most = shares[np.arange(len(picks)), limits]
        return np.where(has_failed, np.inf, most), np.where(has_failed, COLLAPSE, limits)


class Capacities(NamedTuple):
    power_mw: Floats  # 0 or more, whichever way it flows
    limits: Ints  # the one that binds, where the power is under the most that was tried
    rise_pu: Floats  # of each bus's voltage at that power


def room_of(steady: Steady, batch: Batch, edge: int, limits: Limits) -> Room:
    alone = steady.without_plant(batch, edge)
    if (has_failed := np.isnan(alone.vm_pu[:, 0])).any():
        raise RunError(
            f"the power flow did not converge in row {batch.rows[has_failed][0] + 1} of the "
            "profiles, even without the plant. Check grid.profiles and their units, and that the "
            "tap changers can hold their band."
        )
    return Room(alone, limits._replace(loading_percent=limits.loading_percent[steady.probe.owners]))


def humps(half_pu: Floats, whole_pu: Floats) -> tuple[Floats, Floats]:
    """A voltage may rise with the power and then fall again. From its rise at half a power and
    at all of it: its highest rise on the way, and at which share of the power that is."""
    slope, bend = 4 * half_pu - whole_pu, 2 * whole_pu - 4 * half_pu
    share = np.where(bend < 0, np.clip(slope / np.maximum(-2 * bend, 1e-30), 0, 1), 1.0)
    return share * (slope + share * bend), share


def capacities(
    steady: Steady,
    batch: Batch,
    edge: int,
    room: Room,
    sources: Sequence[Injector],
    powers: Callable[[Ints, Floats], Floats],
    max_mw: Floats,
    guess_mw: float = np.inf,
) -> Capacities:
    """The first power, coming from 0, that meets a limit.

    For some rows and a power of 0 or more in each, `powers` gives what each source injects.
    """
    everyone = np.arange(len(batch.rows))
    found = Capacities(
        np.zeros(len(everyone)), np.zeros_like(everyone), np.zeros_like(room.alone.vm_pu)
    )

    def solve(picks: Ints, power_mw: Floats) -> Readings:
        return steady.solve(batch, picks, edge, sources, powers(picks, power_mw))

    def judge(picks: Ints, power_mw: Floats) -> tuple[Floats, Ints, Floats]:
        there = solve(picks, power_mw)
        return *room.used(picks, there), there.vm_pu - room.alone.vm_pu[picks]

    _search(judge, everyone, max_mw, guess_mw, found)
    half_pu = solve(everyone, found.power_mw / 2).vm_pu - room.alone.vm_pu
    peaks_pu, shares = humps(half_pu, found.rise_pu)
    is_passed = (peaks_pu > room.left[:, : peaks_pu.shape[1]]) & (shares > 0) & (shares < 1)
    if len(again := np.flatnonzero(is_passed.any(axis=1))):
        before = copy.deepcopy(found)
        top_mw = found.power_mw * np.where(is_passed, shares, 1.0).min(axis=1)
        _search(judge, again, top_mw, guess_mw, found)
        is_clear = found.power_mw >= top_mw  # the hump stays under the limit after all
        for values, old in zip(found, before, strict=True):
            values[is_clear] = old[is_clear]
    return found


class Swing:
    """A plant that goes from one end of its range to the other before a tap can move."""

    def __init__(
        self,
        steady: Steady,
        batch: Batch,
        rooms: Mapping[int, Room],
        sources: Sequence[Injector],
        ends: Callable[[Ints, Floats], Sequence[Floats]],
        overshoot_pu: Floats,
    ) -> None:
        """For some rows and a size in each, `ends` gives the sources' lowest and highest powers."""
        self._steady, self._rooms, self._sources, self._ends = steady, rooms, sources, ends
        self._everyone, self._overshoot_pu = np.arange(len(batch.rows)), overshoot_pu
        self._batches = {
            (edge, way): batch.take(self._everyone) for edge in rooms for way in (1, -1)
        }

    def _judge(self, picks: Ints, size_mw: Floats) -> tuple[Floats, Ints, Floats]:
        ends_mw, found = self._ends(picks, size_mw), []
        for (edge, way), batch in self._batches.items():
            swing = self._sources, ends_mw[::way], self._overshoot_pu
            found.append(
                self._rooms[edge].used(picks, self._steady.waiting(batch, picks, edge, *swing))
            )
        used, limits = map(np.array, zip(*found, strict=True))
        worst = used.argmax(axis=0), np.arange(len(picks))
        return used[worst], limits[worst], np.zeros((len(picks), 0))

    def is_safe(self, size_mw: Floats) -> bool:
        return bool((self._judge(self._everyone, size_mw)[0] <= 1).all())

    def largest(self, max_mw: Floats) -> Capacities:
        count = len(max_mw)
        found = Capacities(np.zeros(count), np.zeros(count, np.int64), np.zeros((count, 0)))
        _search(self._judge, self._everyone, max_mw, np.inf, found)
        return found


def _search(
    judge: Callable[[Ints, Floats], tuple[Floats, Ints, Floats]],
    busy: Ints,
    max_mw: Floats,
    guess_mw: float,
    found: Capacities,
) -> None:
    """Fill in the rows `busy`, by the secant method within a bracket."""
    safe_mw, limits, rise_pu = found
    safe_mw[busy] = rise_pu[busy] = 0.0
    unsafe_mw, trial_mw = np.full(len(max_mw), np.inf), np.minimum(max_mw, guess_mw)
    last_mw, last_used = np.zeros((2, len(max_mw)))
    min_mw = 1e-6 * float(trial_mw.max())
    for turn in range(200):
        trial = trial_mw[busy]
        used, which, rises_pu = judge(busy, trial)
        is_safe, is_close = used <= _AIM + _TOLERANCE, np.abs(used - _AIM) <= _TOLERANCE
        safe_mw[busy[is_safe]], unsafe_mw[busy[~is_safe]] = trial[is_safe], trial[~is_safe]
        rise_pu[busy[is_safe]] = rises_pu[is_safe]
        limits[busy[is_close | ~is_safe]] = which[is_close | ~is_safe]
        low, high = safe_mw[busy], unsafe_mw[busy]
        with np.errstate(all="ignore"):
            slope = (used - last_used[busy]) / (trial - last_mw[busy])
            secant = np.minimum(trial + (_AIM - used) / slope, 4 * trial)
        is_inside = (low < secant) & (secant < high) & (turn < 8 or turn % 2 == 1)
        halfway = np.where(np.isinf(high), 4 * low, (low + high) / 2)
        last_mw[busy], last_used[busy] = trial, used
        trial_mw[busy] = np.minimum(np.where(is_inside, secant, halfway), max_mw[busy])
        is_done = is_close | (low >= max_mw[busy]) | (high - low <= 1e-4 * low + min_mw)
        if not len(busy := busy[~is_done]):
            break
