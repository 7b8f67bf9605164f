"""Networks whose figures are easy to get wrong without noticing."""

import pandapower as pp
import pandapower.networks
import pytest
from grids import battery_alone, network, solved
from helpers import finish, run, scenario, series, world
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
