"""Networks whose figures are easy to get wrong without noticing."""

import pandapower as pp
import pandapower.networks
import pandas as pd
import pytest
from grids import battery_alone, network, regulated, solved, town
from helpers import START, finish, in_every_engine, run, scenario, series, world
from pytest import approx

import hes_mosaik
from hes_mosaik import InputError

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")


def cable(kilometres, size=95):
    net = pp.create_empty_network()
    pp.create_buses(net, 2, 20.0)
    pp.create_ext_grid(net, 0, vm_pu=1.02)
    pp.create_line(net, 0, 1, kilometres, f"NA2XS2Y 1x{size} RM/25 12/20 kV")
    return net


@pytest.mark.parametrize("falls_back", [False, True])
def test_a_voltage_dependent_load_does_not_scale_the_plant(falls_back):
    net = cable(12)
    pp.create_load(net, 1, 0.001, const_z_p_percent=100, const_z_q_percent=100)
    pp.set_user_pf_options(net, enforce_q_lims=falls_back)
    result = battery_alone(net, 1, 6.5, [1, -1])
    assert bool(result.summary["warnings"]) == falls_back
    plain = [solved(cable(12), 1, power_mw).res_bus.vm_pu[1] for power_mw in (6.5, -6.5)]
    assert result.timeseries["vm_pu"].tolist() == approx(plain, abs=2e-5)


def test_a_switch_has_a_loading_and_losses():
    net = cable(1, 240)
    pp.create_switch(net, 1, pp.create_bus(net, 20.0), "b", z_ohm=0.1, in_ka=0.1)
    result, exact = battery_alone(net, 2, 6.5, [1, 1]), solved(net, 2, 6.5)
    row = result.timeseries.iloc[0]
    assert not result.summary["warnings"]
    assert row["loading_percent"] == approx(exact.res_switch.loading_percent[0], abs=0.01)
    assert row["losses_mw"] == approx(6.5 + exact.res_ext_grid.p_mw[0], abs=1e-6)
    assert result.summary["grid"]["loading_max_at"] == "switch 0"


def test_an_outage_names_the_buses_and_the_load_that_it_cuts_off():
    net = pandapower.networks.create_cigre_network_mv()
    net.line.loc[7, "in_service"] = False
    (warning,) = battery_alone(net, 6, 0.2).summary["warnings"]
    assert "bus 10 (Bus 10), bus 11 (Bus 11). They have 0.873 MW of load" in warning


def test_an_unbalanced_network_is_warned_of():
    net = cable(1)
    pp.create_asymmetric_load(net, 1, p_a_mw=0.5)
    assert "unbalanced" in battery_alone(net, 1, 0.1).summary["warnings"][0]


def test_a_tap_position_that_does_nothing_is_warned_of():
    net = pandapower.networks.example_simple()
    net.trafo[["tap_pos", "tap_changer_type"]] = 2, None
    assert "tap_changer_type is empty" in battery_alone(net, 5, 0.1).summary["warnings"][0]


def test_a_network_that_is_drawn_at_random_is_the_same_in_every_run():
    name = "create_kerber_vorstadtnetz_kabel_1"
    first, second = (battery_alone(name, 41, 0.03).summary["grid"] for _ in range(2))
    assert first == second


def test_a_second_bus_of_the_same_grid_is_refused_and_a_second_grid_is_not():
    swing = scenario(signal__file=series([1, -1]), simulation__engine="mosaik")
    with world() as simulation:
        hes = hes_mosaik.add_hes(simulation, swing)
        first, second = (simulation.start("HesGrid").Grid().children_dict for _ in range(2))
        hes.connect_to(first["Bus-2"])
        with pytest.raises(InputError, match="into that grid twice"):
            hes.connect_to(first["Bus-1"])
        hes.connect_to(second["Bus-1"])
        own = finish(simulation, hes)
    alone = run(signal__file=series([1, -1]), grid__network="connection-point")
    assert own.timeseries["vm_pu"].tolist() == approx(alone.timeseries["vm_pu"].tolist())


@pytest.mark.parametrize(("step", "is_warned"), [({}, True), ({"step_size": 2}, False)])
def test_the_stock_grid_s_long_default_step_is_warned_of(step, is_warned):
    with world({"Stock": {"python": "mosaik_components.pandapower:Simulator"}}) as simulation:
        grid = simulation.start("Stock", **step).Grid(net=cable(1))
        short = scenario(simulation__duration="20s", simulation__engine="composite")
        hes = hes_mosaik.add_hes(simulation, short)
        hes.connect_to(grid.children_dict["Bus-1"])
        warnings = finish(simulation, hes).summary["warnings"]
    assert any("step_size=2" in warning for warning in warnings) == is_warned


def test_a_network_from_python_is_left_as_it_was():
    net = network("create_cigre_network_mv")
    before = pp.to_json(net)
    battery_alone(net, 3, 1)
    assert pp.to_json(net) == before


def test_a_swing_from_near_collapse_does_not_end_on_the_low_solution():
    net = cable(40)
    net.line[["r_ohm_per_km", "x_ohm_per_km", "c_nf_per_km"]], net.ext_grid["vm_pu"] = (
        (0.15, 0.35, 0),
        1,
    )
    rows = battery_alone(net, 1, 9.3, [0, -1, -1, 1, 1]).timeseries
    assert rows["vm_pu"][[2, 4]].tolist() == approx([0.654, 1.083], abs=1e-3)


def test_a_regulator_with_almost_no_impedance_is_solved_quickly_from_any_position():
    net = regulated(vk_percent=0.01)
    net.trafo["tap_pos"] = 9
    result = battery_alone(net, 3, 0.5, grid__tap_band=[1.02, 1.04])
    assert 0.99 < result.summary["grid"]["vm_min_pu"] < result.summary["grid"]["vm_max_pu"] < 1.05
    assert not result.summary["warnings"]


