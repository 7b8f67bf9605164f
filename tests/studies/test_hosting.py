"""Hosting capacity: `runpp` finds no fault just under a figure, and the named one just over it."""

import copy
import re

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from grids import RURAL, battery_alone, network, simbench_at, solved, town
from helpers import ROOT, START, scenario, script, series
from pandapower.control import ContinuousTapControl
from pytest import approx

import hes_mosaik
from hes_mosaik import InputError

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")


def steady(net, bus, power_mw, edge_pu, reactive):
    """By `runpp` alone, with the taps' busbars at an edge and the reactive power on its rule."""
    net = solved(net, bus, power_mw)
    plant = net.sgen.index[-1]
    for _ in range(60):
        more_mvar = reactive(power_mw, net.res_bus.vm_pu[bus]) - net.sgen.q_mvar[plant]
        off_pu = net.res_bus.vm_pu[net.trafo.lv_bus].to_numpy() - edge_pu if edge_pu else 0.0
        if abs(more_mvar) < 1e-5 and np.abs(off_pu).max() < 2e-7:
            return net
        net.sgen.at[plant, "q_mvar"] += more_mvar * getattr(reactive, "damping", 1)
        net.trafo["tap_pos"] += 100 * off_pu / net.trafo["tap_step_percent"] if edge_pu else 0
        pp.runpp(net, numba=False, lightsim2grid=False, init="results")
    raise AssertionError("it did not settle")


def excesses(net, band):
    loading = {kind: net[f"res_{kind}"].loading_percent - 100 for kind in ("line", "trafo")}
    return pd.concat(
        {
            ("overvoltage", "bus"): net.res_bus.vm_pu - band[1],
            ("undervoltage", "bus"): band[0] - net.res_bus.vm_pu,
            **{("overloading", kind): values for kind, values in loading.items()},
        }
    )


class Judge:
    def __init__(self, net_at, chosen, reactive=lambda power_mw, vm_pu: 0.0):
        self.net_at, self.reactive, self.band = net_at, reactive, chosen.grid.voltage_band
        self.edges, self.alone = chosen.grid.tap_band or [None], {}

    def faults(self, time, bus, power_mw):
        """The limits that the plant breaks, or makes worse by enough to count."""
        found = set()
        for edge in self.edges:
            if (time, edge) not in self.alone:
                net = steady(self.net_at(time), bus, 0.0, edge, lambda *_: 0.0)
                self.alone[time, edge] = excesses(net, self.band)
            before = self.alone[time, edge]
            after = excesses(
                steady(self.net_at(time), bus, power_mw, edge, self.reactive), self.band
            )
            worse = np.where(before.index.get_level_values(0) == "overloading", 0.1, 1e-4)
            found |= set(after.index[after > np.where(before > 0, before + worse, 0)])
        return found

    def check(self, row, times):
        for kind, sign in (("export", 1), ("import", -1)):
            power_mw, when = sign * row[f"{kind}_mw"], row[f"{kind}_time"]
            for time in {when, *times}:
                assert not self.faults(time, row["bus"], 0.99 * power_mw)
            table, index = row[f"{kind}_at"].split()[:2]
            named = row[f"{kind}_limit"].partition(",")[0], table, int(index)
            assert named in self.faults(when, row["bus"], 1.02 * power_mw)


def moment(minutes=0):
    return pd.Timestamp(START, tz="America/New_York") + pd.Timedelta(minutes=minutes)


@pytest.mark.parametrize(
    ("name", "buses", "changes"),
    [
        ("case33bw", [1, 17, 24], {"grid__voltage_band": [0.9, 1.05], "plant__power_factor": 0.9}),
        ("create_cigre_network_mv", [1, 11, 14], {}),
        ("case30", [7, 18, 29], {"grid__voltage_band": [0.94, 1.06]}),
        ("mv_oberrhein", [190], {"grid__tap_band": [1.01, 1.035]}),
    ],
)
def test_a_network_that_stands_still(name, buses, changes):
    chosen = scenario(grid__network=network(name), simulation__duration="10min", **changes)
    judge = Judge(lambda _: network(name), chosen, lambda mw, _: mw * chosen.plant.mvar_per_mw)
    table = hes_mosaik.hosting(chosen, buses=buses)
    assert table["bus"].tolist() == buses
    for _, row in table.iterrows():
        judge.check(row, [])
    if name == "create_cigre_network_mv":  # whose first transformer is overloaded as it is
        assert "broken already" in table["import_limit"][0]


