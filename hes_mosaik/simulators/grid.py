"""`HesGrid`: a pandapower network with an AC power flow at every step."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import pandapower

from hes_mosaik.errors import InputError, RunError
from hes_mosaik.grid import connection
from hes_mosaik.grid.elements import Elements
from hes_mosaik.grid.feeder import Feeder, Setup
from hes_mosaik.grid.networks import CONNECTION_POINT, find_bus
from hes_mosaik.grid.runpp import Target, rated
from hes_mosaik.plant.columns import ALONE
from hes_mosaik.simulators import grid_models as models
from hes_mosaik.simulators.base import Inputs, Outputs, Simulator
from hes_mosaik.simulators.grid_source import GridSource

_METHODS = ["get_extra_info", "get_net", "disable_elements", "enable_elements"]
_FOR_PLANTS = ["follow_plant", "describe_grid"]


class HesGrid(Simulator):
    models = (models.Grid, *models.CHILDREN, models.ControlledGen)

    def __init__(self) -> None:
        super().__init__()
        self.meta["extra_methods"] = [*_METHODS, *_FOR_PLANTS]
        self._elements: dict[str, tuple[type[Any], int]] = {}
        self._info: dict[str, Any] = {}
        self._held: dict[str, dict[str, dict[str, Any]]] = {}
        self._source: GridSource | None = None
        self._is_stale = self._is_event_based = False

    def init(self, sid: str, time_resolution: float = 1.0, step_size: int | None = None) -> Any:
        """With a `step_size` of 0 it steps whenever an input arrives."""
        if step_size == 0:
            self.meta["type"], self._is_event_based, step_size = "event-based", True, 1
        return super().init(sid, time_resolution, step_size)

    def create(self, num: int, model: str, **params: Any) -> list[dict[str, Any]]:
        if model == "ControlledGen":
            return [self._add_generator(params.get("bus")) for _ in range(num)]
        if num != 1 or self._elements:
            raise InputError(f"{self.sid} holds one Grid. Start another HesGrid for a second.")
        info, scenario = {}, params.get("scenario")
        if own := getattr(scenario, "connection", None):  # an engine's, solved and checked
            self._start(own.setup)
            net = own.setup.powerflow.net
        else:
            self._source = GridSource(self, params)
            net, grid = self._source.net, self._source.scenario.grid
            self._is_stale = True
            if not self._source.wants_clock:  # else the plant has yet to say when the run is
                self._refresh()
            if grid.bus is not None or net.name == CONNECTION_POINT:
                live = net.bus.index if self._is_stale else self._feeder.powerflow.places
                info["plant bus"] = f"Bus-{find_bus(net, grid.bus, live)}"
        children = []
        for kind, child in models.children_of(net):
            if kind is models.Bus:
                child["extra_info"]["step_size"] = self.step_size
            self._elements[child["eid"]] = kind, child["extra_info"]["index"]
            self._info[child["eid"]] = child["extra_info"]
            children.append(child)
        return [{"eid": "Grid", "type": "Grid", "children": children, "extra_info": info}]

    def _edit(self) -> GridSource:
        if self._source is None:
            raise InputError(f"{self.sid} has no network yet. Create its Grid first.")
        self._is_stale = self._source.is_edited = True
        return self._source

    def _add_generator(self, bus: Any) -> dict[str, Any]:
        source = self._edit()
        if f"Bus-{bus}" not in self._elements:
            raise InputError(
                f"ControlledGen needs the index of a bus, and the network has no {bus}."
            )
        index = int(pandapower.create_gen(source.net, int(bus), 0.0))
        source.generators.append(Target("gen", index, "p_mw"))
        self._elements[eid := f"ControlledGen-{index}"] = models.ControlledGen, index
        return {"eid": eid, "type": "ControlledGen", "rel": [f"Bus-{bus}"]}

    def get_extra_info(self) -> dict[str, Any]:
        return self._info

    def get_net(self) -> Any:
        """With the last step's results. What is changed in it before the next step counts."""
        feeder = getattr(self, "_feeder", None)
        solved = self._results.solved() if feeder and feeder.flow else {}
        net = self._edit().net
        for name in (name for name in solved if name.startswith("res_") and name[4:] in net):
            net[name] = solved[name].reindex(net[name[4:]].index)
        return net

    def disable_elements(self, elements: Iterable[str]) -> None:
        self._switch(elements, False)

    def enable_elements(self, elements: Iterable[str]) -> None:
        self._switch(elements, True)

    def _switch(self, elements: Iterable[str], is_on: bool) -> None:
        for eid in elements:
            kind, index = self._elements.get(eid, (None, 0))
            if kind not in (models.Load, models.StaticGen, models.Gen):
                raise InputError(f"{self.sid} has no Load, StaticGen or Gen with the id {eid}.")
            self._edit().net[kind.table].at[index, "in_service"] = is_on

    def follow_plant(self, simulation: dict[str, Any]) -> None:
        """`connect_to` tells a grid that has profiles and no scenario when the run is."""
        if self._source and self._source.wants_clock:
            self._source.follow(simulation)
        self._refresh()

    def describe_grid(self, is_local: bool) -> dict[str, Any] | None:
        """What `Hes.result` says of it. Within one process it follows later edits."""
        if self._source is None:
            return None
        if is_local:
            return {"source": self._source}
        about = self._source.about()
        return {} if self._source.is_edited else about

    def setup_done(self) -> None:
        self._refresh()

    def _refresh(self) -> None:
        if self._is_stale and self._source:
            self._start(self._source.build())
            self._is_stale = False

    def _start(self, setup: Setup) -> None:
        feeder, alone = Feeder(setup), Feeder(setup)
        if hasattr(self, "_feeder"):
            feeder.take_over(self._feeder)
            alone.take_over(self._alone)
        self._feeder: Feeder = feeder
        self._alone: Feeder = alone
        self._results: Elements = Elements(feeder)
        self._branches = {element: k for k, element in enumerate(rated(setup.powerflow.net))}
        self._names, self._places = connection.names(setup), connection.places(setup)
        self._alone_records: dict[int, tuple[object, Outputs]] = {}

    def step(self, time: int, inputs: Mapping[str, Any], max_advance: int) -> Any:
        if not self._elements:  # it was started, and given no Grid
            return None if self._is_event_based else time + self.step_size
        self._refresh()
        for eid, attrs in inputs.items():
            held = self._held.setdefault(eid, {})
            for attr, senders in attrs.items():
                held.setdefault(attr, {}).update(senders)
        view, feeder, injections = Inputs(self, time, is_last=False), self._feeder, {}
        self._links = 0  # tells a plant whether others inject too
        for view.eid, view.data in self._held.items():
            kind, index = self._elements.get(view.eid, (None, -1))
            self._links += sum(map(len, view.data.values()))
            if kind is models.ControlledGen and self._source:
                place = self._source.generators.index(Target("gen", index, "p_mw"))
                feeder.setup.profiles.others[place], feeder.flow = view.total("P[MW]"), None
            elif kind is not models.Bus or index not in feeder.powerflow.places:
                raise view.fault(min(view.data), "needs a bus that is connected to the grid.")
            else:
                injections[index] = view.injection_mva()
        feeder.advance(view.step, injections)
        self._extremes: list[float] = []  # worked out at most once, however many plants record it
        return None if self._is_event_based else time + self.step_size

    def get_data(self, outputs: Mapping[str, list[str]]) -> dict[str, Outputs]:
        return {eid: {a: self._value(eid, a) for a in attrs} for eid, attrs in outputs.items()}

    def _value(self, eid: str, attr: str) -> Any:
        feeder = self._feeder
        assert feeder.flow is not None
        if attr == "losses[MW]":
            return feeder.flow.losses_mw
        kind, index = self._elements[eid]
        if attr not in kind.outputs:
            raise RunError(f"{self.sid}.{eid} takes {attr}, and does not give it.")
        if attr == models.LOADING:
            return feeder.flow.loading_percent.item(self._branches[kind.table, index])
        if attr == "tap_pos":
            return feeder.position(Target(kind.table, index, attr))
        if kind is models.Bus and attr in ("record", "Vm[pu]"):
            if index not in feeder.powerflow.places:
                return math.nan
            return self._record(index) if attr == "record" else feeder.vm_pu(index)
        return self._results.result(kind.table, index, models.COLUMNS[attr])

    def _record(self, bus: int) -> Outputs:
        feeder, alone = self._feeder, self._alone
        self._extremes = self._extremes or feeder.extremes()
        if alone.step != feeder.step:
            alone.advance(feeder.step, {})
        flow, without = self._alone_records.get(bus, (None, {}))
        if flow is not alone.flow:
            named = self._named(connection.figures(alone, bus))
            without = {ALONE + name: value for name, value in named.items()}
            self._alone_records[bus] = alone.flow, without
        record = self._named(connection.figures(feeder, bus, self._extremes))
        record["grid_notice"], record["grid_links"] = feeder.powerflow.notice, self._links
        return record | without

    def _named(self, figures: list[Any]) -> Outputs:
        record = dict(zip(self._names, figures, strict=True))
        for name, labels in self._places.items():
            record[name] = labels[record[name]]
        return record
