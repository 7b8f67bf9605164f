"""Limits on export and import: in the envelope, the bids, the dispatch and the optimum."""

import numpy as np
import pandas as pd
import pytest
from grids import solved, town
from helpers import (
    ENGINES,
    START,
    assert_same,
    finish,
    run,
    scenario,
    series,
    short_runs,
    sun,
    world,
)
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx

import hes_mosaik
from hes_mosaik import InputError

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")

LIMITS = st.fixed_dictionaries(
    {f"plant__{side}_limit_mw": st.none() | st.floats(0, 8) for side in ("export", "import")}
)


@pytest.mark.parametrize(
    ("mode", "export_mw", "import_mw", "envelope_mw", "bid_mw"),
    [  # With 2 MW of sun the plant reaches from -6 to 7 in S1, and can hold -1 to 2.
        ("S1", 5, None, (-0.5, 5.5, 5.5), (5.5, 5.5)),
        ("S1", 2, None, (-1, 3, 5), (3, 3)),
        ("S1", None, 1, (2, 5, 3), (3, 3)),
        ("S1", 0, 0, (0, 0, 0), (0, 0)),
        ("S3", 2, None, (0, 2, 5), (2, 2)),
        ("S4", 2, 6, (-2, 4, 4), (4, 4)),
        ("S5", 2, 6, (0, 2, 6), (2, 6)),
    ],
)
def test_the_envelope_and_the_bid(mode, export_mw, import_mw, envelope_mw, bid_mw):
    limits = {"plant__export_limit_mw": export_mw, "plant__import_limit_mw": import_mw}
    result = run(**sun(2), **limits, control__mode=mode, signal__file=series([1, -1]))
    first, ledger = result.timeseries.iloc[0], result.intervals.iloc[0]
    assert tuple(first[["baseline_mw", "flex_up_mw", "flex_down_mw"]]) == approx(envelope_mw)
    assert (ledger["capacity_up_mw"], ledger["capacity_down_mw"]) == approx(bid_mw)
    assert result.summary["score"] in (approx(1), None)


@settings(max_examples=60)
@given(short_runs(), LIMITS)
def test_no_plant_passes_a_limit(changes, limits):
    result = run(**changes, **limits)
    export_mw, import_mw = (np.inf if mw is None else mw for _, mw in sorted(limits.items()))
    assert result.timeseries["hes_mw"].between(-import_mw - 1e-9, export_mw + 1e-9).all()
    assert result.summary.get("limits", {"over_hours": 0})["over_hours"] == 0


@settings(max_examples=40)
@given(short_runs(["steer"], with_traits=True), LIMITS)
def test_only_a_slow_asset_passes_a_limit(changes, limits):
    export_mw, import_mw = (np.inf if mw is None else mw for _, mw in sorted(limits.items()))
    assume(import_mw >= changes.get("load__min_mw", 0))
    result = run(**changes, **limits)
    power_mw = result.timeseries["hes_mw"]
    over_mw = max(power_mw.max() - export_mw, -power_mw.min() - import_mw, 0)
    assert result.summary.get("limits", {"over_mw": 0})["over_mw"] == approx(over_mw, abs=1e-9)
    assert over_mw < 1e-9 or "load__lag" in changes


@settings(max_examples=12)
@given(short_runs(), LIMITS)
def test_the_engines_agree(changes, limits):
    fast, *others = (run(**changes, **limits, simulation__engine=engine) for engine in ENGINES)
    for other in others:
        assert_same(other.timeseries, fast.timeseries)
        assert other.summary.get("limits") == approx(fast.summary.get("limits"), abs=1e-9)


def test_a_request_that_a_limit_cuts_counts_as_missed():
    result = run(**sun(2), plant__export_limit_mw=2, market__bid=4, signal__file=series([1, -1]))
    assert result.timeseries["hes_mw"].tolist() == approx([2, -5])
    assert result.summary["score"] == approx(7 / 8)
    assert result.summary["limits"]["regulation_lost_mw_h"] == approx(1 * 4 / 3600)


def test_any_mode_curtails_if_nothing_else_keeps_the_limit():
    small = {"battery__energy_mwh": 0.01, "battery__charge_efficiency": 1, "load__power_mw": 0.5}
    result = run(**sun(3), **small, plant__export_limit_mw=1, signal__file=series([0] * 10))
    assert result.timeseries["hes_mw"].tolist() == approx([1] * 10)
    assert result.timeseries["pv_mw"].tolist() == approx([3] * 4 + [2.7] + [1.5] * 5)
    limits = result.summary["limits"]
    assert limits["curtailed_mwh"] == approx(1.5 * 20 / 3600 - 0.004)
    assert limits["limited_hours"] == approx(20 / 3600)
    assert "cut the plant's reach for 20 s" in repr(result)


@pytest.mark.parametrize("bid", ["firm", "chance"])
def test_the_plant_sells_only_what_it_can_deliver(bid):
    rising = {"weather__file": series([0, 3, 3], "1h", name="pv_mw"), "simulation__duration": "2h"}
    result = run(**rising, plant__export_limit_mw=2, market__bid=bid, battery__energy_mwh=100)
    assert result.summary["intervals_paid"] == 2
    if bid == "firm":
        assert (result.summary["score"], result.summary["mean_bid_mw"]) == approx((1, 2))


