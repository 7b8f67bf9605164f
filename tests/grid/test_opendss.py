"""OpenDSS feeders, against reference values and against OpenDSS stepped by hand."""

import os
import re
import shutil
import sys

import dss
import numpy as np
import pytest
from grids import VALLEY, battery_alone
from helpers import assert_same, edit, finish, in_every_engine, scenario, series, world
from pytest import approx

import hes_mosaik
from hes_mosaik import InputError, RunError

IEEE = {13: "ieee13/IEEE13Nodeckt.dss", 123: "ieee123/IEEE123Master.dss"}
ALONE = {
    13: (0.960843, "611.3", 1.056050, "rg60.3", 0, 0.449566),
    123: (0.979213, "65.1", 1.049960, "83.2", 0, 0.383910),
}
SWING = series(np.repeat([0.2, 1, -1, -0.4], 20))


@pytest.mark.parametrize(
    ("size", "bus", "bid_mw", "wanted", "moves"),
    [
        (13, "671", 0.5, (0.960590, "611.3", 1.062326, "rg60.3", 0, 0.452131), [0, 0, 0]),
        (13, 671, 1.5, (0.940625, "611.3", 1.068588, "rg60.3", 93, 0.487907), [37, 20, 36]),
        (
            123,
            "76",
            1,
            (0.963984, "65.1", 1.058380, "83.2", 391, 0.412331),
            [15, 16, 67, 39, 108, 94, 52],
        ),
    ],
)
def test_the_ieee_feeders(real, size, bus, bid_mw, wanted, moves):
    hours = {"simulation__start": "2020-07-22 10:00", "simulation__duration": "4h"}
    day = {"signal__file": real / "regd_2020-07-22.csv", "market__bid": bid_mw}
    result = battery_alone(real / "opendss" / IEEE[size], bus, 5, **hours, **day)
    grid = result.summary["grid"]
    for own, (low, low_at, high, high_at, count, mwh) in (
        (grid, wanted),
        (grid["without_plant"], ALONE[size]),
    ):
        assert (own["vm_min_pu"], own["vm_max_pu"]) == approx((low, high), abs=1e-6)
        assert (own["vm_min_at"], own["vm_max_at"]) == (f"bus {low_at}", f"bus {high_at}")
        assert (own["tap_moves"], own["losses_mwh"]) == (count, approx(mwh, abs=1e-6))
    assert (result.taps.groupby("trafo").size() - 1).tolist() == moves
    assert "gives its lines no rating" in result.summary["warnings"][0]


def by_hand(connection, power_mw):
    """The valley's circuit after each step from 16:29."""
    dss.DSS.AllowChangeDir, before = False, dss.DSS.AllowChangeDir
    engine = dss.DSS.NewContext()
    circuit = engine.ActiveCircuit
    engine.Text.Commands(
        f"""compile "{VALLEY}"
        new generator.plant {connection} kw={1000 * power_mw[0]} pf=1 status=fixed
        ~ vminpu=0.5 vmaxpu=1.5
        set tolerance=1e-9 maxiterations=99 maxcontroliter=99
        set mode=daily number=1 stepsize=2s controlmode=static hour=16 sec=1740
        solve
        set controlmode=time hour=16 sec=1738.5"""
    )
    dss.DSS.AllowChangeDir = before
    for mw in power_mw:
        circuit.Generators.kW = 1000 * mw
        circuit.Solution.Solve()
        yield circuit


