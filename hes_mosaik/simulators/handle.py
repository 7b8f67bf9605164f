"""The handle that `add_hes` returns."""

import json
import shutil
import tempfile
import weakref
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hes_mosaik.arrays import Rows
from hes_mosaik.assembly.bidders import check_inputs
from hes_mosaik.assembly.case import Case
from hes_mosaik.assembly.parameters import mvar_per_mw
from hes_mosaik.durations import from_ms
from hes_mosaik.errors import InputError, RunError
from hes_mosaik.results.collector import Collector
from hes_mosaik.results.result import Result
from hes_mosaik.simulators.fleet import Fleet, is_local
from hes_mosaik.simulators.recorder import Chunk
from hes_mosaik.simulators.watchdog import watch


class Outlet(NamedTuple):
    """A power that meets the grid."""

    entity: Any
    attr: str
    side: str  # "gen" or "load"


def as_rows(chunk: Chunk) -> Rows:
    return {
        name: np.array(values, object if isinstance(values[0], str) else float)
        for name, values in chunk["columns"].items()
    }


class Hes:
    """One plant in a mosaik world.

    Attributes:
        signal, weather, pv, inverter, battery, load, controller, recorder: Its entities.
        bidder: Our controller, which bids and sets the target even if another one dispatches.
        plant: With the composite engine, the one entity that stands for all but the recorder.
        meter: The meter that `connect_to` added, if it was given a period.
        until: The mosaik time at which the scenario ends, for `world.run`.

    An entity that this plant does not have is None.
    """

    def __init__(
        self,
        world: Any,
        fleet: Fleet,
        case: Case,
        step_size: int,
        replaced: dict[str, str],
        sink: Callable[[Chunk], None] | None,
    ) -> None:
        self.signal: Any = None
        self.weather: Any = None
        self.pv: Any = None
        self.inverter: Any = None
        self.battery: Any = None
        self.load: Any = None
        self.controller: Any = None
        self.bidder: Any = None
        self.plant: Any = None
        self.meter: Any = None
        self.until = case.clock.steps * step_size
        self._world, self._fleet, self._case, self._step_size = world, fleet, case, step_size
        self._replaced = replaced
        self._outlets: list[Outlet] = []
        self._bus: Any = None
        self._chunks: list[Chunk] = []
        self._spool: Path | None = None
        if not is_local(world, "HesRecorder"):  # a world that has ended cannot be asked for rows
            self._spool = Path(tempfile.mkdtemp(prefix="hes-mosaik-"), "rows.jsonl")
            weakref.finalize(self, shutil.rmtree, self._spool.parent, ignore_errors=True)
        target = str(self._spool) if self._spool else sink or self._keep
        self.recorder: Any = fleet.create(world, "HesRecorder", step_size, sink=target)

    def _keep(self, chunk: Chunk) -> None:
        self._chunks.append(chunk | {"columns": as_rows(chunk)})

    def connect_to(self, bus: Any, period: str | None = None) -> None:
        """Feed an entity that takes `P_gen[MW]` and `P_load[MW]`, and record its `Vm[pu]`.

        For a bus with a longer step than the plant's, give that step as `period` ("15min"). The
        bus then gets the mean power of the period that has just ended.
        """
        world, outlets, model = self._world, self._outlets, getattr(bus, "model_mock", None)
        per_mw = mvar_per_mw(self._case.scenario)
        needed = ["P_gen[MW]", "P_load[MW]", *["Q_gen[MVar]", "Q_load[MVar]"] * bool(per_mw)]
        if model is None or any(attr not in model.input_attrs for attr in needed):
            raise InputError(
                f"connect_to needs an entity that takes {', '.join(needed)}, not {bus}."
            )

        def reactive(power_mw: Any) -> Any:  # a bad value passes, for the bus to name it
            return power_mw * per_mw if isinstance(power_mw, int | float) else power_mw

        target = bus
        if period is not None:
            self.meter = target = self._fleet.create(
                world, "HesMeter", self._step_size, period=period
            )
            world.connect(self.meter, bus, ("P[MW]", "P_gen[MW]"))
            if per_mw:
                world.connect(self.meter, bus, ("Q[MVar]", "Q_gen[MVar]"))
        for entity, attr, side in outlets:
            world.connect(entity, target, (attr, f"P_{side}[MW]"))
            if per_mw:
                world.connect(entity, target, (attr, f"Q_{side}[MVar]"), transform=reactive)
        if self._bus is None and "Vm[pu]" in model.output_attrs:
            self._bus = bus
            is_ours = self._grid_alone() is not None
            world.connect(
                bus, self.recorder, ("record", "grid") if is_ours else ("Vm[pu]", "vm_pu")
            )
        watch(world)

    def _grid_alone(self) -> dict[str, Any] | None:
        info = getattr(self._bus, "extra_info", None)
        return info.get("without plant") if isinstance(info, dict) else None

    def result(self) -> Result:
        """The result, after `world.run`. It covers as many steps as the world ran."""
        if self._spool is not None:
            self._chunks = []
            for line in self._spool.read_text("utf-8").splitlines():
                self._keep(json.loads(line))
        case, chunks = self._case, self._chunks
        steps = sum(len(chunk["columns"]["soc"]) for chunk in chunks)
        if not chunks or not chunks[-1]["is_last"]:
            raise RunError(
                f"the world stopped after {steps} steps, before its end; mosaik's log says why."
                if chunks
                else "nothing was recorded. Call world.run(until=hes.until) first."
            )
        steps -= steps == case.clock.steps + 1  # the closing step
        if steps != case.clock.steps:
            duration = from_ms(steps * case.clock.step_ms)
            case = Case(case.resolved.replace({"simulation.duration": duration}), case.library)
            check_inputs(case, self._replaced)
        if self._replaced:
            case.notes.warn(
                f"The world had its own {', '.join(self._replaced)}, which the scenario alone "
                "does not repeat."
            )
        collector = Collector(case)
        for chunk in chunks:
            if room := steps - collector.steps:
                collector.add({name: values[:room] for name, values in chunk["columns"].items()})
        return collector.result(chunks[-1]["run_seconds"], self._grid_alone())
