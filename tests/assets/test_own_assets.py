"""Assets that are written outside the package."""

import shutil
import traceback

import numpy as np
import pandas as pd
import pytest
from helpers import (
    ENGINES,
    FLYWHEEL,
    HEATER,
    PUMP,
    RIVER,
    ROOT,
    assert_same,
    battery,
    edit,
    finish,
    in_every_engine,
    named,
    series,
    world,
)
from pydantic import Field
from pytest import approx

import hes_mosaik
from hes_mosaik import (
    Column,
    Consumer,
    InputError,
    RunError,
    Scenario,
    SeriesSettings,
)

FLOW = series([2, 12, 22, 40], "2min", name="flow_m3_s")
ALL_THREE = {
    "boiler": {"type": HEATER, "tank_mwh": 0.005},
    "mill": {"type": RIVER, "file": FLOW},
    "wheel": {"type": FLYWHEEL, "energy_mwh": 0.02},
    "east": battery(1, 0.1),
}
SHORT = {"simulation__duration": "8min", "simulation__step": "4s"}


@pytest.fixture(scope="module")
def result():
    return in_every_engine(named(ALL_THREE, **SHORT, control__mode="curtail"))


def test_they_compile_and_add_up_at_the_meter(result):
    rows = result.timeseries
    assert result.summary["warnings"] == []
    assert rows["hes_mw"].to_numpy() == approx(
        rows["mill_mw"] + rows["wheel_mw"] + rows["battery_mw"] - rows["boiler_mw"]
    )


def test_the_heater_keeps_its_tank(result):
    heat_mwh = result.timeseries["boiler_heat_mwh"]
    assert (heat_mwh.min() >= 0, heat_mwh.max()) == (True, approx(0.005))
    assert result.summary["boiler_mwh"] == approx(0.2 * 8 / 60 + heat_mwh.iloc[-1] - 0.0025)


def test_the_river_follows_its_own_series(result):
    rows = result.timeseries
    assert rows["mill_available_mw"][::30].tolist() == approx([0, 0.44145, 0.8829, 1])
    assert result.summary["mill_curtailed_mwh"] == result.summary["curtailed_mwh"] > 0


def test_the_flywheel_is_in_the_pool(result):
    rows, summary = result.timeseries, result.summary
    assert rows["soc"].to_numpy() == approx(
        (0.02 * rows["wheel_soc"] + 0.1 * rows["east_soc"]) / 0.12
    )
    assert (rows["wheel_mw"] * rows["east_mw"] >= 0).all()
    lost_mwh = summary["wheel_mwh"] + rows["wheel_friction_mwh"].iloc[-1]
    assert lost_mwh == approx(0.02 * (0.5 - summary["wheel_soc_final"]))
    assert summary["wheel_throughput_mwh"] > 0.01


def test_each_has_its_panel_and_its_line(result):
    titles = {axes.get_ylabel().split("\n")[0] for axes in result.plot().axes}
    assert {"boiler", "boiler heat", "mill", "wheel", "wheel SoC", "wheel friction"} <= titles
    assert all(f"\n{name} " in repr(result) for name in ALL_THREE)


@pytest.mark.parametrize("name", ["boiler", "mill", "wheel"])
def test_they_pass_the_check(name, caplog):
    hes_mosaik.check_asset(**ALL_THREE[name])
    assert caplog.text == ""


def test_a_result_opens_without_running_the_file_and_repeats_without_it(cli, write, tmp_path):
    for name in ("heater.py", "own_asset.toml"):
        write((ROOT / "scenarios" / name).read_bytes(), f"study/{name}")
    write("import pathlib\npathlib.Path('ran').touch()\nHALF = 2\n", "study/tuning.py")
    edit(
        tmp_path / "study/heater.py",
        "import hes_mosaik",
        "import hes_mosaik\nfrom tuning import HALF",
    )
    short = "--set", "simulation.duration=1min", "--set", "grid.network=none"
    assert cli("run", "study/own_asset.toml", *short, "--out", "first").status == 0
    shutil.rmtree(tmp_path / "study")
    (tmp_path / "ran").unlink()
    first = hes_mosaik.load("first")
    assert "boiler heat" in (first.save("copy") / "report.html").read_text("utf-8")
    assert hes_mosaik.compare(["first", "copy"], "both").attrs["differing"] == []
    assert not (tmp_path / "ran").exists()
    assert cli("run", "copy/scenario.toml", "--out", "again").status == 0
    for again in (hes_mosaik.load("again"), hes_mosaik.run(first.scenario)):
        assert_same(again.timeseries, first.timeseries, atol=0)