@pytest.mark.parametrize(
    ("bus", "connection", "phases"),
    [
        ("Quarry", "bus1=quarry phases=3 kv=12.47", "abc"),
        ("school", "bus1=school.2.3 phases=2 kv=12.47", "bc"),
        ("farm", "bus1=farm.1 phases=1 kv=7.2", "a"),
        ("mill.2", "bus1=mill.2 phases=1 kv=7.2", "b"),
    ],
)
def test_against_opendss_by_hand_across_a_change_of_the_load_shape(bus, connection, phases):
    signal = series(SWING.to_numpy(), start="2021-06-21 16:29")
    recorded = {"grid__record_buses": ["orchard"], "grid__record_lines": ["Farm"]}
    result = battery_alone(VALLEY, bus, 0.3 * len(phases), signal, **recorded)
    rows = result.timeseries
    assert [name for name in rows if len(name) == 7 and name[:3] == "vm_"] == [
        f"vm_{k}_pu" for k in phases
    ]
    low_pu = dict.fromkeys("abc", 9.0)
    for k, circuit in enumerate(by_hand(connection, rows["hes_mw"])):
        vm_pu, row = (
            dict(zip(circuit.AllNodeNames, circuit.AllBusVmagPu, strict=True)),
            rows.iloc[k],
        )
        own = [vm_pu[f"{bus.lower().partition('.')[0]}.{'abc'.index(p) + 1}"] for p in phases]
        assert [row[f"vm_{p}_pu"] for p in phases] == approx(own, abs=1e-6)
        assert (row["vm_pu"], row["bus_orchard_vm_pu"]) == approx(
            (np.mean(own), vm_pu["orchard.3"]), abs=1e-6
        )
        circuit.SetActiveElement("line.farm")
        assert row["line_Farm_loading_percent"] == approx(
            circuit.ActiveCktElement.CurrentsMagAng[0] / 1.4, abs=1e-3
        )
        unbalance = []
        for name in ("source", "busbar", "town", "bridge", "regulator", "mill", "quarry"):
            circuit.SetActiveBus(name)
            unbalance.append(
                100 * circuit.ActiveBus.SeqVoltages[2] / circuit.ActiveBus.SeqVoltages[1]
            )
        assert row["unbalance_percent"] == approx(max(unbalance), abs=1e-3)
        for node, phase in enumerate("abc", 1):
            low_pu[phase] = min(low_pu[phase], *circuit.AllNodeVmagPUByPhase(node))
    grid = result.summary["grid"]
    assert {phase: grid[f"vm_{phase}_min_pu"] for phase in "abc"} == approx(low_pu, abs=1e-6)
    assert grid["without_plant"]["vm_step_pu"] > 1e-3 > grid["without_plant"]["flicker_pst_max"]
    assert not result.summary["warnings"]


def valley(bus="quarry", **changes):
    plant = {"pv__rated_mw": 0, "load__power_mw": 0, "battery__power_mw": 2, "signal__file": SWING}
    return scenario(**plant | changes, grid__network=VALLEY, grid__bus=bus)


@pytest.mark.parametrize(
    "changes",
    [
        {"plant__power_factor": 0.9, "grid__record_trafos": "substation", "bus": "quarry.1.3"},
        {"plant__volt_var": "ieee1547-a", "plant__volt_watt": [[1.0, 1], [1.06, 0]]},
        {"load__power_mw": 0.4, "load__bus": "farm", "plant__export_limit_mw": "grid"},
    ],
)
def test_the_engines_agree(changes):
    result = in_every_engine(valley(**changes), atol=1e-6)
    assert result.summary["grid"]["tap_moves"] > 0


def test_a_copy_of_a_simulation_goes_on_by_itself():
    simulation = hes_mosaik.Simulation(valley(plant__volt_var="ieee1547-a"))
    simulation.advance("60s")  # a tap is waiting
    twin = simulation.copy()
    simulation.step(signal=-1)
    twin.advance()
    assert_same(twin.result().timeseries, hes_mosaik.run(twin.result().scenario).timeseries)


