"""A year of each product beside one of `fcr` in the last release, and the default bids."""

from functools import partial

import hes_mosaik
from benchmarks.release import NO_RELEASE, RELEASE, cost, released
from benchmarks.tools import NO_REAL, REAL, seconds, side_by_side
from benchmarks.year import YEAR
from hes_mosaik.market.products import PRODUCTS

ALONE = {"pv.rated_mw": 0, "load.power_mw": 0, "grid.network": "none", "simulation.engine": "fast"}


def speeds(quick):
    year = YEAR | ({"simulation.duration": "1h", "grid.network": "none"} if quick else {})
    runs = {}
    for name in ["afrr"] if quick else PRODUCTS:
        scenario = hes_mosaik.Scenario().replace(year | {"market.service": name})
        hes_mosaik.run(scenario.replace({"simulation.duration": "1min"}))  # compiles
        runs[name] = partial(seconds, hes_mosaik.run, scenario)
    with released() as old:
        if old is None or quick:
            yield NO_RELEASE if old is None else ("an hour of afrr", f"{runs['afrr']():.2f} s")
            return
        took = side_by_side(
            3, then=partial(cost, old, year | {"market.service": "fcr"}, "later"), **runs
        )
    for name in runs:
        yield (
            f"a year of {name}, over one of fcr at {RELEASE}",
            f"{took[name] / took['then']:.2f} ({took[name]:.2f} s)",
        )


def measure(quick):
    yield from speeds(quick)
    if not (month := REAL / "frequency_2025-01.parquet").exists():
        yield NO_REAL
        return
    names = [name for name, product in PRODUCTS.items() if product.follows == "frequency"]
    for name in names[: 1 if quick else None]:
        own = ALONE | {"market.service": name, "signal.file": month, "output.timeseries": "none"}
        own |= {"simulation.duration": "1h"} if quick else {}
        cells = []
        for recharge_mw in (0, 1):
            scenario = hes_mosaik.Scenario().replace(own | {"control.recharge_mw": recharge_mw})
            summary = hes_mosaik.run(scenario).summary
            cells.append(f"{summary['mean_paid_mw']:.2f} of {summary['mean_bid_mw']:.2f} MW")
        yield f"{name} on a real month is paid, without and with recharge", ", ".join(cells)
