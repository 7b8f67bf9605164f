"""`add_hes`: puts a plant into a mosaik world."""

from collections.abc import Callable, Mapping
from typing import Any

from hes_mosaik.assets import ASSETS, PAPER_ASSETS, asset_class
from hes_mosaik.assets.pv import AVAILABLE
from hes_mosaik.bids.rules import check_inputs
from hes_mosaik.control.dispatch import SIGNAL
from hes_mosaik.control.voltage import REACTIVE, VOLTAGE
from hes_mosaik.errors import InputError, listing, suggestion
from hes_mosaik.scenario import Scenario
from hes_mosaik.simulators import simulator_class
from hes_mosaik.simulators.base import ticks
from hes_mosaik.simulators.controller import SETPOINTS
from hes_mosaik.simulators.pv import IRRADIANCE
from hes_mosaik.simulators.recorder import Chunk
from hes_mosaik.support.blame import without_traceback
from hes_mosaik.system.build import Case
from hes_mosaik.system.unused import warn_of_unused
from hes_mosaik.world.faults import explain_faults
from hes_mosaik.world.fleet import fleet_of, is_local
from hes_mosaik.world.grid_link import Outlet
from hes_mosaik.world.handle import Hes
from hes_mosaik.world.links import Links, Part, parts_of
from hes_mosaik.world.mosaik_internals import watch

#: An entity, or an entity with its names for our attributes: `(entity, {"ours": "its"})`.
Replacement = Any

