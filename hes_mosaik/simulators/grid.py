"""`HesGrid`: a pandapower network with an AC power flow at every step."""

import cmath
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar

from hes_mosaik.errors import InputError, RunError
from hes_mosaik.grid.networks import CONNECTION_POINT, find_bus, load_network
from hes_mosaik.grid.powerflow import PowerFlow
from hes_mosaik.settings.durations import from_ms
from hes_mosaik.simulators.base import BUS_INPUTS, Inputs, Model, Outputs, Simulator
from hes_mosaik.simulators.cases import scenario_of

_LOADING = {"loading[%]": "The current as a share of the rating."}


class Grid(Model):
    """One a simulator. Its children have their `name` and `index` in `extra_info`."""

    params: ClassVar = {"scenario": "", "network": ""}
    outputs: ClassVar = {"losses[MW]": "Lost in all branches."}


class Bus(Model):
    """`Bus-7` is the bus with the index 7. One that is cut off gives NaN, and takes no power."""

    is_public = False
    inputs: ClassVar = BUS_INPUTS
    outputs: ClassVar = {
        "Vm[pu]": "Voltage magnitude.",
        "Va[deg]": "Voltage angle.",
        "record": "A dict of this voltage and the network's extremes, for a `Recorder`.",
    }


class Line(Model):
    """`Line-7` is the line with the index 7."""

    is_public = False
    outputs: ClassVar = {"I[kA]": "The current at the end where it is higher.", **_LOADING}


class Transformer(Model):
    """A two-winding transformer."""

    is_public = False
    outputs: ClassVar = _LOADING


class Transformer3w(Model):
    """A three-winding transformer."""

    is_public = False
    outputs: ClassVar = _LOADING


#: In the order of a flow's loadings: model, pandapower's table, and its columns of buses.
_BRANCHES = (
    ("Line", "line", ("from_bus", "to_bus")),
    ("Transformer", "trafo", ("hv_bus", "lv_bus")),
    ("Transformer3w", "trafo3w", ("hv_bus", "mv_bus", "lv_bus")),
)


class HesGrid(Simulator):
    models = (Grid, Bus, Line, Transformer, Transformer3w)

    def create(self, num: int, model: str, **params: Any) -> list[dict[str, Any]]:
        if num != 1 or hasattr(self, "_powerflow"):
            raise InputError(f"{self.sid} holds one Grid. Start another HesGrid for a second.")
        case = params.get("scenario")
        self._clock = getattr(case, "clock", None)
        about = None
        if connection := getattr(case, "connection", None):  # an engine's, solved and checked
            self._powerflow: PowerFlow = connection.powerflow
        else:
            if (grid := scenario_of("grid", **params).grid).is_absent:
                raise InputError(f'{self.sid} needs a network, but grid.network is "none".')
            net, origin, sha256 = load_network(grid.network)
            self._powerflow = PowerFlow(net)
            network = str(grid.network) if isinstance(grid.network, Path) else grid.network
            about = {
                "settings": {"network": network},
                "inputs": {"origin": origin, "sha256": sha256},
            }
        self._flow, net = self._powerflow.alone, self._powerflow.net
        alone = self._powerflow.overview(self._flow)
        self._buses = {f"Bus-{index}": int(index) for index in net.bus.index}
        self._branches: dict[str, int] = {}
        children = []
        for eid, index in self._buses.items():
            info = _info(net.bus, index) | {"nominal voltage [kV]": float(net.bus.vn_kv[index])}
            info |= {"step_size": self.step_size, "grid": about or {}}
            if index in self._powerflow.places:
                info["without plant"] = {"vm_pu": self._powerflow.vm_pu(self._flow, index), **alone}
            children.append({"eid": eid, "type": "Bus", "extra_info": info})
        for kind, table, ends in _BRANCHES:
            for index in net[table].index:
                self._branches[eid := f"{kind}-{index}"] = len(self._branches)
                related = [f"Bus-{net[table].at[index, end]}" for end in ends]
                info = _info(net[table], index)
                children.append({"eid": eid, "type": kind, "rel": related, "extra_info": info})
        info = {}
        if about and (grid.bus is not None or net.name == CONNECTION_POINT):
            info["plant bus"] = f"Bus-{find_bus(net, grid.bus, self._powerflow.places)}"
        elif about and case is not None:
            info["plant bus"] = None
        return [{"eid": "Grid", "type": "Grid", "children": children, "extra_info": info}]

    def step(self, time: int, inputs: Mapping[str, Any], max_advance: int) -> int:
        view, injections = Inputs(self, time, is_last=False), {}
        self._links = 0  # tells a plant whether others inject too
        for view.eid, view.data in inputs.items():
            if self._buses.get(view.eid) not in self._powerflow.places:
                raise view.fault(min(view.data), "needs a bus that is connected to the grid.")
            self._links += sum(map(len, view.data.values()))
            injections[self._buses[view.eid]] = view.injection_mva()
        if (flow := self._powerflow.solve(injections)) is None:
            when = f"mosaik time {time} ({from_ms(view.step * self.step_ms)} into the run)"
            if self._clock:
                when = self._clock.spell(view.step)
            raise self._powerflow.failure(injections, when)
        self._flow = flow
        return time + self.step_size

    def get_data(self, outputs: Mapping[str, list[str]]) -> dict[str, Outputs]:
        overview: dict[str, Any] = {}  # worked out at most once, however many plants record it
        return {
            eid: {a: self._value(eid, a, overview) for a in attrs} for eid, attrs in outputs.items()
        }

    def _value(self, eid: str, attr: str, overview: dict[str, Any]) -> Any:
        flow, powerflow = self._flow, self._powerflow
        if attr == "losses[MW]":
            return flow.losses_mw
        if eid in self._branches:
            values = flow.line_ka if attr == "I[kA]" else flow.loading_percent
            return float(values[self._branches[eid]])
        if attr in BUS_INPUTS:
            raise RunError(f"{self.sid}.{eid} takes {attr}, and does not give it.")
        if (bus := self._buses[eid]) not in powerflow.places:
            return math.nan
        if attr == "Va[deg]":
            return math.degrees(cmath.phase(flow.voltage_pu[powerflow.places[bus]]))
        if attr == "Vm[pu]":
            return powerflow.vm_pu(flow, bus)
        if not overview:
            overview.update(powerflow.overview(flow), grid_links=self._links)
        return {"vm_pu": powerflow.vm_pu(flow, bus), **overview}


def _info(table: Any, index: int) -> dict[str, Any]:
    name = table["name"][index]
    return {"name": None if name is None or name != name else str(name), "index": int(index)}
