"""Sweeps on this process, on its cores, and on a Dask cluster of real processes."""

import json
import os
import shutil
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from helpers import DATA, background, scenario, series, wait_for
from pytest import approx

import hes_mosaik
from hes_mosaik import InputError
from hes_mosaik.inputs.tables import files
from hes_mosaik.report import page
from hes_mosaik.studies.sweeps import executors

BASE = scenario(simulation__duration="1h")
POLICY = "def policy(now):\n    return 9 * (now.soc - 0.5)\n"
SIZES = {"battery.energy_mwh": [0.2, 0.5, 1]}


@pytest.fixture
def ran(monkeypatch):
    """The battery size of each case that runs in this process."""
    sizes, run_case = [], executors.run_case

    def counted(scenario, library):
        sizes.append(scenario.battery.energy_mwh)
        return run_case(scenario, library)

    monkeypatch.setattr(executors, "run_case", counted)
    return sizes


def scores_one_by_one(base, table, keys):
    cases = table[keys].to_dict("records")
    return [hes_mosaik.run(base.replace(case)).summary["score"] for case in cases]


def test_the_command_runs_every_combination_on_two_processes(cli):
    vary = ["--vary", "battery.energy_mwh=0.2,1", "--vary", "control.mode=S1,S3"]
    fixed = ["--set", "simulation.duration=1h", "--set", "grid.network=none"]
    assert cli("sweep", *vary, *fixed, "--workers", 2, "--out", "out").status == 0
    table = pd.read_csv("out/sweep.csv")
    assert table.iloc[:, :2].to_numpy().tolist() == [[0.2, "S1"], [0.2, "S3"], [1, "S1"], [1, "S3"]]
    assert table["score"].tolist() == approx(scores_one_by_one(BASE, table, table.columns[:2]))


@pytest.mark.parametrize("sizes", [[5, 1, 2], list(range(9, 0, -1))], ids=["curves", "heat map"])
def test_the_page_draws_each_case_in_its_place(sizes, tmp_path, monkeypatch):
    drawn = []
    monkeypatch.setattr(page, "image", lambda picture, title: drawn.append(picture.axes[0]) or "")
    vary = {"market.bid": [0.1 * size for size in sizes], "prices.capacity_usd_per_mw_h": sizes}
    hes_mosaik.sweep(
        scenario(signal__file=series([1, 1], "30min"), simulation__step="30min"),
        vary,
        tmp_path,
        workers=1,
    )
    revenue = drawn[0]
    found = (
        revenue.images[0].get_array()
        if revenue.images
        else [x.get_ydata() for x in revenue.lines[:-1]]
    )
    assert np.array(found) == approx(0.1 * np.outer(sizes, sorted(sizes)))
    if revenue.images:
        assert [float(text.get_text()) for text in revenue.texts] == approx(found.ravel().tolist())


def test_every_case_is_checked_before_the_first_runs(ran):
    with pytest.raises(InputError, match=r"with battery\.soc_max = 0\.3: battery\.soc_initial"):
        hes_mosaik.sweep(BASE, {"battery.soc_max": [0.9, 0.3]}, workers=1)
    assert not ran


def test_inputs_are_read_once(monkeypatch):
    read, read_bytes = [], files.read_bytes
    monkeypatch.setattr(files, "read_bytes", lambda *a: read.append(a[0].name) or read_bytes(*a))
    inputs = {f"{name}__file": DATA / f"synthetic_{name}.csv" for name in ("signal", "weather")}
    hes_mosaik.sweep(scenario(**inputs), SIZES, workers=1)
    assert sorted(read) == ["synthetic_signal.csv", "synthetic_weather.csv"]


def test_a_case_that_fails_is_recorded_and_the_others_finish(tmp_path):
    base = scenario(signal__file=series([0, -1]), grid__network="connection-point")
    table = hes_mosaik.sweep(base, {"battery.power_mw": [400, 5]}, tmp_path, workers=1)
    assert "did not converge" in table["error"][0]
    assert (table["error"][1], table["score"][1]) == ("", approx(1))
    assert "did not converge" in (tmp_path / "sweep.html").read_text("utf-8")


