"""A flexible connection: the limits that follow from what the feeder can take at each row."""

from dataclasses import dataclass

import numpy as np

from hes_mosaik.control.limits import EXPORT, IMPORT
from hes_mosaik.grid.connection import Connection
from hes_mosaik.grid.hosting.capacity import capacities, room_of
from hes_mosaik.grid.hosting.probes import probe_for
from hes_mosaik.grid.hosting.steady import Injector, Steady
from hes_mosaik.inputs.series.track import Source
from hes_mosaik.plant.step import Plant
from hes_mosaik.support.arrays import Floats, Ints

_CHUNK = 256


class _Table:
    """Works out each row when it is first needed. No limit is higher than the plant can reach."""

    def __init__(self, connection: Connection, plant: Plant, band_pu: tuple[float, float]) -> None:
        self.profiles, self._band_pu = connection.setup.profiles, band_pu
        self._plant = Injector(connection.bus, connection.mvar_per_mw, plant.parts.get("volt_var"))
        self._steady = Steady(probe_for(connection.setup), self.profiles.row_at(0))
        low_mw, high_mw = plant.reach_mw()
        self._reach_mw = {1: high_mw, -1: -low_mw}
        signs = {EXPORT: 1, IMPORT: -1}
        self.signs = {column.name: signs[column] for column in plant.parts["limits"].inputs}
        self._known: dict[int, list[float]] = {}

    def limits_mw(self, rows: Ints) -> Floats:
        """A column for each of `signs`."""
        missing = np.array(sorted(set(rows.tolist()) - self._known.keys()))
        for first in range(0, len(missing), _CHUNK):
            chunk = missing[first : first + _CHUNK]
            self._known |= zip(chunk.tolist(), self._solve(chunk).tolist(), strict=True)
        return np.array([self._known[row] for row in rows.tolist()])

    def _solve(self, rows: Ints) -> Floats:
        steady, signs = self._steady, list(self.signs.values())
        batch = steady.probe.batch(rows)
        found_mw = np.tile([self._reach_mw[sign] for sign in signs], (len(rows), 1))
        for edge in steady.edges:
            room = room_of(steady, batch, edge, self._band_pu)
            for k, sign in enumerate(signs):
                own = batch.take(np.arange(len(rows)))
                found = capacities(steady, own, edge, room, self._plant, sign, found_mw[:, k])
                found_mw[:, k] = found.power_mw
        return found_mw


@dataclass(frozen=True)
class _Limit:
    table: _Table
    column: int

    def sample(self, first: int, stop: int) -> Floats:
        rows = self.table.profiles.rows(first, stop)
        opens = np.flatnonzero(np.diff(rows, prepend=-1))
        limits_mw = self.table.limits_mw(rows[opens])[:, self.column]
        return np.repeat(limits_mw, np.diff(opens, append=len(rows)))


def flexible_limits(
    connection: Connection, plant: Plant, band_pu: tuple[float, float]
) -> dict[str, Source]:
    """What the feeder can take at the plant's bus, by the names of the limits' columns."""
    table = _Table(connection, plant, band_pu)
    return {name: _Limit(table, column) for column, name in enumerate(table.signs)}
