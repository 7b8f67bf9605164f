"""The plant in other people's worlds: the scripts in `scenarios/`, and what can go wrong."""

import asyncio
import math

import mosaik_api_v3
import numpy as np
import pandas as pd
import pytest
from helpers import DATA, ROOT, assert_same, finish, run, scenario, script, series, world
from pytest import approx

import hes_mosaik
from hes_mosaik import InputError, RunError

SHORT = scenario(simulation__duration="2min", simulation__engine="mosaik")


def example(name):
    return script(ROOT / "scenarios" / f"{name}.py")


class Constant(mosaik_api_v3.Simulator):
    """Gives one value, and from mosaik time 4 another. `...` gives nothing."""

    def __init__(self):
        model = {"public": True, "params": ["first", "later"], "attrs": ["value"]}
        super().__init__({"type": "time-based", "models": {"Constant": model}})

    def create(self, num, model, first, later):
        self.values = first, later
        return [{"eid": "constant", "type": model}]

    def step(self, time, inputs, max_advance):
        self.value = self.values[time >= 4]
        return time + 2

    def get_data(self, outputs):
        return {"constant": {} if self.value is ... else {"value": self.value}}


WITH_CONSTANT = {"Constant": {"python": f"{__name__}:Constant"}}


def constant(simulation, first, later):
    return simulation.start("Constant").Constant(first=first, later=later)


def test_the_stock_grid_gives_our_grid_s_voltage():
    theirs = example("stock_grid")["result"]
    on_ours = {"grid.network": "simple_mv_open_ring_net", "grid.bus": 3}
    ours = hes_mosaik.run(theirs.scenario.replace(on_ours))
    assert np.ptp(ours.timeseries["vm_pu"]) > 1e-4
    assert_same(theirs.timeseries, ours.timeseries[theirs.timeseries.columns], atol=1e-6)


def test_mosaik_csv_as_source_and_sink():
    names = example("csv_in_and_out")
    rows, written = names["result"].timeseries, names["written"]
    signal, weather = (pd.read_csv(DATA / f"synthetic_{k}.csv") for k in ("signal", "weather"))
    assert rows["signal"].tolist() == signal["regd"][:150].tolist()
    assert rows["irradiance_w_m2"].iloc[0] == weather["ghi_w_m2"][120]
    assert written.filter(like="SoC").iloc[:, 0].tolist() == approx(rows["soc"].tolist())


def test_another_package_s_pv():
    result = example("other_pv")["result"]
    available_mw = result.timeseries["pv_available_mw"]
    assert available_mw.nunique() == 5  # it steps once a minute
    assert available_mw.between(0.5, 3).all()
    assert result.summary["score"] == approx(1)


def test_an_own_controller_is_scored_on_our_target():
    result = example("own_controller")["result"]
    rows = result.timeseries
    assert (rows["load_mw"] == 1.5).all()
    asked_mw = 6.5 * rows["signal"]
    assert rows["battery_mw"].tolist() == approx(asked_mw.clip(-5, 5).tolist())
    missed_mw = (asked_mw.abs() - 5).clip(lower=0)
    assert result.summary["score"] == approx(1 - missed_mw.sum() / asked_mw.abs().sum())


def test_an_own_battery():
    names = example("own_battery")
    result, battery = names["result"], names["SlowBattery"]()
    for time in range(2000):
        battery.step(time, {"battery": {"P_set[MW]": {"": 5.0}}}, time)
    assert (battery.soc, battery.power_mw) == approx((0.1, 0))
    assert result.timeseries["battery_mw"].diff().abs().max() == approx(0.1)
    assert 0.3 < result.summary["score"] < 0.99
    assert "its own battery" in result.summary["warnings"][0]


def test_a_slow_neighbour_gets_the_right_energy():
    names = example("slow_neighbour")
    power_mw, quarters = names["result"].timeseries["hes_mw"], names["quarters"]
    assert quarters["P[MW]"].tolist() == approx([0, power_mw[:450].mean(), power_mw[450:].mean()])
    assert quarters["E[MWh]"].iloc[-1] == approx(power_mw.sum() / 1800)


def test_a_fleet_shares_three_simulators_and_keeps_its_settings_apart():
    names = example("fleet")
    assert (
        len({hes.plant.sid for hes in names["fleet"]} | {h.recorder.sid for h in names["fleet"]})
        == 2
    )
    for result in names["results"]:
        alone = result.scenario.replace({"simulation.engine": "fast", "grid.network": "none"})
        rows = hes_mosaik.run(alone).timeseries
        assert_same(result.timeseries[rows.columns], rows)
    assert len({result.summary["score"] for result in names["results"]}) == 4


def test_the_grid_alone():
    rows = example("grid_alone")["rows"]
    assert len(rows) == 30
    assert rows["injected_mw"].corr(rows["Vm[pu]"]) > 0.999


