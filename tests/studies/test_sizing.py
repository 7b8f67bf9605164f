"""The search for a size, against answers worked by hand and against a dense sweep."""

import re

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, page_text, scenario, sun
from pytest import approx

import hes_mosaik
from hes_mosaik.settings.finance import FinanceSettings
from hes_mosaik.studies.sizing.ranges import Range
from hes_mosaik.studies.sizing.search import Search
from hes_mosaik.studies.sweeps import executors

FILE = ROOT / "scenarios" / "sizing.toml"
ENERGY, POWER = "battery.energy_mwh", "battery.power_mw"
SHORT = {"simulation.duration": "6h", "simulation.step": "10s"}


def plant(**changes):
    dotted = {key.replace("__", "."): value for key, value in changes.items()}
    return hes_mosaik.Scenario.from_toml(FILE).replace(SHORT | dotted)


def searched(keys, npv, score=lambda *values: 1.0, **limits):
    """A search on a formula, in which each unit of each key costs 1."""

    def run(values):
        row = {"finance_npv": npv(*values.values()), "score": score(*values.values())}
        return row | {"finance_investment": sum(values.values()), "error": ""}

    ranges = [Range(key, 1, 100) for key in keys]
    search = Search(ranges, run, lambda v: sum(v.values()), FinanceSettings(years=1), **limits)
    search.find()
    return search


def test_one_key_s_best_and_its_range_are_those_worked_by_hand():
    # 10 sqrt(x) - x is 25 - (sqrt(x) - 5)^2, which is 2 % under its top at sqrt(x) = 5 +- 0.707.
    search = searched("x", lambda x: 10 * x**0.5 - x)
    assert search.best.npv == approx(25, rel=0.003)
    assert search.near_best(search.ranges[0]) == [approx((18.43, 32.57), rel=0.03)]
    assert len(search.cases) <= 11


def test_two_keys_share_a_budget_as_lagrange_says():
    search = searched("xy", lambda x, y: 30 * x**0.5 + 60 * y**0.5 - x - y, budget=50)
    assert sum(search.best.values.values()) <= 50
    assert search.best.npv == approx(30 * 10**0.5 + 60 * 40**0.5 - 50, rel=0.005)
    assert len(search.cases) <= 24


@pytest.mark.parametrize("keys", ["x", "xy"])
def test_a_least_score_moves_the_best_to_where_it_is_just_met(keys):
    search = searched(keys, lambda x, y=1: 200 - x - y, lambda x, y=1: x / (x + 4), min_score=0.9)
    assert 36 <= search.best.values["x"] <= 37.5


@pytest.mark.parametrize("keys", ["x", "xy"])
def test_small_plants_that_earn_nothing_do_not_hide_the_large_ones(keys):
    search = searched(keys, lambda x, y=1: (x > 30) * 16 * x**0.5 - x - y / 100)
    assert search.best.npv == approx(64, rel=0.01)  # at x = 64


def test_the_search_finds_the_highest_tooth_of_a_dense_sweep():
    summary = hes_mosaik.size(plant(), {ENERGY: (1, 20)}).summary
    table = hes_mosaik.sweep(plant(), {ENERGY: np.geomspace(1, 20, 30)}, workers=1)
    npv, (low, high) = summary["finance"]["npv"], summary["sizing"]["near_best"][ENERGY]
    assert npv >= 0.997 * table["finance_npv"].max()
    assert low <= summary["size"][ENERGY] <= high
    ends = hes_mosaik.sweep(
        plant(), {ENERGY: [1.01 * low, 0.99 * high, 1.1 * high, 0.995 * low]}, workers=1
    )
    assert (ends["finance_npv"] >= 0.98 * npv).tolist() == [True, True, False, False]
    loss = re.search(r"about \$([\d,]+) off", summary["sizing"]["notes"][0])[1].replace(",", "")
    assert float(loss) == approx(npv - ends["finance_npv"].iloc[-1], rel=0.1)
    assert summary["sizing"]["cases"] <= 12
    assert "only just long enough" in summary["sizing"]["notes"][0]


def test_pv_is_sized_to_the_export_limit():
    steady = {"weather__file": sun(1000)["weather__file"].rename("ghi"), "weather__repeat": True}
    farm = scenario(
        **steady,
        market__service="none",
        prices__lmp_per_mwh=50,
        prices__currency="EUR",
        plant__export_limit_mw=4,
        finance__years=20,
        simulation__duration="10min",
    ).replace({"assets.roof": {"type": "pv", "cost_per_kw": 2000}})
    summary = hes_mosaik.size(farm, {"assets.roof.rated_mw": (0, 30)}).summary
    assert summary["size"] == {"assets.roof.rated_mw": approx(4, rel=0.05)}
    assert summary["finance"]["currency"] == "EUR"


