"""Ramp, lag and delay."""

import tracemalloc

import numpy as np
import pytest
from helpers import ENGINES, run, scenario, series, sun
from pytest import approx

import hes_mosaik
from hes_mosaik import InputError

ALONE = {"pv__rated_mw": 0, "load__power_mw": 0, "battery__energy_mwh": 1000}


@pytest.mark.parametrize(
    ("response", "score"),
    [
        ({"battery__delay": "10s"}, 0.84789),
        ({"battery__lag": "10s"}, 0.87613),
        ({"battery__ramp_mw_per_s": 0.05}, 0.82289),
        ({"battery__ramp_mw_per_s": 0.1, "battery__lag": "4s", "battery__delay": "2s"}, 0.90008),
    ],
)
def test_reference_values(real, response, score):
    summary = run(signal__file=real / "regd_2020-07-22.csv", **ALONE, **response).summary
    assert summary["score"] == approx(score, abs=5e-6)
    assert summary["score_lost"]["too_slow"] == approx(1 - score, abs=5e-6)
    assert "too slow" in summary["advice"][0]


def test_the_battery_makes_up_for_a_slow_load(real):
    day = {"signal__file": real / "regd_2020-07-22.csv", "battery__energy_mwh": 1000}
    result = run(**day, load__ramp_mw_per_s=0.02)
    assert result.summary["score"] >= 0.99
    assert result.timeseries["load_mw"].diff().abs().max() == approx(0.04)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_step_worked_by_hand(engine):
    slow = {"battery__delay": "2s", "battery__ramp_mw_per_s": 1, "battery__lag": "2s"}
    signal = series([0.2, 1, 1, 1, 1])
    rows = run(signal__file=signal, simulation__engine=engine, **ALONE, **slow).timeseries
    assert rows["battery_mw"].tolist() == approx([1, 1, 3, 5 - 2 / np.e, 5 - 2 / np.e**2])


def test_a_slow_inverter_falls_with_the_sun_at_once_and_rises_by_its_ramp():
    rows = run(
        signal__file=series([0] * 5),
        weather__file=series([2, 0, 2, 2, 2], name="pv_mw"),
        pv__ramp_mw_per_s=0.25,
    ).timeseries
    assert rows["pv_mw"].tolist() == approx([2, 0, 0.5, 1, 1.5])
    assert rows["hes_mw"].to_numpy() == approx(rows["target_mw"])


def test_the_summary_says_how_far_a_slow_asset_passed_a_limit():
    limits = run(
        signal__file=series([0] * 6),
        weather__file=series([3, 3, 0, 0, 0, 0], name="pv_mw"),
        battery__power_mw=0,
        load__delay="4s",
        plant__import_limit_mw=1,
        control__mode="self-consume",
    ).summary["limits"]
    assert (limits["over_mw"], limits["over_hours"]) == approx((2, 4 / 3600))


def test_a_delay_between_steps_names_its_neighbours():
    with pytest.raises(InputError, match=r'load.delay = "3s" is no multiple.*"2s" or "4s"'):
        run(load__delay="3s")


@pytest.mark.parametrize(
    "change", [{"battery__lag": "4s"}, {"load__daily_mwh": 10}, {"battery__ageing": "lfp"}]
)
def test_the_optimum_refuses_what_it_cannot_bound(change):
    with pytest.raises(InputError, match=next(iter(change)).replace("__", ".")):
        hes_mosaik.optimal(scenario(**change, **sun(1), simulation__duration="1min"))


def test_a_delay_of_years_costs_no_more_than_the_run_needs():
    plant = {"battery__delay": "30000d", "simulation__duration": "1min", "load__power_mw": 0}
    tracemalloc.start()
    result = run(**plant, signal__file=series([0.2, *[-1] * 29]), simulation__engine="composite")
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 200e6
    assert result.timeseries["battery_mw"].tolist() == approx([1] * 30)
    assert "battery.delay outlasts the run" in result.summary["warnings"][0]