def test_plants_of_separate_simulators_share_them_too():
    changes = [{"battery.power_mw": 1}, {"signal.seed": 4, "control.mode": "S4"}]
    with world() as simulation:
        first, second = (hes_mosaik.add_hes(simulation, SHORT.replace(c)) for c in changes)
        finish(simulation, first)
    assert first.battery.sid == second.battery.sid
    for hes, change in zip((first, second), changes, strict=True):
        assert_same(hes.result().timeseries, hes_mosaik.run(SHORT.replace(change)).timeseries)


@pytest.mark.parametrize("engine", ["mosaik", "composite"])
@pytest.mark.parametrize(("resolution", "step"), [(1, "2s"), (0.25, "2s"), (2, "4s"), (60, "1min")])
def test_the_handle_gives_run_s_result_at_any_time_resolution(engine, resolution, step):
    chosen = SHORT.replace(
        {"simulation.step": step, "simulation.engine": engine, "grid.network": "connection-point"}
    )
    with world(time_resolution=resolution) as simulation:
        hes = hes_mosaik.add_hes(simulation, chosen)
        grid = simulation.start("HesGrid", step_size=1).Grid()
        hes.connect_to(grid.children_dict["Bus-2"])
        own = finish(simulation, hes)
    ours = hes_mosaik.run(chosen)
    assert hes.until == 120 / resolution
    assert_same(own.timeseries, ours.timeseries)
    assert_same(own.intervals, ours.intervals)
    assert own.summary["grid"].pop("without_plant") == ours.summary["grid"].pop("without_plant")
    assert own.summary["grid"] == approx(ours.summary["grid"])


@pytest.mark.parametrize(("resolution", "step_size"), [(1, 360), (60, 6), (0.5, 720)])
def test_a_simulator_by_itself_takes_six_minutes_as_six_minutes(tmp_path, resolution, step_size):
    with world(WITH_CONSTANT, time_resolution=resolution) as simulation:
        battery = simulation.start("HesBattery", step_size=step_size).Battery(power_mw=1.9)
        simulation.connect(constant(simulation, 9, 9), battery, ("value", "P_set[MW]"))
        recorder = simulation.start("HesRecorder", step_size=step_size).Recorder(
            file=tmp_path / "a"
        )
        simulation.connect(battery, recorder, "P_set[MW]", "P[MW]", "SoC")
        simulation.run(2 * step_size, print_progress=False)
    last = pd.read_csv(tmp_path / "a").iloc[-1].to_dict()
    assert last == approx({"seconds": 360, "P_set[MW]": 9, "P[MW]": 1.9, "SoC": 0.42})


def test_a_step_that_the_world_cannot_take():
    with world(time_resolution=60) as simulation, pytest.raises(InputError, match="= 60 s"):
        hes_mosaik.add_hes(simulation)


@pytest.mark.filterwarnings("ignore:Simulator Constant-0")
@pytest.mark.parametrize("value", [None, math.nan, math.inf, "1", ..., 50.0])
def test_a_bad_input_names_the_entity_the_attribute_and_the_time(value):
    with world(WITH_CONSTANT) as simulation:
        source = constant(simulation, 0.5, value), {"signal": "value"}
        hes = hes_mosaik.add_hes(simulation, SHORT, signal=source)
        with pytest.raises(RunError, match=r"Controller-0: the input signal at mosaik time 4 \(4s"):
            finish(simulation, hes)


def test_two_senders_are_summed_on_a_bus_and_refused_elsewhere(tmp_path):
    with world(WITH_CONSTANT) as simulation:
        meter = simulation.start("HesMeter").Meter(period="2s")
        for power_mw, attr in ((1, "P_gen[MW]"), (2, "P_gen[MW]"), (0.5, "P_load[MW]")):
            simulation.connect(constant(simulation, power_mw, power_mw), meter, ("value", attr))
        recorder = simulation.start("HesRecorder").Recorder(file=tmp_path / "a")
        simulation.connect(meter, recorder, "P[MW]")
        simulation.run(4, print_progress=False)
    assert pd.read_csv(tmp_path / "a")["P[MW]"].tolist() == [0, 2.5]
    with world(WITH_CONSTANT) as simulation:
        hes = hes_mosaik.add_hes(simulation, SHORT)
        simulation.connect(constant(simulation, 1, 1), hes.battery, ("value", "P_set[MW]"))
        with pytest.raises(RunError, match=r"P_set\[MW\] at mosaik time 0 .* several senders"):
            finish(simulation, hes)


def test_a_replacement_that_does_not_fit_says_how_to_rename():
    with world(WITH_CONSTANT) as simulation, pytest.raises(InputError, match=r"pass pv=\(entity"):
        hes_mosaik.add_hes(simulation, pv=constant(simulation, 1, 1))


