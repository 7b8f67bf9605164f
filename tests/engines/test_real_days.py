"""Whole days of PJM's Reg-D, against an independent implementation of the model."""

import pytest
from helpers import assert_same, run, scenario
from pytest import approx

import hes_mosaik

NEUTRAL, BIASED, DRAINING = "regd_2020-07-22.csv", "regd_2020-07-17.csv", "regd_2017-08-01.csv"


@pytest.mark.parametrize(
    ("day", "mode", "policy", "score", "soc", "throughput_mwh", "unpaid"),
    [
        (NEUTRAL, "max-flex", "none", 1.00000, 0.37180, 46.81, 0),
        (NEUTRAL, "max-flex", "taper", 0.91582, 0.45853, 40.27, 1),
        (NEUTRAL, "self-consume", "none", 0.99875, 0.27474, 59.66, 0),
        (BIASED, "max-flex", "none", 0.84610, 0.78683, 43.61, 6),
        (BIASED, "max-flex", "taper", 0.78639, 0.52490, 38.30, 8),
        (BIASED, "self-consume", "none", 0.80246, 0.81632, 54.96, 7),
        (DRAINING, "max-flex", "none", 0.97642, 0.27286, 55.11, 0),
        (DRAINING, "max-flex", "taper", 0.93189, 0.52632, 51.19, 1),
        (DRAINING, "self-consume", "none", 0.96084, 0.27746, 65.03, 1),
    ],
)
def test_reference_values(real, day, mode, policy, score, soc, throughput_mwh, unpaid):
    summary = run(signal__file=real / day, control__mode=mode, control__soc_policy=policy).summary
    assert summary["score"] == approx(score, abs=5e-6)
    assert summary["soc_final"] == approx(soc, abs=5e-6)
    assert summary["battery_throughput_mwh"] == approx(throughput_mwh, abs=5e-3)
    assert summary["intervals"] - summary["intervals_paid"] == unpaid


def test_hours_of_real_signal_and_clouds_through_mosaik(real):
    hours = {
        "signal__file": real / BIASED,
        "weather__file": real / "midc_2018-10-14.txt",
        "weather__start": "2018-10-14 10:00",
        "simulation__duration": "2h",
        "control__mode": "green-load",
        "battery__energy_mwh": 1,
    }
    fast, stepped = run(**hours), run(**hours, simulation__engine="mosaik")
    assert fast.summary["score"] < 0.99
    assert_same(stepped.timeseries, fast.timeseries)


@pytest.mark.parametrize(
    ("day", "mode", "bound"),
    [
        *((day, "max-flex", 1.0) for day in (NEUTRAL, BIASED, DRAINING)),
        (NEUTRAL, "self-consume", 0.99875),
        (BIASED, "self-consume", 0.82172),
        (DRAINING, "self-consume", 0.96084),
    ],
)
def test_the_optimum_reaches_the_reference_bound(real, day, mode, bound):
    summary = hes_mosaik.optimal(scenario(signal__file=real / day, control__mode=mode)).summary
    assert summary["score_bound"] == approx(bound, abs=5e-6)
    assert summary["score"] == approx(bound, abs=1e-3)


@pytest.mark.parametrize("day", [NEUTRAL, BIASED, DRAINING])
def test_steer_tracks_every_day(real, day):
    result = run(signal__file=real / day, control__soc_policy="steer")
    assert result.summary["score"] >= 0.99
    assert result.intervals["score"].min() >= 0.75
    if day == NEUTRAL:
        assert result.summary["battery_throughput_mwh"] <= 1.2 * 46.81