def meshed():
    net = town()
    far = pp.create_bus(net, 20.0)
    for end, kilometres in ((1, 30), (2, 14)):
        pp.create_line(net, end, far, kilometres, "NA2XS2Y 1x95 RM/25 12/20 kV")
    pp.create_load(net, far, 2.0, 0.5)
    return net


def moving(count):
    random = np.random.default_rng(1).random
    values = {"load.0.p_mw": 9, "load.0.q_mvar": 4, "load.1.p_mw": 3, "sgen.0.p_mw": 7}
    table = pd.DataFrame({name: most * random(count) for name, most in values.items()})
    table.index = pd.date_range(moment(), periods=count, freq="1min")

    def net_at(time, net=meshed()):  # noqa: B008
        for name, value in table.loc[time].items():
            kind, index, column = name.split(".")
            net[kind].at[int(index), column] = value
        return net

    settings = {"grid__network": meshed(), "grid__profiles": table}
    return settings | {"simulation__duration": f"{count}min"}, net_at


def volt_var(power_mw, vm_pu):
    room_mvar = np.sqrt(max(12**2 - power_mw**2, 0))
    return np.clip(12 * np.interp(vm_pu, [0.9, 1, 1.1], [0.25, 0, -0.25]), -room_mvar, room_mvar)


@pytest.mark.parametrize("taps", [{}, {"grid__tap_band": [0.99, 1.02]}], ids=["fixed", "taps"])
@pytest.mark.parametrize("has_volt_var", [False, True])
def test_a_meshed_network_that_moves(taps, has_volt_var):
    settings, net_at = moving(3)
    if has_volt_var:
        settings |= {"plant__volt_var": "ieee1547-a", "plant__rated_mva": 12}
    chosen = scenario(**settings, **taps)
    judge = Judge(net_at, chosen, *[volt_var] * has_volt_var)
    judge.check(hes_mosaik.hosting(chosen, buses=[3]).iloc[0], map(moment, range(3)))


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"grid__tap_band": [0.99, 1.02], "plant__power_factor": 0.9},
        {"grid__voltage_band": [0.97, 1.005], "plant__volt_var": "ieee1547-b"},
    ],
)
def test_screening_finds_what_solving_every_row_finds(changes, monkeypatch):
    chosen = scenario(**moving(600)[0], **changes)
    screened = hes_mosaik.hosting(chosen)
    monkeypatch.setattr("hes_mosaik.grid.hosting.search._CONFIRMED", 600)
    whole = hes_mosaik.hosting(chosen)
    for name in ("export_mw", "import_mw"):
        assert screened[name].tolist() == approx(whole[name].tolist(), rel=3e-3, abs=1e-6)
    assert (whole["export_mw"][0], whole["export_limit"][0]) == (np.inf, "none")


