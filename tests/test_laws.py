"""The laws that hold for every scenario. docs/architecture.md lists them.

A new setting joins `SETTINGS` or `TYPES` in drawn.py. The last test fails until it has.
"""

import re
import tempfile
from itertools import pairwise

import hypothesis
import numpy as np
import pandas as pd
from drawn import (
    AREA,
    ON_A_GRID,
    PLACED,
    PRICED,
    SETTINGS,
    SHORTFALLS,
    SLOW,
    STEPS,
    TYPES,
    scenarios,
)
from helpers import ENGINES, HEATER, assert_same
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import hes_mosaik
from hes_mosaik.engines import execute
from hes_mosaik.engines.fast import run_fast
from hes_mosaik.scenario import keys
from hes_mosaik.settings.sections import FILE_KEYS
from hes_mosaik.system.build import build
from hes_mosaik.system.inputs import reader_of


def scenario_of(changes, assets):
    return hes_mosaik.Scenario(assets=assets).replace(changes)


def plain_run(changes, assets):
    """In plain Python, since each new set of parts would be compiled anew."""
    return execute(build(reader_of(scenario_of(changes, assets))), run_fast)


def scaled(settings, factor):
    """With every MW and MWh times a factor."""
    found = dict(settings)
    for key, value in settings.items():
        is_size = (
            key.endswith(("_mw", "_mwh", "_mw_per_s", "_mws", "_mw_per_hz", "head_m", "bid"))
            and "prices" not in key
        )
        if (is_size and isinstance(value, float | int)) or getattr(value, "name", None) in (
            "setpoint MW",
            "shortfall MW",
        ):
            found[key] = factor * value
        elif key == "vehicles":
            found[key] = value.assign(energy_mwh=factor * value["energy_mwh"])
    return found


def assert_same_plant(first, second, factor=1.0):
    """All that they have in common, but for their assets' own columns."""
    for one, other in ((first.timeseries, second.timeseries), (first.intervals, second.intervals)):
        for name in one.columns[1:].intersection(other.columns):
            is_size = (
                name.endswith(("_mw", "_mwh", "_mvar", "_usd", "_eur", "_gbp", "_sek"))
                and "_per_" not in name
            )
            wanted = one[name].astype(float) * (factor if is_size else 1)
            tolerance = 1e-9 if one is first.timeseries else 1e-6
            if not name.startswith(("asset", "irradiance")):  # which is the plain section's
                assert other[name].astype(float).to_numpy() == approx(
                    wanted, abs=tolerance, nan_ok=True
                ), name
    for name in ("investment", "npv") if "finance" in first.summary else ():
        wanted = factor * first.summary["finance"][name]
        assert second.summary["finance"][name] == approx(wanted, rel=1e-6, abs=1), name


def check_energy(result, assets):
    rows, summary, hours = (
        result.timeseries,
        result.summary,
        result.intervals["hours"].sum() / STEPS,
    )
    signs = {
        name: -1 if about["role"] == "consumer" else 1 for name, about in summary["assets"].items()
    }
    assert rows["hes_mw"].to_numpy() == approx(
        sum(sign * rows[f"{k}_mw"] for k, sign in signs.items()), abs=1e-9
    )
    net_mwh = summary["export_mwh"] - summary["import_mwh"]
    assert net_mwh == approx(sum(sign * summary[f"{k}_mwh"] for k, sign in signs.items()), abs=1e-9)
    assert net_mwh == approx(rows["hes_mw"].sum() * hours, abs=1e-9)
    for name, own in result.scenario.assets.items():
        power_mw = rows[f"{name}_mw"].to_numpy()
        assert summary[f"{name}_mwh"] == approx(power_mw.sum() * hours, abs=1e-9)
        if f"{name}_available_mw" in rows:
            assert rows[f"{name}_mw"].between(0, rows[f"{name}_available_mw"]).all()
        elif assets[name]["type"] == "battery" and own.power_mw:
            cells_mw, soc = power_mw + own.standby_mw, rows[f"{name}_soc"].to_numpy()
            drawn_mw = np.where(
                cells_mw > 0, cells_mw / own.discharge_efficiency, cells_mw * own.charge_efficiency
            )
            health = rows.get(f"{name}_soh", pd.Series(1.0, rows.index)).shift().to_numpy()
            fall_mwh = -np.diff(soc, prepend=own.soc_initial) * own.energy_mwh * health
            assert fall_mwh[1:] == approx(drawn_mw[1:] * hours, abs=1e-9)
            assert own.soc_min <= soc.min() <= soc.max() <= own.soc_max


def check_promises(result):
    rows, summary, plant = result.timeseries, result.summary, result.scenario
    for name, sign in (("export_limit_mw", 1), ("import_limit_mw", -1)):
        if name in rows:
            assert (sign * rows["baseline_mw"] <= rows[name] + 1e-9).all()  # so is what is traded
            assert (
                summary["limits"]["over_hours"]
                or (sign * rows["hes_mw"] <= rows[name] + 1e-9).all()
            )
    if plant.market.bid == "firm":
        assert summary["score_lost"]["outside_envelope"] == approx(0, abs=1e-9)


