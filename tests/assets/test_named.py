"""A plant of any number of named assets."""

import pickle

import numpy as np
import pandas as pd
import pytest
from helpers import (
    DATA,
    assert_same,
    battery,
    finish,
    in_every_engine,
    named,
    run,
    scenario,
    series,
    sun,
    world,
)
from pytest import approx

import hes_mosaik
from hes_mosaik import InputError, Scenario

LOSSLESS = {"charge_efficiency": 1, "discharge_efficiency": 1, "soc_min": 0, "soc_max": 1}
UNEQUAL = {
    "east": battery(2, 0.2, ageing="lfp", age="1d", standby_mw=0.05),
    "west": battery(3, 0.05, soc_initial=0.8, charge_efficiency=0.8, lag="20s"),
}


def test_a_scenario_with_assets_has_no_default_ones():
    only = named({"east": battery(2, 4)})
    assert [spec.name for spec in only.specs] == ["east"]
    assert [spec.name for spec in only.replace({"pv.tilt_deg": 20}).specs] == ["pv", "east"]
    assert (
        Scenario(**only.to_dict()).assets == pickle.loads(pickle.dumps(only)).assets == only.assets
    )
    assert "battery" not in only.to_dict()


def test_an_asset_s_keys_are_set_by_their_path(cli, write):
    plant = named({"east": battery(2, 4), "west": battery(1, 1)})
    changed = plant.replace(
        {"assets.east.power_mw": 3, "assets.east.energy_mwh": None, "assets.west": None}
    )
    assert {name: (own.power_mw, own.energy_mwh) for name, own in changed.assets.items()} == {
        "east": (3, 5)
    }
    assert plant.assets["east"].power_mw == 2
    file = write(
        '[assets.east]\ntype = "battery"\n[simulation]\nduration = "2s"\nengine = "composite"',
        "a.toml",
    )
    assert "east (a battery of 0.7 MW" in cli("run", file, "--set", "assets.east.power_mw=0.7").out
    assert "--set assets.east.power_mw=2" in cli("run", file, "assets.east.power_mw=2").err


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (
            '[assets.a]\ntype = "batery"',
            'assets.a.type = "batery" is not known. Did you mean battery?',
        ),
        ("[assets.a]\npower_mw = 1", "assets.a.type is missing"),
        ('[assets.a]\ntype = "pv"\n[assets.a]\ntype = "load"', "line 3.*Use each name once"),
        (
            '[load]\npower_mw = 1\n[assets.load]\ntype = "load"',
            r"has the name of the section \[load\]",
        ),
        ('[assets.hes]\ntype = "pv"', "assets.hes would have a column hes_mw, which the plant has"),
        (
            '[assets.a]\ntype = "pv"\n[assets.a_available]\ntype = "pv"',
            "a_available_mw, which assets.a has",
        ),
        ('[assets."my roof"]\ntype = "pv"', '"my roof" cannot head a column'),
        ('[assets."=1+1"]\ntype = "pv"', "cannot head a column"),
        (
            '[assets.a]\ntype = "battery"\npower = 1',
            "assets.a.power is not a setting. Did you mean assets.a.power_mw?",
        ),
        (
            '[assets.a]\ntype = "battery"\nsoc_min = 0.6',
            "assets.a.soc_initial = 0.5 must lie between assets.a.soc_min",
        ),
        ('[assets.a]\ntype = "battery"\nsoc_max = 90', "assets.a.soc_max = 90 must be at most 1"),
        ('[assets.a]\ntype = "battery"\ndelay = "3s"', "assets.a.delay = .3s. is no multiple"),
        (
            '[assets.a]\ntype = "wind"\nrated_mw = 1\nturbine = "X"',
            "assets.a.turbine = .X. is neither",
        ),
        ('[assets.a]\ntype = "pv"\nfile = "none.csv"', "assets.a.file.*none.csv"),
        ('[assets]\ntype = "pv"', "assets.type must be a table"),
    ],
)
def test_a_bad_asset_gets_one_message(text, said, write):
    with pytest.raises(InputError, match=said):
        hes_mosaik.run(Scenario.from_toml(write(text, "plant.toml")))


def test_a_key_of_an_asset_that_is_not_there_is_refused():
    with pytest.raises(InputError, match="assets.eats.power_mw is of no asset. Did you mean east?"):
        named({"east": battery(2, 4)}).replace({"assets.eats.power_mw": 1})