def test_a_simbench_week_with_taps():
    week = {"simulation__start": "2016-01-01 00:00", "simulation__duration": "7d"}
    grid = {"grid__network": RURAL, "grid__profiles": "network", "grid__tap_band": [1.0, 1.02]}
    chosen = scenario(**week, **grid, simulation__timezone="Europe/Berlin")
    table = hes_mosaik.hosting(chosen, buses=[15, 47])
    start = pd.Timestamp("2016-01-01", tz="Europe/Berlin")
    judge = Judge(lambda time: simbench_at(RURAL, (time - start) // pd.Timedelta("15min")), chosen)
    judge.check(table.iloc[1], [table["export_time"][0]])


def test_a_voltage_that_rises_and_falls_again_counts_on_its_way():
    net = town(0)
    net.trafo["vkr_percent"], net.sgen["p_mw"], net.line["in_service"] = 0.6, 0.0, False
    band = [0.9, 1.0005]
    assert solved(net, 1, 22).res_bus.vm_pu[1] < band[1] < solved(net, 1, 10).res_bus.vm_pu[1]
    limited = {"plant__export_limit_mw": "grid", "grid__voltage_band": band}
    limit_mw = battery_alone(net, 1, 22, **limited).timeseries["export_limit_mw"][0]
    assert limit_mw < 10
    assert solved(net, 1, limit_mw).res_bus.vm_pu[1] == approx(band[1], abs=1e-6)


def test_a_network_that_needs_runpp():
    net = town()
    ContinuousTapControl(net, 0, 1.0, tol=1e-6)
    row = hes_mosaik.hosting(scenario(grid__network=net, simulation__duration="1min"), buses=[2])
    loading = solved(net, 2, row["export_mw"][0], run_control=True).res_line.loading_percent[0]
    assert 99.8 < loading <= 100


def test_with_no_rating_and_no_band_the_voltage_collapses():
    wide = scenario(
        grid__network="case33bw", grid__voltage_band=[0.01, 3], simulation__duration="2s"
    )
    row = hes_mosaik.hosting(wide, buses=[17]).iloc[0]
    assert row["import_limit"] == "voltage collapse"
    assert solved(network("case33bw"), 17, -0.99 * row["import_mw"]).res_bus.vm_pu.min() < 0.55


@pytest.mark.parametrize(
    ("changes", "limit"),
    [
        ({}, "undervoltage"),
        ({"grid__flicker_limit": 0.1}, "flicker"),
        ({"grid__step_limit": 0.004}, "voltage step"),
        ({"grid__tap_band": [1.0, 1.03], "plant__power_factor": 0.98}, "overvoltage"),
    ],
)
def test_a_run_that_delivers_the_bid_breaks_nothing_and_a_larger_one_does(changes, limit):
    profiles = series([1.0, 1.1, 1.2, 1.05], "30min", name="load.1.p_mw")
    plant = {"battery__power_mw": 20, "battery__energy_mwh": 1e3, "pv__rated_mw": 1}
    grid = {"grid__network": meshed(), "grid__bus": 3, "grid__profiles": profiles}
    chosen = scenario(**plant, **grid, **changes, load__power_mw=1, simulation__duration="2h")
    row = hes_mosaik.hosting(chosen, buses=[3]).iloc[0]
    assert row["regulation_limit"] == limit
    safe, bold = (
        repr(hes_mosaik.run(chosen.replace({"market.bid": share * row["regulation_mw"]})))
        for share in (0.99, 2 if "grid__tap_band" in changes else 1.1)
    )
    assert "No grid limit was broken" in safe
    assert "No grid limit was broken" not in bold


@pytest.mark.renders
def test_the_command_writes_the_table_and_a_page_that_opens_with_the_plant_s_bus(cli, tmp_path):
    net = copy.deepcopy(meshed())
    net.bus.loc[[1, 2], "name"] = "=1+1", "<b>plant</b>"
    pp.to_json(net, str(tmp_path / "net.json"))
    settings = ["grid.network=net.json", "grid.bus=2", "simulation.duration=10min"]
    outcome = cli("hosting", *(f"--set={s}" for s in settings), "--bus", "=1+1", 3, "--out", "h")
    assert re.match(r"The plant (fits|does not fit) at bus 2 \(<b>plant</b>\)", outcome.out)
    assert "The plant's bus 2 (<b>plant</b>) can host:\n  Export: " in outcome.out
    table = pd.read_csv(tmp_path / "h" / "hosting.csv")
    assert table[["bus", "name"]].fillna("").to_numpy().tolist() == [[1, "'=1+1"], [3, ""]]
    assert len(table.columns) == 14
    page = (tmp_path / "h" / "hosting.html").read_text("utf-8")
    assert "<b>plant</b>" not in page
    assert len(re.findall("<img", page)) == 4


@pytest.mark.renders
def test_a_run_s_report_draws_the_feeder_and_keeps_it_when_saved_again(tmp_path):
    battery_alone(meshed(), 3, 1).save(tmp_path / "first")
    again = hes_mosaik.load(tmp_path / "first").save(tmp_path / "second")
    assert 'alt="The feeder"' in (again / "report.html").read_text("utf-8")


def test_bad_buses_and_no_grid():
    net = town()
    pp.create_bus(net, 20.0)
    for buses, words in (([3], "the bus 3 is .* cut off"), (["plnat"], "not in the network")):
        with pytest.raises(InputError, match=words):
            hes_mosaik.hosting(scenario(grid__network=net), buses=buses)
    with pytest.raises(InputError, match="needs a feeder"):
        hes_mosaik.hosting(scenario())


def test_the_worked_study_gives_the_table_in_the_docs(capsys):
    script(ROOT / "scenarios" / "connection_study.py")
    assert capsys.readouterr().out in (ROOT / "docs" / "connection.md").read_text("utf-8")