def check_money(result):
    """The ledger adds up. Under a reserve, no more is paid than a plant of this size could hold."""
    ledger = result.intervals.rename(columns=lambda name: re.sub("_(eur|gbp|sek)", "_usd", name))
    parts = ledger.filter(["capacity_usd", "mileage_usd", "premium_usd", "energy_usd", "load_usd"])
    assert ledger["net_usd"].to_numpy() == approx(parts.sum(axis=1) - ledger["wear_usd"])
    assert (ledger["paid_mw"] <= ledger["capacity_mw"] + 1e-9).all()
    summary, plant = result.summary, result.scenario
    if summary["mean_bid_mw"]:
        lost = 1 - summary["mean_paid_mw"] / summary["mean_bid_mw"]
        assert sum(summary["pay_lost"].values()) == approx(lost, abs=1e-9)
    if "paid_share" in ledger:
        hours, span_mw = plant.product.endurance_hours, 0.0
        for name, about in summary["assets"].items():
            if about["role"] == "storage":
                efficiency = getattr(plant.assets[name], "charge_efficiency", 1)
                span_mw += min(2 * about["rated_mw"], about["energy_mwh"] / efficiency / hours)
            else:
                span_mw += about["rated_mw"]
        assert (ledger["paid_mw"] <= ledger["held_mw"] + 1e-9).all()
        assert (ledger["held_up_mw"] + ledger["held_down_mw"] <= span_mw + 1e-9).all()


def with_another_future(settings, cut):
    found = dict(settings)
    for key, value in settings.items():
        if isinstance(value, pd.Series):
            found[key] = value.where(np.arange(len(value)) < cut, value.to_numpy()[::-1])
        elif key == "vehicles":
            found[key] = value[value["arrival"] < settings["until"]]
    found.pop("until", None)
    return found


@hypothesis.settings(phases=[hypothesis.Phase.generate])  # shrinking takes many minutes
@given(scenarios(), st.integers(1, STEPS - 1), st.sampled_from(range(5)))
def test_any_scenario_keeps_the_laws(drawn, cut, turn):
    changes, assets, on_grid = drawn
    whole = plain_run(changes, assets)
    check_energy(whole, assets)
    check_promises(whole)
    check_money(whole)
    if changes["market.bid"] != "plan":  # which may pick another of the plans that earn the same
        check_symmetries(whole, changes, assets, turn)

    until = {"until": whole.timeseries["time"][cut].tz_localize(None)}
    later = {name: with_another_future(own | until, cut) for name, own in assets.items()}
    assert_same(
        plain_run(with_another_future(changes, cut), later).timeseries[:cut], whole.timeseries[:cut]
    )

    if turn == 0 or on_grid:  # these take seconds
        check_engines(scenario_of(changes | on_grid, assets), 1e-4 if on_grid else 1e-9)


def check_symmetries(whole, changes, assets, turn):
    halves = {name + half: scaled(own, 0.5) for name, own in assets.items() for half in "ab"}
    assert_same_plant(whole, plain_run(changes, halves))

    # Another order, other names, a plain section for the first of ours, and one more rated 0.
    others = {f"z{k}": own for k, own in enumerate(reversed(assets.values()))}
    if (kind := others["z0"]["type"]) in ("battery", "pv", "load") and len(others) > 1:
        plain = {f"{kind}.{key}": value for key, value in others.pop("z0").items() if key != "type"}
    else:
        plain = {}
    others["idle"] = [
        {"type": "pv", "rated_mw": 0},
        {"type": HEATER, "power_mw": 0},
        {"type": "wind"},
    ][turn % 3]
    if any(
        about["role"] == "storage" and about["rated_mw"]
        for about in whole.summary["assets"].values()
    ):
        others["spare"] = {"type": "battery", "power_mw": 0, "soc_initial": 0.2, "standby_mw": 1}
        others["spare"] |= {"energy_mwh": 0} if "finance" in whole.summary else {}  # cells cost
    assert_same_plant(whole, plain_run(changes | plain, others))

    doubled = {name: scaled(own, 2) for name, own in assets.items()}
    assert_same_plant(whole, plain_run(scaled(changes, 2), doubled), 2)


def check_engines(scenario, tolerance):
    results = [
        hes_mosaik.run(scenario.replace({"simulation.engine": engine})) for engine in ENGINES
    ]
    check_promises(results[0])
    simulation = hes_mosaik.Simulation(scenario)
    while not simulation.done:
        simulation.step()
    with tempfile.TemporaryDirectory() as folder:
        saved = hes_mosaik.Scenario.from_toml(results[0].save(folder) / "scenario.toml")
        results += [simulation.result(), hes_mosaik.run(saved)]
    for first, second in pairwise(results):
        assert_same(second.timeseries, first.timeseries, atol=tolerance)
        assert_same(
            second.intervals, first.intervals.filter(second.intervals.columns), atol=1e3 * tolerance
        )


#: These say how a file is read or a result is written, and tests/inputs and tests/grid draw them.
READING = {
    *FILE_KEYS,
    "column",
    "scale",
    "unit",
    "stamp",
    "step",
    "seed",
    "locale",
    "lmp_column",
    "node",
}
ELSEWHERE = ("output.", "simulation.", "grid.profiles", "load.vehicles_")


def test_every_setting_is_drawn():
    drawn = {key for group in (*SETTINGS, *ON_A_GRID, *AREA, *SHORTFALLS) for key in group}
    drawn |= {
        f"{kind}.{key}"
        for kind, groups in TYPES.items()
        for group in (*groups, *SLOW, PLACED, PRICED)
        for key in group
    }
    drawn |= {"signal.file", "market.history", "grid.network", "grid.bus"}
    left = [
        key
        for key in keys()
        if key.replace("_usd", "") not in drawn and not key.startswith(ELSEWHERE)
    ]
    assert [key for key in left if key.partition(".")[2] not in READING] == []