#: What each part must give, whoever's it is.
_GIVES = {
    "signal": [SIGNAL.attr],
    "weather": [IRRADIANCE],
    "pv": [AVAILABLE.attr],
    "wind": [AVAILABLE.attr],
    **{parts_of(k)[-1]: [column.attr for column in asset_class(k).columns] for k in ASSETS},
    "controller": [SETPOINTS[asset] for asset in PAPER_ASSETS],
}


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
    **assets: Replacement,
) -> Hes:
    """Add a plant to a mosaik world. It starts at mosaik time 0.

    The `grid` section's network is not added, since the grid is whatever `Hes.connect_to` is
    given. Each keyword puts one of the world's entities in place of one of ours. Give either the
    entity, or `(entity, {"our attribute": "its attribute"})`.

    Args:
        world: A `mosaik.World` that knows `SIM_CONFIG`. Its plants share their simulators.
        scenario: The settings. By default, the paper's plant for four hours.
        signal: It gives `signal`, from -1 to 1.
        weather: It gives `irradiance[W/m2]`.
        pv: It gives `P_available[MW]`.
        inverter: It takes `P_set[MW]` and `P_available[MW]`, and gives `P[MW]`.
        battery: It takes `P_set[MW]`, and gives `P[MW]` and `SoC`.
        load: It takes `P_set[MW]`, and gives its consumption as `P[MW]`.
        controller: It gives `P_pv_set[MW]`, `P_load_set[MW]` and `P_battery_set[MW]`.
        wind: It gives `P_available[MW]`.
        assets: Any further part, such as the wind's `converter`.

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
    own = {name: _replacement(name, part) for name, part in given.items() if part is not None}
    case = Case(Scenario() if scenario is None else scenario, fleet_of(world).cache)
    if case.scenario.simulation.engine == "fast":
        case.notes.warn(
            'simulation.engine = "fast" has no part in a mosaik world, so this plant runs in the '
            "mosaik engine. For an idea of your own at full speed, give hes_mosaik.run a function "
            "as control.soc_policy."
        )
    hes = wire(world, case, own)
    warn_of_unused(case, own)
    case.announce()
    explain_faults(world, case.clock, {name: part.entity for name, part in own.items()})
    return hes


def _replacement(name: str, given: Replacement) -> Part:
    if name not in _GIVES:
        raise InputError(f"add_hes has no part {name}. {suggestion(name, _GIVES)}")
    part = Part(*given) if isinstance(given, tuple) and len(given) == 2 else Part(given)
    if not hasattr(part.entity, "model_mock") or not isinstance(part.names, Mapping):
        raise InputError(f'{name} must be a mosaik entity, or (entity, {{"ours": "its"}}).')
    ours = simulator_class(f"Hes{name.title()}").models[0].meta()["attrs"]
    if odd := part.names.keys() - set(ours):
        raise InputError(f"{name} has no attribute {min(odd)} to rename. It has {listing(ours)}.")
    for attr in [*_GIVES[name], *part.names]:
        if not part.gives(attr) and not (attr not in _GIVES[name] and part.takes(attr)):
            raise InputError(
                f"{name} = {part.entity.full_id} has no attribute {part.name(attr)}. If it has "
                f'another name for {attr}, pass {name}=(entity, {{"{attr}": "that name"}}).'
            )
    return part


def wire(
    world: Any, case: Case, own: dict[str, Part], sink: Callable[[Chunk], None] | None = None
) -> Hes:
    """`sink` takes the recorded rows in place of the handle."""
    fleet, is_composite = fleet_of(world), case.scenario.simulation.engine == "composite"
    if is_composite and own:
        raise InputError(
            f"a composite plant is one entity, so its {min(own)} cannot be replaced. "
            'Set simulation.engine = "mosaik".'
        )
    step_size = ticks(case.clock.step_ms, world.time_resolution, "simulation.step")
    replaced = {name: part.entity.full_id for name, part in own.items()}
    check_inputs(case, replaced)
    case.announce()
    hes = Hes(world, fleet, case, step_size, replaced, sink)

    def create(name: str) -> Any:
        return fleet.create(world, f"Hes{name.title()}", step_size, scenario=case)

    features = case.plant.features
    hes._grid_link.is_local = is_local(world, "HesPlant" if is_composite else "HesController")
    if is_composite:
        hes.plant = create("plant")
        hes._grid_link.outlets.append(Outlet(hes.plant, "P[MW]", "gen"))
        world.connect(hes.plant, hes.recorder, "record")
        hes._grid_link.reactive = hes.plant if "volt_var" in features else None
        hes._grid_link.listeners = [hes.plant] if case.plant.takes(VOLTAGE) else []
        return hes

    def is_needed(asset: str) -> bool:
        """An asset with a rating of 0 gets no simulator, unless the user has a stake in it."""
        names = parts_of(asset)
        is_local_everywhere = all(is_local(world, f"Hes{name.title()}") for name in names)
        is_given = "controller" in own or not own.keys().isdisjoint(names)
        return case.plant.assets[asset].rated_mw > 0 or is_given or not is_local_everywhere

    if unrated := {k for k in ASSETS if own.keys() & set(parts_of(k))} - case.plant.assets.keys():
        raise InputError(f"give the scenario's {min(unrated)} section the rating of your own.")
    hes._links = links = Links(world, case, own, create)
    assets = [asset for asset in case.plant.assets if is_needed(asset)]
    for asset in assets:
        links.add_asset(asset)
        part, is_load = links.parts[parts_of(asset)[-1]], case.plant.assets[asset].sign < 0
        hes._grid_link.outlets.append(
            Outlet(part.entity, part.name("P[MW]"), "load" if is_load else "gen")
        )
    links.record(hes.recorder, assets)
    if "volt_watt" in features:
        hes._grid_link.listeners.append(links.parts["bidder"].entity)
    if "volt_var" in features:
        hes.volt_var = hes._grid_link.reactive = fleet.create(
            world, "HesVoltVar", step_size, scenario=case
        )
        hes._grid_link.listeners.append(hes.volt_var)
        for entity, attr, side in hes._grid_link.outlets:
            world.connect(entity, hes.volt_var, (attr, f"P_{side}[MW]"))
        world.connect(hes.volt_var, hes.recorder, (REACTIVE.attr, REACTIVE.name))
    case.announce()
    watch(world)
    return hes
