"""The handle that `add_hes` returns."""

import json
import shutil
import tempfile
import weakref
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hes_mosaik.assembly.bidders import check_inputs
from hes_mosaik.assembly.case import Case
from hes_mosaik.assets import ASSETS
from hes_mosaik.errors import InputError, RunError
from hes_mosaik.results.collector import Collector
from hes_mosaik.results.result import Result
from hes_mosaik.settings.durations import SECOND_MS, from_ms, to_ms
from hes_mosaik.settings.sections import Grid
from hes_mosaik.simulators.fleet import Fleet, is_local
from hes_mosaik.simulators.links import Links, parts_of
from hes_mosaik.simulators.recorder import Chunk
from hes_mosaik.simulators.watchdog import watch
from hes_mosaik.support.arrays import Rows
from hes_mosaik.support.text import label

_OF_THE_GRID = ("vm_", "loading_", "losses_", "grid_")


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
        self.plant: Any = None
        self.meter: Any = None
        self.until = case.clock.steps * step_size
        self._world, self._fleet, self._case, self._step_size = world, fleet, case, step_size
        self._replaced = replaced
        self._links: Links | None = None
        self._outlets: list[Outlet] = []
        self._bus: Any = None
        self._feeds = self._lag_steps = 0
        self._chunks: list[Chunk] = []
        self._spool: Path | None = None
        if not is_local(world, "HesRecorder"):  # a world that has ended cannot be asked for rows
            self._spool = Path(tempfile.mkdtemp(prefix="hes-mosaik-"), "rows.jsonl")
            weakref.finalize(self, shutil.rmtree, self._spool.parent, ignore_errors=True)
        target = str(self._spool) if self._spool else sink or self._keep
        self.recorder: Any = fleet.create(world, "HesRecorder", step_size, sink=target)

    def __getattr__(self, name: str) -> Any:
        asset = next((asset for asset in ASSETS if name in parts_of(asset)), None)
        if asset is None and name not in ("signal", "controller", "bidder"):
            raise AttributeError(f"Hes has no attribute {name!r}")
        if self._links is None:
            return None
        is_open = not hasattr(self._world._async_world, "until")
        if name not in self._links.parts and asset in self._case.plant.assets and is_open:
            self._links.add_asset(asset)  # at a rating of 0, it starts only if it is asked for
        return self._links.parts[name].entity if name in self._links.parts else None

    def __dir__(self) -> list[str]:
        parts = [name for asset in ASSETS for name in parts_of(asset)]
        return [*super().__dir__(), *parts, "signal", "controller", "bidder"]

    def _keep(self, chunk: Chunk) -> None:
        self._chunks.append(chunk | {"columns": as_rows(chunk)})

    def connect_to(self, bus: Any, period: str | None = None) -> None:
        """Feed an entity that takes `P_gen[MW]` and `P_load[MW]`, and record its `Vm[pu]`.

        For a bus with a longer step than the plant's, give that step as `period` ("15min"). The
        bus then gets the mean power of the period that has just ended.
        """
        world, outlets, model = self._world, self._outlets, getattr(bus, "model_mock", None)
        per_mw = self._case.scenario.plant.mvar_per_mw
        needed = ["P_gen[MW]", "P_load[MW]", *["Q_gen[MVar]", "Q_load[MVar]"] * bool(per_mw)]
        if model is None or any(attr not in model.input_attrs for attr in needed):
            raise InputError(
                f"connect_to needs an entity that takes {', '.join(needed)}, not {bus}."
            )

        def reactive(power_mw: Any) -> Any:  # a bad value passes, for the bus to name it
            return power_mw * per_mw if isinstance(power_mw, int | float) else power_mw

        target, period_steps = bus, 0
        if period is not None:
            self.meter = target = self._fleet.create(
                world, "HesMeter", self._step_size, period=period
            )
            period_steps = to_ms(period) // self._case.clock.step_ms
            world.connect(self.meter, bus, ("P[MW]", "P_gen[MW]"))
            if per_mw:
                world.connect(self.meter, bus, ("Q[MVar]", "Q_gen[MVar]"))
        for entity, attr, side in outlets:
            world.connect(entity, target, (attr, f"P_{side}[MW]"))
            if per_mw:
                world.connect(entity, target, (attr, f"Q_{side}[MVar]"), transform=reactive)
        if self._bus is None and "Vm[pu]" in model.output_attrs:
            self._bus, self._lag_steps = bus, period_steps
            self._feeds = (1 if period else len(outlets)) * (2 if per_mw else 1)
            if is_ours := self._bus_info("grid") is not None:
                self._check_step(bus.extra_info["step_size"], max(period_steps, 1))
            world.connect(
                bus, self.recorder, ("record", "grid") if is_ours else ("Vm[pu]", "vm_pu")
            )
        watch(world)

    def _check_step(self, grid_step_size: int, period_steps: int) -> None:
        if grid_step_size > period_steps * self._step_size:
            step = from_ms(round(grid_step_size * self._world.time_resolution * SECOND_MS))
            self._case.notes.warn(
                f"The grid steps every {step}, so it sees only samples of the plant's power. "
                f'connect_to(bus, period="{step}") gives it the mean.'
            )
            self._case.announce()

    def _bus_info(self, key: str) -> Any:
        info = getattr(self._bus, "extra_info", None)
        return info.get(key) if isinstance(info, dict) else None

    def result(self) -> Result:
        """The result, after `world.run`. It covers as many steps as the world ran."""
        if self._spool is not None:
            self._chunks = []
            for line in self._spool.read_text("utf-8").splitlines():
                self._keep(json.loads(line))
        case, chunks = self._case, self._chunks
        steps = sum(len(chunk["columns"]["signal"]) for chunk in chunks)
        if not chunks or not chunks[-1]["is_last"]:
            raise RunError(
                f"the world stopped after {steps} steps, before its end; mosaik's log says why."
                if chunks
                else "nothing was recorded. Call world.run(until=hes.until) first."
            )
        steps -= steps == case.clock.steps + 1  # the closing step
        case = self._as_it_ran(steps)
        rows = {
            name: np.concatenate([chunk["columns"][name] for chunk in chunks])
            for name in chunks[0]["columns"]
        }
        rows, alone = self._aligned(case, rows, steps), self._bus_info("without plant")
        if alone and rows["grid_links"].max() > self._feeds:
            alone = None  # the network by itself would leave out the others' power too
        self._warn_of_replacements(case, rows)
        case.announce()
        collector = Collector(case)
        collector.add(rows)
        return collector.result(chunks[-1]["run_seconds"], alone)

    def _as_it_ran(self, steps: int) -> Case:
        """The case with the length and the grid that the world gave it."""
        planned, grid = self._case, self._bus_info("grid")
        changes: dict[str, Any] = {f"grid.{key}": None for key in Grid.model_fields}
        changes["grid.voltage_band"] = planned.scenario.grid.voltage_band
        changes["grid.network"] = "none"
        if grid:
            changes |= {f"grid.{key}": value for key, value in grid["settings"].items()}
            changes["grid.bus"] = self._bus_info("index")
        if steps != planned.clock.steps:
            changes["simulation.duration"] = from_ms(steps * planned.clock.step_ms)
        case = Case(planned.resolved.replace(changes), planned.library)
        case.notes.warnings += planned.notes.warnings
        vars(case)["own_policy"] = planned.own_policy  # the one that ran, whatever was edited since
        case.notes.inputs |= planned.notes.inputs
        check_inputs(case, self._replaced)
        if grid:
            bus = label("bus", self._bus_info("index"), self._bus_info("name"))
            case.notes.inputs["grid"] = grid["inputs"] | {"bus": bus}
        elif self._bus is not None:
            case.notes.inputs["grid"] = {"origin": f"the entity {self._bus.full_id}"}
            case.notes.warn("The world had its own grid, which the scenario alone does not repeat.")
        return case

    def _aligned(self, case: Case, rows: Rows, steps: int) -> Rows:
        """The first `steps` rows. A metered grid answers a period late, so its columns move up."""
        last = len(rows["signal"]) - 1
        if self._lag_steps and last // self._lag_steps * self._lag_steps < steps:
            case.notes.warn(
                "The grid never got the last period's power, so its figures repeat the one "
                "before. Run whole periods, and until hes.until + 1."
            )
        later = np.minimum(np.arange(steps) + self._lag_steps, last)
        return {
            name: values[later] if name.startswith(_OF_THE_GRID) else values[:steps]
            for name, values in rows.items()
        }

    def _warn_of_replacements(self, case: Case, rows: Rows) -> None:
        warn, soc_initial = case.notes.warn, case.scenario.battery.soc_initial
        if self._replaced:
            parts = ", ".join(self._replaced)
            warn(f"The world had its own {parts}, which the scenario alone does not repeat.")
        if "battery" in self._replaced and abs(rows["soc"][0] - soc_initial) > 0.02:
            warn(
                f"The battery's first SoC is {rows['soc'][0]:.3g}, but the controller and the wear "
                f"start from battery.soc_initial = {soc_initial:g}. Set that to the battery's."
            )
        if "load" in self._replaced and rows["load_mw"].min() < 0:
            warn("The load's P[MW] is negative. It counts as consumption, so send it positive.")