def test_in_a_world_of_one_s_own(tmp_path):
    chosen = valley(simulation__engine="mosaik", grid__record_buses=["farm"])
    with world() as simulation:
        grid = simulation.start("HesGrid").Grid(network=str(VALLEY))
        hes, parts = (
            hes_mosaik.add_hes(simulation, chosen.replace({"grid.network": None})),
            grid.children_dict,
        )
        hes.connect_to(parts["Bus-quarry"])
        recorder = simulation.start("HesRecorder").Recorder(file=str(tmp_path / "rows.csv"))
        for eid, attr, name in [
            ("Bus-quarry", "P[MW]", "taken"),
            ("Bus-farm", "Vm_a[pu]", "farm"),
            ("Line-farm", "I[kA]", "current"),
            ("Line-farm", "loading[%]", "loading"),
            ("Transformer-a", "tap_pos", "tap"),
            ("Load-farm", "P[MW]", "load"),
        ]:
            simulation.connect(parts[eid], recorder, (attr, name))
        result = finish(simulation, hes)
    own, rows = np.genfromtxt(tmp_path / "rows.csv", delimiter=",", names=True), result.timeseries
    assert_same(rows, hes_mosaik.run(result.scenario).timeseries, atol=1e-6)
    assert own["taken"] == approx(-rows["hes_mw"], abs=1e-6)
    assert own["farm"] == approx(rows["bus_farm_vm_pu"])
    assert own["loading"] == approx(own["current"] / 0.14 * 100, rel=0.01)
    assert own["load"].max() == approx(0.38 * 0.74, rel=0.01)
    assert own["tap"][-1] == result.taps.query("trafo == 'a'")["position"].iloc[-1]


@pytest.fixture
def copied(tmp_path):
    return shutil.copytree(VALLEY.parent, tmp_path / "my feeder (v2)") / "master.dss"


def test_a_script_from_windows_runs_and_nothing_is_written_beside_it(copied, tmp_path, monkeypatch):
    edit(copied, "file=day.csv", r'file=".\DAY.CSV"')
    run = copied.with_name("Run it.DSS")
    run.write_text(
        "/* Both of these\nwrite files */\nCompile (MASTER.dss)\nNew EnergyMeter.m Line.town 1\n"
        "New Monitor.m Line.town\nSet DemandInterval=true DataPath=C:\\Results\nSolve\n"
        "Sh voltages\nExport voltages v.csv // a comment\nSave circuit\nPlot profile\n",
        "utf-16",
        newline="\r\n",
    )
    monkeypatch.chdir(tmp_path)
    before = sorted(tmp_path.rglob("*"))
    result = battery_alone(run, "farm", 0.1)
    assert (sorted(tmp_path.rglob("*")), os.getcwd()) == (before, str(tmp_path))  # noqa: PTH109
    assert dss.DSS.AllowChangeDir
    assert result.summary["inputs"]["grid"]["commands_left_out"] == "export, plot, save, show"
    wanted = battery_alone(VALLEY, "farm", 0.1).summary["grid"]["losses_mwh"]
    assert result.summary["grid"]["losses_mwh"] == approx(wanted, rel=0.03)


def test_a_plant_behind_a_delta_winding_is_connected_in_delta(copied):
    edit(
        copied,
        "Set VoltageBases=[69 12.47]",
        "New Transformer.d buses=[mill works] "
        "conns=[delta delta] kvs=[12.47 0.48] kvas=[900 900] XHL=4"
        "\nSet VoltageBases=[69 12.47 0.48]",
    )
    rows = battery_alone(copied, "works", 0.5).timeseries
    assert np.ptp(rows[["vm_a_pu", "vm_b_pu", "vm_c_pu"]], axis=1).max() < 0.02
    assert rows["vm_pu"][2] > rows["vm_pu"][0] + 0.01


