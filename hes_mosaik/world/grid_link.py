"""A plant's link to a bus of the world's grid, and what its result then says of that grid."""

from typing import Any, NamedTuple

import numpy as np

from hes_mosaik.control.voltage import REACTIVE, VOLTAGE
from hes_mosaik.errors import InputError
from hes_mosaik.plant.columns import ALONE, TAP
from hes_mosaik.settings.durations import SECOND_MS, from_ms, to_ms
from hes_mosaik.settings.sections import GRID_LIMITS, Grid
from hes_mosaik.support.arrays import Rows
from hes_mosaik.support.text import label
from hes_mosaik.system.build import System, flexible_limits
from hes_mosaik.system.inputs import reader_of, resolved
from hes_mosaik.world import mosaik_internals as internals
from hes_mosaik.world.fleet import Fleet

_OF_THE_GRID = ("vm_", "loading_", "losses_", "grid_", ALONE, TAP)


class Outlet(NamedTuple):
    """A power that meets the grid."""

    entity: Any
    attr: str
    side: str  # "gen" or "load"


class GridLink:
    """The first bus that gives a voltage is the one whose figures are recorded."""

    def __init__(self, world: Any, fleet: Fleet, system: System, step_size: int) -> None:
        self._world, self._fleet, self._system, self._step_size = world, fleet, system, step_size
        self.outlets: list[Outlet] = []
        #: The entity that gives the plant's reactive power, unless a power factor sets that.
        self.reactive: Any = None
        #: The entities that read the bus's voltage.
        self.listeners: list[Any] = []
        self.is_local = True  # the controller
        self.meter: Any = None
        self._bus: Any = None
        self._fed: dict[str, Any] = {}
        self._about: dict[str, Any] | None = None
        self._feeds = self._lag_steps = 0

    def connect(self, bus: Any, period: str | None, recorder: Any) -> None:
        world, model = self._world, getattr(bus, "model_mock", None)
        plant = self._system.scenario.plant
        per_mw = plant.mvar_per_mw
        has_q = bool(per_mw or self.reactive)
        needed = ["P_gen[MW]", "P_load[MW]", *(["Q_gen[MVar]", "Q_load[MVar]"] if has_q else [])]
        if model is None or any(attr not in model.input_attrs for attr in needed):
            raise InputError(
                f"connect_to needs an entity that takes {', '.join(needed)}, not {bus}."
            )
        is_bus = "Vm[pu]" in model.output_attrs
        if first := self._fed.get(bus.sid if is_bus else bus.full_id):
            raise InputError(
                f"the plant feeds {first.full_id} already, so {bus.full_id} would put its power "
                "into that grid twice. Call connect_to once for each grid."
            )
        self._fed[bus.sid if is_bus else bus.full_id] = bus

        def reactive(power_mw: Any) -> Any:  # a bad value passes, for the bus to name it
            return power_mw * per_mw if isinstance(power_mw, int | float) else power_mw

        target, period_steps = bus, 0
        if period is not None:
            self.meter = target = self._fleet.create(
                world, "HesMeter", self._step_size, period=period
            )
            period_steps = to_ms(period) // self._system.clock.step_ms
            world.connect(self.meter, bus, ("P[MW]", "P_gen[MW]"))
            if has_q:
                world.connect(self.meter, bus, ("Q[MVar]", "Q_gen[MVar]"))
        for entity, attr, side in self.outlets:
            world.connect(entity, target, (attr, f"P_{side}[MW]"))
            if per_mw:
                world.connect(entity, target, (attr, f"Q_{side}[MVar]"), transform=reactive)
        if self.reactive:
            world.connect(self.reactive, target, (REACTIVE.attr, "Q_gen[MVar]"))
        is_ours = internals.has_method(bus, "describe_grid")
        if is_ours:
            run = resolved(self._system.reader).to_dict()["simulation"]
            internals.call(world, bus, "follow_plant", run)
        if self._bus is None and is_bus:
            self._bus, self._lag_steps = bus, period_steps
            self._feeds = (1 if period else len(self.outlets)) * (2 if per_mw else 1)
            self._feeds += bool(self.reactive)
            for entity in self.listeners:
                world.connect_one(bus, entity, VOLTAGE.attr, time_shifted=1, initial_data=0.0)
            if is_ours:
                self._about = internals.call(
                    world, bus, "describe_grid", internals.is_in_this_process(bus)
                )
                self._check_step(bus.extra_info["step_size"], max(period_steps, 1))
            if "grid" in (plant.export_limit_mw, plant.import_limit_mw):
                self._take_limits_from_the_grid()
            if period_steps > 1:
                self._system.notes.warn(
                    f"The grid sees the plant's mean power over {period}, so its extremes, steps "
                    "and losses are those of that mean. The true peaks are higher."
                )
            world.connect(bus, recorder, ("record", "grid") if is_ours else ("Vm[pu]", "vm_pu"))
            self._system.notes.announce()

    def _take_limits_from_the_grid(self) -> None:
        """Where that cannot be done, the scenario's `grid` section must describe it."""
        system, sources = self._system, self._system.inputs.sources
        if self.is_local and self._described():
            from hes_mosaik.grid.build import build_feeder, connect, read_network

            reader = reader_of(
                resolved(system.reader).replace(self.settings()), system.reader.cache
            )
            setup = build_feeder(reader, self.network() or read_network(reader))
            connection = connect(reader, setup, system.plant.reach_mw())
            sources.update(flexible_limits(connection, system.plant, reader.scenario))
        elif system.connection is None:  # an engine's grid is the system's own
            for column in system.plant.features["limits"].inputs:
                sources[column.name].sample(0, 1)  # so that it fails now, if it must
            system.notes.warn(
                'The limit "grid" is worked out on the network of the scenario\'s grid section, '
                f"since {self._bus.full_id} cannot tell the controller of its own. Make sure that "
                "they are the same."
            )

    def network(self) -> Any:
        """That of a `HesGrid` in this process, which saves loading it again."""
        source = (self._about or {}).get("source")
        return source and source.network

    def _check_step(self, grid_step_size: int, period_steps: int) -> None:
        if grid_step_size > period_steps * self._step_size:
            step = from_ms(round(grid_step_size * self._world.time_resolution * SECOND_MS))
            self._system.notes.warn(
                f"The grid steps every {step}, so it sees only samples of the plant's power. "
                f'connect_to(bus, period="{step}") gives it the mean.'
            )

    def _described(self) -> dict[str, Any]:
        about = self._about or {}
        return about["source"].about() if "source" in about else about

    def settings(self) -> dict[str, Any]:
        """The changes that make the scenario's `grid` section that of the grid that ran."""
        changes: dict[str, Any] = {key: None for key in Grid.model_fields if key not in GRID_LIMITS}
        changes["network"] = "none"
        if about := self._described():
            changes |= about["settings"] | {"bus": self._bus.extra_info["index"]}
        return {f"grid.{key}": value for key, value in changes.items()}

    def annotate(self, system: System, rows: Rows) -> None:
        notes = system.notes
        if about := self._described():
            info = self._bus.extra_info
            notes.inputs |= about["inputs"]
            notes.inputs["grid"] = notes.inputs["grid"] | {
                "bus": label("bus", info["index"], info["name"])
            }
            notes.warnings += [text for text in about["warnings"] if text not in notes.warnings]
            notes.announced.update(about["warnings"])  # the grid has said them
        elif self._bus is not None:
            notes.inputs["grid"] = {"origin": f"the entity {self._bus.full_id}"}
            notes.warn("The world had its own grid, which the scenario alone does not repeat.")
        if self._about is None and "vm_pu" in rows and not self._lag_steps:
            seen, moves = (np.count_nonzero(np.diff(rows[k])) for k in ("vm_pu", "target_mw"))
            if seen < moves / 2 and moves > 4:
                notes.warn(
                    f"The grid gave only {seen + 1:,} different voltages in {len(rows['vm_pu']):,} "
                    "steps, so its figures rest on samples of the plant's power. Start it with "
                    f"step_size={self._step_size}, or give its step to connect_to as period."
                )

    def aligned(self, system: System, rows: Rows, steps: int) -> Rows:
        """The first `steps` rows. A metered grid answers a period late, so its columns move up."""
        last = len(rows["signal"]) - 1
        if self._lag_steps and last // self._lag_steps * self._lag_steps < steps:
            system.notes.warn(
                "The grid never got the last period's power, so its figures repeat the one "
                "before. Run whole periods, and until hes.until + 1."
            )
        if "grid_links" in rows and rows["grid_links"].max() > self._feeds:
            # The network by itself leaves out the others' power too.
            rows = {name: values for name, values in rows.items() if not name.startswith(ALONE)}
        later = np.minimum(np.arange(steps) + self._lag_steps, last)
        of_grid = {k for k in rows if k.startswith(_OF_THE_GRID)} - {*system.plant.asset_names}
        return {
            name: values[later] if name in of_grid else values[:steps]
            for name, values in rows.items()
        }
