"""The steps that a `Simulation` has taken, and one of them as a row."""

import bisect
import copy
from collections.abc import Iterator, Mapping
from typing import Any

from hes_mosaik.control.dispatch import SIGNAL
from hes_mosaik.errors import RunError
from hes_mosaik.plant.columns import IRRADIANCE, is_of_grid
from hes_mosaik.results.collector import totals_of
from hes_mosaik.support.arrays import Floats, Rows
from hes_mosaik.system.build import System
from hes_mosaik.system.stepper import Stepper

_BLOCK_STEPS = 8192  # few enough that a copy is cheap


class Log:
    """The steps so far. The grid is solved for them only on demand, which is far quicker."""

    def __init__(self, system: System) -> None:
        self.stepper = stepper = Stepper(system, block_steps=_BLOCK_STEPS).keeping_rows(True)
        self._totals, self._sun = totals_of(system), system.inputs.sources[IRRADIANCE.name]
        known = {*stepper.recorded, *self._totals, IRRADIANCE.name}
        of_grid = [
            *filter(is_of_grid, system.connection.figures.names if system.connection else ())
        ]
        wanted = dict.fromkeys([*system.plant.column_names(), *of_grid])
        self.names = ["time", *(name for name in wanted if name in known or name in of_grid)]
        #: The time series' columns that are rows of the stepper's table.
        self.rows = {name: row for name, row in stepper.recorded.items() if name in self.names}
        self.pieces: list[Rows] = []
        self.ends = [0]  # of the steps before each piece, and after the last
        self._failure: RunError | None = None

    def copy(self) -> "Log":
        twin = copy.copy(self)
        twin.stepper, twin.pieces, twin.ends = self.stepper.copy(), [*self.pieces], [*self.ends]
        return twin

    def catch_up(self) -> None:
        try:
            for rows in self.stepper.drain() if self._failure is None else ():
                self.pieces.append(rows)
                self.ends.append(self.ends[-1] + len(rows[SIGNAL.name]))
        except RunError as error:  # of the grid, which cannot go on past that step
            self._failure = error
        if self._failure:
            raise self._failure

    def derived(self, row: "Row", step: int, name: str) -> Any:
        if total := self._totals.get(name):
            return total(row)
        if name.startswith("site "):  # which a total may need
            return row.recorded(self.stepper.recorded[name])
        if name not in self.names:
            raise KeyError(name)
        if name == "time":
            return self.stepper.system.clock.local(step)
        if name == IRRADIANCE.name:
            return self._sun.sample(step, step + 1).item()
        if step >= self.ends[-1]:
            self.catch_up()
        piece = bisect.bisect_right(self.ends, step) - 1
        return float(self.pieces[piece][name][step - self.ends[piece]])


class Row(Mapping[str, Any]):
    """One step of the time series, by the names of its columns."""

    __slots__ = ("_column", "_log", "_step", "_table")

    def __init__(self, log: Log, table: Floats, column: int, step: int) -> None:
        self._log, self._table, self._column, self._step = log, table, column, step

    def __getitem__(self, name: str) -> Any:
        if (row := self._log.rows.get(name)) is not None:
            return self._table.item(row, self._column)
        return self._log.derived(self, self._step, name)

    def recorded(self, row: int) -> float:
        return float(self._table.item(row, self._column))

    def __iter__(self) -> Iterator[str]:
        return iter(self._log.names)

    def __len__(self) -> int:
        return len(self._log.names)

    def __repr__(self) -> str:
        return repr(dict(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)
