"""The result folder: what it holds, and that it opens and repeats."""

import hashlib
import json
import shutil

import pandas as pd
import pytest
from helpers import DATA, assert_same, run, scenario, series

import hes_mosaik
from hes_mosaik import InputError, RunError, Scenario
from hes_mosaik.grid.networks import connection_point

SHORT = scenario(simulation__duration="10min")


def test_the_files_and_their_columns(tmp_path):
    signal = DATA / "synthetic_signal.csv"
    hes_mosaik.run(scenario(signal__file=signal, grid__network="connection-point"), tmp_path)
    header, first = (tmp_path / "timeseries.csv").read_text().splitlines()[:2]
    assert header == (
        "time,signal,irradiance_w_m2,pv_available_mw,pv_mw,load_mw,battery_mw,soc,baseline_mw,"
        "flex_up_mw,flex_down_mw,target_mw,hes_mw,vm_pu,loading_percent,losses_mw"
    )
    assert first.startswith("2021-06-21T10:00:00-04:00,0.0398,")
    ledger = {"start", "capacity_up_mw", "capacity_down_mw", "mileage", "score", "revenue_usd"}
    assert ledger <= set(pd.read_csv(tmp_path / "intervals.csv"))
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["format"], summary["steps"], summary["warnings"]) == (1, 1800, [])
    assert summary["inputs"]["signal"]["sha256"] == hashlib.sha256(signal.read_bytes()).hexdigest()
    assert summary["versions"]["pandas"] == pd.__version__


@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_in_memory_streamed_saved_and_loaded_are_one(tmp_path, kind):
    chosen = scenario(
        simulation__start="2021-11-06 23:00", simulation__duration="6h", output__timeseries=kind
    )
    kept = hes_mosaik.run(chosen)
    streamed = hes_mosaik.run(chosen, tmp_path / "streamed")
    for other in (streamed, hes_mosaik.load(kept.save(tmp_path / "saved"))):
        assert_same(other.timeseries, kept.timeseries, atol=0)
        assert_same(other.intervals, kept.intervals, atol=0)
        assert repr(other) == repr(kept)


def test_a_saved_scenario_repeats_a_run_that_was_given_python_objects(tmp_path):
    first = run(
        signal__file=series([0.3, -1, 0.5, 1], "20min"),
        market__bid=lambda outlook: (10 * outlook.soc, 2),
        grid__network=connection_point(),
    )
    moved = shutil.move(first.save(tmp_path / "first"), tmp_path / "moved")
    again = hes_mosaik.run(Scenario.from_toml(moved / "scenario.toml"))
    assert_same(again.timeseries, first.timeseries)


def test_a_run_replaces_only_its_own_files(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    hes_mosaik.run(SHORT, tmp_path)
    hes_mosaik.run(SHORT.replace({"output.timeseries": "none"}), tmp_path)
    names = {"curves.parquet", "intervals.csv", "report.html", "scenario.toml", "summary.json"}
    assert {path.name for path in tmp_path.iterdir()} == names | {"notes.txt"}
    with pytest.raises(InputError, match="no time series"):
        _ = hes_mosaik.load(tmp_path).timeseries


def test_a_run_never_replaces_the_user_s_scenario_or_input(write, tmp_path):
    write("[battery]\n", "study/scenario.toml")
    with pytest.raises(InputError, match="was not written by a run"):
        hes_mosaik.run(SHORT, tmp_path / "study")
    with pytest.raises(InputError, match="would replace the input"):
        hes_mosaik.run(scenario(signal__file=write("0.5\n1\n", "timeseries.csv")), tmp_path)


@pytest.mark.parametrize("engine", ["mosaik", "composite"])
def test_a_failure_keeps_the_earlier_result_and_the_rows_so_far(tmp_path, engine):
    hes_mosaik.run(SHORT, tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    failing = {"market.interval": "1min", "simulation.engine": engine}
    failing["market.bid"] = lambda outlook: 1 - outlook.start.minute
    with pytest.raises(RunError) as caught:
        hes_mosaik.run(SHORT.replace(failing), tmp_path)
    (kept,) = tmp_path.glob("incomplete-*/timeseries.csv")
    assert str(kept) in caught.value.__notes__[0]
    assert len(pd.read_csv(kept)) == 60
    assert {path: path.read_bytes() for path in before} == before


def test_a_folder_that_cannot_be_loaded(tmp_path, write):
    with pytest.raises(InputError, match="not a result folder"):
        hes_mosaik.load(tmp_path)
    write('{"format": 2}', "summary.json")
    with pytest.raises(InputError, match="needs a newer hes-mosaik"):
        hes_mosaik.load(tmp_path)


def test_the_plot_keeps_the_peaks_of_a_long_run():
    spike = series([0.0] * 100_000 + [1.0] + [0.0] * 99_999)
    result = run(signal__file=spike, pv__rated_mw=0)
    figure = result.plot()
    assert all(axes.get_ylabel() for axes in figure.axes)
    (battery,) = (axes for axes in figure.axes if axes.get_ylabel().startswith("Battery"))
    assert battery.dataLim.ymax == result.timeseries["battery_mw"].max() == 5


def test_a_result_never_gives_a_later_run_s_rows(tmp_path):
    first, second = (hes_mosaik.run(SHORT.replace({"signal.seed": k}), tmp_path) for k in (0, 1))
    with pytest.raises(InputError, match="was replaced"):
        _ = first.timeseries
    second.save(tmp_path)
    assert len(second.timeseries) == 300


def test_a_copy_of_a_result_holds_the_inputs_as_they_were_run(tmp_path):
    signal, net = series([0.3, -1]), connection_point()
    result = run(signal__file=signal, grid__network=net)
    signal[:], net.line["length_km"] = 0, 1
    hes_mosaik.load(result.save(tmp_path / "a")).save(tmp_path / "b")
    shutil.rmtree(tmp_path / "a")
    assert_same(
        hes_mosaik.run(hes_mosaik.load(tmp_path / "b").scenario).timeseries, result.timeseries
    )
