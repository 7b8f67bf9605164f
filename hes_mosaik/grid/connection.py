"""One plant at one bus of a feeder, beside the same feeder without it."""

import copy
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hes_mosaik.errors import RunError
from hes_mosaik.grid.feeder import Feeder, Setup
from hes_mosaik.grid.response import FIGURES, POINTS, interpolate
from hes_mosaik.plant.columns import ALONE, TAP
from hes_mosaik.support.arrays import Floats, Ints, Rows

_MOST_WITH_TAPS = 2048  # steps at a time, since a move throws away those after it


def names(setup: Setup) -> list[str]:
    taps = (f"{TAP}{c.target.table} {c.target.element}" for c in setup.changers)
    return [*FIGURES, "vm_change_pu", *taps]


def figures(feeder: Feeder, bus: int, extremes: list[float] | None = None) -> list[float]:
    """The last step's value for each of `names`."""
    own_pu, change_pu = feeder.vm_pu(bus), feeder.change_pu(bus)
    return [own_pu, *(extremes or feeder.extremes()), change_pu, *feeder.state.taps]


def places(setup: Setup) -> dict[str, list[str]]:
    """What the numbers in each `_at` column stand for."""
    buses, branches = setup.powerflow.buses, setup.powerflow.branches or ["no branch"]
    return {"vm_min_at": buses, "vm_max_at": buses, "loading_at": branches}


@dataclass(frozen=True)
class Connection:
    setup: Setup
    bus: int
    mvar_per_mw: float

    def injections(self, power_mw: float) -> dict[int, complex]:
        return {self.bus: complex(power_mw, power_mw * self.mvar_per_mw)}


