"""The power flow against pandapower's own `runpp`."""

import json
import pickle

import numpy as np
import pandapower as pp
import pandapower.control
import pandapower.networks
import pandas as pd
import pytest
from grids import assert_step, battery_alone, branches, network, solved, town
from helpers import run, scenario, series, sun, world
from pytest import approx

import hes_mosaik
from hes_mosaik import InputError, RunError
from hes_mosaik.grid.networks import connection_point

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")

#: A bus of each network, and a plant that it can carry, in MW.
NETWORKS = {
    "connection-point": (2, 8),
    "create_cigre_network_mv": (11, 1),
    "mv_oberrhein": (190, 2),
    "case33bw": (17, 0.5),
    "case118": (20, 50),
    "example_multivoltage": (41, 1),
}


@pytest.mark.parametrize("name", NETWORKS)
def test_against_runpp(name):
    net, (bus, size_mw) = network(name), NETWORKS[name]
    absorbed = 0.75  # MVar for each MW at a power factor of 0.8
    exact = [solved(net, bus, r * size_mw, -r * size_mw * absorbed) for r in (-1, 0.37, 1)]
    for engine in ("composite", "fast"):
        result = battery_alone(
            net, bus, size_mw, simulation__engine=engine, plant__power_factor=0.8
        )
        rows, grid = result.timeseries, result.summary["grid"]
        assert not result.summary["warnings"]  # so the fast solver gave this
        assert rows["vm_pu"].tolist() == approx([n.res_bus.vm_pu[bus] for n in exact], abs=1e-6)
        loading = [branches(n, "loading_percent").max() for n in exact]
        assert rows["loading_percent"].tolist() == approx(loading, abs=0.01)
        losses_mw = [branches(n, "pl_mw").sum() + n.res_impedance.pl_mw.sum() for n in exact]
        assert rows["losses_mw"].tolist() == approx(losses_mw, abs=1e-4)
        assert grid["vm_min_pu"] == approx(min(n.res_bus.vm_pu.min() for n in exact), abs=1e-6)
        assert grid["vm_max_pu"] == approx(max(n.res_bus.vm_pu.max() for n in exact), abs=1e-6)


@pytest.mark.parametrize("name", ["create_cigre_network_mv", "example_multivoltage"])
def test_the_interpolation_holds_between_its_points(name):
    bus, size_mw = NETWORKS[name]
    signal = np.random.default_rng(0).uniform(-1, 1, 400)
    fitted, stepped = (
        battery_alone(network(name), bus, size_mw, signal, simulation__engine=engine)
        for engine in ("fast", "composite")
    )
    gap = (fitted.timeseries - stepped.timeseries).abs().max()
    assert 0 < gap["vm_pu"] < 1e-6
    assert gap["loading_percent"] < 0.01
    for key in ("vm_min_pu", "vm_max_pu", "vm_min_at", "loading_max_at", "losses_mwh"):
        assert fitted.summary["grid"][key] == approx(stepped.summary["grid"][key], abs=1e-6)


def test_the_interpolation_holds_close_to_the_collapse_of_the_voltage():
    signal = np.linspace(-1, 1, 60)
    rows = battery_alone(network("case33bw"), 17, 2.4, signal).timeseries
    assert rows["vm_pu"].min() < 0.56
    for step in (0, 1, 7, 30, 59):
        assert_step(rows.iloc[step], network("case33bw"), 17)


def with_continuous_tap():
    net = town(12)
    pandapower.control.ContinuousTapControl(net, 0, 1.0, tol=1e-8)
    return net


def with_reactive_limit():
    net = town()
    pp.create_gen(net, 1, 1.0, min_q_mvar=-0.5, max_q_mvar=0.5)
    pp.set_user_pf_options(net, enforce_q_lims=True)
    return net


@pytest.mark.parametrize("engine", ["composite", "fast"])
@pytest.mark.parametrize(
    ("make", "reason"),
    [(with_continuous_tap, "ContinuousTapControl"), (with_reactive_limit, "reactive limits")],
)
def test_more_than_a_matrix_falls_back_and_says_so(make, reason, engine):
    net = make()
    before = pp.to_json(net)
    result = battery_alone(net, 2, 2, simulation__engine=engine)
    assert reason in result.summary["warnings"][0]
    exact = [solved(net, 2, p, run_control=True).res_bus.vm_pu[2] for p in (-2, 0.74, 2)]
    assert result.timeseries["vm_pu"].tolist() == approx(exact, abs=1e-6)
    assert pp.to_json(net) == before


def test_a_fast_solver_that_disagrees_is_not_used(monkeypatch):
    monkeypatch.setattr("hes_mosaik.grid.powerflow.beyond_a_matrix", lambda runpp: None)
    net = town()
    pp.create_gen(net, 2, 1.0, vm_pu=0.975, min_q_mvar=-1.5, max_q_mvar=1.5)
    pp.set_user_pf_options(net, enforce_q_lims=True)
    result = battery_alone(net, 2, 8)
    assert "does not agree" in result.summary["warnings"][0]
    assert_step(result.timeseries.iloc[0], net, 2)


@pytest.mark.parametrize("engine", ["mosaik", "fast"])
def test_no_convergence_names_the_time_and_the_power(engine, tmp_path):
    too_much = scenario(
        signal__file=series([0, 0, -1, 0]),
        battery__power_mw=400,
        load__power_mw=0,
        pv__rated_mw=0,
        grid__network="connection-point",
        simulation__engine=engine,
    )
    with pytest.raises(RunError, match="converge at 2021-06-21 10:00:04, with -400 MW"):
        hes_mosaik.run(too_much, tmp_path)
    (kept,) = tmp_path.glob("incomplete-*/timeseries.csv")
    assert len(pd.read_csv(kept)) == 2


