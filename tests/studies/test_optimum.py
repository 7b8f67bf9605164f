"""The two methods against each other, the rule, and cases worked by hand."""

import numpy as np
import pytest
from helpers import battery, named, run, scenario, series, short_runs, sun
from hypothesis import given, settings
from pytest import approx

import hes_mosaik
from hes_mosaik.assets.battery import Battery


def optimal(method="hull", **changes):
    return hes_mosaik.optimal(scenario(**changes), method=method)


@pytest.mark.parametrize("method", ["hull", "milp"])
def test_foresight_charges_before_it_is_needed(method):
    # The empty battery must give 1 MWh in the second hour. The load can free 1.5 in the first.
    summary = optimal(
        method,
        signal__file=series([0, 1], "1h"),
        simulation__step="1h",
        market__bid=2.5,
        battery__soc_initial=0.1,
    ).summary
    assert summary["rule_score"] == approx(0.6)
    assert (summary["score"], summary["score_bound"]) == approx((1, 1))
    assert summary["battery_throughput_mwh"] == approx(1 + 1 / 0.95**2)


@settings(max_examples=60)
@given(short_runs(most_steps=20))
def test_the_methods_hold_each_other_and_the_rule(changes):
    hull, milp = (optimal(method, **changes).summary for method in ("hull", "milp"))
    if hull["score"] is None:
        assert milp["score"] is None
        return
    exact = milp["score"]
    assert milp["score_bound"] == approx(exact, abs=1e-4)
    assert hull["rule_score"] - 1e-6 <= hull["score"] <= exact + 1e-4
    assert exact <= hull["score_bound"] + 1e-6


@pytest.mark.parametrize("mode", ["S1", "S2", "S3", "S4", "S5"])
def test_a_tight_day_is_real_and_near_its_bound(mode):
    changes = {"simulation__duration": "1d", "battery__energy_mwh": 0.6, "control__mode": mode}
    result = optimal(**changes)
    summary, rows = result.summary, result.timeseries
    assert summary["score_bound"] - 0.001 <= summary["score"] <= summary["score_bound"] < 1
    for policy in ("none", "taper", "steer"):
        assert run(**changes, control__soc_policy=policy).summary["score"] <= summary["score_bound"]

    battery, replayed = Battery(result.scenario.battery, 2 / 3600), []
    for battery.setpoint_mw in rows["battery_mw"].tolist():
        battery.respond()
        replayed.append(battery.power_mw)
    delivered = rows["pv_mw"] - rows["load_mw"].clip(0, 3) + replayed
    request = rows["target_mw"] - rows["baseline_mw"]
    score = 1 - np.abs(rows["target_mw"] - delivered).sum() / request.abs().sum()
    assert score == approx(summary["score"], abs=1e-9)


def test_among_perfect_schedules_it_spares_the_battery_and_the_sun():
    summary = optimal(control__mode="curtail", battery__energy_mwh=50, **sun(2)).summary
    assert summary["score"] == approx(1)
    assert (
        summary["curtailed_mwh"]
        <= run(control__mode="curtail", battery__energy_mwh=50, **sun(2)).summary["curtailed_mwh"]
        + 1e-6
    )
    assert summary["battery_throughput_mwh"] <= summary["rule_battery_throughput_mwh"] + 1e-6


def test_a_milp_out_of_time_reports_its_gap():
    tight = scenario(simulation__duration="1h", battery__energy_mwh=0.2)
    summary = hes_mosaik.optimal(tight, method="milp", time_limit_s=0.05).summary
    assert "time limit" in summary["warnings"][0]
    assert summary["optimality_gap"] == approx(summary["score_bound"] - summary["score"])
    assert summary["score"] >= summary["rule_score"]


def test_too_long_a_run_is_refused():
    with pytest.raises(hes_mosaik.InputError, match="up to 3,000,000 steps"):
        optimal(simulation__duration="365d")


def test_what_the_optimum_loses_is_put_down_to_the_battery():
    summary = hes_mosaik.optimal(scenario(battery__energy_mwh=0.5, control__mode="S3")).summary
    lost = summary["score_lost"]
    assert lost["battery_full"] + lost["battery_empty"] == approx(1 - summary["score"])
    assert min(lost["battery_full"], lost["battery_empty"]) > 0.01


def test_the_bound_is_printed_beside_scores_of_its_own_kind():
    plant = scenario(market__score="pjm-legacy", battery__energy_mwh=0.3, simulation__duration="1h")
    best, rule = hes_mosaik.optimal(plant), hes_mosaik.run(plant).summary
    assert best.summary["rule_paper_score"] == approx(rule["paper_score"])
    assert f"the policy none has {rule['paper_score']:.4f}" in " ".join(repr(best).split())


def test_two_halves_have_the_optimum_of_the_whole():
    own = {"simulation__step": "20s", "load__power_mw": 1}
    whole, halves = (
        hes_mosaik.optimal(named(assets, **own))
        for assets in ({"a": battery(4, 0.6)}, {"a": battery(2, 0.3), "b": battery(2, 0.3)})
    )
    for key in ("score", "score_bound", "rule_score"):
        assert halves.summary[key] == approx(whole.summary[key], abs=1e-9)


def test_the_optimum_of_unequal_batteries_saves_the_strong_one_for_the_peak():
    """The rule spends the strong one's energy on the first hour, which the weak one can do."""
    lossless = {
        "discharge_efficiency": 1,
        "soc_min": 0,
        "soc_max": 1,
        "soc_initial": 1,
        "standby_mw": 0.1,
    }
    both = {"weak": battery(1, 3, **lossless), "strong": battery(3, 1, **lossless)}
    plant = named(both, signal__file=series([0.5, 1], "1h"), simulation__step="1h", market__bid=2)
    for method in ("hull", "milp"):
        summary = hes_mosaik.optimal(plant, method=method).summary
        assert (summary["score"], summary["score_bound"]) == approx((1, 1))
        assert summary["rule_score"] == approx(1 - 0.25 / 3)


@pytest.mark.parametrize("limits", [{}, {"plant__export_limit_mw": 2, "plant__import_limit_mw": 3}])
def test_with_unequal_batteries_the_methods_hold_each_other(limits):
    both = {"a": battery(1, 0.5, charge_efficiency=0.8), "b": battery(3, 0.1, soc_initial=0.85)}
    plant = named(
        both,
        simulation__duration="40min",
        simulation__step="20s",
        pv__rated_mw=2,
        market__bid=3,
        **limits,
    )
    hull, milp = (hes_mosaik.optimal(plant, method=method).summary for method in ("hull", "milp"))
    assert (
        hull["rule_score"]
        < hull["score"]
        <= milp["score_bound"] + 1e-6
        <= hull["score_bound"] + 2e-6
    )
    assert milp["optimality_gap"] < 1e-5
    assert hull["optimality_gap"] < 0.01
