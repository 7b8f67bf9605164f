"""The hosting capacity of every bus over a SimBench year, beside a bisection with `runpp`."""

import warnings
from functools import partial

import numpy as np
import pandapower as pp

import hes_mosaik
from benchmarks.feeder import YEAR, ours_ms, with_plant
from benchmarks.tools import seconds, side_by_side
from hes_mosaik.system.inputs import reader_of


def bisection_seconds(net, plant, bus, sign):
    """For one bus, one direction and one row of the profiles, to 1 %. The taps stand still."""

    def bisect():
        low_mw, high_mw = 0.0, 64.0
        while high_mw - low_mw > 0.01 * max(low_mw, 0.01):
            net.sgen.loc[plant, ["bus", "p_mw"]] = bus, sign * (trial_mw := (low_mw + high_mw) / 2)
            try:
                pp.runpp(net)
                is_safe = net.res_bus.vm_pu.between(0.95, 1.05).all()
                is_safe &= (
                    max(net[f"res_{k}"].loading_percent.max() for k in ("line", "trafo")) < 100
                )
            except pp.LoadflowNotConverged:
                is_safe = False
            low_mw, high_mw = (trial_mw, high_mw) if is_safe else (low_mw, trial_mw)

    return seconds(bisect)


def measure(quick):
    warnings.simplefilter("ignore")
    year = YEAR.replace({"simulation.duration": "1h"}) if quick else YEAR
    net, plant = with_plant(has_taps=False)
    pp.runpp(net)
    hes_mosaik.hosting(year.replace({"simulation.duration": "1d"}), buses=[2])  # compiles
    ours = seconds(hes_mosaik.hosting, year, buses=[2] if quick else None)
    sample = np.random.default_rng(0).choice(net.bus.index[2:], 1 if quick else 20)
    each = np.mean([bisection_seconds(net, plant, bus, s) for bus in sample for s in (1, -1)])
    theirs = each * 2 * len(net.bus) * reader_of(year).clock.steps / 450
    yield "every bus, with its regulation", f"{ours:.1f} s"
    yield "a bisection would take", f"{theirs / 86400:.0f} days, {theirs / ours:,.0f} times as long"

    month = year if quick else year.replace({"simulation.duration": "30d"})
    plant = month.replace({"plant.power_factor": 1})
    still = plant.replace(
        {f"grid.{key}": None for key in ("network", "bus", "profiles", "tap_band")}
    )
    limits = {f"plant.{k}_limit_mw": "grid" for k in ("export", "import")}
    volt_var = {"plant.volt_var": "ieee1547-b"}
    cases = {
        "volt-var": (plant, volt_var),
        "volt-var on the default grid": (still, volt_var),
        "a flexible connection": (plant, limits),
        "the battery on another bus": (plant, {"battery.bus": 15}),
    }
    for name, (plain, changes) in [*cases.items()][: 1 if quick else None]:
        ms = side_by_side(
            1 if quick else 3,
            plain=partial(ours_ms, plain),
            own=partial(ours_ms, plain.replace(changes)),
        )
        ratio = f"{ms['own'] / ms['plain']:.1f} times a plain one"
        yield f"a step with {name}", f"{1000 * ms['own']:.3g} microseconds, {ratio}"
