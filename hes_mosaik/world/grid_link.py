"""A plant's link to a bus of the world's grid, and what its result then says of that grid."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from hes_mosaik.control.voltage import VOLTAGE
from hes_mosaik.errors import InputError
from hes_mosaik.plant.columns import ALONE, TAP, is_of_grid, voltage_column
from hes_mosaik.settings.durations import SECOND_MS, from_ms, to_ms
from hes_mosaik.settings.sections import GRID_LIMITS, Grid
from hes_mosaik.support.arrays import Rows
from hes_mosaik.support.text import label
from hes_mosaik.system.build import System
from hes_mosaik.system.inputs import reader_of, resolved
from hes_mosaik.world import mosaik_internals as internals
from hes_mosaik.world.fleet import Fleet

_OF_THE_GRID = ("vm_", "loading_", "losses_", "unbalance_", "grid_", ALONE, TAP)


class Outlet(NamedTuple):
    """A power that meets the grid."""

    entity: Any
    attr: str
    side: str  # "gen" or "load"


@dataclass
class Ends:
    """What meets the grid at one of the plant's buses."""

    outlets: list[Outlet] = field(default_factory=list)
    #: The entity and attribute that give the reactive power, unless a power factor sets that.
    reactive: tuple[Any, str] | None = None
    #: Those that read the voltage.
    listeners: list[tuple[Any, str]] = field(default_factory=list)


def _zero_if_dead(vm_pu: Any) -> Any:
    return 0.0 if vm_pu != vm_pu else vm_pu


