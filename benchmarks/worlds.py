"""The cost of a step in mosaik: against the stock grid, against idle simulators, and in fleets."""

import warnings
from functools import partial

import mosaik

import hes_mosaik
from benchmarks.tools import seconds, side_by_side
from hes_mosaik.engines import execute, prepare
from hes_mosaik.engines.world import run_world
from hes_mosaik.grid.networks import connection_point, load_network
from hes_mosaik.simulators import simulator_class


class Idle:
    """Put before one of our simulators, it keeps the entities and links but does no work."""

    def step(self, time, inputs, max_advance):
        return time + self.step_size

    def get_data(self, outputs):
        return {eid: dict.fromkeys(attrs, 0.0) for eid, attrs in outputs.items()}


def __getattr__(name):
    if name not in hes_mosaik.SIM_CONFIG:
        raise AttributeError(name)
    return type(name, (Idle, simulator_class(name)), {})


IDLE = {name: {"python": f"{__name__}:{name}"} for name in hes_mosaik.SIM_CONFIG}
STOCK = {"Stock": {"python": "mosaik_components.pandapower:Simulator"}}


def plant(steps, engine="mosaik", size=1.0):
    return hes_mosaik.Scenario(
        simulation={"duration": f"{2 * steps}s", "engine": engine},
        pv={"rated_mw": 3 * size},
        battery={"power_mw": 5 * size, "energy_mwh": 5 * size},
        load={"power_mw": 3 * size},
    )


def engine_ms(steps, engine="mosaik", is_idle=False):
    """A step of the world that `hes-mosaik run` builds, with its grid, recording and scoring."""
    system = prepare(plant(steps, engine))
    if is_idle:
        return 1000 * run_world(system, print, IDLE) / steps
    return 1000 * execute(system, run_world).summary["run_seconds"] / steps


def own_world_ms(steps, build, **options):
    config = hes_mosaik.SIM_CONFIG | STOCK
    with (
        warnings.catch_warnings(action="ignore"),
        mosaik.World(config, skip_greetings=True, configure_logging=False, **options) as world,
    ):
        build(world)
        return 1000 * seconds(world.run, 2 * steps, print_progress=False) / steps


def on_grid_ms(steps, name, engine):
    """One world and one network, with either grid simulator."""

    def build(world):
        grid = world.start(name, step_size=2).Grid(net=connection_point())
        hes_mosaik.add_hes(world, plant(steps, engine)).connect_to(grid.children_dict["Bus-2"])

    return own_world_ms(steps, build)


def fleet_ms(steps, net, count):
    def build(world):
        buses = world.start("HesGrid").Grid(network=net).children_dict
        for number, bus in enumerate(net.bus.index[net.bus.vn_kv == 20][:count]):
            own = plant(steps, "composite", 0.01).replace({"signal.seed": number})
            hes_mosaik.add_hes(world, own).connect_to(buses[f"Bus-{bus}"])

    return own_world_ms(steps, build)


def beside_slow_grid_ms(steps, cache):
    def build(world):
        bus = world.start("HesGrid", step_size=900).Grid().children_dict["Bus-2"]
        hes_mosaik.add_hes(world, plant(steps)).connect_to(bus, period="15min")

    return own_world_ms(steps, build, cache=cache)


def measure(quick):
    # Many short turns: on a shared machine the speed changes from one second to the next.
    hour, turn, rounds = (10, 10, 1) if quick else (1800, 450, 7)
    on_grid_ms(2, "Stock", "mosaik")  # pandapower compiles on its first call
    for engine in ("mosaik", "composite"):
        ms = side_by_side(
            rounds,
            stock=partial(on_grid_ms, turn // 10 + 1, "Stock", engine),
            ours=partial(on_grid_ms, hour, "HesGrid", engine),
        )
        figure = f"{ms['stock'] / ms['ours']:.1f} ({ms['ours']:.3g} ms against {ms['stock']:.3g})"
        yield f"{engine}: HesGrid is faster than stock by", figure
    ms = side_by_side(
        rounds, mosaik=partial(engine_ms, turn), idle=partial(engine_ms, turn, is_idle=True)
    )
    yield "mosaik costs, in idle worlds", f"{ms['mosaik'] / ms['idle']:.2f}"

    net, many = load_network("mv_oberrhein").net, 3 if quick else 100
    ms = side_by_side(
        min(rounds, 5),
        one=lambda: fleet_ms(hour, net, 1),
        many=lambda: fleet_ms(hour, net, many),
    )
    yield f"{many} plants on Oberrhein cost, in single ones", f"{ms['many'] / ms['one']:.1f}"

    runs = {
        "mosaik": engine_ms,
        "composite": lambda steps: engine_ms(steps, "composite"),
        "beside a 15 min grid": lambda steps: beside_slow_grid_ms(steps, True),
        "the same with cache=False": lambda steps: beside_slow_grid_ms(steps, False),
    }
    for name, cost in runs.items():
        before, long, after = cost(hour), cost(10 * hour), cost(hour)
        figure = f"{2 * long / (before + after):.2f} ({long:.3g} ms)"
        yield f"a step of 10 h over one of 1 h: {name}", figure
