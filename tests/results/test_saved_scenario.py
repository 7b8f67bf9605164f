"""A result's scenario says what ran, and no more than was set."""

import pandapower.networks
import pytest
from helpers import ROOT, finish, run, scenario, world
from pytest import approx

import hes_mosaik

PLANT = scenario(simulation__engine="mosaik", simulation__duration="20s", grid__network=None)


@pytest.mark.parametrize("as_object", [False, True])
def test_a_world_saves_the_grid_that_ran(as_object, tmp_path):
    name = "create_cigre_network_mv"
    with world() as simulation:
        hes = hes_mosaik.add_hes(simulation, PLANT)
        network = getattr(pandapower.networks, name)() if as_object else name
        hes.connect_to(simulation.start("HesGrid").Grid(network=network).children_dict["Bus-1"])
        result = finish(simulation, hes)
    again = hes_mosaik.run(hes_mosaik.load(result.save(tmp_path)).scenario)
    assert again.timeseries["vm_pu"].tolist() == approx(result.timeseries["vm_pu"].tolist())


def test_a_world_with_no_grid_saves_none():
    with world() as simulation:
        result = finish(simulation, hes_mosaik.add_hes(simulation, PLANT))
    assert result.scenario.grid.network == "none"


def test_warnings_outlive_a_run_of_another_length():
    with world() as simulation:
        hes = hes_mosaik.add_hes(simulation, PLANT)
        hes.connect_to(simulation.start("HesGrid", step_size=10).Grid().children_dict["Bus-2"])
        simulation.run(until=10, print_progress=False)
    assert "The grid steps every 10s" in hes.result().summary["warnings"][0]


def market_after_a_change_of_score(folder):
    market = hes_mosaik.load(folder).scenario.replace({"market.score": "pjm-2025"}).market
    return market.interval, market.threshold


def test_defaults_go_on_following_the_score(tmp_path):
    run(simulation__duration="1min").save(tmp_path / "free")
    run(simulation__duration="1min", market__threshold=0.75).save(tmp_path / "set")
    assert market_after_a_change_of_score(tmp_path / "free") == ("30min", 0.25)
    assert market_after_a_change_of_score(tmp_path / "set") == ("30min", 0.75)
    stored = next((ROOT / "tests" / "stored" / "format_1").rglob("summary.json")).parent
    assert market_after_a_change_of_score(stored) == ("30min", 0.25)
