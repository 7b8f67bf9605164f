"""The mosaik model of any asset, and `HesAsset`, which runs a user's own."""

from collections.abc import Callable
from typing import Any, ClassVar

from hes_mosaik.assets import asset_class
from hes_mosaik.assets.base import AVAILABLE
from hes_mosaik.assets.response import Response
from hes_mosaik.assets.spec import AssetType, type_of
from hes_mosaik.assets.trait import AssetInputs
from hes_mosaik.errors import InputError
from hes_mosaik.inputs.series.feed import Feed
from hes_mosaik.plant.columns import POWER
from hes_mosaik.plant.loop import Loop
from hes_mosaik.plant.state import State
from hes_mosaik.plant.unit import Place, Unit
from hes_mosaik.simulators.base import Inputs, Model, Outputs, Simulator, attrs_of
from hes_mosaik.simulators.parameters import NAME, reader_for, scenario_of, section_of, spec_in
from hes_mosaik.support.columns import Column

SETPOINT = Column("setpoint_mw", "The power that is asked for.", "P_set[MW]")


def every_column(kind: AssetType) -> list[Column]:
    """What an asset of this type can give."""
    return [
        POWER,
        *kind.columns,
        *(column for trait in kind.cls.traits for column in trait.columns),
    ]


class AssetModel(Model):
    """An asset of your own. Start the simulator with its `type`. The model then takes that type's
    settings too, and gives its columns."""

    kind: ClassVar[str] = ""
    params: ClassVar = {"scenario": "", "name": "Which of the scenario's `assets` it is."}
    inputs: ClassVar = attrs_of([SETPOINT])
    outputs: ClassVar = attrs_of([POWER]) | {SETPOINT.attr: "As it was received."}

    def __init__(self, simulator: Simulator, name: str | None = None, **params: Any) -> None:
        section = section_of(self.kind, name)
        spec = spec_in(scenario_of(section, **params), self.kind, name)
        found, is_fed = AssetInputs({}), len(spec.cls.entities) > 1
        self._when: Callable[[int], str] = "step {}".format
        if not self.kind or any(t.inputs for t in spec.traits(spec.create(simulator.step_hours))):
            reader = reader_for(simulator, section, **params)
            found, self._when = spec.read(reader, with_own=not is_fed), reader.clock.format_time
            self._feeds = [Feed(source, reader.clock.steps) for source in found.sources.values()]
            reader.notes.announce()
        else:
            self._feeds = []
        unit = Unit(spec, simulator.step_hours, found.table)
        places = {column.name: place for column, place in unit.inputs().items()}
        places[SETPOINT.name] = Place(SETPOINT.attr, unit.part, SETPOINT.name)
        self._received = [SETPOINT, *[AVAILABLE] * is_fed]
        given = [places[name] for name in (*(c.name for c in self._received), *found.sources)]
        stages, outputs = [*unit.offer(), *unit.take(), *unit.respond()], unit.outputs()
        self._loop, self._state = (
            Loop([unit], stages, given, [*outputs.values()]),
            State(unit.parts),
        )
        self._table = self._loop.table(1)
        self._outputs = {c.attr or c.name: self._loop.rows[p.name] for c, p in outputs.items()}
        self._outputs[SETPOINT.attr] = 0

    def step(self, inputs: Inputs) -> Outputs:
        given = [inputs.one(column.attr) for column in self._received]
        given += [feed.at(inputs.step) for feed in self._feeds]
        self._table[: len(given), 0] = given
        self._loop.run(self._state, self._table, 0, 1, lambda _: self._when(inputs.step))
        return {attr: self._table.item(row) for attr, row in self._outputs.items()}


def model_of(kind: str) -> type[Model]:
    """For a built-in type. If other entities feed it, most of its settings are theirs."""
    cls = asset_class(kind)
    is_fed = len(cls.entities) > 1
    members = {
        "__doc__": cls.__doc__,
        "kind": kind,
        "section": None if is_fed else kind,
        "params": dict.fromkeys(["scenario", "rated_mw", *Response.keys] * is_fed, "") | NAME,
        "inputs": attrs_of([*cls.inputs, SETPOINT]),
        "outputs": attrs_of(every_column(AssetType(kind, cls))) | AssetModel.outputs,
    }
    return type(cls.entities[-1].title(), (AssetModel,), members)


class HesAsset(Simulator):
    models = (AssetModel,)

    def init(
        self, sid: str, time_resolution: float = 1.0, step_size: int | None = None, type: Any = None
    ) -> Any:
        """`type` is as in the `assets` section."""
        self._type = type_of(type, f"{sid}'s type")
        if self._type.cls.kind:
            raise InputError(f"{sid} is for your own types. {type} has a simulator of its own.")
        self.add_attrs(attrs_of(every_column(self._type)))
        self.meta["models"]["Asset"]["params"] += list(self._type.cls.Settings.model_fields)
        return super().init(sid, time_resolution, step_size)

    def create(self, num: int, model: str, **params: Any) -> list[dict[str, Any]]:
        if "name" not in params:  # it stands by itself, on the clock of any scenario
            scenario = scenario_of("", params.pop("scenario", None))
            own = {"assets.asset": {"type": self._type, **params}}
            params = {"scenario": scenario.replace(own), "name": "asset"}
        return super().create(num, model, **params)
