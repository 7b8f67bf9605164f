"""The plan: its time beside a plain run, its money beside fixed bids, and both beside PyPSA."""

import logging
import time
import warnings
from functools import partial
from importlib.util import find_spec

import numpy as np
import pandas as pd

import hes_mosaik
from benchmarks.products import ALONE
from benchmarks.tools import NO_REAL, REAL, REAL_DAYS, seconds, side_by_side
from benchmarks.year import YEAR

LMP = REAL / "pjm_lmp_2022-07.xlsx"
JULY = ALONE | {
    "simulation.timezone": "America/New_York",
    "simulation.start": "2022-07-01 00:00",
    "simulation.duration": "31d",
    "prices.lmp_file": LMP,
    "output.timeseries": "none",
}
RECHARGES_MW = (0.125, 0.25, 0.5, 0.75, 1)


def net(*changes):
    merged = {key: value for own in changes for key, value in own.items()}
    return hes_mosaik.run(hes_mosaik.Scenario().replace(merged)).summary["net_usd"]


def years(quick):
    hours = pd.date_range("2020-12-31", "2022-01-02", freq="h", tz="UTC")
    daily = 20 * np.sin((hours.hour - 15) / 24 * 2 * np.pi)
    lmp = pd.Series(daily + np.random.default_rng(0).normal(40, 10, len(hours)), hours, name="lmp")
    year = YEAR | {"prices.lmp_file": lmp} | ({"simulation.duration": "1h"} if quick else {})
    places = {"on the default grid": {}, "with no grid": {"grid.network": "none"}}
    for place, own in list(places.items())[quick:]:
        bids = {"plain": {}, "plan": {"market.bid": "plan"}}
        for bid in bids.values():
            net(year, own, bid, {"simulation.duration": "1min"})  # compiles
        runs = {name: partial(seconds, net, year, own, bid) for name, bid in bids.items()}
        took = side_by_side(1 if quick else 3, **runs)
        ratio = took["plan"] / took["plain"]
        yield f"a planned year over a plain one, {place}", f"{ratio:.2f} ({took['plan']:.1f} s)"


def beside_fixed_bids():
    """Each real day of Reg-D is repeated through the month."""
    for day in REAL_DAYS:
        start = pd.read_csv(day, nrows=1).iloc[0, 0]
        own = {"signal.file": day, "signal.start": start, "signal.repeat": True}
        own["prices.file"] = REAL / "pjm_regulation_prices_2022-07.xlsx"
        within, beyond = (
            max(
                net(JULY, own, {"market.bid": 5 - k * mw, "control.recharge_mw": mw})
                for mw in RECHARGES_MW
            )
            for k in (1, 0)
        )
        for forecast in "known", "yesterday":
            planned = net(JULY, own, {"market.bid": "plan", "market.forecast": forecast})
            yield (
                f"{day.stem}, {forecast}: over a fixed bid, and one of 5 MW",
                f"{planned / within - 1:+.1%}, {planned / beyond - 1:+.1%}",
            )


def in_pypsa(prices, energy_mwh, committed_hours):
    """Its rolling horizon of 36 hours. Only the month must end half full, since it has no setting
    for the end of each horizon."""
    import pypsa

    network, usable_mwh = pypsa.Network(snapshots=range(len(prices))), 0.8 * energy_mwh
    network.add("Bus", "grid")
    network.add("Generator", "market", bus="grid", p_nom=5, p_min_pu=-1, marginal_cost=list(prices))
    network.add(
        "StorageUnit",
        "battery",
        bus="grid",
        p_nom=5,
        max_hours=usable_mwh / 5,
        efficiency_store=0.95,
        efficiency_dispatch=0.95,
        state_of_charge_initial=usable_mwh / 2,
        state_of_charge_set=[*[np.nan] * (len(prices) - 1), usable_mwh / 2],
    )
    options = {"solver_name": "highs", "log_to_console": False}
    network.optimize.optimize_with_rolling_horizon(
        horizon=36, overlap=36 - committed_hours, **options
    )
    return float(network.storage_units_t.p["battery"].to_numpy() @ prices)


def beside_pypsa():
    own = JULY | {"market.bid": "plan", "market.service": "none", "battery.energy_mwh": 10}
    result = hes_mosaik.run(hes_mosaik.Scenario().replace(own))
    took, earned = seconds(net, own), result.summary["net_usd"]
    yield "a month's arbitrage at 2 s, revised each hour", f"${earned:,.0f} in {took:.2f} s"
    if not find_spec("pypsa"):
        yield "beside PyPSA", "skipped: it is not installed"
        return
    prices = pd.read_excel(LMP)["total_lmp_rt"].to_numpy()[:744]
    logging.disable(logging.WARNING)
    with warnings.catch_warnings(action="ignore"):
        in_pypsa(prices[:24], 10, 24)  # imports
        began = time.perf_counter()
        money, theirs = in_pypsa(prices, 10, 24), time.perf_counter() - began
    logging.disable(logging.NOTSET)
    yield (
        "PyPSA by the hour, revised each day",
        f"${money:,.0f} in {theirs / took:.1f} times as long",
    )


def measure(quick):
    yield from years(quick)
    if not LMP.exists():
        yield NO_REAL
    elif not quick:
        yield from beside_fixed_bids()
        yield from beside_pypsa()