SHARE = 0.5


class Dryer(Consumer):
    """It can take no more than a share of what its file says."""

    class Settings(SeriesSettings):
        power_mw: float = Field(1.0, ge=0)

    inputs = (Column("wet_mw"),)

    def offer(self):
        self.min_mw, self.max_mw = 0.0, SHARE * self.wet_mw

    def respond(self):
        self.power_mw = min(max(self.setpoint_mw, 0.0), self.max_mw)


def local_class():
    share = 0.25

    class Local(Dryer):
        def offer(self):
            self.min_mw, self.max_mw = 0.0, share * self.wet_mw

    return Local


@pytest.mark.parametrize(
    ("kind", "share", "saved"), [(Dryer, 0.5, "class Dryer"), (local_class(), 0.25, "pickle")]
)
def test_a_class_from_python_reads_its_series_and_is_repeated_from_its_result(
    kind, share, saved, cli, tmp_path
):
    own = {"type": kind, "file": series([400, 800, 800], name="wet (kW)")}
    plant = named(
        {"dryer": own}, signal__file=series([-1] * 3), market__bid=1, simulation__engine="mosaik"
    )
    first = hes_mosaik.run(plant, tmp_path)
    assert first.timeseries["dryer_mw"].tolist() == approx(share * np.array([0.4, 0.8, 0.8]))
    assert saved in (tmp_path / "saved-assets-dryer-type.py").read_text("utf-8")
    assert_same(
        hes_mosaik.run(Scenario.from_toml(tmp_path / "scenario.toml")).timeseries, first.timeseries
    )


def test_a_sweep_on_processes_varies_its_settings_and_sees_an_edit(write, tmp_path, cli):
    path = write(PUMP, "pump.py")
    plant = named(
        {"pump": {"type": f"{path}:Pump"}},
        simulation__duration="1min",
        simulation__engine="composite",
        market__bid=0,
    )

    def used_mwh(workers):
        return hes_mosaik.sweep(
            plant, {"assets.pump.power_mw": [1.2, 2.4]}, tmp_path / "out", workers=workers
        )["pump_mwh"].tolist()

    assert used_mwh(2) == approx([0.01, 0.02])
    edit(path, "= min(max", "= 0.5 * min(max")
    assert used_mwh(1) == approx([0.005, 0.01])


def test_it_is_an_entity_in_a_plant_and_by_itself(tmp_path):
    plant = named(
        {"boiler": ALL_THREE["boiler"]}, simulation__duration="1min", simulation__engine="mosaik"
    )
    with world() as simulation:
        hes = hes_mosaik.add_hes(simulation, plant)
        twin = simulation.start("HesAsset", type=HEATER).Asset(tank_mwh=0.005)
        simulation.connect(hes.assets["boiler"], twin, "P_set[MW]")
        simulation.connect(
            twin, simulation.start("HesRecorder").Recorder(file=tmp_path / "a"), "heat_mwh"
        )
        rows = finish(simulation, hes).timeseries
    assert pd.read_csv(tmp_path / "a")["heat_mwh"].tolist() == approx(
        rows["boiler_heat_mwh"].tolist()
    )


