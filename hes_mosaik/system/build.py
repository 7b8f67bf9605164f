"""A system: a plant with its inputs, its bidder and its grid, ready to be stepped."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import TYPE_CHECKING, Any

from hes_mosaik.assets.check import try_asset
from hes_mosaik.bids.base import Bidder
from hes_mosaik.bids.qualification import Qualification
from hes_mosaik.bids.rules import bidder_of
from hes_mosaik.control.policies import POLICIES, loading
from hes_mosaik.control.policies.base import Policy
from hes_mosaik.control.policies.own import Own
from hes_mosaik.errors import InputError
from hes_mosaik.inputs.provenance import Provenance
from hes_mosaik.inputs.reader import Reader
from hes_mosaik.inputs.series.derived import Later
from hes_mosaik.inputs.series.track import Source
from hes_mosaik.plant.build import build_plant
from hes_mosaik.plant.loop import Loop
from hes_mosaik.plant.step import Plant
from hes_mosaik.scenario import Scenario
from hes_mosaik.settings.clock import Clock
from hes_mosaik.settings.complaints import shown
from hes_mosaik.settings.durations import from_ms
from hes_mosaik.system.inputs import Inputs, read_inputs, resolved
from hes_mosaik.system.pace import Pace

if TYPE_CHECKING:
    from hes_mosaik.grid.connection import Connection
    from hes_mosaik.grid.networks import Network


@dataclass(frozen=True)
class System:
    reader: Reader
    inputs: Inputs
    plant: Plant
    loop: Loop
    #: One that has seen nothing of the run. Each stepper takes a copy.
    bidder: Bidder
    qualification: Qualification
    pace: Pace | None
    network: "Network | None" = None
    connection: "Connection | None" = None

    @property
    def scenario(self) -> Scenario:
        scenario: Scenario = self.reader.scenario
        return scenario

    @property
    def clock(self) -> Clock:
        return self.reader.clock

    @property
    def notes(self) -> Provenance:
        return self.reader.notes


def build(
    reader: Reader,
    inputs: Inputs | None = None,
    compiled: bool = False,
    may_be_cut_off: bool = False,
) -> System:
    """The system without its grid."""
    scenario, clock = reader.scenario, reader.clock
    inputs, control = inputs or read_inputs(reader), scenario.control
    policy: Policy
    if code := inputs.code.get(loading.KEY):
        policy = Own(code.value, clock.step_hours)
    else:
        policy = POLICIES[control.soc_policy](control, clock.step_hours)
    plant = build_plant(
        scenario,
        clock.step_hours,
        inputs.tables,
        policy,
        clock.steps,
        may_be_cut_off,
        reader.replaced,
    )
    inputs.sources.update(policy.sources(clock))
    for feature in plant.features.values():
        inputs.sources.update(feature.sources(clock))
    limits = cache(lambda: flexible_limits(reader, _connection(reader, plant)[1], plant))
    for name in plant.announced:
        # Whoever connects the plant to a grid puts that grid's limits in the place of these.
        inputs.sources[name] = Later(partial(lambda name: limits()[name], name))
    for unit in (unit for unit in plant.units.values() if unit.is_own):
        first = {
            c.name: inputs.sources[p.name].sample(0, 1).item() for c, p in unit.inputs().items()
        }
        try_asset(unit.spec, clock.step_hours, first)
    loop, speed = Loop.of(plant), scenario.simulation.speed
    qualification = Qualification(reader, plant, inputs.sources)
    bidder = bidder_of(reader, plant, inputs.sources, inputs.prices, qualification.quick_mw)
    if compiled:
        loop.compiled(plant, reader.notes.announce)
    pace = None if speed is None else Pace(clock, speed, reader.notes.announce)
    return System(reader, inputs, plant, loop, bidder, qualification, pace)


def with_grid(system: System) -> System:
    """The system on the network of its `grid` section, if that names one."""
    scenario = system.scenario
    if scenario.grid.is_absent and not scenario.plant.on_the_grid():
        return system
    network, connection = _connection(system.reader, system.plant)
    supplies = {
        site.place("supplied").name: supply
        for site, bus in zip(system.plant.sites, connection.buses, strict=True)
        if (supply := connection.model.supply(bus))
    }
    if supplies:
        system.inputs.sources.update(supplies)
        system = build(system.reader, system.inputs, system.loop.is_compiled, may_be_cut_off=True)
    system.inputs.sources.update(flexible_limits(system.reader, connection, system.plant))
    return replace(system, network=network, connection=connection)


def as_it_ran(system: System, steps: int, changes: Mapping[str, Any]) -> System:
    """For the result of a run that took these steps, with these changes to its settings."""
    planned, clock = system.reader, replace(system.clock, steps=steps)
    if steps != planned.clock.steps:
        changes = {**changes, "simulation.duration": from_ms(steps * clock.step_ms)}
    notes = replace(
        system.notes, inputs=dict(system.notes.inputs), warnings=[*system.notes.warnings]
    )
    reader = replace(planned, scenario=resolved(planned).replace(changes), clock=clock, notes=notes)
    inputs = system.inputs
    if steps > planned.clock.steps:  # the files must cover those too
        inputs = read_inputs(reader)._replace(code=inputs.code)
    return replace(system, reader=reader, inputs=inputs)


def _connection(reader: Reader, plant: Plant) -> "tuple[Network, Connection]":
    if reader.scenario.grid.is_absent:
        settings = reader.scenario.plant
        key = settings.on_the_grid()[0]
        raise InputError(
            f"plant.{key} = {shown(getattr(settings, key))} needs a grid, but grid.network is "
            '"none". Name a network, or unset it.'
        )
    from hes_mosaik.grid.build import build_model, connect, read_network

    network = read_network(reader)
    return network, connect(reader, build_model(reader, network), plant)


def flexible_limits(reader: Reader, connection: "Connection", plant: Plant) -> dict[str, Source]:
    """The sources of those limits that are "grid", for a plant that has the feeder to itself."""
    if not plant.announced:
        return {}
    from hes_mosaik.grid.hosting.limits import SharedRoom

    return SharedRoom(reader, connection.model).join(reader, connection.buses, plant)
