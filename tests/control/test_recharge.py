"""Trading energy to restore the SoC."""

import numpy as np
import pytest
from helpers import ENGINES, assert_same, run, sampled, scenario, series, sun
from pytest import approx

import hes_mosaik
from hes_mosaik import InputError
from hes_mosaik.control.envelope import MODES

ALONE = {"pv__rated_mw": 0, "load__power_mw": 0, "control__recharge_mw": 1}
LOW = {"control__recharge_mw": 1, "battery__soc_initial": 0.15}


@pytest.mark.parametrize(
    ("day", "energy_mwh", "score", "traded_mwh"),
    [
        ("2020-07-17", 5, 1.0000, 11.1),
        ("2020-07-17", 2.5, 0.9500, 10.9),
        ("2017-08-01", 5, 1.0000, 3.0),
        ("2017-08-01", 2.5, 0.9968, 4.5),
        ("2020-07-22", 2.5, 1.0000, 5.7),
    ],
)
def test_it_does_as_well_as_the_plain_rule_on_real_days(real, day, energy_mwh, score, traded_mwh):
    file = real / f"regd_{day}.csv"
    summary = run(**ALONE, signal__file=file, battery__energy_mwh=energy_mwh).summary
    assert summary["mean_bid_mw"] == approx(4)
    assert summary["score"] >= score - 1e-9
    assert summary["recharge_mwh"] <= 1.2 * traded_mwh


@pytest.mark.parametrize("lead", [0, 150, 450])
def test_it_knows_only_the_past_and_keeps_what_it_announced(lead):
    signal = series(0.3 * sampled("signal", simulation__duration="2h") + 0.2)
    other = signal.copy()
    other.iloc[1200:] = -1.0
    first, second = (
        run(**ALONE, signal__file=s, control__recharge_lead=f"{2 * lead}s").timeseries[
            "recharge_mw"
        ]
        for s in (signal, other)
    )
    fixed = 1200 + lead + 150  # and so is the block that was announced just then
    assert first[:fixed].tolist() == second[:fixed].tolist()
    assert first[fixed:].tolist() != second[fixed:].tolist()
    assert first[:fixed].min() < 0
    assert (first.groupby(first.index // 150).nunique() == 1).all()
    assert not first[: lead + 1].any()


@pytest.mark.parametrize("mode", MODES)
def test_the_baseline_moves_and_the_battery_gets_the_energy(mode):
    quiet = sun(1) | {"signal__file": series([0] * 5400), "control__mode": mode}
    rows = run(**quiet, **LOW).timeseries
    plain = run(**quiet).timeseries
    assert rows["baseline_mw"].to_numpy() == approx(plain["baseline_mw"] + rows["recharge_mw"])
    assert rows["flex_up_mw"].to_numpy() == approx(plain["flex_up_mw"] - 1)
    assert rows["hes_mw"].to_numpy() == approx(rows["baseline_mw"])
    assert rows["soc"].iloc[-1] == approx(0.39, abs=0.01)


@pytest.mark.parametrize("service", ["regulation", "dm"])
def test_the_engines_agree(service):
    changes = LOW | {"simulation__duration": "1h", "simulation__step": "20s"}
    fast, *others = (run(**changes, market__service=service, simulation__engine=e) for e in ENGINES)
    assert fast.summary["recharge_mwh"] > 0
    for other in others:
        assert_same(other.timeseries, fast.timeseries)
        assert_same(other.intervals, fast.intervals, atol=1e-6)


def test_its_cost_is_a_part_of_the_energy_s():
    quiet = ALONE | LOW | {"signal__file": series([0] * 5400)}
    summary = run(**quiet, prices__lmp_per_mwh=40).summary
    assert summary["recharge_usd"] == approx(-40 * summary["import_mwh"])
    assert summary["net_usd"] == approx(summary["recharge_usd"])
    assert "looks free" not in " ".join(summary["warnings"])
    assert "looks free" in " ".join(run(**quiet).summary["warnings"])


def test_a_battery_that_ran_empty_is_told_of_it():
    assert "control.recharge_mw" in run(signal__file=series(np.ones(1800))).summary["advice"][0]


def test_it_trades_no_more_than_the_battery_can_take():
    result = run(**LOW, battery__power_mw=0.3, signal__file=series([0] * 900))
    assert result.timeseries["recharge_mw"].min() == -0.3
    assert "more than battery.power_mw" in " ".join(result.summary["warnings"])


def test_bad_input():
    with pytest.raises(InputError, match=r'recharge_block = "61s" is no multiple.*"1min2s"'):
        run(**ALONE, control__recharge_block="61s")
    with pytest.raises(InputError, match=r"optimum cannot plan for control\.recharge_mw"):
        hes_mosaik.optimal(scenario(**ALONE))


@pytest.mark.parametrize(
    ("soc", "limit", "metered"), [(0.15, "import", "import_mwh"), (0.85, "export", "export_mwh")]
)
def test_only_what_a_limit_lets_through_is_traded(soc, limit, metered):
    alone = {
        "pv__rated_mw": 0,
        "load__power_mw": 0,
        "market__bid": 0,
        f"plant__{limit}_limit_mw": 0.1,
    }
    summary = run(
        **alone, battery__energy_mwh=20, battery__soc_initial=soc, control__recharge_mw=1
    ).summary
    # The first two blocks of 5 min come too soon to be announced.
    assert summary["recharge_mwh"] == approx(summary[metered]) == approx(0.1 * (4 - 1 / 6))


def test_a_lead_that_outlasts_the_run_trades_nothing_and_costs_no_memory():
    result = run(
        control__recharge_mw=1, control__recharge_lead="3000000d", battery__soc_initial=0.1
    )
    assert result.summary["recharge_mwh"] == 0
