"""What all simulators share: their step, their metadata, and the checks on their inputs."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any, ClassVar

import mosaik_api_v3

from hes_mosaik.errors import InputError, RunError, listing
from hes_mosaik.scenario import Scenario
from hes_mosaik.settings.durations import SECOND_MS, from_ms, to_ms
from hes_mosaik.support.columns import Column

Outputs = dict[str, Any]


def ticks(duration_ms: int, time_resolution: float, what: str) -> int:
    """A duration in mosaik's time, of which one unit lasts `time_resolution` seconds."""
    count = duration_ms / SECOND_MS / time_resolution
    if round(count) < 1 or not math.isclose(count, round(count)):
        raise InputError(
            f"{what} of {from_ms(duration_ms)} is not a whole number of the world's time units "
            f"(time_resolution = {time_resolution:g} s). Change one of the two."
        )
    return round(count)


def attrs_of(columns: Iterable[Column]) -> dict[str, str]:
    return {column.attr or column.name: column.meaning for column in columns}


class Inputs:
    """One entity's inputs in one step. Whatever is read from them is a finite float."""

    __slots__ = ("data", "eid", "is_last", "missed", "simulator", "step", "time")

    def __init__(self, simulator: "Simulator", time: int, is_last: bool) -> None:
        self.simulator, self.time, self.is_last = simulator, time, is_last
        self.step = time // simulator.step_size
        self.eid = ""
        #: For each input whose value is an old one, the first step in which none came.
        self.missed: Mapping[str, int] = {}
        self.data: Mapping[str, Mapping[str, Any]] = {}

    def fault(self, attr: str, problem: str) -> RunError:
        elapsed = from_ms(self.step * self.simulator.step_ms)
        error = RunError(
            f"{self.simulator.sid}.{self.eid}: the input {attr} at mosaik time {self.time} "
            f"({elapsed} into the run) {problem}"
        )
        vars(error)["senders"] = list(self.data.get(attr, ()))
        return error

    def number(self, attr: str, sender: str, value: Any) -> float:
        if isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value):
            return float(value)
        raise self.fault(attr, f"is {value!r}, from {sender}. It must be a finite number.")

    def sole(self, attr: str) -> tuple[str, Any]:
        """The only sender to an input, and what it sent."""
        senders = self.data.get(attr)
        if not senders:
            raise self.fault(attr, "is missing. Connect an entity that gives it from the start.")
        if len(senders) > 1:
            problem = f"has several senders ({listing(senders)}), and cannot be summed. Keep one."
            raise self.fault(attr, problem)
        return next(iter(senders.items()))

    def one(self, attr: str) -> float:
        sender, value = self.sole(attr)
        if type(value) is float and value - value == 0.0:  # the usual case, tested cheaply
            return value
        return self.number(attr, sender, value)

    def recent(self, attr: str, max_gap: str, since: int | None = None) -> None:
        """Fail if this input has been silent for longer. `since` is for one that never spoke."""
        since = self.missed.get(attr, since)
        if since is not None and (self.step + 1 - since) * self.simulator.step_ms > to_ms(max_gap):
            raise self.fault(
                attr, f"has been silent for over signal.max_gap = {max_gap}. Raise that."
            )

    def total(self, attr: str) -> float:
        """The sum over all senders; 0 if there are none."""
        total = 0.0
        for sender, value in self.data.get(attr, {}).items():
            is_plain = type(value) is float and value - value == 0.0
            total += value if is_plain else self.number(attr, sender, value)
        return total

    def injection_mva(self) -> complex:
        """The net power that a bus's four inputs put into the grid."""
        total_mva = 0j
        for attr in self.data:
            if attr not in _INTO_GRID:
                raise self.fault(attr, "is an output. Send P_gen[MW] or P_load[MW].")
            total_mva += _INTO_GRID[attr] * self.total(attr)
        return total_mva


BUS_INPUTS = {
    "P_gen[MW]": "Active power into the grid, summed over senders.",
    "P_load[MW]": "Active power out of the grid, summed over senders.",
    "Q_gen[MVar]": "Reactive power into the grid, summed over senders.",
    "Q_load[MVar]": "Reactive power out of the grid, summed over senders.",
}
_INTO_GRID = dict(zip(BUS_INPUTS, (1, -1, 1j, -1j), strict=True))


