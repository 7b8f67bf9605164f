"""The handle that `add_hes` returns."""

import json
import shutil
import tempfile
import weakref
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hes_mosaik.assets import TYPES, asset_class
from hes_mosaik.assets.storage import SOC
from hes_mosaik.control.dispatch import FREQUENCY
from hes_mosaik.errors import RunError
from hes_mosaik.inputs.series.derived import Given
from hes_mosaik.inputs.series.track import Source
from hes_mosaik.plant.columns import POWER
from hes_mosaik.results.collector import Collector
from hes_mosaik.results.result import Result
from hes_mosaik.settings.sections import NOMINAL_HZ, nominal_near
from hes_mosaik.simulators.recorder import Chunk
from hes_mosaik.support.arrays import Rows
from hes_mosaik.system.build import System, as_it_ran
from hes_mosaik.world import mosaik_internals as internals
from hes_mosaik.world.fleet import Fleet, is_local
from hes_mosaik.world.grid_link import GridLink, note_own
from hes_mosaik.world.links import Links
from hes_mosaik.world.neighbour import Neighbour


def as_rows(chunk: Chunk) -> Rows:
    return {
        name: np.array(values, object if isinstance(values[0], str) else float)
        for name, values in chunk["columns"].items()
    }


def _fill_frequency(rows: Rows) -> None:
    """Before its sender's first message, the frequency is the nominal one that follows from it."""
    if (values_hz := rows.get(FREQUENCY.name)) is not None:
        is_early = np.isnan(values_hz)
        values_hz[is_early] = nominal_near(next(iter(values_hz[~is_early]), NOMINAL_HZ))


def _with_prices(system: System, rows: Rows) -> System:
    """Those that another simulator sent. The scenario's hold until its first."""
    prices = system.inputs.prices
    assert prices is not None

    def sent(attr: str, own: Source | None) -> Source:
        usual = own.sample(0, len(rows[attr])) if own else 0.0
        system.notes.inputs["prices"] = {"origin": "another simulator"}
        system.reader.replaced.setdefault("market", "another simulator's prices")
        return Given(np.where(np.isnan(rows[attr]), usual, rows[attr]))

    if "capacity_price" in rows:
        prices = prices._replace(capacity=sent("capacity_price", prices.capacity), sides=None)
    if "mileage_price" in rows and (mileage := prices.mileage):
        prices = prices._replace(
            mileage=mileage._replace(price=sent("mileage_price", mileage.price))
        )
    if "energy_price" in rows:
        prices = prices._replace(lmp=sent("energy_price", prices.lmp))
    return replace(system, inputs=system.inputs._replace(prices=prices))


