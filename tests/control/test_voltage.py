"""Volt-var and volt-watt: against EPRI's OpenDER, and in closed loop against `runpp`."""

import numpy as np
import opender
import pytest
from grids import assert_step, battery_alone, town
from helpers import ENGINES, assert_same, finish, run, scenario, series, world
from pytest import approx

import hes_mosaik
from hes_mosaik import InputError, RunError
from hes_mosaik.plant.build import build_plant
from hes_mosaik.system.feedback import Feedback

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")

STEP_S = 0.02  # their lag is a trapezoid and ours is exact, so they meet as the step shrinks
VOLTAGES_PU = np.repeat([1.0, 1.05, 1.099, 1.085, 0.95, 0.9, 1.01], int(20 / STEP_S))


def theirs(category, power_pu, **settings):
    opender.DER.t_s = STEP_S
    sizes = {"NP_VA_MAX": 1e6, "NP_P_MAX": 1e6, "NP_Q_MAX_INJ": 44e4, "NP_Q_MAX_ABS": 44e4}
    kind = {"NP_NORMAL_OP_CAT": f"CAT_{category}"}
    der = opender.DER_PV(opender.DERCommonFileFormat(**sizes, **kind, **settings))
    for vm_pu in VOLTAGES_PU:
        der.update_der_input(v_pu=vm_pu, f=60, p_dc_pu=power_pu)
        der.run()
        yield der.p_out_pu, der.q_out_pu


def ours(name, curve):
    plant = build_plant(scenario(**{f"plant__{name}": curve}, plant__rated_mva=10), STEP_S / 3600)
    part, dispatch = plant.parts[name], plant.parts["dispatch"]
    for dispatch.vm_pu in VOLTAGES_PU:
        part.follow(dispatch)
        part.prepare(dispatch)
        yield (
            part.hes_mvar / 10 if name == "volt_var" else part.volt_watt_mw / 8
        )  # all it can export


@pytest.mark.parametrize("category", "AB")
def test_volt_var_against_opender(category):
    wanted = [q for _, q in theirs(category, 0.5, QV_MODE_ENABLE=True)]
    assert np.ptp(wanted) > 0.45
    assert list(ours("volt_var", f"ieee1547-{category}")) == approx(wanted, abs=0.004)


def test_volt_watt_against_opender():
    wanted = [p for p, _ in theirs("B", 1.0, PV_MODE_ENABLE=True)]
    assert np.ptp(wanted) > 0.95
    assert list(ours("volt_watt", "ieee1547")) == approx(wanted, abs=0.004)


def weak(kilometres=25):
    net = town(0)
    net.line["length_km"], net.sgen["p_mw"] = kilometres, 0.0
    return net


@pytest.mark.parametrize("engine", ENGINES)
def test_volt_var_reads_the_step_before_and_settles_on_its_curve(engine):
    support = {"plant__volt_var": "ieee1547-b", "simulation__engine": engine}
    result = battery_alone(weak(), 2, 6, [0.8] * 25 + [-1] * 25, **support)
    rows, rated_mva, left = result.timeseries, 6 / 0.9, 0.1 ** (2 / 5)
    curve = np.interp(rows["vm_pu"], [0.92, 0.98, 1.02, 1.08], [0.44, 0, 0, -0.44]) * rated_mva
    reactive_mvar = rows["hes_mvar"].to_numpy()
    assert reactive_mvar[0] == 0
    assert reactive_mvar[1:] == approx(curve[:-1] + left * (reactive_mvar[:-1] - curve[:-1]))
    assert reactive_mvar[24] == approx(curve[24], abs=1e-6) != approx(0, abs=0.5)
    for step in (1, 24, 26, 49):
        assert_step(rows.iloc[step], weak(), 2, reactive_mvar[step])
    assert not result.summary["warnings"]


def test_reactive_power_stays_within_what_the_rating_leaves():
    support = {"plant__volt_var": [[1.0, 0], [1.01, -1]], "plant__rated_mva": 6.1}
    rows = battery_alone(weak(), 2, 6, [1] * 20, **support).timeseries
    assert rows["hes_mvar"].iloc[-1] == approx(-np.sqrt(6.1**2 - 6**2))


def test_volt_watt_settles_on_its_curve_and_costs_score():
    result = battery_alone(weak(40), 2, 9, [1] * 60, plant__volt_watt="ieee1547")
    last = result.timeseries.iloc[-1]
    assert last["hes_mw"] == approx(9 * (1.1 - last["vm_pu"]) / 0.04, abs=1e-4)
    assert last["hes_mw"] < 8
    assert result.summary["score_lost"]["volt_watt"] == approx(1 - result.summary["score"])


@pytest.mark.parametrize("mode", ["S1", "S2", "S3", "S4", "S5"])
def test_the_engines_agree_in_every_mode(mode):
    changes = {"grid__network": weak(40), "simulation__duration": "4min", "control__mode": mode}
    changes |= {"plant__volt_var": "ieee1547-a", "plant__volt_watt": [[1.01, 1], [1.08, 0]]}
    changes |= {"grid__tap_band": [0.99, 1.01], "market__interval": "2min"}
    changes |= {"signal__file": series(np.sin(np.arange(120) / 9))}
    fast, *others = (run(**changes, simulation__engine=engine) for engine in ENGINES)
    assert fast.summary["score_lost"]["volt_watt"] > 0
    for other in others:
        assert_same(other.timeseries, fast.timeseries, atol=1e-6)
        alone = other.summary["grid"]["without_plant"]
        assert alone == approx(fast.summary["grid"]["without_plant"])


