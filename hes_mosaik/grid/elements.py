"""The power of a network's single elements, as pandapower's tables of results would give it."""

import functools
import math
from typing import Any

import numpy as np

from hes_mosaik.grid.feeder import ExactFeeder
from hes_mosaik.grid.newton import drawn_mva
from hes_mosaik.grid.runpp import Target, rated

#: The tables whose power counts to a bus's, with the sign that makes it consumption.
_AT_A_BUS = {"load": 1, "storage": 1, "sgen": -1, "gen": -1, "ext_grid": -1}
#: At their buses, `runpp` is asked.
_OTHERS = ("shunt", "ward", "xward", "motor", "asymmetric_load", "asymmetric_sgen")


class _OnlyRunppError(Exception):
    pass


class Elements:
    """Reads the feeder's last step. What the quick solver does not tell takes one `runpp`."""

    def __init__(self, feeder: ExactFeeder) -> None:
        self._feeder, self._powerflow, self._net = feeder, feeder.powerflow, feeder.powerflow.net
        self._places = {target: k for k, target in enumerate(feeder.powerflow.targets)}
        self._table = functools.cache(lambda name: self._net[name].to_dict("index"))
        self._at = functools.cache(self._find)
        self._branches = {element: k for k, element in enumerate(rated(self._net))}
        self._solved_for: object = None
        self._unusual = {bus for name in _OTHERS for bus in self._net[name]["bus"]}
        self._unusual |= {*self._net.dcline["from_bus"], *self._net.dcline["to_bus"]}

    def loading_percent(self, table: str, index: Any) -> float:
        assert self._feeder.flow is not None
        return float(self._feeder.flow.loading_percent[self._branches[table, index]])

    def position(self, table: str, index: Any) -> float:
        return self._feeder.position(Target(table, index, "tap_pos"))

    def result(self, table: str, index: Any, column: str) -> float:
        """What `net.res_<table>` would hold."""
        try:
            if self._feeder.state.readings is None:
                raise _OnlyRunppError
            return self._quick(table, index, column)
        except _OnlyRunppError:
            return float(self.solved()[f"res_{table}"].at[index, column])

    def solved(self) -> Any:
        """A network whose tables of results are those of the last step."""
        feeder = self._feeder
        if self._solved_for is not feeder.flow:
            self._powerflow.exact(feeder.state, feeder.injections)
            self._solved_for = feeder.flow
        return feeder.state.runpp.net

    def _quick(self, table: str, index: int, column: str) -> float:
        powerflow, state = self._powerflow, self._feeder.state
        if table == "line":
            assert state.readings is not None
            first = len(powerflow.buses) + 2 * self._net.line.index.get_loc(index)
            return math.sqrt(state.readings[first : first + 2].max())
        bus = index if table == "bus" else self._table(table)[index]["bus"]
        if bus not in powerflow.nodes:
            return math.nan if table == "bus" else 0.0
        if table != "bus" and not self._value(table, index, "in_service"):
            return 0.0
        if column == "vm_pu":
            return self._feeder.vm_pu(bus)
        if column == "va_degree":
            return math.degrees(np.angle(state.voltage[powerflow.nodes[bus]]))
        power_mva = self._bus_mva(bus) if table == "bus" else self._own_mva(table, index, column)
        return power_mva.real if column == "p_mw" else power_mva.imag

    def _value(self, table: str, index: int, column: str) -> float:
        place = self._places.get(Target(table, index, column))
        if place is None:
            return float(self._table(table)[index].get(column, 0.0))
        return float(self._feeder.state.values[place])

    def _find(self, table: str, node: int) -> list[tuple[int, int]]:
        """The index and the bus of each element in service at a node."""
        nodes, rows = self._powerflow.nodes, self._table(table).items()
        return [(k, r["bus"]) for k, r in rows if r["in_service"] and nodes.get(r["bus"]) == node]

    def _bus_mva(self, bus: int) -> complex:
        if bus in self._unusual:
            raise _OnlyRunppError
        total_mva = -self._feeder.injections.get(bus, 0j)
        for table, sign in _AT_A_BUS.items():
            for index, own_bus in self._at(table, self._powerflow.nodes[bus]):
                total_mva += sign * self._own_mva(table, index) if own_bus == bus else 0
        return total_mva

    def _own_mva(self, table: str, index: int, wanted: str = "") -> complex:
        def value(column: str) -> float:
            return self._value(table, index, column)

        bus, p_mw, q_mvar = self._table(table)[index]["bus"], value("p_mw"), value("q_mvar")
        if table == "ext_grid" or (table == "gen" and (wanted != "p_mw" or value("slack"))):
            return self._balance_mva(self._powerflow.nodes[bus])
        if table == "load":
            growth = (vm_pu := self._feeder.vm_pu(bus)) - 1, vm_pu**2 - 1
            p, q = (
                1 + np.dot([value(f"const_{k}_{part}_percent") for k in "iz"], growth) / 100
                for part in "pq"
            )
            p_mw, q_mvar = p_mw * p, q_mvar * q
        return complex(p_mw, q_mvar) * value("scaling")

    def _balance_mva(self, node: int) -> complex:
        """What the only source at a node gives. Several would share it by pandapower's rules."""
        powerflow, state = self._powerflow, self._feeder.state
        model = powerflow.model(state, {})
        is_unusual = any(powerflow.nodes.get(bus) == node for bus in self._unusual)
        if (
            model is None
            or is_unusual
            or len(self._at("gen", node) + self._at("ext_grid", node)) > 1
        ):
            raise _OnlyRunppError
        row, voltage = slice(*model.starts[node : node + 2]), state.voltage
        out_mva = voltage[node] * np.conj(model.admittance[row] @ voltage[model.columns[row]])
        sent = (mva for k, mva in self._feeder.injections.items() if powerflow.nodes[k] == node)
        return complex(
            out_mva + drawn_mva(model, state.loads, node, abs(voltage[node]))[0] - sum(sent)
        )
