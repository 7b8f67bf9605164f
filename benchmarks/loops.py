"""An area beside an open loop, Gymnasium beside CartPole, and a fleet beside the first release."""

import subprocess
import sys
from functools import partial
from importlib.util import find_spec

import gymnasium
import numpy as np

import hes_mosaik
from benchmarks.release import released
from benchmarks.tools import ROOT, seconds, side_by_side

FIRST_RELEASE = "02fe83e"
_FLEET = """
import sys, time, mosaik, hes_mosaik
count, steps = map(int, sys.argv[1:])
small = hes_mosaik.Scenario(
    simulation={"duration": f"{2 * steps}s", "engine": "composite"},
    pv={"rated_mw": 0.03}, battery={"power_mw": 0.05}, load={"power_mw": 0.03},
)
with mosaik.World(hes_mosaik.SIM_CONFIG, skip_greetings=True, configure_logging=False) as world:
    grid = world.start("HesGrid").Grid(network="mv_oberrhein")
    buses = [bus for bus in grid.children if bus.extra_info.get("nominal voltage [kV]") == 20]
    for seed, bus in enumerate(buses[:count]):
        hes_mosaik.add_hes(world, small.replace({"signal.seed": seed})).connect_to(bus)
    began = time.perf_counter()
    world.run(until=2 * steps, print_progress=False)
    print(1000 * (time.perf_counter() - began) / steps)
"""


def fleet_ms(folder):
    return float(subprocess.check_output([sys.executable, "-c", _FLEET, "100", "900"], cwd=folder))


def step_seconds(env, action, steps):
    """Each episode's settlement counts, and starting the next does not."""
    total, done = 0.0, 0

    def episode():
        nonlocal done
        is_over = False
        while not is_over:
            _, _, has_ended, is_cut, _ = env.step(action(done))
            is_over, done = has_ended or is_cut, done + 1

    while done < steps:
        env.reset(seed=done)
        total += seconds(episode)
    return total / done


def measure(quick):
    rounds = 1 if quick else 5
    run = {"duration": "1h" if quick else "60d", "engine": "fast"}
    base = hes_mosaik.Scenario(
        simulation=run, grid={"network": "none"}, output={"timeseries": "none"}
    )
    cases = {
        "fcr in ce": ({"market.service": "fcr"}, {"area.preset": "ce"}),
        "fcr in gb": ({"market.service": "fcr"}, {"area.preset": "gb"}),
        "secondary control in ce": ({}, {"area.preset": "ce", "area.agc_mw": 2000}),
    }
    for name, (product, area) in [*cases.items()][: 1 if quick else None]:
        own = {
            "open": base.replace(product),
            "closed": base.replace(product | area | {"area.plants": 50}),
        }
        took = side_by_side(
            rounds, **{k: partial(seconds, hes_mosaik.run, v) for k, v in own.items()}
        )
        yield f"{name}, over the open loop", f"{took['closed'] / took['open']:.2f}"

    plant = base.replace({"simulation.duration": "1min" if quick else "4h"})
    ours, wish = (
        gymnasium.make("hes_mosaik:HesPlant-v0", scenario=plant),
        np.array([0.1], np.float32),
    )
    steps = 30 if quick else 30_000
    took = side_by_side(
        rounds,
        ours=partial(step_seconds, ours, lambda _: wish, steps),
        cart=partial(step_seconds, gymnasium.make("CartPole-v1"), lambda k: k % 2, steps),
    )
    figure = f"{took['ours'] / took['cart']:.2f} ({1e6 * took['ours']:.1f} microseconds)"
    yield "a step in Gymnasium, over CartPole's", figure
    if quick:
        return
    yield "a reset", f"{1000 * seconds(ours.reset):.0f} ms"
    with released(FIRST_RELEASE) as old:
        if old is None or not find_spec("lightsim2grid"):
            yield FIRST_RELEASE, "skipped: it needs a git clone, and lightsim2grid"
        else:
            ms = side_by_side(3, now=partial(fleet_ms, ROOT), then=partial(fleet_ms, old))
            figure = f"{ms['now'] / ms['then']:.2f} ({ms['now']:.1f} ms a step)"
            yield f"100 composite plants, over {FIRST_RELEASE}", figure