class _Memory:
    """An input holds until its sender sends another, so a sender may speak only on events."""

    def __init__(self) -> None:
        self.data: Mapping[str, Mapping[str, Any]] = {}
        self.missed: dict[str, int] = {}

    def take(self, data: Mapping[str, Mapping[str, Any]], step: int) -> None:
        held = self.data
        if len(data) == len(held) and not self.missed:
            for attr, senders in data.items():
                if attr not in held or senders.keys() != held[attr].keys():
                    break
            else:
                self.data = data  # the usual case: the same senders as before
                return
        self.missed = {
            attr: self.missed.get(attr, step) for attr in self.data if not data.get(attr)
        }
        attrs = dict.fromkeys([*self.data, *(attr for attr in data if data[attr])])
        self.data = {attr: {**self.data.get(attr, {}), **data.get(attr, {})} for attr in attrs}


class Model:
    """A kind of entity. Its tables are both mosaik's metadata and the reference page."""

    #: The scenario section whose keys are parameters, beside `scenario` itself.
    section: ClassVar[str | None] = None
    params: ClassVar[dict[str, str]] = {}
    inputs: ClassVar[dict[str, str]] = {}
    outputs: ClassVar[dict[str, str]] = {}
    is_public: ClassVar[bool] = True
    takes_any_input: ClassVar[bool] = False

    def step(self, inputs: Inputs) -> Outputs:
        raise NotImplementedError

    def finish(self) -> None:
        """The world has ended, well or not."""

    @classmethod
    def name(cls) -> str:
        return cls.__name__.removesuffix("Model")

    @classmethod
    def meta(cls) -> dict[str, Any]:
        keys = []
        if cls.section:
            keys = ["scenario", *type(getattr(Scenario(), cls.section)).model_fields]
        return {
            "public": cls.is_public,
            "params": list(dict.fromkeys([*keys, *cls.params])),
            "attrs": list(cls.inputs | cls.outputs),
            "any_inputs": cls.takes_any_input,
        }


class Simulator(mosaik_api_v3.Simulator):
    """A time-based simulator that steps any number of entities of its models."""

    models: ClassVar[tuple[type[Model], ...]]

    def __init__(self) -> None:
        super().__init__(
            {"type": "time-based", "models": {m.name(): m.meta() for m in self.models}}
        )
        self.entities: dict[str, Model] = {}
        self.outputs: dict[str, Outputs] = {}
        self._memories: dict[str, _Memory] = defaultdict(_Memory)
        #: What the entities share, such as the input files that they have read.
        self.shared: dict[str, Any] = {}

    def init(self, sid: str, time_resolution: float = 1.0, step_size: int | None = None) -> Any:
        """`step_size` is in mosaik's time units. By default it is as many as make 2 s."""
        if step_size is None:
            step_size = ticks(to_ms(Scenario().simulation.step), time_resolution, f"{sid}'s step")
        step_ms = step_size * time_resolution * SECOND_MS if isinstance(step_size, Real) else 0
        if step_ms < 0.5 or step_size % 1 or not math.isclose(step_ms, round(step_ms)):
            raise InputError(
                f"{sid}: step_size = {step_size!r} must be a whole number of mosaik's time units "
                f"(time_resolution = {time_resolution:g} s), and of milliseconds."
            )
        self.sid, self.step_size, self.step_ms = sid, int(step_size), round(step_ms)
        self.step_hours = self.step_ms / (3600 * SECOND_MS)
        return self.meta

    def add_attrs(self, attrs: Iterable[str]) -> None:
        """For `init`: attributes that only some scenarios have."""
        model = self.meta["models"][self.models[0].name()]
        model["attrs"] = list(dict.fromkeys([*model["attrs"], *attrs]))

    def create(self, num: int, model: str, **params: Any) -> list[dict[str, Any]]:
        created = []
        for _ in range(num):
            eid = f"{model}-{len(self.entities)}"
            self.entities[eid] = self.models[0](self, **params)  # type: ignore[call-arg]
            created.append({"eid": eid, "type": model})
        return created

    def step(self, time: int, inputs: Mapping[str, Any], max_advance: int) -> int:
        # Nothing triggers a time-based simulator, so mosaik lets it advance to the world's end.
        view = Inputs(self, time, is_last=time + self.step_size >= max_advance)
        for eid, entity in self.entities.items():
            (memory := self._memories[eid]).take(inputs.get(eid, {}), view.step)
            view.eid, view.data, view.missed = eid, memory.data, memory.missed
            self.outputs[eid] = entity.step(view)
        return time + self.step_size

    def get_data(self, outputs: Mapping[str, list[str]]) -> dict[str, Outputs]:
        try:
            return {eid: {a: self.outputs[eid][a] for a in attrs} for eid, attrs in outputs.items()}
        except KeyError as error:
            raise RunError(
                f"{self.sid} was asked for {error.args[0]}, which it does not give here. "
                "Connect from one of its outputs."
            ) from None

    def finalize(self) -> None:
        for entity in self.entities.values():
            entity.finish()