@pytest.mark.parametrize(
    ("changes", "ends", "limits", "said"),
    [
        ({"battery__cycle_life": 1e9}, (0.2, 0.5), {}, "lies at the high edge of its range"),
        ({"battery__cost_per_kwh": 9e4}, (1, 9), {}, "Nothing pays in this range. The least loss"),
        ({}, (0.1, 0.5), {"min_score": 0.999}, "No case reached a score of 0.999"),
        (
            {"battery__cycle_life": 1e9},
            (1, 9),
            {"budget": 2e6},
            "uses up the budget of $2,000,000",
        ),
    ],
)
def test_an_answer_that_needs_care_says_so(changes, ends, limits, said):
    result = hes_mosaik.size(plant(**changes), {ENERGY: ends}, **limits)
    assert said in " ".join(repr(result).split())
    assert result.summary["finance"]["investment"] <= limits.get("budget", np.inf)


def test_an_interrupted_search_goes_on_where_it_stopped(cli, tmp_path, monkeypatch):
    ran, run_case = [], executors.run_case

    def counted(case, cache):
        ran.append(case.battery.energy_mwh)
        if len(ran) == 4:
            raise KeyboardInterrupt
        return run_case(case, cache)

    monkeypatch.setattr(executors, "run_case", counted)
    words = "size", FILE, "--between", f"{ENERGY}=1:20", "--set=simulation.duration=1h", "--out=o"
    assert "Finished cases are kept" in cli(*words).err
    assert "3 of" in (outcome := cli(*words)).err
    table, result = pd.read_csv(tmp_path / "o/size.csv"), hes_mosaik.load(tmp_path / "o")
    assert table[ENERGY].tolist() == ran[:3] + ran[4:]
    assert result.summary["finance"]["npv"] == approx(table["finance_npv"].max())
    assert result.summary["size"] == {ENERGY: result.scenario.battery.energy_mwh}
    assert len(result.timeseries) == 1800
    answer = result.summary["sizing"]["answer"]
    assert answer in " ".join(outcome.out.split())
    assert f"Sizing {answer}" in page_text(tmp_path / "o/size.html")


def test_cases_that_fail_are_passed_over_and_named():
    def bid(outlook):
        return -1 if outlook.flex_up_mw > 5 else outlook.flex_up_mw

    picky = plant(market__bid=bid, simulation__duration="1h")
    summary = hes_mosaik.size(picky, {POWER: (1, 10)}).summary
    assert 4.5 <= summary["size"][POWER] <= 5
    assert "failed. The first is battery.power_mw" in " ".join(summary["sizing"]["notes"])
    with pytest.raises(hes_mosaik.RunError, match=r"every case failed.*returned -1"):
        hes_mosaik.size(picky, {POWER: (6, 10)})


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (f"{ENERGY}=20:1", f"{ENERGY}, 20 to 1, is upside down"),
        (f"{ENERGY}=2:2", "holds only 2"),
        (f"{ENERGY}=1:inf", "two finite numbers"),
        (f"{ENERGY}=1,2", f"Write it as {ENERGY}=1:20"),
        (f"{ENERGY}=-1:2", f"{ENERGY} = -1.0 must be 0 or more"),
        ("battery.energy=1:2", f"Did you mean {ENERGY}?"),
        ("assets.east.power_mw=1:2", "is of no asset"),
        ("control.mode=1:2", "control.mode cannot be searched"),
        ("signal.seed=1:2", "signal.seed cannot be searched"),
        ("signal.file=1:2", "signal.file cannot be searched"),
        (f"{ENERGY}=1:2 --set finance.years=", "finance.years is not set"),
        (f"{ENERGY}=1:2 --set battery.cost_per_kw=0 --set battery.cost_per_kwh=0", "needs costs"),
        (f"{ENERGY}=1:2 --budget 5", "under the $1,865,000 that the cheapest case costs"),
        (f"{ENERGY}=1:2 --min-score 95", "from 0 to 1"),
        (f"{ENERGY}=1:2 --min-score 0.9 --set market.service=none", "follows nothing"),
        (f"{ENERGY}=1:2 --set signal.file=gone.csv", "gone.csv"),
    ],
)
def test_bad_input_gets_one_message_before_any_run(words, said, cli, tmp_path, monkeypatch):
    monkeypatch.setattr(executors, "run_case", pytest.fail)
    outcome = cli("size", FILE, "--between", *words.split())
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)
    assert said in outcome.err
    assert list(tmp_path.iterdir()) == []
