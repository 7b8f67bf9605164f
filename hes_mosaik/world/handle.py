"""The handle that `add_hes` returns."""

import json
import shutil
import tempfile
import weakref
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from hes_mosaik.assets import ASSETS
from hes_mosaik.bids.rules import check_inputs
from hes_mosaik.errors import RunError
from hes_mosaik.results.collector import Collector
from hes_mosaik.results.result import Result
from hes_mosaik.settings.durations import from_ms
from hes_mosaik.simulators.recorder import Chunk
from hes_mosaik.support.arrays import Rows
from hes_mosaik.system.build import Case
from hes_mosaik.world.fleet import Fleet, is_local
from hes_mosaik.world.grid_link import GridLink
from hes_mosaik.world.links import Links, parts_of
from hes_mosaik.world.mosaik_internals import watch


def as_rows(chunk: Chunk) -> Rows:
    return {
        name: np.array(values, object if isinstance(values[0], str) else float)
        for name, values in chunk["columns"].items()
    }


class Hes:
    """One plant in a mosaik world, as `add_hes` returns it. An entity that it lacks is None.

    Attributes:
        signal, weather, pv, inverter, battery, load, wind, converter: Its entities.
        controller, recorder: The entities that dispatch it, and that keep its rows.
        bidder: Our controller, which bids and sets the target even if another one dispatches.
        plant: With the composite engine, the one entity that stands for all but the recorder.
        volt_var: The entity that sets the reactive power under `plant.volt_var`.
        meter: The meter that `connect_to` added, if it was given a period.
        until: The mosaik time at which the scenario ends, for `world.run`.

    Example:
        >>> minute = hes_mosaik.Scenario(simulation={"duration": "1min"})
        >>> with mosaik.World(hes_mosaik.SIM_CONFIG, skip_greetings=True) as world:
        ...     hes = hes_mosaik.add_hes(world, minute)
        ...     hes.connect_to(world.start("HesGrid").Grid().children_dict["Bus-2"])
        ...     world.run(until=hes.until, print_progress=False)
        >>> hes.result().summary["steps"]
        30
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
        self.volt_var: Any = None
        self.until = case.clock.steps * step_size
        self._world, self._case = world, case
        self._replaced = replaced
        self._links: Links | None = None
        self._grid_link = GridLink(world, fleet, case, step_size)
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

    @property
    def meter(self) -> Any:
        return self._grid_link.meter

    def _keep(self, chunk: Chunk) -> None:
        self._chunks.append(chunk | {"columns": as_rows(chunk)})

    def connect_to(self, bus: Any, period: str | None = None) -> None:
        """Feed the plant's power to a bus, and record its voltage. `Hes` has an example.

        Args:
            bus: An entity that takes `P_gen[MW]` and `P_load[MW]`, and may give `Vm[pu]`.
            period: The bus's step, such as "15min", if it is longer than the plant's. The bus
                then gets the mean power of the period that has just ended.
        """
        self._grid_link.connect(bus, period, self.recorder)
        watch(self._world)

    def result(self) -> Result:
        """Score and settle what the plant did, after `world.run`. `Hes` has an example.

        Returns:
            The `Result`, for as many steps as the world ran.
        """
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
        rows = self._grid_link.aligned(case, rows, steps)
        self._grid_link.annotate(case, rows)
        self._warn_of_replacements(case, rows)
        collector = Collector(case)
        collector.add(rows)
        result = collector.result(chunks[-1]["run_seconds"])
        case.announce()
        return result

    def _as_it_ran(self, steps: int) -> Case:
        """The case with the length and the grid that the world gave it."""
        planned, changes = self._case, self._grid_link.settings()
        if steps != planned.clock.steps:
            changes["simulation.duration"] = from_ms(steps * planned.clock.step_ms)
        case = Case(planned.resolved.replace(changes), planned.cache)
        case.notes.warnings += planned.notes.warnings
        case.notes.inputs |= planned.notes.inputs
        case.own_policy = planned.own_policy  # the one that ran, whatever was edited since
        check_inputs(case, self._replaced)
        if "signal" in planned.replaced:  # even by a frequency that was connected later
            case.notes.inputs["signal"] = planned.notes.inputs["signal"]
        if (network := self._grid_link.network()) is not None:
            case.network = network
        return case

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
