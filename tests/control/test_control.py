"""Envelopes, the allocation and the SoC policies."""

import numpy as np
import pytest
from helpers import run, scenario, series, short_runs, sun
from hypothesis import given, settings
from pytest import approx

import hes_mosaik
from hes_mosaik.settings.durations import HOUR_MS, to_ms
from hes_mosaik.system.build import build
from hes_mosaik.system.inputs import reader_of
from hes_mosaik.system.stepper import Stepper


@pytest.mark.parametrize(
    ("mode", "sun_mw", "baseline_mw", "up_mw", "down_mw"),
    [
        ("S1", 2, 0.5, 6.5, 6.5),
        ("S2", 2, 1, 6, 6),
        ("S3", 2, 0, 5, 5),
        ("S4", 2, -0.5, 7.5, 7.5),
        ("S5", 2, 0, 7, 8),
        ("green-load", 4, 2.5, 6.5, 6.5),  # more sun than load
        ("self-consume", 4, 1, 5, 5),
    ],
)
def test_each_mode_reaches_its_envelope(mode, sun_mw, baseline_mw, up_mw, down_mw):
    rows = run(
        control__mode=mode, pv__rated_mw=4, signal__file=series([0, 1, -1]), **sun(sun_mw)
    ).timeseries
    assert rows.loc[0, ["baseline_mw", "flex_up_mw", "flex_down_mw"]].tolist() == approx(
        [baseline_mw, up_mw, down_mw]
    )
    assert rows["hes_mw"].tolist() == approx(baseline_mw + np.array([0, up_mw, -down_mw]))


@pytest.mark.parametrize(
    ("mode", "signal", "pv_mw", "load_mw", "battery_mw"),
    [
        ("S1", 0.2, 2, 0.2, 0),  # the load moves first
        ("S1", 0.6, 2, 0, 2.4),
        ("S2", 0.5, 2, 0.5, 2.5),  # both in proportion
        ("S3", -0.4, 2, 2, -2),
        ("S4", -0.6, 2, 3, -4),
        ("S4", -0.9, 0.75, 3, -5),  # curtailment comes last
    ],
)
def test_who_moves(mode, signal, pv_mw, load_mw, battery_mw):
    row = run(control__mode=mode, signal__file=series([signal] * 2), **sun(2)).timeseries.iloc[0]
    assert row[["pv_mw", "load_mw", "battery_mw"]].tolist() == approx([pv_mw, load_mw, battery_mw])


def tapered_mw(soc, **changes):
    plant = scenario(control__soc_policy="taper", battery__soc_initial=soc, **changes)
    stepper = Stepper(build(reader_of(plant)))
    stepper.advance(1)
    pool = stepper.state.part(stepper.system.plant.pool)
    return pool.allowed_min_mw, pool.allowed_max_mw


@pytest.mark.parametrize(
    ("soc", "allowed_mw"),
    [(0.5, (-5, 5)), (0.41, (-5, 2.5)), (0.3, (-5, 0)), (0.595, (-1.25, 5)), (0.6, (0, 5))],
)
def test_taper(soc, allowed_mw):
    assert tapered_mw(soc) == approx(allowed_mw)


def test_a_taper_without_a_buffer_is_a_switch():
    assert tapered_mw(0.4, control__soc_buffer=0) == (-5, 0)


@settings(max_examples=150)
@given(short_runs())
def test_any_plant_keeps_the_laws(changes):
    plant = scenario(**changes)
    result, storage = hes_mosaik.run(plant), plant.battery
    rows, tiny = result.timeseries, 1e-9

    assert rows["hes_mw"].to_numpy() == approx(rows.eval("pv_mw - load_mw + battery_mw"), abs=tiny)
    assert rows["pv_available_mw"].between(0, plant.pv.rated_mw).all()
    assert rows["pv_mw"].between(0, rows["pv_available_mw"]).all()
    assert rows["load_mw"].between(0, plant.load.power_mw).all()
    assert (rows["battery_mw"].abs() <= storage.power_mw).all()
    assert rows["soc"].between(storage.soc_min, storage.soc_max).all()
    if plant.control.mode in ("green-load", "self-consume"):
        assert (rows["load_mw"] <= rows["pv_mw"]).all()

    hours = to_ms(plant.simulation.step) / HOUR_MS
    out_mw, in_mw = rows["battery_mw"].clip(lower=0), -rows["battery_mw"].clip(upper=0)
    stored_mw = in_mw * storage.charge_efficiency - out_mw / storage.discharge_efficiency
    gained_mwh = (rows["soc"] - storage.soc_initial) * storage.energy_mwh
    assert gained_mwh.to_numpy() == approx(stored_mw.cumsum() * hours, abs=tiny)

    request_mw = rows["target_mw"] - rows["baseline_mw"]
    inside = request_mw.between(-rows["flex_down_mw"], rows["flex_up_mw"])
    has_room = rows["soc"].between(storage.soc_min + tiny, storage.soc_max - tiny)
    if plant.control.soc_policy != "taper" and storage.energy_mwh > 0:
        error_mw = (rows["target_mw"] - rows["hes_mw"])[inside & has_room]
        assert (error_mw.abs() < tiny).all()
    if (score := result.summary["score"]) is not None:
        assert score + sum(result.summary["score_lost"].values()) == approx(1, abs=1e-6)


@pytest.mark.parametrize(
    ("signal", "changes", "cause", "advice"),
    [
        (1, {}, "battery_empty", "steer"),
        (-1, {}, "battery_full", "steer"),
        (1, {"control__soc_policy": "taper"}, "taper", "taper"),
        (1, {"market__bid": 13, "battery__energy_mwh": 50}, "outside_envelope", "firm"),
    ],
)
def test_lost_score_has_its_cause(signal, changes, cause, advice):
    summary = run(signal__file=series([signal] * 1800), **changes).summary
    assert summary["score"] < 0.7
    assert summary["score_lost"][cause] == approx(1 - summary["score"])
    assert advice in " ".join(summary["advice"])


def test_steer_moves_the_soc_while_the_grid_sees_nothing():
    calm = {"signal__file": series([0.1, -0.1] * 900), "battery__soc_initial": 0.12}
    plain, steered = (run(control__soc_policy=p, **calm).timeseries for p in ("none", "steer"))
    assert steered["hes_mw"].to_numpy() == approx(plain["hes_mw"], abs=1e-9)
    assert plain["soc"].iloc[-1] == approx(0.12)
    assert steered["soc"].iloc[-1] > 0.35


def test_steer_is_relative_to_the_size_of_the_plant():
    day = {"simulation__duration": "6h", "control__soc_policy": "steer"}
    small = run(battery__energy_mwh=2, **day).timeseries
    large = run(
        battery__energy_mwh=20, battery__power_mw=50, load__power_mw=30, pv__rated_mw=30, **day
    ).timeseries
    assert large["soc"].to_numpy() == approx(small["soc"], abs=1e-9)


@pytest.mark.parametrize("mode", ["S1", "S2", "S4", "S5"])
@pytest.mark.parametrize("energy_mwh", [1.25, 2.5, 5])
def test_steer_does_not_lose_to_none_over_a_synthetic_week(mode, energy_mwh):
    week = {"simulation__duration": "7d", "output__timeseries": "none", "signal__seed": 77}
    plain, steered = (
        run(control__mode=mode, battery__energy_mwh=energy_mwh, control__soc_policy=p, **week)
        for p in ("none", "steer")
    )
    assert steered.summary["score"] >= plain.summary["score"]
