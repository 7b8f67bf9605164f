"""`add_hes`: puts a plant into a mosaik world."""

from collections.abc import Callable, Mapping
from typing import Any

from hes_mosaik.assets import PAPER_TYPES, TYPES, asset_class
from hes_mosaik.assets.base import AVAILABLE
from hes_mosaik.assets.spec import AssetSpec
from hes_mosaik.control.dispatch import FREQUENCY, SIGNAL
from hes_mosaik.control.voltage import REACTIVE, VOLTAGE
from hes_mosaik.errors import InputError, listing, suggestion
from hes_mosaik.inputs.reader import Reader
from hes_mosaik.plant.columns import POWER
from hes_mosaik.plant.unit import Unit
from hes_mosaik.scenario import Scenario
from hes_mosaik.settings.sections import is_changed
from hes_mosaik.simulators import simulator_class
from hes_mosaik.simulators.asset import SETPOINT, every_column
from hes_mosaik.simulators.base import attrs_of, ticks
from hes_mosaik.simulators.controller import HesController
from hes_mosaik.simulators.outside import BIDS, PRICES, RECEIVED
from hes_mosaik.simulators.plant import CHANGE, site_attrs
from hes_mosaik.simulators.ports import PLAIN, named_specs, port
from hes_mosaik.simulators.pv import IRRADIANCE
from hes_mosaik.simulators.recorder import Chunk
from hes_mosaik.support.blame import without_traceback
from hes_mosaik.system.build import System, build
from hes_mosaik.system.inputs import reader_of
from hes_mosaik.system.unused import warn_of_unused
from hes_mosaik.world.faults import explain_faults
from hes_mosaik.world.fleet import fleet_of, is_local
from hes_mosaik.world.grid_link import Outlet
from hes_mosaik.world.handle import Hes
from hes_mosaik.world.links import Links
from hes_mosaik.world.mosaik_internals import watch
from hes_mosaik.world.sources import SENT, Part, Sources, is_feeding

#: An entity, or an entity with its names for our attributes: `(entity, {"ours": "its"})`.
Replacement = Any


@without_traceback
def add_hes(
    world: Any,
    scenario: Scenario | None = None,
    *,
    signal: Replacement = None,
    weather: Replacement = None,
    pv: Replacement = None,
    inverter: Replacement = None,
    battery: Replacement = None,
    load: Replacement = None,
    controller: Replacement = None,
    wind: Replacement = None,
    area: Replacement = None,
    link: Replacement = None,
    market: Replacement = None,
    **assets: Replacement,
) -> Hes:
    """Add a plant to a mosaik world. It starts at mosaik time 0.

    The `grid` section's network is not added, since the grid is whatever `Hes.connect_to` is
    given. Each keyword puts one of the world's entities in place of one of ours. Give either the
    entity, or `(entity, {"our attribute": "its attribute"})`.

    Args:
        world: A `mosaik.World` that knows `SIM_CONFIG`. Its plants share their simulators.
        scenario: The settings. By default, the paper's plant for four hours.
        signal: It gives `signal`, from -1 to 1, or the `frequency[Hz]` or `setpoint[MW]` that the
            product follows.
        weather: It gives `irradiance[W/m2]`.
        pv: It gives `P_available[MW]`.
        inverter: It takes `P_set[MW]` and `P_available[MW]`, and gives `P[MW]`.
        battery: It takes `P_set[MW]`, and gives `P[MW]` and `SoC`.
        load: It takes `P_set[MW]`, and gives its consumption as `P[MW]`.
        controller: It gives `P_pv_set[MW]`, `P_load_set[MW]` and `P_battery_set[MW]`.
        wind: It gives `P_available[MW]`.
        area: One that several plants share. It takes `P[MW]`, and gives `frequency[Hz]`.
        link: A network on the signal's way. It takes `sent`, and gives `received`, both in the
            unit of what the product follows.
        market: It gives any of `bid[MW]`, `bid_up[MW]`, `bid_down[MW]`, `capacity_price`,
            `mileage_price` and `energy_price`.
        assets: A named asset, by its name. It takes `P_set[MW]`, and gives `P[MW]` and its
            type's columns. The plain `wind` section's is called `converter`.

    Returns:
        The plant's `Hes`.

    Example:
        >>> minute = hes_mosaik.Scenario(simulation={"duration": "1min"})
        >>> with mosaik.World(hes_mosaik.SIM_CONFIG, skip_greetings=True) as world:
        ...     hes = hes_mosaik.add_hes(world, minute)
        >>> hes.until
        60
    """
    given = {"signal": signal, "weather": weather, "pv": pv, "inverter": inverter}
    given |= {"battery": battery, "load": load, "controller": controller, "wind": wind} | assets
    given |= {"area": area, "link": link, "market": market}
    reader = reader_of(scenario, fleet_of(world).cache)
    if area is not None:
        reader = _without_area(reader)
    own = {
        k: _replacement(reader.scenario, k, part) for k, part in given.items() if part is not None
    }
    reader.replaced.update(
        {name: f"the entity {part.entity.full_id}" for name, part in own.items()}
    )
    if "area" in own and is_feeding(own["area"], reader.scenario.product.follows):
        reader.replaced.setdefault("signal", reader.replaced["area"])
    inner = own.keys() - _outside_parts()
    if reader.scenario.simulation.engine == "composite" and inner:
        raise InputError(
            f"a composite plant is one entity, so its {min(inner)} cannot be replaced. "
            'Set simulation.engine = "mosaik".'
        )
    system = build(reader)
    if system.scenario.simulation.engine == "fast":
        system.notes.warn(
            'simulation.engine = "fast" has no part in a mosaik world, so this plant runs in the '
            "mosaik engine. For an idea of your own at full speed, give hes_mosaik.run a function "
            "as control.soc_policy."
        )
    hes = wire(world, system, own)
    warn_of_unused(system, is_in_a_world=True)
    system.notes.announce()
    explain_faults(world, system.clock, {name: part.entity for name, part in own.items()})
    return hes


