"""Two ways to solve the same AC power flow: pandapower's `runpp`, and Newton on its matrices."""

import copy
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandapower as pp
import scipy.sparse as sparse
from lightsim2grid.algorithm import NRSing_KLU
from numpy.typing import NDArray
from pandapower.auxiliary import ppException
from pandapower.pypower.idx_brch import F_BUS, T_BUS
from pandapower.pypower.idx_bus import BASE_KV

from hes_mosaik.grid.networks import quietly
from hes_mosaik.support.arrays import Floats, Ints, ratio
from hes_mosaik.support.compiling import compiled

#: Power into the grid in MVA, by bus index.
Injections = Mapping[int, complex]
Phasors = NDArray[np.complex128]
BRANCHES = ("line", "trafo", "trafo3w")
_LOSSY = (*BRANCHES, "impedance")


class Flow(NamedTuple):
    voltage_pu: Phasors  # of the live buses, in the order of their table
    loading_percent: Floats  # of the lines, then the transformers, then the three-winding ones
    line_ka: Floats
    losses_mw: float


class Runpp:
    """pandapower itself, with the network's controllers, on a copy of the network."""

    def __init__(self, net: Any) -> None:
        self.net = copy.deepcopy(net)
        self.has_controllers = bool(self.net.controller["in_service"].any())
        self._sgens: dict[int, int] = {}
        self.live: list[int] = []

    def solve(self, injections: Injections) -> Flow | None:
        """The flow, or None if it does not converge."""
        net = self.net
        with quietly():
            for bus in injections.keys() - self._sgens.keys():
                self._sgens[bus] = pp.create_sgen(net, bus, 0.0, name="mosaik")
            for bus, sgen in self._sgens.items():
                power = injections.get(bus, 0j)
                net.sgen.at[sgen, "p_mw"], net.sgen.at[sgen, "q_mvar"] = power.real, power.imag
            try:
                # Compiling pandapower's numba kernels would take longer than they ever save here.
                pp.runpp(net, numba=False, lightsim2grid=False, run_control=self.has_controllers)
            except ppException:
                return None
        self.live = self.live or [int(k) for k in net.bus.index if net.res_bus.vm_pu[k] > 0]
        buses = net.res_bus.loc[self.live]
        results = [net[f"res_{kind}"].loc[net[kind].index] for kind in _LOSSY]
        loading = np.concatenate(
            [table["loading_percent"].to_numpy(float) for table in results[:3]]
        )
        return Flow(
            buses["vm_pu"].to_numpy() * np.exp(1j * np.radians(buses["va_degree"].to_numpy())),
            np.nan_to_num(loading, posinf=0.0),
            np.nan_to_num(results[0]["i_ka"].to_numpy(float)),
            float(sum(table["pl_mw"].sum() for table in results)),
        )


def beyond_a_matrix(runpp: Runpp) -> str | None:
    """Why this solved network is more than a fixed admittance matrix, if it plainly is."""
    net = runpp.net
    if runpp.has_controllers:
        return "it has controllers"
    for option, reason in (
        ("voltage_depend_loads", "it has voltage-dependent loads"),
        ("enforce_q_lims", "it enforces reactive limits"),
        ("distributed_slack", "its slack is distributed"),
        ("tdpf", "its line resistances follow their temperature"),
    ):
        if net._options.get(option):
            return reason
    if any(kind in net and net[kind]["in_service"].any() for kind in ("svc", "tcsc", "ssc", "vsc")):
        return "it has FACTS devices or converters"
    return None


class Newton:
    """lightsim2grid's solver on the matrices of a finished `runpp`; only injections change.

    Rebuilding the network element by element in another tool risks small silent differences,
    so this takes pandapower's private `_ppc`. `PowerFlow` checks the outcome against `runpp`.
    """

    def __init__(self, runpp: Runpp) -> None:
        net = runpp.net
        model = net._ppc["internal"]
        self._base_mva = float(model["baseMVA"])
        self._admittance = sparse.csc_matrix(model["Ybus"])
        self._start_pu, self._power_pu = model["V"].copy(), model["Sbus"].copy()
        self._nodes = net._pd2ppc_lookups["bus"][runpp.live]
        self._node_of = dict(zip(runpp.live, self._nodes.tolist(), strict=True))
        slack, pv, pq = (model[kind].astype(np.int32) for kind in ("ref", "pv", "pq"))
        weights = np.zeros(len(self._start_pu))
        weights[slack] = 1.0 / len(slack)
        self._arguments = (slack, weights, pv, pq, 10, 1e-8 / max(self._base_mva, 1.0))
        self._solver = NRSing_KLU()
        terminals, percent_per_ka = _terminals(net, model)
        meters = sparse.vstack([terminals, _loss_matrix(net, model)], "csr")
        self._meters = (meters.indptr, meters.indices, meters.data, percent_per_ka, len(net.line))

    def solve(self, injections: Injections) -> Flow | None:
        """The flow, or None if it does not converge. It never depends on earlier calls."""
        power_pu = self._power_pu.copy()
        for bus, power_mva in injections.items():
            power_pu[self._node_of[bus]] += power_mva / self._base_mva
        if not self._solver.solve(self._admittance, self._start_pu, power_pu, *self._arguments):
            self._solver.reset()
            return None
        return Flow(*_read_meters(self._solver.get_V(), self._nodes, *self._meters))