def test_state_that_is_no_number_runs_as_plain_python_in_every_engine(write):
    text = PUMP.replace("self.count = 0", "self.past = []").replace(
        "self.count += 1", "self.past.append(self.power_mw)"
    )
    path = write(
        f"{text}    def offer(self):\n        self.max_mw = 1 / (1 + sum(self.past))\n", "pump.py"
    )
    result = in_every_engine(named({"pump": {"type": f"{path}:Pump"}}, simulation__duration="1min"))
    assert result.timeseries["flex_up_mw"].iloc[-1] < 0.2
    (warning,) = result.summary["warnings"]
    assert "assets.pump runs as plain Python, because past is not a number" in warning


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("class Pump(", "class Pomp(", "has no class Pump. Did you mean Pomp?"),
        ("def respond(self):", "def respond(self)", "line 8: expected ':'"),
        ("(hes_mosaik.Consumer)", "", "must be a subclass of hes_mosaik.Consumer"),
        ("Settings(hes_mosaik.AssetSettings)", "Settings", "needs a class Settings"),
        ("float = 1.0", "float", "assets.pump.power_mw has no default"),
        ("float = 1.0", "float = -1.0", "Neither may be negative"),
        ("super().__init__(settings, step_hours)", "pass", r"line 5 must begin with super\(\)"),
        ("self.count = 0", "self.count = settings.turns", "line 7: AttributeError"),
        ("self.count += 1", "self.count /= self.count", "line 9: ZeroDivisionError"),
        (
            "min(max(self.setpoint_mw, 0.0), self.rated_mw)",
            "None",
            r"power_mw is None after respond\(\) in .*line 8",
        ),
        (
            "    def __init__",
            "    columns = (hes_mosaik.Column('lift_m'),)\n    def __init__",
            "lift_m is None",
        ),
        (
            "    def __init__",
            "    columns = hes_mosaik.Column('count')\n    def __init__",
            "as tuples",
        ),
    ],
)
def test_a_class_that_fails_gets_one_message_before_the_run(old, new, said, write):
    path = write(PUMP.replace(old, new), "pump.py")
    with pytest.raises(InputError, match=said) as caught:
        hes_mosaik.run(named({"pump": {"type": f"{path}:Pump"}}))
    assert "assets.pump" in str(caught.value)


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"tank": 1}, "assets.a.tank is not a setting. Did you mean assets.a.tank_mwh?"),
        ({"tank_mwh": 0}, "assets.a.tank_mwh = 0 must be above 0"),
        ({"power_mw": "2 MW"}, "must be a plain number"),
        ({"power_mw": float("nan")}, "must be a plain number"),
    ],
)
def test_its_settings_are_checked_like_ours(settings, said):
    with pytest.raises(InputError, match=said):
        Scenario(assets={"a": {"type": HEATER, **settings}})


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("late", "said"),
    [("math.log(0.0)", "line 12: ValueError"), ("math.nan", r"line 8 \(respond\)")],
)
def test_a_fault_in_the_run_names_the_line_and_the_time(late, said, engine, write):
    text = f"{PUMP}        if self.count > 30:\n            self.power_mw = {late}\nimport math\n"
    plant = named({"pump": {"type": f"{write(text, 'pump.py')}:Pump"}}, simulation__engine=engine)
    with pytest.raises(
        RunError, match=f"assets.pump failed at 2021-06-21 10:01, in .*{said}"
    ) as caught:
        hes_mosaik.run(plant)
    assert "/hes_mosaik/" not in "".join(traceback.format_exception(caught.value))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (
            PUMP.replace("min(max(self.setpoint_mw, 0.0), self.rated_mw)", "self.setpoint_mw"),
            "Cut the setpoint to the offer",
        ),
        (
            PUMP + "    def offer(self):\n        self.max_mw = 2.0\n",
            "offers 0 to 2 MW, beyond 0 to 1",
        ),
        (
            PUMP.replace("Consumer", "Storage")
            .replace(
                "min(max(self.setpoint_mw, 0.0), self.rated_mw)",
                "min(max(self.setpoint_mw, self.min_mw), self.max_mw)",
            )
            .replace(
                "power_mw: float = 1.0", "power_mw: float = 1.0\n        energy_mwh: float = 1.0"
            ),
            "It makes energy",
        ),
        (
            PUMP + "    def offer(self):\n        self.min_mw, self.max_mw = 1 / next(CALLS), 1\n"
            "import itertools\nCALLS = itertools.count(1)\n",
            "The engines give different results",
        ),
    ],
    ids=["setpoint", "rating", "energy", "shared state"],
)
def test_the_check_names_what_is_wrong(text, said, write):
    with pytest.raises(InputError, match=f"(?s)Pump breaks these rules:.*{said}"):
        hes_mosaik.check_asset(f"{write(text, 'pump.py')}:Pump")


def test_the_optimum_takes_the_river_and_refuses_equations_that_it_does_not_know():
    plant = named({name: ALL_THREE[name] for name in ("mill", "east")}, **SHORT)
    best = hes_mosaik.optimal(plant).summary
    assert best["rule_score"] <= best["score"] <= best["score_bound"]
    with pytest.raises(
        InputError, match="assets.wheel, since it does not know the equations of Flywheel"
    ):
        hes_mosaik.optimal(plant.replace({"assets.wheel": ALL_THREE["wheel"]}))
