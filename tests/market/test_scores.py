"""The three scores, on cases worked by hand."""

import numpy as np
import pandas as pd
import pytest
from helpers import DATA, run, scenario, series
from pytest import approx

import hes_mosaik
from hes_mosaik.market.scores import interval_scores

RULES = ("paper", "pjm-legacy", "pjm-2025")
SECONDS = np.arange(0, 5400, 2)


def square(seconds):
    """One MW up for 150 s, then down. Every five minutes hold one whole period."""
    return np.where(seconds % 300 < 150, 1.0, -1.0)


def first_hour(rule, request_mw, response_mw):
    """With a capacity of 2 MW. The record goes on, so no window is cut short."""
    parts = interval_scores(
        rule, request_mw, response_mw, np.array([2.0]), np.array([0, 1800]), 2000
    )
    return {name: values[0] for name, values in parts.items()}


@pytest.mark.parametrize(
    ("response_mw", "paper", "legacy", "recent"),
    [
        pytest.param(square(SECONDS), 1, (1, 1, 1), 1, id="perfect"),
        # Wrong by 2 MW for a fifth of the time. The first 10 s of its 30 are free.
        pytest.param(square(SECONDS - 30), 0.6, (1, 14 / 15, 11 / 15), 1 - 0.4 / 1.5, id="late"),
        pytest.param(square(SECONDS - 10), 13 / 15, (1, 1, 1), 1 - 2 / 15 / 1.5, id="in time"),
        pytest.param(0.5 * square(SECONDS), 0.5, (1, 1, 0.5), 1 - 0.5 / 1.5, id="scaled"),
        pytest.param(0 * SECONDS + 0.5, 0, (0, 0, 0), 1 - 1 / 1.5, id="flat"),
        pytest.param(0.0 * SECONDS, 0, (0, 0, 0), 1 - 1 / 1.5, id="absent"),
        pytest.param(-square(SECONDS), 0, (1, 16 / 30, 0), 0, id="opposite"),
    ],
)
def test_by_hand(response_mw, paper, legacy, recent):
    scores = {rule: first_hour(rule, square(SECONDS), response_mw) for rule in RULES}
    parts = [scores["pjm-legacy"][name] for name in ("correlation", "delay", "precision")]
    assert parts == approx(legacy, abs=1e-12)
    assert [scores[rule]["score"] for rule in RULES] == approx([paper, sum(legacy) / 3, recent])


def test_legacy_score_against_a_plain_search_with_numpy():
    record = pd.read_csv(DATA / "synthetic_test_record.csv")
    request, response = 2 * record["signal"].to_numpy(), record["response_mw"].to_numpy()
    x, y, best = request[::5], response[::5], []
    for k in range(120):
        if np.ptp(x[k : k + 30]) > 0:
            fits = [np.corrcoef(x[k : k + 30], y[k + s : k + s + 30])[0, 1] for s in range(31)]
            best.append(
                max(
                    (fit + 1 - max(s - 1, 0) / 30 for s, fit in enumerate(fits) if fit > 0),
                    default=0,
                )
            )
        else:
            best.append(2 - abs(np.polyfit(range(30), y[k : k + 30], 1)[0]))
    found = interval_scores("pjm-legacy", request, response, np.ones(1), np.array([0, 600]), 2000)
    assert found["correlation"] + found["delay"] == approx(np.mean(best))


@pytest.mark.parametrize("rule", RULES)
def test_a_steady_request_that_is_met_scores_1(rule):
    assert first_hour(rule, np.ones(2700), np.ones(2700))["score"] == 1


def test_a_flat_window_is_scored_by_the_difference_of_the_slopes():
    drifting_mw = 1 + SECONDS / 100  # by a twentieth of the bid in each sample
    parts = first_hour("pjm-legacy", np.ones(2700), drifting_mw)
    assert (parts["correlation"], parts["delay"]) == approx((0.95, 1))


def test_the_mileage_ratio_of_2025_is_1_and_5_gets_a_warning():
    hour = {"market__score": "pjm-2025", "simulation__duration": "1h"}
    usual, old = run(**hour), run(**hour, prices__mileage_ratio=5)
    assert (usual.summary["mileage_usd"], old.summary["mileage_usd"]) == approx((1.625, 8.125))
    assert (len(usual.summary["warnings"]), len(old.summary["warnings"])) == (0, 1)
    assert usual.scenario.replace({"market.score": "pjm-legacy"}).prices.mileage_ratio == 5


def test_a_plant_that_does_nothing_is_paid_in_2025_and_told_that_it_would_be_disqualified():
    idle = {"battery__power_mw": 0, "load__power_mw": 0, "market__bid": 1}
    summary = run(**idle, market__score="pjm-2025", simulation__duration="5d").summary
    assert summary["revenue_usd"] > 0
    assert "disqualifies" in summary["warnings"][-1]