def _without_area(reader: Reader) -> Reader:
    """So that no part of the plant, in this process or another, makes a second area."""
    section = reader.scenario.area
    if not (keys := [f"area.{key}" for key, _ in section if is_changed(section, key)]):
        return reader
    reader = reader_of(reader.scenario.replace(dict.fromkeys(keys)), reader.cache)
    reader.notes.warn(
        f"The scenario's area section ({', '.join(keys)}) changes nothing, since add_hes was "
        "given an area. Give those settings to that entity, or unset them."
    )
    return reader


def _feeders() -> dict[str, AssetSpec]:
    """The parts that say how much a generator could give."""
    return {spec.cls.entities[-2]: spec for spec in PLAIN if len(spec.cls.entities) > 1}


def _outside_parts() -> set[str]:
    return {"signal", "weather", "area", "link", "market", *_feeders()}


def _parts(scenario: Scenario) -> dict[str, tuple[list[str], list[str]]]:
    """For each part that can be replaced: what it must give, and the attributes that ours has."""

    def ours(entity: str) -> list[str]:
        return list(simulator_class(f"Hes{entity.title()}").models[0].meta()["attrs"])

    plain = [spec for spec in scenario.specs if not spec.is_named and spec.name in PAPER_TYPES]
    parts = {
        "signal": ([SIGNAL.attr], ours("signal")),
        "area": ([FREQUENCY.attr], ours("area")),
        "link": ([RECEIVED], [SENT, RECEIVED]),
        "market": ([], [*BIDS, *PRICES]),
        "controller": (
            [port(spec, SETPOINT) for spec in plain],
            ours("controller") + HesController.named_attrs(scenario),
        ),
    }
    for spec in (*PLAIN, *named_specs(scenario)):
        *feeders, last = spec.cls.entities
        for entity in () if spec.is_named else feeders:
            parts[entity] = [IRRADIANCE if entity == "weather" else AVAILABLE.attr], ours(entity)
        gives = list(attrs_of([POWER, *spec.type.columns]))
        parts[spec.part_name(last)] = gives, ours(last) + list(attrs_of(every_column(spec.type)))
    return parts


def _replacement(scenario: Scenario, name: str, given: Replacement) -> Part:
    if name not in (parts := _parts(scenario)):
        raise InputError(f"add_hes has no part {name}. {suggestion(name, parts)}")
    gives, ours = parts[name]
    kind = next((kind for kind in TYPES if name in asset_class(kind).entities), None)
    if kind and name != "weather" and all(spec.name != kind for spec in scenario.specs):
        raise InputError(f"give the scenario's {kind} section the rating of your own.")
    part = Part(*given) if isinstance(given, tuple) and len(given) == 2 else Part(given)
    if not hasattr(part.entity, "model_mock") or not isinstance(part.names, Mapping):
        raise InputError(f'{name} must be a mosaik entity, or (entity, {{"ours": "its"}}).')
    if odd := part.names.keys() - set(ours):
        raise InputError(
            f"{name} has no attribute {min(odd)} to rename. It has {listing(dict.fromkeys(ours))}."
        )
    if name == "signal" and part.gives(scenario.product.measured.attr):
        gives = [scenario.product.measured.attr]
    if name == "market" and not any(map(part.gives, ours)):
        gives = ours[:1]
    for attr in [*gives, *part.names, *{"link": [SENT], "area": ["P[MW]"]}.get(name, [])]:
        if not part.gives(attr) and not (attr not in gives and part.takes(attr)):
            raise InputError(
                f"{name} = {part.entity.full_id} has no attribute {part.name(attr)}. If it has "
                f'another name for {attr}, pass {name}=(entity, {{"{attr}": "that name"}}).'
            )
    return part


def _fed_attrs(own: Mapping[str, Part]) -> list[str]:
    """The inputs that `_feed_composite` connects."""
    available = [port(spec, AVAILABLE) for name, spec in _feeders().items() if name in own]
    return available + [IRRADIANCE] * ("weather" in own)


