"""What real assets cost in the fast engine, and the regulation that a car park adds."""

from functools import partial

import hes_mosaik
from benchmarks.tools import NO_REAL, REAL, ROOT, seconds, side_by_side
from benchmarks.year import YEAR

EVERYTHING = {
    **{f"{asset}.ramp_mw_per_s": 0.5 for asset in ("battery", "load", "pv", "wind")},
    "wind.rated_mw": 4,
    "load.daily_mwh": 40,
    "battery.ageing": "lfp",
}
MONTH = {
    "simulation.start": "2019-09-01 00:00",
    "simulation.duration": "30d",
    "market.interval": "1h",
    "control.soc_policy": "steer",
}


def measure(quick):
    year = hes_mosaik.Scenario().replace(YEAR | {"simulation.duration": "1h" if quick else "365d"})
    real = REAL / "ev_jpl_2019-09.csv"
    table = real if real.exists() else ROOT / "data" / "synthetic_vehicles.csv"
    park = {"load.vehicles": table, "load.vehicles_repeat": True}
    runs = {"plain": year, "everything": year.replace(EVERYTHING), "vehicles": year.replace(park)}
    for scenario in runs.values():  # compiles
        hes_mosaik.run(scenario.replace({"simulation.duration": "1h"}))
    timed = {name: partial(seconds, hes_mosaik.run, scenario) for name, scenario in runs.items()}
    took = side_by_side(1 if quick else 3, **timed)
    yield "seconds for a year", ", ".join(f"{name} {cost:.3g}" for name, cost in took.items())
    yield "ramps, wind, a quota and ageing over plain", f"{took['everything'] / took['plain']:.2f}"
    if not real.exists():
        yield NO_REAL
        return
    site = year.replace(MONTH | {"simulation.duration": "1h"} if quick else MONTH).replace(
        {"pv.rated_mw": 0, "battery.power_mw": 0.05, "battery.energy_mwh": 0.1}
    )
    # Vehicles that charge at once cannot move, so the battery sells what it would alone.
    for name, load in (("charging at once", {"load.power_mw": 0}), ("flexible charging", park)):
        result = hes_mosaik.run(site.replace(load))
        paid_kw, score = 1000 * result.intervals["paid_mw"].mean(), result.summary["score"]
        yield f"beside a battery of 50 kW, {name}", f"{paid_kw:.1f} kW paid, score {score:.3f}"
