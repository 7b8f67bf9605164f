"""`add_hes`: puts a plant into a mosaik world."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from hes_mosaik.assembly.bidders import check_inputs
from hes_mosaik.assembly.case import Case
from hes_mosaik.errors import InputError, listing
from hes_mosaik.scenario import Scenario
from hes_mosaik.simulators import simulator_class
from hes_mosaik.simulators.base import ticks
from hes_mosaik.simulators.controller import DECISION
from hes_mosaik.simulators.fleet import fleet_of
from hes_mosaik.simulators.handle import Hes, Outlet
from hes_mosaik.simulators.pv import IRRADIANCE, MEASURED
from hes_mosaik.simulators.recorder import Chunk
from hes_mosaik.simulators.watchdog import watch

#: An entity, or an entity with its names for our attributes: `(entity, {"ours": "its"})`.
Replacement = Any

#: What each part must give, whoever's it is.
_GIVES = {
    "signal": ["signal"],
    "weather": [IRRADIANCE],
    "pv": ["P_available[MW]"],
    "inverter": ["P[MW]"],
    "battery": ["P[MW]", "SoC"],
    "load": ["P[MW]"],
    "controller": ["P_pv_set[MW]", "P_load_set[MW]", "P_battery_set[MW]"],
}


@dataclass
class _Part:
    entity: Any
    names: Mapping[str, str] = field(default_factory=dict)

    def name(self, attr: str) -> str:
        return self.names.get(attr, attr)

    def takes(self, attr: str) -> bool:
        return self.name(attr) in self.entity.model_mock.input_attrs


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
) -> Hes:
    """Add a plant to a `mosaik.World` that knows `SIM_CONFIG`. It starts at mosaik time 0.

    The `grid` section's network is not added: the grid is whatever `Hes.connect_to` is given.
    Plants in one world share their simulators. Each keyword puts an entity of the world's in
    place of one of ours: either the entity, or `(entity, {"our attribute": "its attribute"})`.
    """
    given = {"signal": signal, "weather": weather, "pv": pv, "inverter": inverter}
    given |= {"battery": battery, "load": load, "controller": controller}
    own = {name: _replacement(name, part) for name, part in given.items() if part is not None}
    case = Case(Scenario() if scenario is None else scenario, fleet_of(world).library)
    return wire(world, case, own)


def _replacement(name: str, given: Replacement) -> _Part:
    part = _Part(*given) if isinstance(given, tuple) and len(given) == 2 else _Part(given)
    if not hasattr(part.entity, "model_mock") or not isinstance(part.names, Mapping):
        raise InputError(f'{name} must be a mosaik entity, or (entity, {{"ours": "its"}}).')
    ours = simulator_class(f"Hes{name.title()}").models[0].meta()["attrs"]
    if odd := part.names.keys() - set(ours):
        raise InputError(f"{name} has no attribute {min(odd)} to rename. It has {listing(ours)}.")
    offered = part.entity.model_mock.output_attrs
    for attr in [*_GIVES[name], *part.names]:
        if part.name(attr) not in offered and not (attr not in _GIVES[name] and part.takes(attr)):
            raise InputError(
                f"{name} = {part.entity.full_id} has no attribute {part.name(attr)}. If it has "
                f'another name for {attr}, pass {name}=(entity, {{"{attr}": "that name"}}).'
            )
    return part


def wire(
    world: Any, case: Case, own: dict[str, _Part], sink: Callable[[Chunk], None] | None = None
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

    def ours(name: str) -> _Part:
        params = {} if name == "inverter" else {"scenario": case}
        return _Part(fleet.create(world, f"Hes{name.title()}", step_size, **params))

    if is_composite:
        hes.plant = ours("plant").entity
        hes._outlets = [Outlet(hes.plant, "P[MW]", "gen")]
        world.connect(hes.plant, hes.recorder, "record")
        return hes
    parts = {name: own.get(name) or ours(name) for name in _GIVES}
    parts["bidder"] = ours("controller") if "controller" in own else parts["controller"]
    for name, part in parts.items():
        setattr(hes, name, part.entity)
    sun = MEASURED if "weather" not in own and case.is_measured_power else IRRADIANCE
    _connect(world, parts | {"recorder": _Part(hes.recorder)}, sun, case)
    case.announce()
    hes._outlets = [
        Outlet(parts[name].entity, parts[name].name("P[MW]"), side)
        for name, side in (("inverter", "gen"), ("battery", "gen"), ("load", "load"))
    ]
    watch(world)
    return hes


def _connect(world: Any, parts: dict[str, _Part], sun: str, case: Case) -> None:
    def link(source: str, output: str, target: str, input: str, if_taken: bool = False) -> None:
        sender, receiver, options = parts[source], parts[target], {}
        if not receiver.takes(input):
            if if_taken:
                return
            raise InputError(
                f"{target} = {receiver.entity.full_id} does not take {input}. If it has another "
                f'name for that, pass {target}=(entity, {{"{input}": "that name"}}).'
            )
        if output == "SoC" and target != "recorder":  # the one link that looks a step back
            options = {"time_shifted": 1, "initial_data": case.scenario.battery.soc_initial}
            # mosaik's cache cannot keep a value for a longer shift than one unit of its time.
            if (
                receiver.entity.triggered_by(receiver.name(input))
                and world.time_resolution < case.clock.step_seconds
            ):
                case.notes.warn(
                    f"SoC triggers {receiver.entity.full_id}, which so steps between the plant's "
                    "steps too. Make it time-based, or hybrid with SoC as no trigger."
                )
        world.connect_one(
            sender.entity, receiver.entity, sender.name(output), receiver.name(input), **options
        )

    link("weather", sun, "pv", sun, if_taken=True)  # another PV model may have its own weather
    is_own_controller = parts["controller"] is not parts["bidder"]
    for target in ["bidder", *["controller"] * is_own_controller]:
        link("signal", "signal", target, "signal", if_taken=True)
        link("pv", "P_available[MW]", target, "P_available[MW]", if_taken=True)
        link("battery", "SoC", target, "SoC", if_taken=True)
    if is_own_controller:
        for attr in DECISION.keys() - set(_GIVES["controller"]):
            link("bidder", attr, "controller", attr, if_taken=True)
    link("pv", "P_available[MW]", "inverter", "P_available[MW]")
    for asset, name in (("inverter", "pv"), ("battery", "battery"), ("load", "load")):
        link("controller", f"P_{name}_set[MW]", asset, "P_set[MW]")
        link(asset, "P[MW]", "recorder", f"{name}_mw")
    link("battery", "SoC", "recorder", "soc")
    link("bidder", "record", "recorder", "record")
    if sun == IRRADIANCE:
        link("weather", sun, "recorder", "irradiance_w_m2")
