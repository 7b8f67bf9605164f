"""Stepping by hand."""

import math

import numpy as np
import pandas as pd
import pytest
from helpers import assert_same, run, scenario, series
from pytest import approx

import hes_mosaik
from hes_mosaik import InputError, RunError, Simulation

TIGHT = {"battery__energy_mwh": 0.3, "simulation__duration": "20min", "market__interval": "5min"}


def policy(now):
    now.memory[0] += 0.1 * (now.request_mw - now.memory[0])
    return 12 * (now.soc - 0.5) - now.memory[0] + 0.1 * now.pv_available_mw + now.hour / 100


@pytest.mark.parametrize(
    "support", [{"plant__power_factor": 0.9}, {"plant__volt_var": "ieee1547-a"}]
)
def test_its_rows_and_its_result_are_those_of_run(support):
    plant = scenario(**TIGHT | {"simulation__duration": "6min"}, **support, grid__network=None)
    simulation, rows, whole = Simulation(plant), [], hes_mosaik.run(plant)
    while not simulation.done:
        rows.append(simulation.step())
        if len(rows) % 50 == 0:
            assert rows[-1]["vm_pu"] == approx(whole.timeseries["vm_pu"][len(rows) - 1], abs=1e-6)
    frame = pd.DataFrame(map(dict, rows))
    assert frame["time"].tolist() == whole.timeseries["time"].tolist()
    assert_same(frame.drop(columns="time"), whole.timeseries.drop(columns="time"), atol=1e-4)
    assert_same(simulation.result().intervals, whole.intervals)
    assert simulation.result().summary["warnings"] == whole.summary["warnings"]


def test_a_wish_from_now_equals_that_function_as_the_policy():
    simulation = Simulation(scenario(**TIGHT, control__soc_policy="taper"))
    while not simulation.done:
        simulation.step(wish_mw=policy(simulation.now))
    result = simulation.result()
    assert_same(result.timeseries, run(**TIGHT, control__soc_policy=policy).timeseries)
    assert "by hand with wish_mw" in result.summary["warnings"][0]


def test_a_signal_by_hand_equals_a_file_of_it():
    values, simulation = np.sin(np.arange(600) / 40), Simulation(scenario(**TIGHT))
    for value in values:
        simulation.step(signal=value)
    assert_same(simulation.result().intervals, run(**TIGHT, signal__file=series(values)).intervals)


def test_a_frequency_by_hand_goes_through_the_product_s_curve():
    row = Simulation(scenario(market__service="fcr", market__bid=2)).step(frequency_hz=49.9)
    assert (row["frequency_hz"], row["signal"], row["hes_mw"] - row["baseline_mw"]) == approx(
        (49.9, 0.5, 1)
    )


def test_a_bid_holds_for_the_intervals_that_start_from_now_on():
    simulation = Simulation(scenario(**TIGHT))
    assert simulation.now.request_mw == approx(6.5 * simulation.now.signal)
    simulation.step(bid_mw=2)
    simulation.step(bid_mw=(3, 1))
    simulation.advance()
    bids_mw = simulation.result().intervals[["capacity_up_mw", "capacity_down_mw"]]
    assert bids_mw.to_numpy().tolist() == [[2, 2], [3, 1], [3, 1], [3, 1]]


def test_a_twin_goes_its_own_way_and_reset_starts_over():
    own = {"control__soc_policy": policy, "market__bid": lambda o: 3 + o.past_signal.sum() % 1}
    plant = scenario(**TIGHT, **own, grid__network=None)
    simulation, whole = Simulation(plant), hes_mosaik.run(plant).timeseries
    simulation.advance("7min")
    wild, tame = simulation.copy(), simulation.copy()
    while not wild.done:
        wild.step(signal=1)["vm_pu"]
    for each in (simulation, tame):
        each.advance("1h")
        assert_same(each.result().timeseries, whole, atol=1e-4)
    assert_same(wild.result().timeseries[:210], whole[:210], atol=1e-4)
    assert wild.result().summary["soc_final"] == approx(0.1)
    wild.reset()
    assert wild.advance("20min")["soc"] == whole["soc"].iloc[-1]
    assert wild.result().summary["warnings"] == []


def test_a_result_covers_the_steps_so_far_and_the_run_goes_on(tmp_path, cli):
    simulation = Simulation(scenario(**TIGHT))
    for duration in ("7min", "14min"):
        simulation.advance("7min")
        assert_same(
            simulation.result().intervals,
            run(**TIGHT | {"simulation__duration": duration}).intervals,
        )
    again = hes_mosaik.run(hes_mosaik.load(simulation.result().save(tmp_path)).scenario)
    assert_same(again.timeseries, simulation.result().timeseries)


def test_a_value_that_changes_between_steps_reaches_the_policy():
    gain = [0.0]
    simulation = Simulation(scenario(control__soc_policy=lambda now: gain[0], market__bid=0))
    simulation.advance("1h")
    gain[0] = 1.0
    assert simulation.step()["battery_mw"] == 1


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda s: s.step(signal=1.5), "signal = 1.5 must be a number from -1 to 1"),
        (lambda s: s.step(signal="1"), "must be a number"),
        (lambda s: s.step(signal=0.5, wish_mw=math.nan), "wish_mw = nan must be a finite number"),
        (lambda s: s.step(bid_mw=-1), "bid_mw = -1 must be"),
        (lambda s: s.step(frequency_hz=50), "Set market.service"),
        (lambda s: s.advance("3s"), "whole number of steps of 2s"),
        (lambda s: s.advance(10), "is not a duration"),
    ],
)
def test_a_bad_call_is_refused_and_changes_nothing(call, said):
    simulation = Simulation(scenario())
    with pytest.raises(InputError, match=said):
        call(simulation)
    assert dict(simulation.step()) == dict(Simulation(scenario()).step())


def test_there_is_no_result_before_the_first_step_and_no_step_after_the_last():
    simulation = Simulation(scenario(simulation__duration="2s"))
    with pytest.raises(RunError, match="no step has been taken"):
        simulation.result()
    simulation.step()
    with pytest.raises(RunError, match="has taken its last step"):
        simulation.step()
