"""`Simulation`, stepped by hand, and what ten batteries cost beside one."""

from functools import partial

import hes_mosaik
from benchmarks.tools import seconds, side_by_side
from benchmarks.year import YEAR
from hes_mosaik.engines import engine_of, execute, prepare

#: What a user's loop does in each step.
LOOPS = {
    "a signal in and the power out": lambda run: run.step(signal=0.3)["hes_mw"],
    "a wish from now as well": lambda run: run.step(wish_mw=run.now.soc - 0.5)["soc"],
    "the voltage out": lambda run: run.step(signal=0.3)["vm_pu"],
}


def by_hand_seconds(simulation, step):
    def loop():
        while not simulation.done:
            step(simulation)

    simulation.reset()
    return seconds(loop)


def batteries(count, changes):
    """No two are alike."""
    assets = {
        f"battery{k}": {"type": "battery", "power_mw": 1 + k / 10, "energy_mwh": 2 - k / 10}
        for k in range(count)
    }
    return hes_mosaik.Scenario(assets=assets).replace(changes)


def run_seconds(scenario):
    system = prepare(scenario)
    return seconds(execute, system, engine_of(system))


def measure(quick):
    rounds, steps = (1, 10) if quick else (5, 43_200)
    day = hes_mosaik.Scenario(simulation={"duration": f"{2 * steps}s", "engine": "fast"})
    simulation = hes_mosaik.Simulation(day)
    loops = {name: partial(by_hand_seconds, simulation, step) for name, step in LOOPS.items()}
    took = side_by_side(rounds, fast=partial(run_seconds, day), **loops)
    for name in LOOPS:
        figure = (
            f"{steps / took[name]:,.0f}, {took[name] / took['fast']:,.0f} times the fast engine"
        )
        yield f"steps a second with {name}", figure

    runs = {"a fast year": YEAR, "an hour in mosaik": {"simulation.duration": "1h"}}
    for name, changes in (
        {"ten seconds": {"simulation.duration": "10s"}} if quick else runs
    ).items():
        one, ten = (partial(run_seconds, batteries(count, changes)) for count in (1, 10))
        took = side_by_side(rounds, one=one, ten=ten)
        figure = f"{took['ten'] / took['one']:.1f} ({took['ten']:.2f} s, {took['one']:.2f} s)"
        yield f"{name}: ten batteries over one", figure