class GridLink:
    """The first bus that gives a voltage is the one whose figures are recorded."""

    def __init__(self, world: Any, fleet: Fleet, system: System, step_size: int) -> None:
        self._world, self._fleet, self._system, self._step_size = world, fleet, system, step_size
        #: For each of the plant's sites.
        self.ends = [Ends() for _ in system.plant.sites]
        self.is_local = True  # the controller
        self.meter: Any = None
        self._bus: Any = None
        self._buses_fed: list[Any] = []
        self._fed: dict[str, Any] = {}
        self._about: dict[str, Any] | None = None
        self._feeds = self._lag_steps = 0

    def connect(
        self, bus: Any, period: str | None, others: Mapping[str, Any], recorder: Any
    ) -> None:
        world, system = self._world, self._system
        for entity in (bus, *others.values()):
            self._check(entity)
        is_bus = "Vm[pu]" in bus.model_mock.output_attrs
        if first := self._fed.get(bus.sid if is_bus else bus.full_id):
            raise InputError(
                f"the plant feeds {first.full_id} already, so {bus.full_id} would put its power "
                "into that grid twice. Call connect_to once for each grid."
            )
        is_ours = internals.has_method(bus, "describe_grid")
        if is_ours:
            run = resolved(system.reader).to_dict()["simulation"]
            internals.call(world, bus, "follow_plant", run)
        buses = self._buses(bus, others, is_ours, is_bus)
        self._fed[bus.sid if is_bus else bus.full_id] = bus
        feeds = sum(map(partial(self._feed, period), self.ends, buses))
        if self._bus is not None or not is_bus:
            return
        self._bus, self._buses_fed, self._feeds = buses[0], buses, feeds
        self._lag_steps = to_ms(period) // system.clock.step_ms if period else 0
        for ends, own in zip(self.ends, buses, strict=True):
            for entity, attr in ends.listeners:
                shifted = {"time_shifted": 1, "initial_data": 0.0, "transform": _zero_if_dead}
                world.connect_one(own, entity, VOLTAGE.attr, attr, **shifted)
        for name, site in system.plant.placed.items():
            pair = VOLTAGE.attr, voltage_column(name)
            world.connect(buses[site], recorder, pair, transform=_zero_if_dead)
        if is_ours:
            is_here = internals.is_in_this_process(bus)
            self._about = internals.call(world, bus, "describe_grid", is_here)
            self._check_step(bus.extra_info["step_size"], max(self._lag_steps, 1))
        self._share_the_room()
        if self._lag_steps > 1:
            system.notes.warn(
                f"The grid sees the plant's mean power over {period}, so its extremes, steps "
                "and losses are those of that mean. The true peaks are higher."
            )
        world.connect(buses[0], recorder, ("record", "grid") if is_ours else ("Vm[pu]", "vm_pu"))
        system.notes.announce()

    def _check(self, bus: Any) -> None:
        model = getattr(bus, "model_mock", None)
        has_q = bool(self._system.scenario.plant.mvar_per_mw or self.ends[0].reactive)
        needed = ["P_gen[MW]", "P_load[MW]", *(["Q_gen[MVar]", "Q_load[MVar]"] if has_q else [])]
        if model is None or any(attr not in model.input_attrs for attr in needed):
            raise InputError(
                f"connect_to needs an entity that takes {', '.join(needed)}, not {bus}."
            )

    def _buses(self, bus: Any, others: Mapping[str, Any], is_ours: bool, is_bus: bool) -> list[Any]:
        """An entity for each site. What is no bus takes the power of all."""
        plant, grid = self._system.plant, self._system.scenario.to_dict()["grid"]
        if odd := others.keys() - plant.placed.keys():
            raise InputError(f"buses names {min(odd)}, which is no asset with a bus. Set its bus.")
        given = {plant.placed[name]: entity for name, entity in others.items()}
        missing = [site for site in plant.sites[1:] if site.number not in given]
        if is_ours:
            request = {"bus": bus.extra_info["index"], "wanted": grid.get("bus")}
            request["grid"] = {key: grid[key] for key in GRID_LIMITS if key in grid}
            request["others"] = [(site.key, site.bus) for site in missing]
            indices = internals.call(self._world, bus, "place_plant", request)
            for number, index in zip((0, *(s.number for s in missing)), indices, strict=True):
                given[number] = internals.sibling(bus, f"Bus-{index}", index)
        elif missing and is_bus:
            raise InputError(
                f"{missing[0].key} is set, but {bus.sid} cannot look a bus up. Call connect_to "
                f'with buses={{"{missing[0].units[0].name}": that_entity}}.'
            )
        return [given.get(site.number, bus) for site in plant.sites]

    def _feed(self, period: str | None, ends: Ends, bus: Any) -> int:
        """Returns how many links reach the bus."""
        world, per_mw, target = self._world, self._system.scenario.plant.mvar_per_mw, bus

        def reactive(power_mw: Any) -> Any:  # a bad value passes, for the bus to name it
            return power_mw * per_mw if isinstance(power_mw, int | float) else power_mw

        if not ends.outlets:
            return 0
        if period is not None:
            target = self._fleet.create(world, "HesMeter", self._step_size, period=period)
            self.meter = target
            world.connect(target, bus, ("P[MW]", "P_gen[MW]"))
            if per_mw or ends.reactive:
                world.connect(target, bus, ("Q[MVar]", "Q_gen[MVar]"))
        for entity, attr, side in ends.outlets:
            world.connect(entity, target, (attr, f"P_{side}[MW]"))
            if per_mw:
                world.connect(entity, target, (attr, f"Q_{side}[MVar]"), transform=reactive)
        if ends.reactive:
            world.connect(ends.reactive[0], target, (ends.reactive[1], "Q_gen[MVar]"))
        return (1 if period else len(ends.outlets)) * (2 if per_mw else 1) + bool(ends.reactive)

    def _share_the_room(self) -> None:
        """All plants on a `HesGrid` count. Elsewhere the scenario's `grid` section describes it."""
        system, sources, sid = self._system, self._system.inputs.sources, self._bus.sid
        waiting = self._fleet.on_grid.setdefault(sid, [])
        waiting += [self] * bool(self._described())
        if (
            system.plant.announced
            and self.is_local
            and self._described()
            and sid not in self._fleet.rooms
        ):
            from hes_mosaik.grid.build import build_model, read_network
            from hes_mosaik.grid.hosting.limits import SharedRoom

            scenario = resolved(system.reader).replace(self.settings())
            reader = reader_of(scenario, system.reader.cache)
            model = build_model(reader, self.network() or read_network(reader))
            self._fleet.rooms[sid] = SharedRoom(reader, model)
        while (room := self._fleet.rooms.get(sid)) and waiting:
            own = (link := waiting.pop(0))._system
            buses = [room.model.find_bus(bus.extra_info["index"]) for bus in link._buses_fed]
            own.inputs.sources.update(room.join(own.reader, buses, own.plant))
        is_shared = self.is_local and self._described()
        if system.plant.announced and not is_shared and system.connection is None:
            for name in system.plant.announced:
                sources[name].sample(0, 1)  # so that it fails now, if it must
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
            index, name = (self._bus.extra_info[key] for key in ("index", "name"))
            notes.inputs |= about["inputs"]
            own = label("bus", index, None if isinstance(index, str) else name)
            notes.inputs["grid"] = notes.inputs["grid"] | {"bus": own}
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
        if self._lag_steps:  # the source's share of a step follows from the plant's own power
            rows = {name: values for name, values in rows.items() if "grid_source" not in name}
        of_grid = {k for k in rows if k.startswith(_OF_THE_GRID) or is_of_grid(k)}
        of_grid -= {*system.plant.asset_names}
        return {
            name: values[later] if name in of_grid else values[:steps]
            for name, values in rows.items()
        }