@pytest.mark.parametrize("rule", RULES)
def test_an_interval_with_no_request_is_left_out(rule):
    result = run(signal__file=series([0] * 1800 + [0.2, -0.2] * 900), market__score=rule)
    assert np.isnan(result.intervals["score"][0])
    assert result.intervals["revenue_usd"][0] == 0
    assert result.summary["score"] == approx(1)
    assert run(signal__file=series([0, 0]), market__score=rule).summary["score"] is None


def test_the_paper_pools_all_steps_and_pjm_averages_intervals():
    changes = {"simulation__duration": "6h", "battery__energy_mwh": 0.5}
    result = run(**changes)
    rows = result.timeseries
    error, request = rows["target_mw"] - rows["hes_mw"], rows["target_mw"] - rows["baseline_mw"]
    assert result.summary["score"] == approx(1 - error.abs().sum() / request.abs().sum())
    result = run(**changes, market__score="pjm-2025")
    assert len(result.intervals) == 12
    assert result.summary["score"] == approx(result.intervals["score"].mean())


def test_a_move_across_a_boundary_counts_to_the_earlier_interval():
    signal = series([0, 0.5, -0.5, -0.25], start="2021-06-21 10:59:56")
    assert run(signal__file=signal).intervals["mileage"].tolist() == [1.5, 0.25]


def record(write, **columns):
    times = pd.date_range("2021-06-21 10:00", periods=len(SECONDS), freq="2s")
    return write(pd.DataFrame({"time": times, **columns}).to_csv(index=False))


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"signal": square(SECONDS), "response": 1.6 * square(SECONDS)}, {"capacity_mw": 2}),
        ({"Request (kW)": 2000 * square(SECONDS), "Measured (kW)": 1600 * square(SECONDS)}, {}),
        (
            {"regd": square(SECONDS), "meter": 3 + 1.6 * square(SECONDS)},
            {"capacity_mw": 2, "baseline_mw": 3},
        ),
        (
            {
                "setpoint_mw": 3 + 2 * square(SECONDS),
                "baseline": 3,
                "out": 3 + 1.6 * square(SECONDS),
            },
            {},
        ),
    ],
)
def test_a_measured_record(write, columns, options):
    summary, intervals = hes_mosaik.score_record(record(write, **columns), **options)
    assert summary["score"] == approx(0.8)
    assert intervals["capacity_usd"].tolist() == approx([0.8 * 2 * 30, 0.8 * 2 * 15])


def test_a_record_says_what_it_lacks_or_doubts(write):
    path = record(write, signal=square(SECONDS), response=-square(SECONDS))
    with pytest.raises(hes_mosaik.InputError, match="Give --capacity"):
        hes_mosaik.score_record(path)
    summary, _ = hes_mosaik.score_record(path, capacity_mw=1)
    assert "moves against the signal" in summary["warnings"][0]


def test_a_run_s_own_rows_score_as_the_run_did(tmp_path):
    plant = scenario(battery__energy_mwh=0.5, market__score="pjm-legacy", market__bid=6.5)
    result = hes_mosaik.run(plant, tmp_path)
    summary, _ = hes_mosaik.score_record(tmp_path / "timeseries.csv", plant, capacity_mw=6.5)
    assert summary["score"] == approx(result.summary["score"])
    assert summary["revenue_usd"] == approx(result.summary["revenue_usd"])


@pytest.mark.parametrize(
    ("header", "rows", "capacity_mw", "scale"),
    [
        ("request,response", "0.5,0.375 -0.5,-0.375", 0.5, 1),
        ("signal,response", "100,1.5 -100,-1.5", 2, 0.01),
        ("signal,response", "1,1.5 -999,-999 -1,-1.5", 2, 1),
        ("setpoint (kW),actual (kW),baseline", "2500,2000,500 -1500,-1000,500", 2, 1),
    ],
)
def test_a_record_s_columns_are_read_by_their_names(write, header, rows, capacity_mw, scale):
    lines = (f"14:40:0{2 * k},{row}" for k, row in enumerate(rows.split()))
    path = write("\n".join([f"time,{header}", *lines]))
    settings = hes_mosaik.Scenario(signal={"scale": scale})
    summary, _ = hes_mosaik.score_record(path, settings, capacity_mw=capacity_mw)
    assert (summary["score"], summary["start"][11:16]) == (approx(0.75), "14:40")


def test_a_baseline_in_the_setpoint_cannot_flatter_the_score(write):
    path = write("time,setpoint,actual\n10:00:00,12,11.5\n10:00:02,8,8.5\n")
    with pytest.raises(hes_mosaik.InputError, match="give --baseline"):
        hes_mosaik.score_record(path, capacity_mw=2)
    assert hes_mosaik.score_record(path, capacity_mw=2, baseline_mw=10)[0]["score"] == 0.75