@pytest.mark.parametrize("mode", ["S1", "S3", "S4"])
@pytest.mark.parametrize("seed", range(3))
def test_the_optimum_knows_the_limits(mode, seed):
    signal = series(np.random.default_rng(seed).uniform(-1, 0.6, 40).round(2), "1min")
    limits = {"plant__export_limit_mw": 1.5, "plant__import_limit_mw": 2.5, "market__bid": 3}
    plant = {"load__power_mw": 1, "battery__energy_mwh": 0.2, "control__mode": mode}
    chosen = scenario(**sun(2), **limits, **plant, signal__file=signal, simulation__step="1min")
    hull, milp = (hes_mosaik.optimal(chosen, method=method) for method in ("hull", "milp"))
    for result in (hull, milp):
        assert result.timeseries["hes_mw"].between(-2.5 - 1e-9, 1.5 + 1e-9).all()
        assert result.summary["score"] >= result.summary["rule_score"] - 1e-9
    assert milp.summary["score"] == approx(milp.summary["score_bound"], abs=1e-4)
    assert (
        hull.summary["score"] - 1e-6 <= milp.summary["score"] <= hull.summary["score_bound"] + 1e-6
    )


def test_a_controller_of_one_s_own_is_given_a_target_within_the_limits(tmp_path):
    chosen = scenario(**sun(2), plant__export_limit_mw=2, market__bid=4, signal__file=series([1]))
    with world() as simulation:
        hes = hes_mosaik.add_hes(simulation, chosen.replace({"simulation.engine": "mosaik"}))
        recorder = simulation.start("HesRecorder").Recorder(file=tmp_path / "a")
        simulation.connect(hes.bidder, recorder, "P_target[MW]")
        result = finish(simulation, hes)
    assert (pd.read_csv(tmp_path / "a")["P_target[MW]"][0], result.timeseries["target_mw"][0]) == (
        2,
        3,
    )


WIND_MW = [0.0, 9.0, 12.0, 6.0]
FLEXIBLE = {
    "grid__network": town(),
    "grid__bus": 2,
    "grid__profiles": series(WIND_MW, "30s", name="sgen.0.p_mw"),
    "plant__export_limit_mw": "grid",
    "plant__import_limit_mw": "grid",
    "signal__file": series(np.tile([1, -1, 1], 20)),
    "market__interval": "1min",
}


def test_a_flexible_limit_is_what_the_feeder_can_take_just_then():
    result = run(**FLEXIBLE, **sun(3), market__bid=9)
    rows = result.timeseries.iloc[::15]
    assert rows["export_limit_mw"].iloc[0] == 8  # all that the plant can give
    for wind_mw, limit_mw in zip(WIND_MW[1:], rows["export_limit_mw"][1:], strict=True):
        net = town()
        net.sgen["p_mw"] = wind_mw
        assert 99.9 < solved(net, 2, limit_mw).res_line.loading_percent[0] <= 100
    assert result.summary["grid"]["overloaded_hours"] == 0
    assert result.summary["grid"]["loading_max_percent"] > 99.9
    assert result.summary["limits"]["limited_hours"] == approx(90 / 3600)


def test_a_flexible_bid_holds_through_its_interval_in_every_engine():
    fast, *others = (run(**FLEXIBLE, **sun(2), simulation__engine=engine) for engine in ENGINES)
    assert fast.summary["score"] == approx(1)
    bids_mw = fast.intervals["capacity_mw"]
    assert bids_mw[1] < bids_mw[0] < 6.5
    lost_mw_h = (6.5 - bids_mw).sum() / 60
    assert fast.summary["limits"]["regulation_lost_mw_h"] == approx(lost_mw_h)
    for other in others:
        assert_same(other.timeseries, fast.timeseries, atol=1e-4)
        assert not other.summary["warnings"]


def test_in_one_s_own_world_the_limit_follows_the_grid_that_is_connected():
    keys = {
        key.removeprefix("grid__"): FLEXIBLE[key] for key in ("grid__network", "grid__profiles")
    }
    plant = {key: value for key, value in FLEXIBLE.items() if not key.startswith("grid__")}
    with world() as simulation:
        hes = hes_mosaik.add_hes(simulation, scenario(**plant, simulation__engine="mosaik"))
        hes.connect_to(simulation.start("HesGrid").Grid(**keys).children_dict["Bus-2"])
        own = finish(simulation, hes)
    assert_same(own.timeseries, run(**FLEXIBLE).timeseries, atol=1e-4)


def test_strategies_are_compared_under_the_flexible_limit():
    table = hes_mosaik.compare_bids(scenario(**FLEXIBLE), strategies=["envelope"])
    assert table["revenue_usd"][0] == approx(run(**FLEXIBLE).summary["revenue_usd"])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"plant__import_limit_mw": -2}, "0 or more, whichever way it flows"),
        ({"plant__import_limit_mw": 1, "load__min_mw": 1.5}, "is under load.min_mw = 1.5"),
        ({"plant__export_limit_mw": "grid"}, 'export_limit_mw = "grid" needs a grid'),
    ],
)
def test_bad_limits(changes, words):
    with pytest.raises(InputError, match=words):
        run(**changes, simulation__start=START)
