"""How a fixed network responds to one plant's power: solved at enough points, then interpolated."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from hes_mosaik.grid.powerflow import LOADING_TOLERANCE_PERCENT, VOLTAGE_TOLERANCE_PU, PowerFlow
from hes_mosaik.support.arrays import Floats, Rows
from hes_mosaik.support.compiling import compiled

#: Each interpolated figure and the error allowed in it.
TOLERANCES = {
    "vm_pu": VOLTAGE_TOLERANCE_PU,
    "vm_min_pu": VOLTAGE_TOLERANCE_PU,
    "vm_max_pu": VOLTAGE_TOLERANCE_PU,
    "loading_percent": LOADING_TOLERANCE_PERCENT,
    "losses_mw": 1e-5,
}
_FIRST_SPANS = 64
_MOST_HALVINGS = 12


@compiled
def _interpolate(nodes_mw: Floats, figures: Floats, power_mw: Floats) -> Floats:
    """Each figure at each power; NaN outside the nodes. One search serves all figures."""
    result = np.full((figures.shape[1], len(power_mw)), np.nan)
    at = 0
    for k in range(len(power_mw)):
        if nodes_mw[0] <= power_mw[k] <= nodes_mw[-1]:
            # Power moves little in a step, so walking from the last span beats bisecting.
            while power_mw[k] < nodes_mw[at]:
                at -= 1
            while power_mw[k] > nodes_mw[at + 1]:
                at += 1
            share = (power_mw[k] - nodes_mw[at]) / (nodes_mw[at + 1] - nodes_mw[at])
            for j in range(figures.shape[1]):
                result[j, k] = figures[at, j] + share * (figures[at + 1, j] - figures[at, j])
    return result


@dataclass(frozen=True)
class Connection:
    """One plant at one bus."""

    powerflow: PowerFlow
    bus: int
    mvar_per_mw: float
    reach_mw: tuple[float, float]

    def injections(self, power_mw: float) -> dict[int, complex]:
        return {self.bus: complex(power_mw, power_mw * self.mvar_per_mw)}

    def response(self) -> "Response | None":
        """None if the network has a state or a quirk that only `runpp` knows."""
        return Response(self) if self.powerflow.newton else None


@dataclass(frozen=True)
class _Where:
    """A column of places that is worked out only for the rows that are asked for."""

    connection: Connection
    key: str
    power_mw: Floats

    def __getitem__(self, row: int | slice) -> object:
        if isinstance(row, slice):
            return _Where(self.connection, self.key, self.power_mw[row])
        powerflow = self.connection.powerflow
        flow = powerflow.solve(self.connection.injections(float(self.power_mw[row])))
        assert flow is not None
        return powerflow.overview(flow)[self.key]


class Response:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        low_mw, high_mw = connection.reach_mw
        self._solved: dict[float, Floats] = {}
        nodes_mw = np.linspace(low_mw - 1e-6, high_mw + 1e-6, _FIRST_SPANS + 1).tolist()
        for left_mw, right_mw in pairwise(nodes_mw):
            self._refine(left_mw, right_mw, _MOST_HALVINGS)
        self._nodes_mw = np.array(sorted(self._solved))
        self._figures = np.array([self._solved[node] for node in self._nodes_mw])

    def _solve(self, power_mw: float) -> Floats:
        if power_mw not in self._solved:
            connection, powerflow = self._connection, self._connection.powerflow
            flow = powerflow.newton and powerflow.newton.solve(connection.injections(power_mw))
            record = powerflow.record(flow, connection.bus) if flow else {}
            self._solved[power_mw] = np.array([record.get(key, np.nan) for key in TOLERANCES])
        return self._solved[power_mw]

    def _refine(self, left_mw: float, right_mw: float, halvings: int) -> None:
        """Halve the span until a line fits its middle. A kink errs at most twice as much."""
        middle_mw = (left_mw + right_mw) / 2
        line = (self._solve(left_mw) + self._solve(right_mw)) / 2
        misfit = np.max(np.abs(self._solve(middle_mw) - line) / list(TOLERANCES.values()))
        if np.isnan(misfit) or (misfit > 0.25 and halvings == 0):
            self._solved[middle_mw] = line * np.nan  # steps in this span are solved one by one
        elif misfit > 0.25:
            self._refine(left_mw, middle_mw, halvings - 1)
            self._refine(middle_mw, right_mw, halvings - 1)

    def columns(self, power_mw: Floats) -> Rows:
        """The grid's columns for these powers; NaN in the rows that need a solve of their own."""
        figures = _interpolate(self._nodes_mw, self._figures, power_mw)
        places = ("vm_min_at", "vm_max_at", "loading_at", "grid_notice")
        rows: Rows = dict(zip(TOLERANCES, figures, strict=True))
        return rows | {key: _Where(self._connection, key, power_mw) for key in places}
