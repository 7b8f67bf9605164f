"""Three engines, one result."""

import asyncio

import numpy as np
import pandas as pd
import pytest
from helpers import DATA, ENGINES, assert_same, run, scenario, series, short_runs
from hypothesis import given, settings
from pytest import approx

import hes_mosaik
from hes_mosaik import engines
from hes_mosaik.settings import clock


def assert_engines_agree(changes):
    fast = run(**changes)
    for engine in ("mosaik", "composite"):
        other = run(**changes, simulation__engine=engine)
        assert_same(other.timeseries, fast.timeseries)
        assert_same(other.intervals, fast.intervals, atol=1e-6)
    return fast


@settings(max_examples=40)
@given(short_runs())
def test_any_plant(changes):
    assert_engines_agree(changes)


@settings(max_examples=25)
@given(short_runs(policies=["steer"], with_traits=True))
def test_any_plant_of_real_assets(changes):
    fast = assert_engines_agree(changes).timeseries
    given_mw = fast["pv_mw"] + fast.get("wind_mw", 0) + fast["battery_mw"]
    assert fast["hes_mw"].to_numpy() == approx(given_mw - fast["load_mw"])
    assert fast["load_mw"].between(changes.get("load__min_mw", 0), changes["load__power_mw"]).all()
    assert fast["soc"].between(changes["battery__soc_min"], changes["battery__soc_max"]).all()
    assert fast["battery_mw"].abs().max() <= changes["battery__power_mw"]
    for name in {"pv_mw", "wind_mw"} & set(fast):
        assert fast[name].between(0, fast[name.replace("_", "_available_")]).all()


@pytest.mark.parametrize(
    "changes",
    [
        {"market__bid": "p75", "control__mode": "S5", "market__score": "pjm-2025"},
        {"market__bid": "chance", "control__mode": "S2", "control__soc_policy": "steer"},
        {"market__bid": DATA / "synthetic_bids.csv", "market__score": "pjm-legacy"},
        {"market__bid": lambda outlook: 5 * outlook.soc + outlook.past_signal.sum() % 1},
        {"weather__file": series([0, 2, 1], "1h", name="pv_mw"), "control__mode": "S4"},
    ],
    ids=["percentile", "chance", "schedule", "function", "measured"],
)
def test_every_kind_of_bid_and_score(changes):
    window = {"simulation__start": "2021-06-21 10:45", "simulation__duration": "80min"}
    assert_engines_agree(changes | window | {"simulation__step": "20s", "battery__energy_mwh": 1})


def test_the_grid_agrees_between_engines():
    changes = {"simulation__duration": "5min", "grid__network": "connection-point"}
    fast, stepped = (run(**changes, simulation__engine=e) for e in ("fast", "mosaik"))
    for column, tolerance in (("vm_pu", 1e-6), ("loading_percent", 0.01), ("losses_mw", 1e-5)):
        assert fast.timeseries[column].to_numpy() == approx(
            stepped.timeseries[column], abs=tolerance
        )
    for key in ("vm_min_at", "vm_max_at", "loading_max_at", "vm_min_time"):
        assert fast.summary["grid"][key] == stepped.summary["grid"][key]


@pytest.mark.parametrize("score", ["paper", "pjm-legacy", "pjm-2025"])
def test_the_size_of_a_block_changes_nothing(score, monkeypatch):
    changes = {"simulation__duration": "5h", "battery__energy_mwh": 1, "market__score": score}
    whole = run(**changes)
    monkeypatch.setattr(clock, "BLOCK_STEPS", 100)
    pieces = run(**changes)
    assert_same(pieces.timeseries, whole.timeseries)
    assert_same(pieces.intervals, whole.intervals, atol=1e-12)


@pytest.mark.parametrize("block_steps", [7, 12, 10**6])
def test_wear_falls_where_the_battery_moved_and_not_where_it_rests(block_steps, monkeypatch):
    monkeypatch.setattr(clock, "BLOCK_STEPS", block_steps)
    signal = series([1, *[0] * 29, -1, *[0] * 29], "10min")
    ledger = run(signal__file=signal, simulation__step="10min").intervals
    assert np.flatnonzero(ledger["battery_wear"]).tolist() == [0, 5]


@pytest.mark.parametrize("engine", ENGINES)
def test_a_bid_function_is_told_how_much_of_the_last_interval_is_run(engine):
    result = run(
        simulation__engine=engine,
        simulation__duration="75min",
        simulation__step="1min",
        market__bid=lambda outlook: outlook.hours,
    )
    assert result.intervals["capacity_mw"].tolist() == approx([1, 0.25])


def test_means_leave_the_summary_as_it_is():
    full = run(simulation__duration="250min")
    thin = run(simulation__duration="250min", output__every="1h")
    expected = full.timeseries.groupby(np.arange(7500) // 1800).mean(numeric_only=True)
    assert_same(thin.timeseries.drop(columns="time"), expected.reset_index(drop=True))
    assert thin.timeseries["time"].diff().max() == pd.Timedelta("1h")
    assert thin.summary | {"run_seconds": 0} == full.summary | {"run_seconds": 0}


def test_run_works_inside_a_running_event_loop():
    async def notebook_cell():
        return run(simulation__duration="20s", simulation__engine="mosaik")

    assert asyncio.run(notebook_cell()).summary["steps"] == 10


@pytest.mark.parametrize(
    ("changes", "out", "better"),
    [
        ({"simulation__engine": "mosaik"}, None, 'simulation.engine = "fast"'),
        ({}, "out", 'output.timeseries = "parquet"'),
        ({}, None, "out= streams it"),
    ],
)
def test_a_costly_year_names_the_better_setting_first(changes, out, better, caplog, monkeypatch):
    said_before = []
    monkeypatch.setattr(engines, "execute", lambda *_, **__: said_before.append(caplog.text))
    hes_mosaik.run(scenario(simulation__duration="365d", **changes), out)
    assert better in said_before[0]