def test_no_name_can_take_one_of_a_run_s_own_columns():
    everything = {
        "plant__export_limit_mw": 9,
        "plant__import_limit_mw": 9,
        "plant__volt_watt": "ieee1547",
    }
    everything |= {
        "control__recharge_mw": 1,
        "wind__rated_mw": 1,
        "load__daily_mwh": 1,
        "battery__standby_mw": 0.1,
    }
    result = run(
        **everything,
        grid__network=None,
        market__service="fcr",
        simulation__duration="4s",
        simulation__engine="composite",
    )
    names = {
        *result.timeseries,
        *result.intervals,
        *result.summary,
        *(k.split()[0] for k in result._curves),
    }
    for stem, _, unit in (name.rpartition("_") for name in names):
        if unit in ("mw", "mwh", "wear"):
            with pytest.raises(InputError, match="Rename it"):
                Scenario(assets={stem: {"type": "battery"}})


@pytest.mark.parametrize(
    ("request_mw", "wanted_mw"),
    [
        (1.2, [0.9, 0.3]),  # they have 3 and 1 MWh to give
        (-1.0, [-0.25, -0.75]),  # and room for 1 and 3 MWh
        (2.4, [1.0, 1.4]),  # the first is at its rating, and the second takes the rest
        (-3.0, [-1.0, -2.0]),
    ],
)
def test_the_pool_splits_by_the_energy_that_is_left(request_mw, wanted_mw):
    both = {
        "a": battery(1, 4, soc_initial=0.75, **LOSSLESS),
        "b": battery(2, 4, soc_initial=0.25, **LOSSLESS),
    }
    row = hes_mosaik.Simulation(named(both)).step(signal=request_mw / 3)
    assert [row["a_mw"], row["b_mw"], row["battery_mw"]] == approx([*wanted_mw, request_mw])
    assert row["soc"] == approx(0.5 - request_mw / 1800 / 8)


def test_policies_and_bids_see_the_pool():
    told = []
    both = {"a": battery(1, 3, soc_initial=0.7), "b": battery(2, 1, soc_initial=0.3)}
    own = {
        "control__soc_policy": lambda now: told.append(now) or 0,
        "market__bid": lambda o: told.append(o) or 1,
    }
    hes_mosaik.run(named(both, **own, simulation__duration="2s", simulation__engine="composite"))
    outlook, now = told
    assert (now.soc, now.battery_power_mw, now.battery_energy_mwh) == approx((0.6, 3, 4))
    assert (outlook.soc, outlook.flex_up_mw) == approx((0.6, 3))


def test_endurance_counts_each_battery_s_own_power_and_energy():
    """For an hour the first holds its 1 MW, and the second the 0.5 MWh that it has each way."""
    both = {"long": battery(1, 10, **LOSSLESS), "short": battery(4, 1, **LOSSLESS)}
    own = {"simulation__duration": "2s", "simulation__engine": "composite"}
    plant = named(both, market__service="fcr-n", market__bid=3, **own)
    assert hes_mosaik.run(plant).summary["mean_held_mw"] == approx(1.5)


def test_unequal_batteries_in_every_engine_each_with_its_own_lines():
    plant = named(
        UNEQUAL,
        simulation__duration="20min",
        simulation__step="10s",
        control__recharge_mw=0.5,
        prices__battery_per_mwh=3e5,
        prices__lmp_per_mwh=40,
    )
    result = in_every_engine(plant.replace({"control.soc_policy": "steer", "load.power_mw": 1}))
    rows, summary = result.timeseries, result.summary
    assert rows["battery_mw"].to_numpy() == approx(rows["east_mw"] + rows["west_mw"])
    east_mwh = 0.2 * rows["east_soh"]
    assert rows["soc"].to_numpy() == approx(
        (east_mwh * rows["east_soc"] + 0.05 * rows["west_soc"]) / (east_mwh + 0.05)
    )
    assert summary["battery_throughput_mwh"] == approx(
        summary["east_throughput_mwh"] + summary["west_throughput_mwh"]
    )
    assert summary["wear_usd"] == approx(
        3e5 * (0.2 * summary["east_wear"] + 0.05 * summary["west_wear"])
    )
    assert summary["soh_final"] == approx(0.8 * summary["east_soh_final"] + 0.2)
    assert 0 < summary["east_wear"] != summary["west_wear"] > 0
    titles = [axes.get_ylabel().split("\n")[0] for axes in result.plot().axes]
    assert {"east", "east SoC", "west", "west SoC", "Load"} <= set(titles)


def test_a_plain_section_beside_named_assets_of_its_type_has_columns_of_its_own():
    plant = named(
        {"east": battery(1, 1)},
        battery__power_mw=1,
        battery__energy_mwh=3,
        signal__file=series([0.5] * 3),
    )
    rows = in_every_engine(plant).timeseries
    assert rows.loc[0, ["battery_section_mw", "east_mw", "battery_mw"]].tolist() == approx(
        [0.75, 0.25, 1]
    )


