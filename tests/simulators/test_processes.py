"""Simulators as processes of their own, and runs that are cut short."""

import os
import signal
import threading

import pandas as pd
import psutil
import pytest
from helpers import (
    COMMAND,
    ROOT,
    assert_same,
    background,
    finish,
    scenario,
    script,
    wait_for,
    world,
)

import hes_mosaik
from hes_mosaik import CMD_CONFIG, RunError

SHORT = scenario(simulation__duration="1min", simulation__engine="mosaik")


def test_one_started_and_one_listening():
    result = script(ROOT / "scenarios" / "processes.py")["result"]
    in_process = hes_mosaik.run(result.scenario.replace({"grid.network": "none"}))
    assert_same(result.timeseries, in_process.timeseries, atol=0)


def test_every_simulator_as_a_process():
    def results(config):
        with world(config) as simulation:
            buses = simulation.start("HesGrid").Grid().children_dict
            parts = hes_mosaik.add_hes(simulation, SHORT)
            parts.connect_to(buses["Bus-2"])
            whole = hes_mosaik.add_hes(
                simulation, SHORT.replace({"simulation.engine": "composite"})
            )
            whole.connect_to(buses["Bus-1"], period="10s")
            return finish(simulation, parts), whole.result()

    for remote, local in zip(results(CMD_CONFIG), results({}), strict=True):
        assert_same(remote.timeseries, local.timeseries, atol=0)
        assert remote.summary["grid"] == local.summary["grid"]


@pytest.mark.parametrize("is_running", [False, True])
def test_a_process_that_dies_ends_the_run(is_running):
    with background(*COMMAND, "serve", "HesLoad", "--port", "0") as server:
        address = server.stdout.readline().split()[-1]
        assert address.startswith("127.0.0.1:")
        with world({"HesLoad": {"connect": address}}) as simulation:
            hes = hes_mosaik.add_hes(simulation, SHORT.replace({"simulation.duration": "1d"}))
            threading.Timer(0.3 * is_running, server.kill).start()
            if not is_running:
                server.wait()
            with pytest.raises(RunError, match="HesLoad-0 closed its connection"):
                finish(simulation, hes)


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl-C to one process")
@pytest.mark.parametrize(("engine", "stop"), [("composite", "SIGINT"), ("fast", "SIGTERM")])
def test_an_interrupt_keeps_the_earlier_result_and_the_rows_so_far(tmp_path, engine, stop):
    hes_mosaik.run(SHORT, tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    settings = ["--set", "simulation.duration=365d", "--set", f"simulation.engine={engine}"]
    settings += ["--set", "grid.network=none"]

    def listen():  # a test runner may have been started with interrupts off
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with background(*COMMAND, "run", *settings, "--out", tmp_path, preexec_fn=listen) as process:
        (kept,) = wait_for(lambda: list(tmp_path.glob("incomplete-*/timeseries.csv")))
        children = process.children(recursive=True)
        process.send_signal(getattr(signal, stop))
        _, err = process.communicate(timeout=60)
    assert process.returncode == 1
    assert err.endswith(f"error: interrupted.\nThe rows computed so far are in {kept}.\n")
    assert "Traceback" not in err
    assert not any(map(psutil.Process.is_running, children))
    assert {path: path.read_bytes() for path in before} == before
    assert pd.read_csv(kept)["hes_mw"].notna().all()