class Hes:
    """One plant in a mosaik world, as `add_hes` returns it. An entity that it lacks is None.

    Attributes:
        assets: By name, the entity of each asset that takes its setpoint and gives its power.
        signal, weather, pv, inverter, battery, load, wind, converter: Those of the plain sections.
        controller, recorder: The entities that dispatch it, and that keep its rows.
        bidder: Our controller, which bids and sets the target even if another one dispatches.
        plant: With the composite engine, the one entity that stands for all but the recorder.
        area: The control area. A composite plant has its own inside.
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
        system: System,
        step_size: int,
        sink: Callable[[Chunk], None] | None,
    ) -> None:
        self.assets: dict[str, Any] = dict.fromkeys(system.scenario.assets)
        self.plant: Any = None
        self.volt_var: Any = None
        self.area: Any = None
        self.until = system.clock.steps * step_size
        self._world, self._system = world, system
        self._replaced = list(system.reader.replaced)
        self._links: Links | None = None
        self._grid_link = GridLink(world, fleet, system, step_size)
        self._chunks: list[Chunk] = []
        self._spool: Path | None = None
        if not is_local(world, "HesRecorder"):  # a world that has ended cannot be asked for rows
            self._spool = Path(tempfile.mkdtemp(prefix="hes-mosaik-"), "rows.jsonl")
            weakref.finalize(self, shutil.rmtree, self._spool.parent, ignore_errors=True)
        target = str(self._spool) if self._spool else sink or self._keep
        self.recorder: Any = fleet.create(world, "HesRecorder", step_size, sink=target)

    def __getattr__(self, name: str) -> Any:
        kind = next((kind for kind in TYPES if name in asset_class(kind).entities), None)
        if kind is None and name not in ("signal", "controller", "bidder"):
            raise AttributeError(f"Hes has no attribute {name!r}")
        if self._links is None:
            return None
        unit = self._system.plant.units.get(str(kind))
        if unit and name not in self._links.parts and not internals.has_started(self._world):
            self._links.add_asset(unit)  # at a rating of 0, it starts only if it is asked for
        return self._links.parts[name].entity if name in self._links.parts else None

    def __dir__(self) -> list[str]:
        parts = [name for kind in TYPES for name in asset_class(kind).entities]
        return [*super().__dir__(), *parts, "signal", "controller", "bidder"]

    @property
    def meter(self) -> Any:
        return self._grid_link.meter

    def _keep(self, chunk: Chunk) -> None:
        self._chunks.append(chunk | {"columns": as_rows(chunk)})

    def connect_to(
        self,
        bus: Any,
        period: str | None = None,
        buses: Mapping[str, Any] | None = None,
        *,
        names: Mapping[str, str] | None = None,
        unit: str = "MW",
        sign: int = 1,
        voltage: Any = None,
    ) -> None:
        """Feed the plant's power to a bus, and record its voltage. `Hes` has an example.

        Args:
            bus: An entity that takes `P_gen[MW]` and `P_load[MW]`, and may give `Vm[pu]`.
            period: The bus's step, such as "15min", if it is longer than the plant's. The bus
                then gets the mean power of the period that has just ended.
            buses: By an asset's name, the entity of its own `bus`. A `HesGrid` finds those itself.
            names: Its own names for those attributes. With one for `P[MW]`, and perhaps for
                `Q[MVar]`, it gets the plant's net power from a single sender.
            unit: "MW", "kW" or "W". Reactive power is in the matching unit.
            sign: -1 if it counts consumption as positive.
            voltage: The entity that gives the voltage, if that is another one. A `HesGrid`'s bus
                gives its own.
        """
        if isinstance(bus, tuple) and len(bus) == 2:  # as `add_hes` takes a part
            bus, names = bus
        how = Neighbour(names or {}, unit, sign)
        self._grid_link.connect(bus, period, buses or {}, self.recorder, how, voltage or bus)
        internals.watch(self._world)

    def result(self) -> Result:
        """Score and settle what the plant did, after `world.run`. `Hes` has an example.

        Returns:
            The `Result`, for as many steps as the world ran.
        """
        if self._spool is not None:
            self._chunks = []
            for line in self._spool.read_text("utf-8").splitlines():
                self._keep(json.loads(line))
        system, chunks = self._system, self._chunks
        steps = sum(len(chunk["columns"]["signal"]) for chunk in chunks)
        if not chunks or not chunks[-1]["is_last"]:
            raise RunError(
                f"the world stopped after {steps} steps, before its end; mosaik's log says why."
                if chunks
                else "nothing was recorded. Call world.run(until=hes.until) first."
            )
        steps -= steps == system.clock.steps + 1  # the closing step
        system = as_it_ran(system, steps, self._grid_link.settings())
        system = replace(system, network=self._grid_link.network())
        rows = {
            name: np.concatenate([chunk["columns"][name] for chunk in chunks])
            for name in chunks[0]["columns"]
        }
        _fill_frequency(rows)
        rows = self._grid_link.aligned(system, rows, steps)
        self._grid_link.annotate(system, rows)
        self._warn_of_replacements(system, rows)
        collector = Collector(_with_prices(system, rows))
        collector.add(rows)
        result = collector.result(chunks[-1]["run_seconds"])
        system.notes.announce()
        return result

    def _warn_of_replacements(self, system: System, rows: Rows) -> None:
        warn = system.notes.warn
        if self._replaced:
            parts = ", ".join(self._replaced)
            note_own(system, parts)
        for unit in (unit for unit in system.plant.units.values() if unit.name in self._replaced):
            whose, start = (
                unit.name if unit.spec.is_named else f"The {unit.name}",
                getattr(unit.asset, SOC.name, None),
            )
            if (
                unit.asset.role == "storage"
                and abs((soc := rows[unit.column(SOC.name)][0]) - start) > 0.02
            ):
                warn(
                    f"{whose}'s first SoC is {soc:.3g}, but the controller and the wear start from "
                    f"{unit.spec.key}.soc_initial = {start:g}. Set that to the battery's."
                )
            if unit.asset.role == "consumer" and rows[unit.column(POWER.name)].min() < 0:
                warn(f"{whose}'s P[MW] is negative. It counts as consumption, so send it positive.")