def _feed_composite(
    world: Any, own: Mapping[str, Part], plant: Any, create: Callable[..., Any]
) -> None:
    if weather := own.get("weather"):
        world.connect(weather.entity, plant, (weather.name(IRRADIANCE), IRRADIANCE))
    for name, spec in _feeders().items():
        if feeder := own.get(name):
            world.connect(
                feeder.entity, plant, (feeder.name(AVAILABLE.attr), port(spec, AVAILABLE))
            )
            if spec.shares_weather and feeder.takes(IRRADIANCE):
                if weather is None:
                    weather = Part(create("weather"))
                world.connect(
                    weather.entity,
                    feeder.entity,
                    (weather.name(IRRADIANCE), feeder.name(IRRADIANCE)),
                )


def wire(
    world: Any, system: System, own: dict[str, Part], sink: Callable[[Chunk], None] | None = None
) -> Hes:
    """`sink` takes the recorded rows in place of the handle."""
    fleet, is_composite = fleet_of(world), system.scenario.simulation.engine == "composite"
    step_size = ticks(system.clock.step_ms, world.time_resolution, "simulation.step")
    system.notes.announce()
    hes = Hes(world, fleet, system, step_size, sink)

    def create(entity: str, **params: Any) -> Any:
        return fleet.create(world, f"Hes{entity.title()}", step_size, scenario=system, **params)

    plant, features, link = system.plant, system.plant.features, hes._grid_link
    link.is_local = is_local(world, "HesPlant" if is_composite else "HesController")
    if "area" in own:
        link.watch_area(own["area"].entity.sid)
    if is_composite:
        is_fed = "area" in own and is_feeding(own["area"], system.scenario.product.follows)
        if "link" in own and "signal" not in own and not is_fed and not plant.tables:
            own = own | {"signal": Part(create("signal"))}  # so that there is something to pass on
        elif "link" in own and plant.tables:
            raise InputError("a link needs the area outside a composite plant. Pass it as area=.")
        sources = Sources(world, system, own, None)
        hes.plant = create("plant", expects=[*sources.expects, *_fed_attrs(own)])
        sources.connect(hes.plant, hes.recorder, system.scenario.product.measured)
        sources.close_loop(hes.plant, [Outlet(hes.plant, CHANGE, "gen")])
        _feed_composite(world, own, hes.plant, create)
        world.connect(hes.plant, hes.recorder, "record")
        for number, ends in enumerate(link.ends):
            plain = "P[MW]", REACTIVE.attr, VOLTAGE.attr
            active, reactive, voltage = site_attrs(number) if plant.is_spread else plain
            ends.outlets.append(Outlet(hes.plant, active, "gen"))
            ends.reactive = (hes.plant, reactive) if "volt_var" in features else None
            ends.listeners += [(hes.plant, voltage)] * plant.needs_voltage
        return hes

    def is_needed(unit: Unit) -> bool:
        """A section with a rating of 0 gets no simulator, unless the user has a stake in it."""
        names = unit.asset.entities
        is_local_everywhere = all(is_local(world, f"Hes{name.title()}") for name in names)
        is_given = unit.spec.is_named or "controller" in own or not own.keys().isdisjoint(names)
        return unit.asset.rated_mw > 0 or is_given or not is_local_everywhere

    hes._links = links = Links(world, system, own, create)
    units = list(filter(is_needed, system.plant.units.values()))
    for unit in units:
        part, side = links.add_asset(unit), "load" if unit.asset.sign < 0 else "gen"
        hes.assets[unit.name] = part.entity
        ends = link.ends[plant.placed.get(unit.name, 0)]
        ends.outlets.append(Outlet(part.entity, part.name(POWER.attr), side))
    links.record(hes.recorder, units)
    bidder, area = links.parts["bidder"].entity, links.sources.area
    links.sources.connect(bidder, hes.recorder, system.scenario.product.measured)
    outlets = [outlet for ends in link.ends for outlet in ends.outlets]
    links.sources.close_loop(bidder, [*outlets, Outlet(bidder, "P_baseline[MW]", "load")])
    hes.area = area and area.entity
    for number, ends in enumerate(link.ends):
        ends.listeners += [(links.parts["bidder"].entity, VOLTAGE.attr)] * ("volt_watt" in features)
        if "volt_var" in features:
            curve = fleet.create(world, "HesVoltVar", step_size, scenario=system, site=number)
            hes.volt_var, ends.reactive = hes.volt_var or curve, (curve, REACTIVE.attr)
            ends.listeners.append((curve, VOLTAGE.attr))
            for entity, attr, side in ends.outlets:
                world.connect(entity, curve, (attr, f"P_{side}[MW]"))
            world.connect(curve, hes.recorder, (REACTIVE.attr, plant.power_names[number][1]))
    system.notes.announce()
    watch(world)
    return hes
