"""A plant whose assets have buses of their own, and plants that share a feeder's room."""

import numpy as np
import pandapower as pp
import pytest
from grids import branches, regulated, solved, with_taps
from helpers import assert_same, battery, finish, in_every_engine, named, run, series, world
from pytest import approx

import hes_mosaik
from hes_mosaik import InputError

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")

SIGNAL = series(np.clip(1.3 * np.sin(np.arange(60) / 5), -1, 1))
POOL = {
    "near": battery(2, 0.02, bus="in"),
    "far": battery(1.5, 4, bus=3),
    "pump": {"type": "load", "power_mw": 0.5},
}
BOTH = {"plant__export_limit_mw": "grid", "plant__import_limit_mw": "grid"}


def pool(assets=POOL, **changes):
    return named(
        assets,
        **{"signal__file": SIGNAL, "grid__network": regulated(), "grid__bus": "out"} | changes,
    )


def test_every_voltage_and_loading_is_runpp_s():
    recorded = {
        "grid__record_buses": ["substation", 3],
        "grid__record_lines": "b",
        "grid__record_trafos": [0],
    }
    taps = {"grid__tap_band": [1.0, 1.02], "grid__tap_delay": "10s"}
    result = in_every_engine(pool(plant__power_factor=0.8, **taps, **recorded), atol=1e-6)
    assert result.summary["grid"]["tap_moves"] > 0
    for _, row in result.timeseries[::15].iterrows():
        net = with_taps(regulated(), result.taps, row["time"])
        pp.create_sgens(net, [1, 3], power_mw := row[["near_mw", "far_mw"]], -0.75 * power_mw)
        net = solved(net, 2, -row["pump_mw"], 0.75 * row["pump_mw"])
        names = ["bus_substation_vm_pu", "near_vm_pu", "vm_pu", "far_vm_pu", "bus_3_vm_pu"]
        assert row[names].tolist() == approx(net.res_bus.vm_pu[[0, 1, 2, 3, 3]].tolist(), abs=1e-6)
        names = ["line_b_loading_percent", "trafo_0_loading_percent"]
        assert row[names].tolist() == approx(
            branches(net, "loading_percent").tolist()[1:], abs=0.01
        )
    own = result.summary["grid"]["assets"]["far"]
    assert own["vm_max_pu"] == result.timeseries["far_vm_pu"].max()


def test_on_one_bus_it_is_the_plain_plant():
    together = {name: own | {"bus": "end"} for name, own in POOL.items()}
    plain = {name: {k: v for k, v in own.items() if k != "bus"} for name, own in POOL.items()}
    support = {"plant__volt_var": "ieee1547-a", "plant__volt_watt": [[1, 1], [1.06, 0]]}
    wanted = hes_mosaik.run(pool(plain, grid__bus="end", **support)).timeseries
    found = hes_mosaik.run(pool(together, grid__bus=None, **support)).timeseries
    assert_same(found[wanted.columns], wanted, atol=1e-6)


def test_each_bus_has_its_own_volt_var():
    assets = {"near": battery(0.9, 9, bus="substation"), "far": battery(1.8, 9, bus="end")}
    chosen = pool(assets, plant__volt_var="ieee1547-a", signal__file=series([-1] * 60))
    last = in_every_engine(chosen, atol=1e-6).timeseries.iloc[-1]
    wanted_mvar = 2.5 * (1 - last["near_vm_pu"]) + 2 * 2.5 * (1 - last["far_vm_pu"])
    assert last["hes_mvar"] == approx(wanted_mvar, abs=1e-6)


def test_a_weak_bus_is_spared_and_a_strong_one_is_used():
    assets = {"near": battery(4, 0.05, bus="substation"), "far": battery(6, 50, bus="end")}
    result = in_every_engine(pool(assets, **BOTH), atol=1e-6)
    rows, grid = result.timeseries, result.summary["grid"]
    assert grid["outside_band_hours"] == 0
    assert (grid["vm_min_pu"], grid["vm_max_pu"]) == approx((0.95, 1.05), abs=1e-3)
    assert rows["import_limit_mw"][0] == approx(4 - rows["far_mw"].min(), rel=2e-3)
    assert result.summary["mean_bid_mw"] > 6
    assert result.summary["limits"]["limited_hours"] == approx(60 / 1800)


@pytest.mark.parametrize("other", [BOTH, {}], ids=["flexible", "fixed"])
def test_two_plants_share_the_room(other):
    def plant(size_mw, limits):
        own = {"store": battery(size_mw, 50)}
        return pool(
            own, **limits, simulation__engine="composite", grid__network="none", grid__bus=None
        )

    with world() as simulation:
        buses = simulation.start("HesGrid").Grid(network=regulated()).children_dict
        plants = [hes_mosaik.add_hes(simulation, plant(*own)) for own in ((1, other), (9, BOTH))]
        for hes, bus in zip(plants, ("Bus-2", "Bus-3"), strict=True):
            hes.connect_to(buses[bus])
        second = finish(simulation, plants[1]).summary
    assert second["grid"]["outside_band_hours"] == 0
    assert second["grid"]["vm_min_pu"] == approx(0.95, abs=1e-3)
    assert (plants[0].result().summary["mean_bid_mw"] < 1) == bool(other)


def test_on_another_package_s_grid():
    chosen = pool(simulation__engine="mosaik", signal__file=SIGNAL[:5])
    with world({"Stock": {"python": "mosaik_components.pandapower:Simulator"}}) as simulation:
        buses = simulation.start("Stock", step_size=2).Grid(net=regulated()).children_dict
        hes = hes_mosaik.add_hes(simulation, chosen)
        with pytest.raises(InputError, match='buses={"near": that_entity}'):
            hes.connect_to(buses["Bus-2"])
        hes.connect_to(buses["Bus-2"], buses={"near": buses["Bus-1"], "far": buses["Bus-3"]})
        own = finish(simulation, hes).timeseries
    assert_same(own, hes_mosaik.run(chosen).timeseries[own.columns], atol=1e-6)


def test_wrong_names():
    with pytest.raises(InputError, match='assets.far.bus = "edn" is not in the network'):
        hes_mosaik.run(pool().replace({"assets.far.bus": "edn"}))
    with pytest.raises(InputError, match='grid.record_lines: "c" is not .* line 1 .b.'):
        hes_mosaik.run(pool(grid__record_lines=["c"]))
    (warning,) = run(battery__bus=3, simulation__duration="2s").summary["warnings"]
    assert warning.startswith("battery.bus changes nothing")


def test_two_names_of_one_bus_add_up_in_every_engine_and_in_a_row():
    assets = {"a": battery(1, 9, bus="end"), "b": battery(2, 9, bus=3), "c": battery(0.5, 9)}
    chosen = pool(assets, grid__bus=3, plant__volt_var="ieee1547-a", signal__file=SIGNAL[:6])
    rows = in_every_engine(chosen, atol=1e-6).timeseries
    assert dict(hes_mosaik.Simulation(chosen).advance())["hes_mvar"] == approx(rows["hes_mvar"][5])