@pytest.mark.parametrize("seconds", [60, 180])
def test_the_result_covers_what_the_world_ran(seconds):
    with world() as simulation:
        hes = hes_mosaik.add_hes(simulation, SHORT)
        with pytest.raises(RunError, match=r"Call world\.run"):
            hes.result()
        simulation.run(seconds, print_progress=False)
    assert_same(hes.result().timeseries, run(simulation__duration=f"{seconds}s").timeseries)


def test_a_world_works_in_a_running_event_loop_and_in_a_thread_beside_it():
    def study():
        with world() as simulation:
            return finish(simulation, hes_mosaik.add_hes(simulation, SHORT))

    async def notebook():
        return study(), await asyncio.to_thread(study)

    assert [result.summary["steps"] for result in asyncio.run(notebook())] == [60, 60]


def test_a_metered_grid_s_figures_stand_beside_the_power_that_caused_them():
    swing = SHORT.replace({"signal.file": series([1, -1], "1min"), "pv.rated_mw": 0})
    with world() as simulation:
        hes = hes_mosaik.add_hes(simulation, swing)
        bus = simulation.start("HesGrid", step_size=60).Grid().children_dict["Bus-2"]
        hes.connect_to(bus, period="1min")
        simulation.run(hes.until + 1, print_progress=False)
    at_every_step = hes_mosaik.run(swing.replace({"grid.network": "connection-point"}))
    assert_same(hes.result().timeseries, at_every_step.timeseries)
    (warning,) = hes.result().summary["warnings"]
    assert "those of that mean" in warning


@pytest.mark.parametrize(("period", "words"), [(None, 'period="1min"'), ("1min", "hes.until + 1")])
def test_a_slow_grid_that_misses_power_is_warned_of(period, words):
    with world() as simulation:
        hes = hes_mosaik.add_hes(simulation, SHORT)
        hes.connect_to(simulation.start("HesGrid", step_size=60).Grid().children[2], period)
        assert words in finish(simulation, hes).summary["warnings"][-1]


def test_a_neighbour_s_load_is_not_blamed_on_the_plant():
    with world(WITH_CONSTANT) as simulation:
        bus = simulation.start("HesGrid").Grid().children_dict["Bus-2"]
        simulation.connect(constant(simulation, 14, 14), bus, ("value", "P_load[MW]"))
        hes = hes_mosaik.add_hes(simulation, SHORT)
        hes.connect_to(bus)
        assert "without_plant" not in finish(simulation, hes).summary["grid"]


def test_another_battery_that_starts_elsewhere_is_warned_of():
    with world() as simulation:
        battery = simulation.start("HesBattery").Battery(soc_initial=0.8)
        hes = hes_mosaik.add_hes(simulation, SHORT, battery=battery)
        assert "battery.soc_initial = 0.5" in finish(simulation, hes).summary["warnings"][1]


class Reactive(mosaik_api_v3.Simulator):
    """An event-based controller that notes when it is woken."""

    def __init__(self):
        self.setpoints = dict.fromkeys(["P_pv_set[MW]", "P_load_set[MW]", "P_battery_set[MW]"], 0.0)
        model = {"public": True, "params": ["times"], "attrs": ["signal", "SoC", *self.setpoints]}
        super().__init__({"type": "event-based", "models": {"Controller": model}})

    def create(self, num, model, times):
        self.times = times
        return [{"eid": "controller", "type": model}]

    def step(self, time, inputs, max_advance):
        self.times.append(time)

    def get_data(self, outputs):
        return {"controller": self.setpoints}


@pytest.mark.filterwarnings("ignore::UserWarning")  # mosaik has doubts of its own
def test_an_event_based_controller_is_told_that_the_soc_wakes_it():
    times = []
    with world({"Reactive": {"python": f"{__name__}:Reactive"}}) as simulation:
        controller = simulation.start("Reactive").Controller(times=times)
        result = finish(simulation, hes_mosaik.add_hes(simulation, SHORT, controller=controller))
    assert times[:3] == [0, 1, 2]
    assert "SoC triggers" in result.summary["warnings"][0]


def test_power_sent_to_a_meter_s_output_is_refused():
    with world(WITH_CONSTANT) as simulation:
        meter = simulation.start("HesMeter").Meter()
        simulation.connect(constant(simulation, 1, 1), meter, ("value", "P[MW]"))
        with pytest.raises(RunError, match="is an output"):
            simulation.run(2, print_progress=False)


def test_two_records_with_the_same_columns_are_refused(tmp_path):
    with world() as simulation:
        recorder = simulation.start("HesRecorder").Recorder(file=tmp_path / "a")
        for bus in simulation.start("HesGrid").Grid().children[:2]:
            simulation.connect(bus, recorder, ("record", bus.eid))
        with pytest.raises(RunError, match="makes a second column"):
            simulation.run(2, print_progress=False)
