"""Profiles from a table and from a network's `ConstControl`s."""

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from grids import assert_step, battery_alone, network, town
from helpers import ENGINES, START, assert_same
from pandapower.control import ConstControl
from pandapower.timeseries import DFData
from pytest import approx

import hes_mosaik
from hes_mosaik import InputError, RunError

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")

TABLE = """time,load.Town.p_mw,sgen.Wind 2.q_mvar
2021-06-21 10:00,2.5,0.0
2021-06-21 10:01,9.5,-1.5
2021-06-21 10:02,4.25,0.5
"""
SIGNAL = np.sin(np.arange(90) / 5)


def frame(columns, step="1min"):
    table = pd.DataFrame(columns)
    return table.set_index(pd.date_range(START, periods=len(table), freq=step))


def assert_follows(result, net, bus, table):
    """At the first and the last step of each minute, and one in between."""
    for minute, (_, values) in enumerate(table.iterrows()):
        net = pp.from_json_string(pp.to_json(net))
        for name, value in values.items():
            kind, index, column = name.split(".")
            net[kind].at[int(index), column] = value
        for step in (0, 13, 29):
            assert_step(result.timeseries.iloc[30 * minute + step], net, bus)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_value_holds_until_its_next_one(write, engine):
    result = battery_alone(
        town(), 2, 5, SIGNAL, grid__profiles=write(TABLE), simulation__engine=engine
    )
    assert not result.summary["warnings"]
    values = {"load.0.p_mw": [2.5, 9.5, 4.25], "sgen.0.q_mvar": [0, -1.5, 0.5]}
    assert_follows(result, town(), 2, frame(values))


def voltage_dependent():
    net = town()
    net.load[["const_z_p_percent", "const_i_p_percent", "const_z_q_percent"]] = 50, 30, 80
    return net


@pytest.mark.parametrize(
    ("make", "bus", "size_mw", "values"),
    [
        pytest.param(
            lambda: network("case14"),
            8,
            30,
            {
                "gen.0.p_mw": [40, 90, 5],
                "gen.1.vm_pu": [1.01, 0.99, 1.03],
                "load.3.p_mw": [5, 40, 0],
            },
            id="meshed, with voltage-controlled generators",
        ),
        pytest.param(
            voltage_dependent,
            2,
            5,
            {"load.0.p_mw": [1, 14, 6], "load.0.q_mvar": [0, 7, -2]},
            id="voltage-dependent loads",
        ),
        pytest.param(
            town,
            2,
            5,
            {"ext_grid.0.vm_pu": [1.0, 1.03, 0.97], "load.0.scaling": [1, 0.2, 2]},
            id="the grid above",
        ),
    ],
)
def test_against_runpp(make, bus, size_mw, values):
    result = battery_alone(make(), bus, size_mw, SIGNAL, grid__profiles=frame(values))
    assert not result.summary["warnings"]
    assert_follows(result, make(), bus, frame(values))


def test_a_profile_that_changes_the_matrix_falls_back():
    table = frame({"line.0.length_km": [6.0, 12.0]}, "2s")
    result = battery_alone(town(), 2, 5, [1, 1], grid__profiles=table)
    assert "its profiles change line.length_km" in result.summary["warnings"][0]
    longer = town()
    longer.line["length_km"] = 12.0
    assert_step(result.timeseries.iloc[1], longer, 2)


def test_const_controls_play_when_asked_to_and_are_warned_of_when_not():
    net = pp.from_json_string(pp.to_json(network("case33bw")))
    source = DFData(pd.DataFrame({"a": [0.5, 0.1, 0.3], "b": [0.0, 0.2, 0.4]}))
    ConstControl(net, "load", "p_mw", [16], ["a"], source)
    ConstControl(net, "load", "q_mvar", [3, 4], ["b", "a"], source, scale_factor=0.5)
    still = battery_alone(net, 1, 0.001).summary
    assert still["grid"]["vm_min_pu"] == approx(0.9131, abs=5e-5)
    assert 'grid.profiles = "network"' in still["warnings"][0]
    played = battery_alone(net, 1, 1, SIGNAL, grid__profiles="network", grid__profiles_step="1min")
    assert not played.summary["warnings"]
    values = {"load.16.p_mw": source.df.a, "load.3.q_mvar": source.df.b / 2}
    assert_follows(played, net, 1, frame(values | {"load.4.q_mvar": source.df.a / 2}))


def test_profiles_from_another_date_and_profiles_that_repeat(write):
    plain = battery_alone(town(), 2, 5, SIGNAL, grid__profiles=write(TABLE)).timeseries
    older = write(TABLE.replace("2021-06-21 10", "2016-02-03 04"), "older.csv")
    moved = {"grid__profiles": older, "grid__profiles_start": "2016-02-03 04:00"}
    twice = battery_alone(town(), 2, 5, np.tile(SIGNAL, 2), **moved, grid__profiles_repeat=True)
    assert twice.timeseries["vm_pu"].tolist() == approx(2 * plain["vm_pu"].tolist(), abs=1e-6)


def test_a_table_from_python_is_saved_with_the_result(tmp_path):
    result = battery_alone(town(), 2, 5, SIGNAL, grid__profiles=frame({"load.0.p_mw": [1, 9, 3]}))
    again = hes_mosaik.run(hes_mosaik.load(result.save(tmp_path)).scenario)
    assert_same(again.timeseries, result.timeseries)


def test_a_path_in_a_scenario_file_is_relative_to_it(write):
    write(TABLE, "study/loads.csv")
    file = write('[grid]\nprofiles = "loads.csv"', "study/study.toml")
    assert hes_mosaik.Scenario.from_toml(file).grid.profiles == file.with_name("loads.csv")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("load.Town", "load.7", "is for load 7, which the network lacks. .* one of: 0 .Town."),
        ("load.Town", "laod.Town", r"Did you mean load\?"),
        ("p_mw", "p_kw", r"a load has no number p_kw. Did you mean p_mw\?"),
        ("load.Town.p_mw", "Town", 'the column "Town" names no value'),
        ("sgen.Wind 2.q_mvar", "load.0.p_mw", "two columns are for"),
        ("2021-06-21 10:02,4.25,0.5\n", "", "covers .* the run needs .*\n.*grid.profiles_repeat"),
        ("2021", "2016", 'grid.profiles_start = "2016-06-21 10:00"'),
        ("9.5", "high", "row 3"),
    ],
)
def test_a_bad_table_is_refused_before_the_run(write, old, new, words):
    with pytest.raises(InputError, match=words):
        battery_alone(town(), 2, 5, SIGNAL, grid__profiles=write(TABLE.replace(old, new)))


def test_a_network_with_no_profiles_of_its_own():
    with pytest.raises(InputError, match="neither SimBench's profiles nor a ConstControl"):
        battery_alone(town(), 2, 5, grid__profiles="network")


@pytest.mark.parametrize("engine", ["fast", "composite"])
def test_loads_that_the_network_cannot_carry_are_not_blamed_on_the_plant(engine):
    table = frame({"load.0.p_mw": [1, 9000, 3]})
    with pytest.raises(RunError, match="at 2021-06-21 10:01, even without the plant"):
        battery_alone(town(), 2, 5, SIGNAL, grid__profiles=table, simulation__engine=engine)