class GridRun:
    """Turns the plant's power, block after block, into the grid's columns."""

    def __init__(self, connection: Connection) -> None:
        self._connection, self._setup = connection, connection.setup
        self.feeder, self._alone = Feeder(self._setup), Feeder(self._setup)
        self._names = names(self._setup)
        self._last_row: int | None = None  # of the profiles
        self._next_fit = 0  # after one that failed, some steps are solved one by one
        self._kinds = {k: pd.CategoricalDtype(v) for k, v in places(self._setup).items()}

    def copy(self) -> "GridRun":
        """One that goes on by itself from here."""
        shared: list[object] = [self._connection, self._setup, self._setup.powerflow, self._kinds]
        if not (runpp := self.feeder.state.runpp).has_controllers:
            shared.append(runpp)
        return copy.deepcopy(self, {id(value): value for value in shared})

    def columns(self, first: int, power_mw: Floats) -> Iterator[Rows]:
        """The columns for these steps. If a step fails, those before it come first."""
        rows = self._setup.profiles.rows(first, first + len(power_mw))
        table, done, failure = list(self.table(len(rows))), len(rows), None
        runs = [(self._alone, 1, None), (self.feeder, 0, power_mw)]
        if not self._alone.watched and (rows == self._last_row).all():
            # Without the plant nothing moves, so one step stands for all.
            self._fill(self._alone, first, rows[:1], None, table[1][:, :1])
            self._alone.step += len(rows) - 1
            table[1], runs = np.broadcast_to(table[1][:, :1], table[1].shape), runs[1:]
        self._last_row = int(rows[-1])
        for feeder, part, powers in runs:
            try:
                self._fill(feeder, first, rows[:done], powers, table[part])
            except RunError as error:
                done, failure = feeder.step - first, error
        if done:
            yield self.named([part[:, :done] for part in table])
        if failure:
            raise failure

    def vm_pu(self) -> float:
        """At the plant's bus in the last step, or 0 before the first."""
        return self.feeder.vm_pu(self._connection.bus) if self.feeder.flow else 0.0

    def closed(self, steps: range, inject: Callable[[int, float], complex]) -> Rows:
        """The columns for a plant whose power in MVA follows from the voltage a step before."""
        feeder, bus, table = self.feeder, self._connection.bus, self.table(len(steps))
        rows = self._setup.profiles.rows(steps.start, steps.stop)
        self._fill(self._alone, steps.start, rows, None, table[1])
        vm_pu, found = self.vm_pu(), []
        for step, row in zip(steps, rows.tolist(), strict=True):
            feeder.advance(step, {bus: inject(step, vm_pu)}, row)
            found.append(figures(feeder, bus))
            vm_pu = found[-1][0]
        table[0] = np.transpose(found)
        return self.named(table)

    def table(self, steps: int) -> Floats:
        """By feeder, with the plant and without, by name and by step."""
        return np.empty((2, len(self._names), steps))

    def named(self, table: Sequence[Floats] | Floats) -> Rows:
        rows: dict[str, Any] = {}
        for prefix, part in zip(("", ALONE), table, strict=True):
            for name, values in zip(self._names, part, strict=True):
                if kind := self._kinds.get(name):
                    codes = values.astype(np.int32)
                    values = pd.Categorical.from_codes(codes, dtype=kind, validate=False)
                rows[prefix + name] = values
        notice = np.array(self._setup.powerflow.notice, object)
        return rows | {"grid_notice": np.broadcast_to(notice, table[0].shape[1])}

    def _fill(
        self, feeder: Feeder, first: int, rows: Ints, power_mw: Floats | None, table: Floats
    ) -> None:
        connection, k = self._connection, 0
        for stop in [*(np.flatnonzero(rows[1:] != rows[:-1]) + 1).tolist(), len(rows)]:
            while k < stop:
                injections = {} if power_mw is None else connection.injections(power_mw.item(k))
                feeder.advance(first + k, injections, rows.item(k))
                table[:, k] = figures(feeder, connection.bus)
                end = min(stop, k + _MOST_WITH_TAPS) if feeder.watched else stop
                powers = None if power_mw is None else power_mw[k:end]
                k += 1 + self._glide(feeder, powers, table[:, k:end])

    def _glide(self, feeder: Feeder, power_mw: Floats | None, table: Floats) -> int:
        """Go on from the step just solved, the table's first, until a tap moves. Says how far."""
        taps, change = feeder.taps, len(FIGURES)
        if table.shape[1] == 1 or taps.is_due:
            return 0
        is_still = power_mw is None or (power_mw[1] == power_mw[0] and np.ptp(power_mw) == 0)
        if is_still:
            assert feeder.flow is not None
            vm_pu = np.repeat(feeder.flow.vm_pu[feeder.watched, None], table.shape[1], axis=1)
            table[:change, 1:] = table[:change, :1]
        elif feeder.step < self._next_fit or (vm_pu := self._fit(feeder, power_mw, table)) is None:
            return 0
        count: int = vm_pu.shape[1] - 1
        if feeder.watched:
            waited = taps.waited.copy()
            count = taps.watch(np.ascontiguousarray(vm_pu[:, 1:]), feeder.state.taps)
            if taps.is_instant and taps.is_due:  # then the move belongs to that very step
                count, taps.waited = count - 1, waited
        np.subtract(table[0, 1 : count + 1], table[0, :count], out=table[change, 1 : count + 1])
        table[change + 1 :, 1 : count + 1] = table[change + 1 :, :1]
        feeder.step += count
        if not is_still and power_mw is not None:
            feeder.injections, feeder.flow = self._connection.injections(power_mw.item(count)), None
        return count

    def _fit(self, feeder: Feeder, power_mw: Any, table: Floats) -> Any:
        """Over fewer steps the power has a smaller range, which is easier to fit."""
        connection, size = self._connection, len(power_mw)
        per_mw = connection.injections(1.0)[connection.bus]
        while feeder.powerflow.is_quick and size > POINTS and np.ptp(power_mw[:size]) > 0:
            vm_pu = interpolate(
                feeder.powerflow,
                feeder.state,
                connection.bus,
                per_mw,
                power_mw[:size],
                feeder.watched,
                table[:, :size],
            )
            if vm_pu is not None:
                return vm_pu
            size = min(size // 4, 256)
        table[:, 0] = figures(feeder, connection.bus)
        self._next_fit = feeder.step + min(len(power_mw), 64)
        return None
