"""`HesGrid`: a pandapower network or an OpenDSS feeder, with an AC power flow at every step."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import pandapower

from hes_mosaik.errors import InputError, RunError
from hes_mosaik.grid.balanced import BalancedModel
from hes_mosaik.grid.base import GridModel
from hes_mosaik.grid.elements import Elements
from hes_mosaik.grid.figures import Figures
from hes_mosaik.grid.networks import CONNECTION_POINT, find_bus
from hes_mosaik.grid.opendss.elements import DssElements
from hes_mosaik.grid.opendss.model import DssModel
from hes_mosaik.grid.runpp import Target
from hes_mosaik.inputs.provenance import Provenance
from hes_mosaik.plant.columns import ALONE
from hes_mosaik.settings.grid import Grid
from hes_mosaik.settings.sections import GRID_LIMITS
from hes_mosaik.simulators import grid_models as models
from hes_mosaik.simulators.base import Inputs, Outputs, Simulator
from hes_mosaik.simulators.grid_source import GridSource

_METHODS = ["get_extra_info", "get_net", "disable_elements", "enable_elements"]
_FOR_PLANTS = ["follow_plant", "place_plant", "describe_grid"]


class HesGrid(Simulator):
    models = (models.Grid, *models.CHILDREN, models.ControlledGen)

    def __init__(self) -> None:
        super().__init__()
        self.meta["extra_methods"] = [*_METHODS, *_FOR_PLANTS]
        self._elements: dict[str, tuple[type[Any], Any]] = {}
        self._info: dict[str, Any] = {}
        self._held: dict[str, dict[str, dict[str, Any]]] = {}
        self._source: GridSource | None = None
        self._is_stale = self._is_event_based = False
        #: By bus, how the plants there judge the grid and what they record.
        self._wishes: dict[Any, Grid] = {}
        self._figures: dict[Any, Figures] = {}
        self._plants = 0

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
            self._start(own.model)
            net = own.model.setup.powerflow.net if isinstance(own.model, BalancedModel) else None
        else:
            self._source = GridSource(self, params)
            net, grid = (
                None if self._source.is_opendss else self._source.net,
                self._source.scenario.grid,
            )
            self._is_stale = True
            if net is None or not self._source.wants_clock:  # else it waits for the plant's clock
                self._refresh()
            if net is None and grid.bus is not None:
                info["plant bus"] = f"Bus-{str(self._model.find_bus(grid.bus)).partition('.')[0]}"
            elif net is not None and (grid.bus is not None or net.name == CONNECTION_POINT):
                live = net.bus.index if self._is_stale else self._model.names()
                info["plant bus"] = f"Bus-{find_bus(net, grid.bus, live)}"
        children = []
        is_balanced = net is not None
        for kind, child in (
            models.children_of(net) if is_balanced else models.children_of_feeder(self._model)
        ):
            if kind is models.Bus:
                child["extra_info"]["step_size"] = self.step_size
            self._elements[child["eid"]] = kind, child["extra_info"]["index"]
            self._info[child["eid"]] = child["extra_info"]
            children.append(child)
        return [{"eid": "Grid", "type": "Grid", "children": children, "extra_info": info}]

    def _edit(self) -> GridSource:
        if self._source is None:
            raise InputError(f"{self.sid} has no network yet. Create its Grid first.")
        if self._source.is_opendss:
            raise InputError(f"{self.sid} can edit only a pandapower network. Edit the .dss files.")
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
        net = self._edit().net
        solved = self._results.solved() if feeder and feeder.flow else {}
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

    def follow_plant(self, simulation: dict[str, Any]) -> int | None:
        """`connect_to` tells a grid that has profiles and no scenario when the run is.

        Returns when its profiles start, in milliseconds, if it has any.
        """
        if self._source and self._source.wants_clock:
            self._source.follow(simulation)
            self._is_stale = True
        self._refresh()
        return self._source.start_ms if self._source else None

    def place_plant(self, plant: dict[str, Any]) -> list[Any]:
        """`connect_to` gives a plant's `grid` settings, its `bus`, and the keys and buses of its
        `others`. Returns the indices of all its buses."""
        self._refresh()
        model, settings, bus = self._model, Grid(**plant["grid"]), plant["bus"]
        if isinstance(model, DssModel):  # the settings may pick some of the bus's phases
            for wanted in (
                self._source.scenario.grid.bus if self._source else None,
                plant["wanted"],
            ):
                if str(wanted).lower().startswith(f"{plant['bus']}."):
                    bus = model.find_bus(wanted)
        buses = [bus, *(model.find_bus(own, f"{key} =") for key, own in plant["others"])]
        for index in buses:
            self._elements[f"Bus-{index}"] = models.Bus, index
        before = self._wishes.get(bus) or (self._source.scenario.grid if self._source else settings)
        keys = [key for key in GRID_LIMITS if key.startswith("record_")]
        more = {k: (*(getattr(before, k) or ()), *(getattr(settings, k) or ())) for k in keys}
        self._wishes[bus] = settings.model_copy(update=more)
        self._figures.pop(bus, None)
        if self._is_live(bus):
            self._figures_at(bus)  # so that a wrong name fails now
        self._plants += 1
        return buses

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

    def _start(self, model: GridModel) -> None:
        feeder, alone = model.start(), model.start()
        if hasattr(self, "_feeder") and self._feeder.step >= 0:
            feeder.take_over(self._feeder)
            alone.take_over(self._alone)
        self._model: Any = model
        self._feeder: Any = feeder
        self._alone: Any = alone
        self._results: Any = (
            DssElements(model, feeder) if isinstance(model, DssModel) else Elements(feeder)
        )
        self._live, self._figures = model.names(), {}
        self._alone_records: dict[Any, tuple[object, Outputs]] = {}

    def _is_live(self, bus: Any) -> bool:
        return bus in self._live or ("." in str(bus) and bool(self._model.find_bus(bus)))

    def _figures_at(self, bus: Any) -> Figures:
        if bus not in self._figures:
            source = self._source
            settings = self._wishes.get(bus) or (source.scenario.grid if source else Grid())
            self._figures[bus] = Figures(
                self._model, bus, settings, source.notes if source else Provenance()
            )
            if source:
                source.notes.announce()
        return self._figures[bus]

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
            elif kind is not models.Bus or not self._is_live(index):
                raise view.fault(min(view.data), "needs a bus that is connected to the grid.")
            else:
                injections[index] = view.injection_mva()
        feeder.advance(view.step, injections)
        self._shared: dict[Any, Any] = {}  # worked out at most once, however many plants record it
        return None if self._is_event_based else time + self.step_size

    def get_data(self, outputs: Mapping[str, list[str]]) -> dict[str, Outputs]:
        return {eid: {a: self._value(eid, a) for a in attrs} for eid, attrs in outputs.items()}

    def _value(self, eid: str, attr: str) -> Any:
        feeder = self._feeder
        if attr == "record" and self._is_live(index := self._elements[eid][1]):
            return self._record(index)
        if attr == "losses[MW]":
            return float(feeder.flow.losses_mw)
        kind, index = self._elements[eid]
        if attr not in kind.outputs:
            raise RunError(f"{self.sid}.{eid} takes {attr}, and does not give it.")
        if attr == models.LOADING:
            return self._results.loading_percent(kind.table, index)
        if attr == "tap_pos":
            return self._results.position(kind.table, index)
        if kind is models.Bus and not self._is_live(index):
            return math.nan
        if kind is models.Bus and attr == "Vm[pu]":
            return feeder.vm_pu(index) or math.nan
        if attr in models.PHASES:
            places = self._model.places(index)
            place = places.get(models.PHASES[attr], places.get(""))
            return math.nan if place is None else feeder.flow.vm_pu.item(place)
        return self._results.result(kind.table, index, models.COLUMNS[attr])

    def _record(self, bus: Any) -> Outputs:
        feeder, alone, figures = self._feeder, self._alone, self._figures_at(bus)
        record = figures.record(feeder, self._shared)
        record.update(figures.constants, grid_notice=self._model.notice, grid_links=self._links)
        if self._plants > 1:  # the feeder by itself would lack the others too
            return record
        if alone.step != feeder.step:
            alone.advance(feeder.step, {})
        flow, without = self._alone_records.get(bus, (None, {}))
        if flow is not alone.flow:
            without = {ALONE + name: value for name, value in figures.record(alone, {}).items()}
            self._alone_records[bus] = alone.flow, without
        return record | without
