"""One plant on a feeder, beside the same feeder without it."""

import copy
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hes_mosaik.errors import RunError
from hes_mosaik.grid.base import Bus, GridModel
from hes_mosaik.grid.figures import Figures
from hes_mosaik.grid.stepping import Answering, Feeder
from hes_mosaik.plant.columns import ALONE
from hes_mosaik.support.arrays import Floats, Ints, Phasors, Rows


@dataclass(frozen=True)
class Connection:
    model: GridModel
    #: That of each of the plant's sites. The first is the plant's own bus.
    buses: tuple[Bus, ...]
    figures: Figures


class GridRun:
    """Turns the plant's power, block after block, into the grid's columns."""

    def __init__(self, connection: Connection, may_be_copied: bool = False) -> None:
        self._model, self._buses = connection.model, connection.buses
        self._figures = figures = connection.figures
        self.feeder: Feeder = self._model.start()
        self._alone: Feeder = self._model.start()
        for feeder in (self.feeder, self._alone) if may_be_copied else ():
            feeder.remember()
        self._last_row: int | None = None  # of the profiles
        self._kinds = {k: pd.CategoricalDtype(v) for k, v in figures.labels.items()}

    def copy(self) -> "GridRun":
        """One that goes on by itself from here."""
        twin = copy.copy(self)
        twin.feeder, twin._alone = self.feeder.copy(), self._alone.copy()
        return twin

    def voltages(self) -> list[float]:
        return self.feeder.voltages(self._buses)

    def columns(self, first: int, power_mva: Phasors) -> Iterator[Rows]:
        """For these powers, by step and by bus. If a step fails, those before it come first."""
        rows = self._model.profiles.rows(first, first + len(power_mva))
        own, alone = np.empty((2, len(self._figures.names), len(rows)))
        done, failure = len(rows), None
        try:
            alone = self._without_plant(first, rows, alone)
        except RunError as error:
            done, failure = self._alone.step - first, error
        try:
            if done:
                self.feeder.follow(self._figures, first, rows[:done], self._buses, power_mva, own)
        except RunError as error:
            done, failure = self.feeder.step - first, error
        if done:
            yield self._named([own[:, :done], alone[:, :done]])
        if failure:
            raise failure

    def closed(self, first: int, stop: int, plant: Answering) -> Rows:
        """The columns for a plant whose power follows from its voltages a step before."""
        rows = self._model.profiles.rows(first, stop)
        own, alone = np.empty((2, len(self._figures.names), len(rows)))
        alone = self._without_plant(first, rows, alone)
        self.feeder.close_loop(self._figures, first, rows, self._buses, plant, own)
        return self._named([own, alone])

    def _without_plant(self, first: int, rows: Ints, table: Floats) -> Floats:
        alone, before, self._last_row = self._alone, self._last_row, int(rows[-1])
        is_still = alone.is_at_rest() and (rows == before).all()
        nothing = np.zeros((len(rows), 0), complex)
        alone.follow(self._figures, first, rows[:1] if is_still else rows, (), nothing, table)
        if not is_still:
            return table
        alone.step += len(rows) - 1  # one step stands for all
        return np.broadcast_to(table[:, :1], table.shape)

    def _named(self, tables: Sequence[Floats]) -> Rows:
        rows: dict[str, Any] = {}
        for prefix, table in zip(("", ALONE), tables, strict=True):
            for name, values in zip(self._figures.names, table, strict=True):
                if kind := self._kinds.get(name):
                    codes = values.astype(np.int32)
                    values = pd.Categorical.from_codes(codes, dtype=kind, validate=False)
                rows[prefix + name] = values
        fixed = self._figures.constants | {"grid_notice": np.array(self._model.notice, object)}
        return rows | {name: np.broadcast_to(v, tables[0].shape[1]) for name, v in fixed.items()}