def test_each_asset_has_its_own_file():
    assets = {
        "roof": {"type": "pv", "rated_mw": 2, "file": series([1.5] * 3, name="pv_mw")},
        "field": {"type": "pv", "rated_mw": 4},
        "hill": {"type": "wind", "rated_mw": 3, "file": series([2.5] * 3, name="power_mw")},
    }
    result = in_every_engine(
        named(assets, simulation__duration="4s", weather__file=series([1000] * 3, name="ghi"))
    )
    powers_mw = result.timeseries.loc[
        0, ["roof_mw", "field_mw", "pv_mw", "hill_mw", "wind_available_mw"]
    ]
    assert powers_mw.tolist() == approx([1.5, 4, 5.5, 2.5, 2.5])
    assert {"roof_pv", "weather", "hill_wind"} <= set(result.summary["inputs"])


def test_arrays_share_measured_power_by_their_ratings():
    arrays = {"a": {"type": "pv", "rated_mw": 1}, "b": {"type": "pv", "rated_mw": 3}}
    rows = in_every_engine(named(arrays, simulation__duration="4s", **sun(2))).timeseries
    assert rows.loc[0, ["a_mw", "b_mw"]].tolist() == approx([0.5, 1.5])


def test_an_idle_setting_is_named_by_its_path():
    plant = named(
        {"east": battery(1, 1, temperature_c=40)},
        simulation__duration="2s",
        simulation__engine="composite",
    )
    assert hes_mosaik.run(plant).summary["warnings"] == [
        'assets.east.temperature_c changes nothing, since assets.east.ageing is "none".'
    ]


def test_each_has_a_mosaik_entity_that_can_be_read_or_replaced(tmp_path):
    plant = named(
        {"east": battery(2, 4), "grid_west": battery(1, 1)},
        simulation__duration="20s",
        simulation__engine="mosaik",
    )
    with world() as simulation:
        own = simulation.start("HesBattery").Battery(scenario=plant, name="grid_west")
        hes = hes_mosaik.add_hes(simulation, plant, grid_west=own)
        recorder = simulation.start("HesRecorder").Recorder(file=tmp_path / "east.csv")
        simulation.connect(hes.assets["east"], recorder, "P[MW]", "SoC")
        result = finish(simulation, hes)
    assert (hes.assets["grid_west"], hes.battery) == (own, None)
    assert pd.read_csv(tmp_path / "east.csv")["SoC"].tolist() == approx(
        result.timeseries["east_soc"].tolist()
    )
    assert_same(result.timeseries, hes_mosaik.run(plant).timeseries)


def test_a_controller_that_is_wired_by_hand_is_told_how_to_start():
    with world() as simulation, pytest.raises(InputError, match="scenario=scenario"):
        simulation.start("HesController").Controller(scenario=named({"east": battery(2, 4)}))


def test_standby_is_bought_and_costs_neither_score_nor_charge():
    own = {
        "battery__standby_mw": 0.05,
        "pv__rated_mw": 0,
        "load__power_mw": 0,
        "simulation__step": "1min",
    }
    idle = in_every_engine(
        scenario(**own, market__bid=0, simulation__duration="1h", prices__lmp_per_mwh=40)
    ).summary
    figures = [
        idle[k]
        for k in (
            "import_mwh",
            "battery_standby_mwh",
            "energy_usd",
            "soc_final",
            "battery_throughput_mwh",
        )
    ]
    assert figures == approx([0.05, 0.05, -2, 0.5, 0])
    with_it, without = (run(**own | {"battery__standby_mw": mw}).timeseries for mw in (0.05, 0))
    assert with_it["soc"].to_numpy() == approx(without["soc"])
    assert with_it["hes_mw"].to_numpy() == approx(without["hes_mw"] - 0.05)


def test_two_car_parks_keep_their_own_tables():
    park = {"type": "load", "power_mw": 0.5, "vehicles": DATA / "synthetic_vehicles.csv"}
    later = park | {"vehicles_start": "2021-06-21 14:00"}
    own = {
        "simulation__duration": "1h",
        "simulation__step": "1min",
        "market__bid": 0,
        "simulation__engine": "composite",
    }
    both = hes_mosaik.run(named({"a": park, "b": later}, **own)).timeseries
    for name, table in (("a", park), ("b", later)):
        assert both[f"{name}_mw"].to_numpy() == approx(
            hes_mosaik.run(named({name: table}, **own)).timeseries["load_mw"]
        )
    assert not np.allclose(both["a_mw"], both["b_mw"])