@pytest.mark.renders
def test_the_report_gives_the_phases_and_draws_the_feeder(tmp_path):
    folder = hes_mosaik.run(valley()).save(tmp_path)
    page = (folder / "report.html").read_text("utf-8")
    assert all(
        words in page for words in ("Phase C, lowest", "Worst unbalance", 'alt="The feeder"')
    )
    assert hes_mosaik.load(folder).taps["trafo"].iloc[0] == "a"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("length=3", "lenght=3", r"refuses .*master.dss, line 13: Unknown parameter"),
        ("day.csv", "night.csv", r"line 30 needs the file night.csv, which is not in"),
        ("New Circuit", "! New Circuit", "Name the feeder's master file"),
        ("CalcVoltageBases", "", "has no voltage base"),
        ("BusCoords places.csv", "Redirect master.dss", "redirects to itself"),
        ("Clear", "New Generator.g usermodel=own.dll", "loads a program"),
        (
            "kw=800 ",
            "kw=80000 vminpu=0.01 vlowpu=0.001",
            "does not converge even without the plant",
        ),
        ("BusCoords places.csv", "Open Line.farm 1", '"farm" is cut off'),
    ],
)
def test_a_bad_feeder(copied, old, new, words):
    edit(copied, old, new)
    with pytest.raises(InputError, match=words):
        battery_alone(copied, "farm", 0.1)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"grid.bus": "quary"}, "is not in the feeder. The nearest: quarry"),
        ({"grid.bus": "farm.2"}, "has only the phases 1"),
        ({"grid.bus": None}, "grid.bus is not set"),
        ({"grid.record_lines": ["frm"]}, "grid.record_lines: .* The nearest: farm"),
        ({"grid.network": "missing.dss"}, "missing.dss"),
        ({"grid.profiles": SWING}, "follows its own load shapes"),
    ],
)
def test_bad_settings(changes, words):
    with pytest.raises(InputError, match=words):
        hes_mosaik.run(valley().replace(changes))


def test_too_much_power_and_a_missing_extra(monkeypatch):
    with pytest.raises(RunError, match=r"10:00:02.* -9 MW .* into bus farm"):
        battery_alone(VALLEY, "farm", 9, [0, -1])
    monkeypatch.setitem(sys.modules, "dss", None)
    with pytest.raises(InputError, match=r'pip install ".\[opendss\]"'):
        hes_mosaik.run(valley())


def test_hosting_waits_for_a_switched_capacitor(copied):
    text = re.sub(r"New (Reg|Cap)Control.*", "", copied.read_text())
    copied.write_text(
        f"{text}New Capacitor.big bus1=quarry kv=12.47 kvar=600\nNew CapControl.big capacitor=big "
        "element=Line.quarry terminal=2 type=voltage ptratio=60 on=117 off=125.5 "
        "delay=60 deadtime=60"
    )
    swings = series(np.repeat([-1, 1, -1, 1], 60))
    chosen = valley(
        signal__file=swings, grid__flicker_limit=9, grid__step_limit=1, battery__power_mw=5
    )
    chosen = chosen.replace({"grid.network": copied})
    bid_mw = hes_mosaik.hosting(chosen, buses=["quarry"])["regulation_mw"][0]
    kept, bold = (hes_mosaik.run(chosen.replace({"market.bid": mw})) for mw in (bid_mw, 2.2))
    assert bid_mw > 0.9
    assert (
        kept.summary["grid"]["outside_band_hours"] == 0 < bold.summary["grid"]["outside_band_hours"]
    )


def test_a_capacitor_on_a_timer_follows_the_run_s_clock(copied):
    text = re.sub(r"New (Reg|Cap)Control.*|daily=day", "", copied.read_text())
    copied.write_text(
        f"{text}New CapControl.t capacitor=mill element=Line.mill type=time on=6 off=10.02"
    )
    vm_pu = battery_alone(copied, "mill", 1, [0] * 60).timeseries["vm_pu"]
    assert vm_pu[0] == approx(vm_pu[35]) != approx(vm_pu[59], abs=0.005)


def test_protection_and_odd_shape_files(copied):
    wanted = battery_alone(copied, "farm", 0.1).timeseries
    day = copied.with_name("day.csv")
    day.write_text("sep=,\n\n" + day.read_text().replace("\n", "\n \n", 3))
    edit(copied, "mult=(file=day.csv)", "csv=day.csv\nset loadmodel=admittance")
    assert_same(battery_alone(copied, "farm", 0.1).timeseries, wanted, atol=1e-6)
    day.write_text("0.5\n" * 12)
    assert "day.csv has 12 rows" in battery_alone(copied, "farm", 0.1).summary["warnings"][0]
    edit(copied, "BusCoords places.csv", "New Fuse.f monitoredobj=line.orchard ratedcurrent=15")
    with pytest.raises(RunError, match="protection opened line orchard"):
        battery_alone(copied, "orchard", 0.9, [0] + [1] * 30)