def test_a_process_that_dies_takes_only_its_case():
    table = hes_mosaik.sweep(BASE, {"market.bid": [lambda _: os._exit(1), 1, 2]}, workers=2)
    assert "its process died" in table["error"][0]
    assert table["market.bid"][0] == "1: <lambda>"
    assert table["mean_bid_mw"][1:].tolist() == [1, 2]


def test_it_resumes_and_reuses_only_what_is_unchanged(tmp_path, write, ran, monkeypatch):
    base, out = scenario(signal__file=write("0.5\n1\n")), tmp_path / "out"
    counted = executors.run_case

    def interrupted(scenario, library):
        if len(ran) == 2:
            raise KeyboardInterrupt
        return counted(scenario, library)

    def cases_run(base):
        ran.clear()
        assert hes_mosaik.sweep(base, SIZES, out, workers=1)["score"].notna().all()
        return ran

    with monkeypatch.context() as patch:
        patch.setattr(executors, "run_case", interrupted)
        with pytest.raises(KeyboardInterrupt):
            hes_mosaik.sweep(base, SIZES, out, workers=1)
    assert cases_run(base) == [1]
    assert cases_run(base.replace({"load.power_mw": 1})) == [0.2, 0.5, 1]
    write("0.5\n0\n")
    assert cases_run(base) == [0.2, 0.5, 1]


def test_a_cluster_that_sees_no_files_and_loses_a_worker(tmp_path, write):
    dask, info = [sys.executable, "-m", "dask"], tmp_path / "scheduler.json"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    signal = write((DATA / "synthetic_signal.csv").read_bytes())
    busy = tmp_path / "busy"

    def stall(outlook):
        """Holds its worker, once, until the test has killed it."""
        if not busy.exists():
            busy.with_suffix(".new").write_text(str(os.getpid()))
            busy.with_suffix(".new").rename(busy)
            time.sleep(120)
        return 3.0

    quiet = {"stdout": None, "stderr": None}
    with background(*dask, "scheduler", *local, "--port", 0, "--scheduler-file", info, **quiet):
        address = json.loads(wait_for(lambda: info.exists() and info.read_text()))["address"]
        worker = [*dask, "worker", address, *local, "--nthreads", 1, "--no-nanny"]
        with background(*worker, **quiet) as doomed, ThreadPoolExecutor() as thread:
            policy = write(POLICY, "mine.py")
            base = scenario(
                signal__file=signal, battery__energy_mwh=0.5, control__soc_policy=f"{policy}:policy"
            )
            vary = {"market.bid": [1, stall, 5, 6]}
            future = thread.submit(hes_mosaik.sweep, base, vary, scheduler=address)
            wait_for(lambda: busy.exists() or future.done())
            kept = shutil.move(signal, tmp_path / "moved.csv")
            policy.unlink()
            doomed.kill()
            with background(*worker, **quiet):
                table = future.result(120)
    assert int(busy.read_text()) == doomed.pid
    write(POLICY, "mine.py")
    bids = pd.DataFrame({"market.bid": [1, 3, 5, 6]})
    expected = scores_one_by_one(base.replace({"signal.file": kept}), bids, ["market.bid"])
    assert table["score"].tolist() == approx(expected)


def test_policies_of_ones_own_run_on_processes(write):
    gain = 3.0
    policies = ["none", lambda now: gain * (now.soc - 0.5), f"{write(POLICY, 'mine.py')}:policy"]
    base = BASE.replace({"battery.energy_mwh": 0.5})
    table = hes_mosaik.sweep(base, {"control.soc_policy": policies}, workers=2)
    alone = [hes_mosaik.run(base.replace({"control.soc_policy": policy})) for policy in policies]
    assert table["score"].tolist() == approx([result.summary["score"] for result in alone])
    assert table["score"].nunique() == 3
