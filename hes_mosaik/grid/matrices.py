"""The quick solver's model, taken from the matrices of a finished `runpp`.

Rebuilding the network element by element risks small, silent differences, so this takes
pandapower's private `_ppc`. `PowerFlow` checks the outcome against `runpp`.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import scipy.sparse as sparse
from pandapower.pypower.idx_brch import F_BUS, T_BUS
from pandapower.pypower.idx_bus import BASE_KV, PD, QD
from pandapower.pypower.idx_gen import GEN_BUS, PG

from hes_mosaik.grid.elimination import plan_for
from hes_mosaik.grid.newton import DEMAND, PV, SETPOINT, SLACK, SUPPLY, Model
from hes_mosaik.grid.runpp import BRANCHES, SHARES, Runpp, Target, rated
from hes_mosaik.support.arrays import Floats, Ints, Phasors

#: The row of `loads` to which each table adds, and with which sign.
_POWERS = {"load": (DEMAND, 1), "storage": (DEMAND, 1), "sgen": (DEMAND, -1), "gen": (SUPPLY, 1)}
_SIDES = {"line": ("from", "to"), "trafo": ("hv", "lv"), "trafo3w": ("hv", "mv", "lv")}


def is_quick(target: Target) -> bool:
    """Whether this cell can change while the admittance matrix stays as it is."""
    if target.column == "vm_pu":
        return target.table in ("gen", "ext_grid")
    return target.table in _POWERS and target.column in ("p_mw", "q_mvar", "scaling")


def _ends(net: Any, kind: str, place: int) -> list[tuple[int, int]]:
    """Each terminal of an element: its branch in pandapower's list, and which end of that."""
    first = net._pd2ppc_lookups["branch"][kind][0] + place
    if kind != "trafo3w":
        return [(first, 0), (first, 1)]
    return [(first, 0), (first + len(net[kind]), 1), (first + 2 * len(net[kind]), 1)]  # a star


def _rated_ka(kind: str, row: Any) -> list[float]:
    if kind == "line":
        return [row.max_i_ka * row.df * row.parallel] * 2
    if kind == "trafo":
        mva = [row.sn_mva * row.df * row.parallel] * 2
    else:
        mva = [row.sn_hv_mva, row.sn_mv_mva, row.sn_lv_mva]
    levels_kv = (getattr(row, f"vn_{side}_kv") for side in _SIDES[kind])
    return [size / kv / math.sqrt(3) for size, kv in zip(mva, levels_kv, strict=True)]


def _terminals(net: Any) -> Iterator[list[tuple[int, int, float]]]:
    """For each of `rated`: the branch, the end and the rating in kA of each of its terminals."""
    for kind in BRANCHES:
        for place, row in enumerate(net[kind].itertuples()):
            pairs = zip(_ends(net, kind, place), _rated_ka(kind, row), strict=True)
            yield [(*end, rating_ka) for end, rating_ka in pairs]
    for index in (index for kind, index in rated(net) if kind == "switch"):
        switch, ends = net.switch.loc[index], [(-1, 0)]  # one that joins two buses has no current
        if kind := {"l": "line", "t": "trafo", "t3": "trafo3w"}.get(switch.et, ""):
            buses = [net[kind].at[switch.element, f"{side}_bus"] for side in _SIDES[kind]]
            ends = [
                _ends(net, kind, net[kind].index.get_loc(switch.element))[buses.index(switch.bus)]
            ]
        elif "switch" in net._pd2ppc_lookups["branch"] and index in (
            lossy := net.switch.index[net._impedance_bb_switches]
        ):
            ends = _ends(net, "switch", lossy.get_loc(index))
        yield [(*end, switch.in_ka) for end in ends]


class Gauges:
    """Where currents are read. An element's loading is the highest of its gauges'."""

    def __init__(self, net: Any) -> None:
        terminals = list(_terminals(net))
        sizes = np.array([len(ends) for ends in terminals], np.int64)
        table = np.array([end for ends in terminals for end in ends], float).reshape(-1, 3)
        self.branches, self.ends = table[:, :2].astype(np.int64).T
        self.percent_per_ka: Floats = 100 / np.where(table[:, 2] > 0, table[:, 2], np.inf)
        self.firsts: Ints = np.cumsum(sizes) - sizes
        self.owners: Ints = np.repeat(np.arange(len(sizes)), sizes)


