"""A plant's link to a bus of the world's grid, and what its result then says of that grid."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from hes_mosaik.control.voltage import VOLTAGE
from hes_mosaik.errors import InputError
from hes_mosaik.plant.columns import ALONE, TAP, is_of_grid, voltage_column
from hes_mosaik.settings.clock import format_time
from hes_mosaik.settings.durations import SECOND_MS, from_ms, to_ms
from hes_mosaik.settings.grid import Grid
from hes_mosaik.settings.sections import GRID_LIMITS
from hes_mosaik.support.arrays import Rows
from hes_mosaik.support.text import label
from hes_mosaik.system.build import System
from hes_mosaik.system.inputs import reader_of, resolved
from hes_mosaik.world import mosaik_internals as internals
from hes_mosaik.world.fleet import Fleet
from hes_mosaik.world.neighbour import NET_MVAR, NET_MW, OURS, Neighbour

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


def note_own(system: System, parts: str) -> None:
    """For the reader of a saved result. Whoever wired the world knows, so it is not logged."""
    text = f"The world had its own {parts}, which the scenario alone does not repeat."
    system.notes.warn(text)
    system.notes.announced.add(text)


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
        self._periods: dict[str, str | None] = {}  # of the neighbours that are not ours
        self._area_sid: str | None = None  # of one that the user gave
        self._fed: dict[str, Any] = {}
        self._about: dict[str, Any] | None = None
        self._feeds = self._lag_steps = 0

    def connect(
        self,
        bus: Any,
        period: str | None,
        others: Mapping[str, Any],
        recorder: Any,
        how: Neighbour,
        meter: Any,
    ) -> None:
        """`meter` is the entity that gives the voltage."""
        world, system, voltage = self._world, self._system, how.name(VOLTAGE.attr)
        for entity in (bus, *others.values()):
            how.check(entity, bool(system.scenario.plant.mvar_per_mw or self.ends[0].reactive))
        is_bus = voltage in getattr(getattr(meter, "model_mock", None), "output_attrs", ())
        if not is_bus and (meter is not bus or VOLTAGE.attr in how.names):
            raise InputError(
                f'{meter} gives no {voltage}. Name that, as names={{"Vm[pu]": "vm_pu"}}.'
            )
        if first := self._fed.get(bus.sid if is_bus else bus.full_id):
            raise InputError(
                f"the plant feeds {first.full_id} already, so {bus.full_id} would put its power "
                "into that grid twice. Call connect_to once for each grid."
            )
        is_ours = internals.has_method(bus, "describe_grid")
        if is_ours and meter.full_id != bus.full_id:
            raise InputError(
                f"{bus.full_id} is a HesGrid's bus, which gives its own voltage with the grid's "
                f"other figures, so {meter.full_id} cannot. Leave out voltage=."
            )
        if is_ours and (how.unit, how.sign) != (OURS.unit, OURS.sign):
            raise InputError(
                f"{bus.full_id} takes MW as the plant gives them. Leave out unit and sign."
            )
        if is_ours:
            run = resolved(system.reader).to_dict()["simulation"]
            self._check_clock(bus.sid, internals.call(world, bus, "follow_plant", run))
        else:
            self._check_clock(bus.sid, None)
            self._watch(bus.sid)
            self._periods[bus.sid] = period
        buses = self._buses(bus, others, is_ours, is_bus)
        self._fed[bus.sid if is_bus else bus.full_id] = bus
        is_again = [own.full_id in [b.full_id for b in buses[:k]] for k, own in enumerate(buses)]
        feeds = sum(map(partial(self._feed, period, how), self.ends, buses, is_again))
        if self._bus is not None or not is_bus:
            return
        self._bus, self._buses_fed, self._feeds = buses[0], buses, feeds
        self._lag_steps = to_ms(period) // system.clock.step_ms if period else 0
        meters = [meter if own is bus else own for own in buses]
        for ends, own in zip(self.ends, meters, strict=True):
            for entity, attr in ends.listeners:
                shifted = {"time_shifted": 1, "initial_data": 0.0, "transform": _zero_if_dead}
                world.connect_one(own, entity, voltage, attr, **shifted)
        for name, site in system.plant.placed.items():
            world.connect(
                meters[site], recorder, (voltage, voltage_column(name)), transform=_zero_if_dead
            )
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
        world.connect(meters[0], recorder, ("record", "grid") if is_ours else (voltage, "vm_pu"))
        system.notes.announce()

    def watch_area(self, sid: str) -> None:
        self._area_sid = sid
        self._watch(sid)

    def _watch(self, sid: str) -> None:
        if sid not in self._fleet.paces:
            self._fleet.paces[sid] = internals.watch_steps(self._world, sid)

    def _gap_ms(self, sid: str, steps: int) -> int:
        """The longest time between two steps of a simulator that was watched."""
        last, gap = self._fleet.paces[sid]
        gap = gap or max(steps * self._step_size - last, 0)  # it stepped only once
        return round(gap * float(self._world.time_resolution) * SECOND_MS)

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

    def _feed(
        self, period: str | None, how: Neighbour, ends: Ends, bus: Any, is_again: bool
    ) -> int:
        """Returns how many links reach the bus. A bus that is fed again needs a new sender."""
        world, per_mw, target, inner = (
            self._world,
            self._system.scenario.plant.mvar_per_mw,
            bus,
            how,
        )
        if not ends.outlets:
            return 0
        if period is not None or how.is_net or is_again:  # a neighbour may read only one sender
            span, inner = period or self._system.scenario.simulation.step, OURS
            target = self._fleet.create(world, "HesMeter", self._step_size, period=span)
            self.meter = target if period else self.meter
            for power in (NET_MW, NET_MVAR)[: 1 + bool(per_mw or ends.reactive)]:
                output = power if period else power.replace("[", "_now[")
                how.send(
                    world, target, output, bus, power if how.is_net else power.replace("[", "_gen[")
                )
        for entity, attr, side in ends.outlets:
            inner.send(world, entity, attr, target, f"P_{side}[MW]")
            if per_mw:
                inner.send(world, entity, attr, target, f"Q_{side}[MVar]", per_mw)
        if ends.reactive:
            inner.send(world, *ends.reactive, target, "Q_gen[MVar]")
        return (len(ends.outlets) if target is bus else 1) * (2 if per_mw else 1) + bool(
            ends.reactive
        )

    def _check_clock(self, sid: str, own_start_ms: int | None) -> None:
        """mosaik's time 0 is one moment for all. A grid with profiles has a start of its own."""
        clock = self._system.clock
        first_ms = self._fleet.starts.setdefault(sid, clock.start_ms)
        if (other_ms := own_start_ms or first_ms) != clock.start_ms:
            self._system.notes.warn(
                f"This plant starts at {clock.format_time(0)}, but on {sid} it meets "
                f"{'profiles' if own_start_ms else 'a plant'} that start{'s' * (not own_start_ms)} "
                f"at {format_time(other_ms, clock.zone)}. Give both one simulation.start."
            )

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
            note_own(system, "grid")
        steps, area = len(rows["signal"]), self._area_sid
        if area and (gap_ms := self._gap_ms(area, steps)) > system.clock.step_ms:
            notes.warn(
                f"The area {area} steps only every {from_ms(gap_ms)}, so it takes samples of the "
                "plant's power, and its frequency comes late and misses the extremes. Start it "
                f"with step_size={self._step_size}."
            )
        for sid, period in self._periods.items():
            gap_ms = self._gap_ms(sid, steps)
            if gap_ms > (to_ms(period) if period else system.clock.step_ms):
                notes.warn(
                    f"{sid} steps only every {from_ms(gap_ms)}, so it takes samples of the plant's "
                    f"power, and the wrong energy. Start it with step_size={self._step_size}, or "
                    f'call connect_to with period="{from_ms(gap_ms)}", which gives it the mean.'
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