def test_only_taps_that_switch_on_load_and_carry_power_move():
    net = town()
    pp.create_transformer(net, 2, pp.create_bus(net, 0.4), "0.4 MVA 20/0.4 kV", name="kiosk")
    pp.create_switch(net, 1, pp.create_transformer(net, 0, 1, "25 MVA 110/20 kV"), "t", False)
    pp.create_transformer(net, pp.create_bus(net, 110, in_service=False), 1, "25 MVA 110/20 kV")
    result = battery_alone(net, 2, 1, grid__tap_band=[0.985, 1.015])
    assert set(result.taps["trafo"]) == {0}
    assert result.summary["inputs"]["grid"]["taps_taken_as_off_load"] == "trafo 1 (kiosk)"
    net.trafo.loc[[0, 2, 3], "tap_changer_type"] = None
    assert "oltc" in battery_alone(net, 2, 1, grid__tap_band=[0.985, 1.015]).summary["warnings"][0]


def test_the_network_s_own_limits_count():
    net = cable(6)
    net.bus[["min_vm_pu", "max_vm_pu"]], net.line["max_loading_percent"] = (1.01, 1.1), 30.0
    result = battery_alone(net, 1, 5, series([-1, 0.1] * 10 + [1] * 20))
    grid = result.summary["grid"]
    assert (1800 * grid["outside_band_hours"], 1800 * grid["overloaded_hours"]) == approx((10, 30))
    row = hes_mosaik.hosting(result.scenario, buses=[1]).iloc[0]
    assert solved(net, 1, row["export_mw"]).res_line.loading_percent[0] == approx(30, abs=0.05)
    assert solved(net, 1, -row["import_mw"]).res_bus.vm_pu[1] == approx(1.01, abs=2e-5)
    changed = hes_mosaik.run(result.scenario.replace({"grid.voltage_band": [0.9, 1.1]})).summary
    assert changed["grid"]["outside_band_hours"] == 0 < changed["grid"]["overloaded_hours"]
    assert "takes the place of the network's min_vm_pu" in changed["warnings"][0]
    plain = hes_mosaik.run(result.scenario.replace({"grid.own_limits": False})).summary["grid"]
    assert plain["outside_band_hours"] == plain["overloaded_hours"] == 0


@pytest.mark.parametrize("column", ["line.0.in_service", "switch.0.closed"])
def test_a_plant_that_is_cut_off_gives_nothing(column):
    net = town()
    pp.create_switch(net, 1, 0, "l")
    outage = pd.DataFrame({column: [1, 0, 1]}, pd.date_range(START, periods=3, freq="2s"))
    chosen = scenario(grid__network=net, grid__profiles=outage, signal__file=series([1, 1, 1]))
    result = in_every_engine(chosen) if "line" in column else hes_mosaik.run(chosen)
    assert result.timeseries.loc[1, ["hes_mw", "vm_pu"]].tolist() == [0, 0]
    assert result.summary["score"] == approx(2 / 3)
    assert result.summary["grid"]["vm_step_pu"] == 0
    assert "The plant was cut off from the grid for 2 s" in result.summary["warnings"][-1]


def test_the_strength_of_the_grid_above_counts_in_steps_and_flicker():
    given, built = cable(1), cable(1)
    given.ext_grid[["s_sc_max_mva", "rx_max"]] = 100, 0.3
    x_ohm, built.ext_grid["bus"] = 4 / 1.09**0.5, pp.create_bus(built, 20.0)
    pp.create_line_from_parameters(built, 2, 0, 1, 0.3 * x_ohm, x_ohm, 0, 10)
    found, wanted = (
        battery_alone(
            net,
            1,
            2,
            plant__power_factor=0.98,
            plant__reactive_power="supply",
            grid__flicker_limit=0.1,
        )
        for net in (given, built)
    )
    for key in ("vm_step_pu", "flicker_pst_max"):
        assert found.summary["grid"][key] == approx(wanted.summary["grid"][key], rel=0.05)
    found, wanted = (hes_mosaik.hosting(r.scenario, buses=[1]).iloc[0] for r in (found, wanted))
    assert found["regulation_mw"] == approx(wanted["regulation_mw"], rel=0.05)


def test_flicker_does_not_follow_the_step():
    fine, coarse = (
        battery_alone(
            cable(6), 1, 5, signal__file=None, simulation__step=step, grid__flicker_limit=0.01
        )
        for step in ("2s", "1min")
    )
    assert coarse.summary["grid"]["flicker_pst_max"] == approx(
        fine.summary["grid"]["flicker_pst_max"], rel=0.05
    )
    fine, coarse = (hes_mosaik.hosting(r.scenario, buses=[1]).iloc[0] for r in (fine, coarse))
    assert (coarse["regulation_limit"], coarse["regulation_mw"]) == (
        "flicker",
        approx(fine["regulation_mw"], rel=0.05),
    )


def test_a_profile_that_cannot_act_is_named():
    net = town()
    pp.create_load(net, 2, 0.0, name="works", in_service=False)
    columns = {"load.works.p_mw": 2.0, "load.Town.sn_mva": 1.0, "farm_q_mvar": "2 Mvar"}
    table = pd.DataFrame(columns, pd.date_range(START, periods=2, freq="1min"))
    said = " ".join(battery_alone(net, 2, 1, grid__profiles=table).summary["warnings"])
    for words in (
        "load 1 (works) is out of service",
        "sn_mva (a power flow does not",
        "farm_q_mvar",
    ):
        assert words in said