def test_the_figures_of_a_grid_study():
    net = network("create_cigre_network_mv")
    low, high, alone = (solved(net, 11, power_mw) for power_mw in (-1, 1, 0))
    band = [alone.res_bus.vm_pu.min() - 0.001, 1.1]
    summary = battery_alone(net, "bus 11", 1, [-1, -1, 1, 0], grid__voltage_band=band).summary
    grid, without = summary["grid"], summary["grid"]["without_plant"]
    assert grid["vm_min_at"] == "bus 11 (Bus 11)"
    assert grid["outside_band_hours"] == approx(4 / 3600)
    assert grid["vm_step_pu"] == approx(high.res_bus.vm_pu[11] - low.res_bus.vm_pu[11], abs=2e-6)
    assert grid["vm_step_time"] == "2021-06-21T10:00:04-04:00"
    assert grid["loading_max_at"] == "line 1 (Line 2-3)"
    assert grid["loading_max_percent"] == approx(low.res_line.loading_percent[1], abs=0.01)
    assert without["vm_min_pu"] == approx(alone.res_bus.vm_pu.min())
    assert without["losses_mwh"] == approx(branches(alone, "pl_mw").sum() * 8 / 3600)
    assert (without["outside_band_hours"], without["vm_step_pu"]) == (0, 0)


def test_the_default_plant_moves_the_default_grid_within_its_limits():
    grid = run(**sun(3), signal__file=series([-1, 1]), grid__network="connection-point").summary[
        "grid"
    ]
    assert grid["vm_step_pu"] > 0.02
    assert grid["outside_band_hours"] == grid["overloaded_hours"] == 0


def test_the_grid_s_entities_give_runpp_s_values(tmp_path):
    net, file = network("example_multivoltage"), tmp_path / "rows.csv"
    with world() as simulation:
        grid = simulation.start("HesGrid").Grid(network=net).children_dict
        source = simulation.start("HesSignal").Signal(file=series([0.5]))
        for attr in ("P_gen[MW]", "Q_load[MVar]"):
            simulation.connect(source, grid["Bus-41"], ("signal", attr))
        recorder = simulation.start("HesRecorder").Recorder(file=file)
        simulation.connect(grid["Bus-42"], recorder, "Vm[pu]", "Va[deg]")
        simulation.connect(grid["Line-8"], recorder, "I[kA]")
        for eid in ("Line-8", "Transformer-0", "Transformer3w-0"):
            simulation.connect(grid[eid], recorder, ("loading[%]", eid))
        simulation.run(2, print_progress=False)
    exact = solved(net, 41, 0.5, -0.5)
    assert pd.read_csv(file).iloc[0].to_dict() == approx(
        {
            "seconds": 0,
            "Vm[pu]": exact.res_bus.vm_pu[42],
            "Va[deg]": exact.res_bus.va_degree[42],
            "I[kA]": exact.res_line.i_ka[8],
            "Line-8": exact.res_line.loading_percent[8],
            "Transformer-0": exact.res_trafo.loading_percent[0],
            "Transformer3w-0": exact.res_trafo3w.loading_percent[0],
        },
        rel=1e-5,
    )


@pytest.mark.parametrize(("save", "name"), [(pp.to_json, "a.json"), (pp.to_excel, "a.xlsx")])
def test_a_network_file(tmp_path, save, name):
    save(connection_point(), str(tmp_path / name))
    found = battery_alone(tmp_path / name, "plant", 5).timeseries["vm_pu"].iloc[-1]
    assert found == approx(solved(connection_point(), 2, 5).res_bus.vm_pu[2], abs=1e-6)


def test_a_network_file_cannot_run_code(write, tmp_path):
    with pytest.raises(InputError, match="is a pickle"):
        run(grid__network=write(pickle.dumps(connection_point()), "net.json"))
    marker = tmp_path / "made"
    call = {"_module": "os", "_class": "mkdir", "_object": str(marker)}
    with pytest.raises(InputError, match="pandapower cannot load"):
        run(grid__network=write(json.dumps(call), "net.json"))
    assert not marker.exists()


@pytest.mark.parametrize(
    ("bus", "words"),
    [
        ("substatoin", "is not in the network. Give the name or index of one of: bus 1 (subst"),
        (9, "grid.bus = 9 is not in the network"),
        ("plant", "names several buses: bus 2 (plant), bus 3 (plant)"),
        (3, "cut off from the grid. Give the name or index of one of: bus 0 (transmission)"),
    ],
)
def test_a_bad_bus_lists_candidates(bus, words):
    net = connection_point()
    pp.create_bus(net, 20, name="plant")
    with pytest.raises(InputError) as caught:
        run(grid__network=net, grid__bus=bus)
    assert words in str(caught.value)


def test_an_unknown_network_or_no_bus():
    with pytest.raises(InputError, match=r"Did you mean mv_oberrhein\?"):
        run(grid__network="oberrhein")
    with pytest.raises(InputError, match=r"grid\.bus is not set"):
        run(grid__network="case33bw")


def test_a_feeder_at_rest_counts_alike_in_blocks_of_any_size(monkeypatch):
    """From its second block on, one step of it stands for all."""
    own = {
        "grid.voltage_band": (0.9, 1.0005),
        "simulation.engine": "fast",
        "simulation.step": "10s",
    }
    plant = hes_mosaik.Scenario().replace(own)
    whole = hes_mosaik.run(plant).summary["grid"]["without_plant"]
    monkeypatch.setattr("hes_mosaik.settings.clock.BLOCK_STEPS", 360)
    assert hes_mosaik.run(plant).summary["grid"]["without_plant"] == pytest.approx(whole)
    assert whole["outside_band_hours"] == pytest.approx(4)
