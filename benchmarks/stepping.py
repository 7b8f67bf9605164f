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
    """No two are alike. Together they have 5 MW and 5 MWh, so the grid has the same work."""
    shares = [2 * (k + 1) / (count * (count + 1)) for k in range(count)]
    assets = {
        f"battery{k}": {"type": "battery", "power_mw": 5 * share, "energy_mwh": 5 * shares[k - 1]}
        for k, share in enumerate(shares)
    }
    return hes_mosaik.Scenario(assets=assets).replace(changes)


def run_seconds(scenario):
    system = prepare(scenario)
    return seconds(execute, system, engine_of(system))


def measure(quick):
    rounds, steps = (1, 10) if quick else (3, 21_600)
    scenario = hes_mosaik.Scenario(simulation={"duration": f"{2 * steps}s", "engine": "composite"})
    simulation = hes_mosaik.Simulation(scenario)
    loops = {name: partial(by_hand_seconds, simulation, step) for name, step in LOOPS.items()}
    took = side_by_side(rounds, composite=partial(run_seconds, scenario), **loops)
    for name in LOOPS:
        faster = took["composite"] / took[name]
        yield (
            f"steps a second with {name}",
            f"{steps / took[name]:,.0f}, {faster:.1f} times composite",
        )

    runs = {"a fast year": YEAR, "an hour in mosaik": {"simulation.duration": "1h"}}
    for name, changes in (
        {"ten seconds": {"simulation.duration": "10s"}} if quick else runs
    ).items():
        one, ten = (partial(run_seconds, batteries(count, changes)) for count in (1, 10))
        took = side_by_side(rounds, one=one, ten=ten)
        figure = f"{took['ten'] / took['one']:.1f} ({took['ten']:.2f} s, {took['one']:.2f} s)"
        yield f"{name}: ten batteries over one", figure