@pytest.mark.parametrize(
    ("name", "points"),
    [("volt_var", [[1.0, 0], [1.02, -0.4]]), ("volt_watt", [[1.02, 1], [1.03, 0]])],
)
def test_a_curve_that_hunts_is_reported(name, points):
    steep = {f"plant__{name}": points}
    quick = battery_alone(weak(40), 2, 6, [0.4] * 60, **steep, plant__voltage_response="1s")
    assert f"plant.{name} hunts" in quick.summary["warnings"][0]
    slow = battery_alone(weak(40), 2, 6, [0.4] * 60, **steep, plant__voltage_response="60s")
    assert not slow.summary["warnings"]


def test_a_signal_that_swings_is_not_taken_for_hunting():
    result = battery_alone(weak(), 2, 6, [1, -1] * 30, plant__volt_var="ieee1547-a")
    assert not result.summary["warnings"]


def test_the_optimum_takes_volt_var_and_refuses_volt_watt():
    chosen = scenario(
        grid__network=weak(), simulation__duration="2min", plant__volt_var="ieee1547-a"
    )
    best = hes_mosaik.optimal(chosen).timeseries
    assert best["hes_mvar"].abs().max() > 0.1
    assert_same(best[["vm_pu"]], hes_mosaik.run(chosen).timeseries[["vm_pu"]], atol=1e-6)
    with pytest.raises(InputError, match="cannot plan for plant.volt_watt"):
        hes_mosaik.optimal(chosen.replace({"plant.volt_watt": "ieee1547"}))


def test_on_another_package_s_grid_and_on_none():
    chosen = scenario(simulation__duration="20s", plant__volt_var="ieee1547-a")
    with world({"Stock": {"python": "mosaik_components.pandapower:Simulator"}}) as simulation:
        hes = hes_mosaik.add_hes(simulation, chosen)
        hes.connect_to(
            simulation.start("Stock", step_size=2).Grid(net=weak()).children_dict["Bus-2"]
        )
        own = finish(simulation, hes).timeseries
    ours = hes_mosaik.run(chosen.replace({"grid.network": weak()})).timeseries
    assert_same(own, ours[own.columns], atol=1e-5)
    with world() as simulation, pytest.raises(RunError, match="Call connect_to"):
        finish(simulation, hes_mosaik.add_hes(simulation, chosen))


def test_a_curve_of_one_s_own_is_saved(tmp_path):
    result = battery_alone(weak(), 2, 6, plant__volt_var=[[1, 0], [1.05, -0.3]])
    assert hes_mosaik.load(result.save(tmp_path)).scenario.plant == result.scenario.plant


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"plant__volt_var": [[1.05, -0.3], [1.0, 0]]}, "out of order"),
        ({"plant__volt_var": [[230, 0], [250, -0.3]]}, "voltages in pu"),
        ({"plant__volt_watt": [1.06, 1.1]}, "two or more points"),
        ({"plant__volt_var": "ieee1547"}, "ieee1547-a, ieee1547-b"),
        ({"plant__rated_mva": 7}, "under the plant's largest power of 8 MW"),
        ({"plant__power_factor": 0.95}, "would both set the reactive power"),
        ({"grid__network": "none"}, 'volt_var = "ieee1547-b" needs a grid'),
    ],
)
def test_bad_settings(changes, words):
    with pytest.raises(InputError, match=words):
        run(**{"plant__volt_var": "ieee1547-b", "grid__network": "connection-point"} | changes)


@pytest.mark.parametrize(
    "changes",
    [
        {"plant__volt_var": "ieee1547-b", "grid__tap_delay": "0s"},
        {"plant__volt_var": "ieee1547-a", "plant__volt_watt": [[1.01, 1], [1.08, 0]]},
        {"plant__volt_watt": [[1.01, 1], [1.08, 0]], "plant__power_factor": 0.98},
    ],
)
def test_the_loop_closes_inside_the_compiled_step_as_it_does_step_by_step(changes, monkeypatch):
    loads = series([0, 8, 2, 5], "15min", name="load.Town.q_mvar")
    grid = {"grid__network": weak(20), "grid__profiles": loads, "grid__tap_band": [0.99, 1.01]}
    chosen = scenario(**grid, **changes, simulation__duration="1h", market__interval="10min")
    exact_steps, inject = [], Feedback.inject
    monkeypatch.setattr(Feedback, "inject", lambda *own: exact_steps.append(1) or inject(*own))
    quick = hes_mosaik.run(chosen)
    assert len(exact_steps) < 500
    monkeypatch.setattr("hes_mosaik.grid.glide._MIN_STEPS", 10**9)
    exact = hes_mosaik.run(chosen)
    assert_same(quick.timeseries[["vm_pu"]], exact.timeseries[["vm_pu"]], atol=1e-6)
    assert_same(quick.timeseries, exact.timeseries, atol=0.01)
    assert quick.taps.equals(exact.taps)
    assert len(exact.taps) > 2