def model_of(runpp: Runpp, gauges: Gauges, like: Model | None = None) -> Model:
    """`like` is the same network at other tap positions."""
    net, ppc = runpp.net, runpp.net._ppc["internal"]
    base_mva, count, is_on = float(ppc["baseMVA"]), len(ppc["V"]), ppc["branch_is"]
    nodes = ppc["branch"][:, [F_BUS, T_BUS]].real.astype(np.int64)
    every, own = np.arange(len(nodes)), np.arange(count)
    # By branch, by the end at which the current is taken, and by the end whose voltage drives it.
    weights = base_mva * np.array(
        [[_entries(ppc[name], every, nodes[:, k]) for k in (0, 1)] for name in ("Yf", "Yt")]
    ).transpose(2, 0, 1)
    weights[nodes[:, 0] == nodes[:, 1], :, 1] = 0  # both entries of such a branch are one
    at_rows, at_columns = np.repeat(nodes, 2, axis=1).ravel(), np.tile(nodes, 2).ravel()
    places = np.append(at_rows, own), np.append(at_columns, own)
    pattern = sparse.csr_matrix((np.ones(len(places[0])), places))
    starts, columns = pattern.indptr.astype(np.int64), pattern.indices.astype(np.int64)
    rows = np.repeat(own, np.diff(starts))

    is_lossy = np.zeros(len(is_on), bool)
    for kind in (*BRANCHES, "impedance", "switch"):
        is_lossy[slice(*net._pd2ppc_lookups["branch"].get(kind, (0, 0)))] = True
    lossy = (weights * is_lossy[is_on, None, None]).ravel()
    kinds = np.zeros(count, np.int64)
    kinds[ppc["pv"]], kinds[ppc["ref"]] = PV, SLACK
    is_read = (gauges.branches >= 0) & is_on[gauges.branches]
    branch, end = (np.cumsum(is_on) - 1)[gauges.branches[is_read]], gauges.ends[is_read]
    gauge_nodes = np.zeros((len(is_read), 2), np.int64)
    gauge_weights = np.zeros((len(is_read), 2), complex)
    level_kv = ppc["bus"][nodes[branch, end], BASE_KV].real
    gauge_nodes[is_read] = nodes[branch]
    gauge_weights[is_read] = weights[branch, end] / (math.sqrt(3) * level_kv[:, None])
    return Model(
        starts,
        columns,
        base_mva * _entries(ppc["Ybus"], rows, columns),
        _entries(sparse.csr_matrix((lossy, (at_rows, at_columns)), (count, count)), rows, columns),
        kinds,
        np.ascontiguousarray(ppc["bus"][:, SHARES].real, float),
        like.plan if like else plan_for(starts, columns),
        net._pd2ppc_lookups["bus"][runpp.live].astype(np.int64),
        gauge_nodes,
        gauge_weights,
        like.start if like else ppc["V"].copy(),
    )


def _entries(matrix: Any, rows: Ints, columns: Ints) -> Phasors:
    if not len(rows):
        return np.zeros(0, complex)
    return np.array(sparse.csr_matrix(matrix)[rows, columns], complex).ravel()


class Loads:
    """The solver's `loads` for any values of some cells, from a network solved with no plant."""

    def __init__(self, runpp: Runpp, targets: Sequence[Target]) -> None:
        net, ppc = runpp.net, runpp.net._ppc["internal"]
        count, node_of = len(ppc["V"]), net._pd2ppc_lookups["bus"]
        self._base = np.zeros((3, count), complex)
        self._base[DEMAND] = ppc["bus"][:, PD] + 1j * ppc["bus"][:, QD]
        np.add.at(self._base[SUPPLY], ppc["gen"][:, GEN_BUS].astype(int), ppc["gen"][:, PG])
        self._base[SETPOINT] = np.abs(ppc["V"])
        elements = list(dict.fromkeys(target[:2] for target in targets))
        numbers = {element: k for k, element in enumerate(elements)}
        columns = ("p_mw", "q_mvar", "scaling", "vm_pu")
        self._cells = np.zeros((len(columns), len(elements)))
        self._places = np.array(
            [columns.index(t.column) * len(elements) + numbers[t[:2]] for t in targets], np.int64
        )
        self._signs, self._slots = np.zeros(len(elements)), np.zeros(len(elements), np.int64)
        holders, live = [], set(runpp.live)
        for k, (table, index) in enumerate(elements):
            row = net[table].loc[index]
            self._cells[:, k] = [row.get(column, 0.0) for column in columns]
            if row["in_service"] and row["bus"] in live:
                side, self._signs[k] = _POWERS.get(table, (SUPPLY, 0))
                self._slots[k] = side * count + node_of[row["bus"]]
                if Target(table, index, "vm_pu") in targets:
                    holders.append((k, node_of[row["bus"]]))
        self._cells = np.nan_to_num(self._cells)
        self._holders = np.array(holders, np.int64).reshape(-1, 2).T
        self._base -= self._powers(self._cells)

    def _powers(self, cells: Floats) -> Phasors:
        factor, size = self._signs * cells[2], self._base.size
        p, q = (np.bincount(self._slots, factor * cells[k], size) for k in (0, 1))
        return (p + 1j * q).reshape(self._base.shape)

    def at(self, values: Floats) -> Phasors:
        cells = self._cells.copy()
        cells.ravel()[self._places] = values
        loads = self._base + self._powers(cells)
        loads[SETPOINT, self._holders[1]] = cells[3, self._holders[0]]
        return loads