@compiled
def _read_meters(
    voltage_pu: Phasors,
    nodes: Ints,
    starts: Ints,
    columns: Ints,
    weights: Phasors,
    percent_per_ka: Floats,
    lines: int,
) -> tuple[Phasors, Floats, Floats, float]:
    """A `Flow`'s fields from a sparse matrix with a row for each terminal, then for each node.

    Compiled, since a dozen small numpy calls cost as much as the solver itself.
    """
    readings = np.zeros(len(starts) - 1, np.complex128)
    for row in range(len(readings)):
        for k in range(starts[row], starts[row + 1]):
            readings[row] += weights[k] * voltage_pu[columns[k]]
    sides, branches = percent_per_ka.shape
    loading_percent, line_ka, losses_mw = np.zeros(branches), np.zeros(branches), 0.0
    for side in range(sides):
        for k in range(branches):
            current_ka = abs(readings[side * branches + k])
            loading_percent[k] = max(loading_percent[k], current_ka * percent_per_ka[side, k])
            line_ka[k] = max(line_ka[k], current_ka)
    for k in range(len(voltage_pu)):
        losses_mw += (voltage_pu[k].conjugate() * readings[sides * branches + k]).real
    return voltage_pu[nodes], loading_percent, line_ka[:lines], losses_mw


def _selector(net: Any, model: Any, kind: str) -> Any:
    """Picks the model's branches for one kind of element. One out of service gets zeros."""
    first, stop = net._pd2ppc_lookups["branch"].get(kind, (0, 0))
    every = sparse.identity(len(model["branch_is"]), format="csr")
    return every[first:stop][:, np.flatnonzero(model["branch_is"])]


def _terminals(net: Any, model: Any) -> tuple[Any, Floats]:
    """Voltages to the current in kA at up to three terminals of each branch, and their ratings."""
    ends = []
    for matrix, column in ((model["Yf"], F_BUS), (model["Yt"], T_BUS)):
        level_kv = model["bus"][model["branch"][:, column].real.astype(int), BASE_KV].real
        ends.append(sparse.diags(model["baseMVA"] / (math.sqrt(3) * level_kv)) @ matrix)
    line, trafo, three = (net[kind] for kind in BRANCHES)
    pick_line, pick_trafo, star = (_selector(net, model, kind) for kind in BRANCHES)
    n = len(three)  # each is a star of three branches, listed winding by winding
    rows = [
        [pick_line @ ends[0], pick_trafo @ ends[0], star[:n] @ ends[0]],
        [pick_line @ ends[1], pick_trafo @ ends[1], star[n : 2 * n] @ ends[1]],
        [0 * pick_line @ ends[0], 0 * pick_trafo @ ends[0], star[2 * n :] @ ends[1]],
    ]
    line_ka = line["max_i_ka"] * line["df"] * line["parallel"]
    trafo_mva = trafo["sn_mva"] * trafo["df"] * trafo["parallel"]
    rated_ka = np.array(
        [
            np.concatenate(
                [
                    line_ka,
                    trafo_mva / trafo[f"vn_{side}_kv"] / math.sqrt(3),
                    three[f"sn_{winding}_mva"] / three[f"vn_{winding}_kv"] / math.sqrt(3),
                ]
            )
            for side, winding in (("hv", "hv"), ("lv", "mv"), ("lv", "lv"))
        ],
        float,
    )
    percent_per_ka = np.nan_to_num(ratio(np.full(rated_ka.shape, 100.0), rated_ka))
    return sparse.vstack([part for row in rows for part in row]), percent_per_ka


def _loss_matrix(net: Any, model: Any) -> Any:
    """The admittance of the branches alone, in MVA: with it, the losses are Re(V* Y V)."""
    pick = sparse.vstack([_selector(net, model, kind) for kind in _LOSSY])
    buses = sparse.identity(len(model["V"]), format="csr")
    return model["baseMVA"] * sum(
        (pick @ buses[model["branch"][:, column].real.astype(int)]).T @ (pick @ model[matrix])
        for matrix, column in (("Yf", F_BUS), ("Yt", T_BUS))
    )
