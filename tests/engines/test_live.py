"""A run that is paced, and its live page."""

import http.client
import os
import re
from urllib.parse import urlsplit

import pytest
from helpers import COMMAND, ENGINES, assert_same, background, run, scenario, wait_for
from pytest import approx

from hes_mosaik.engines.live import LiveRun
from hes_mosaik.system import pace
from hes_mosaik.system.build import build
from hes_mosaik.system.inputs import reader_of


@pytest.fixture
def wall(monkeypatch):
    """A clock that moves only by waiting, and by `cost` each time that it is read."""

    class Wall:
        now = cost = 0.0

        def monotonic(self):
            self.now += self.cost
            return self.now

        def wait(self, seconds):
            self.now += seconds

        def Event(self):
            return self

    monkeypatch.setattr(pace, "time", clock := Wall())
    monkeypatch.setattr(pace, "threading", clock)
    return clock


@pytest.mark.parametrize("engine", ENGINES)
def test_a_paced_run_waits_for_each_step_and_gives_the_same(wall, engine):
    paced = run(simulation__duration="1min", simulation__engine=engine, simulation__speed=4)
    assert wall.now == approx(58 / 4)
    assert paced.summary["warnings"] == []
    assert_same(paced.timeseries, run(simulation__duration="1min").timeseries)


def test_it_says_once_that_it_fell_behind(wall):
    wall.cost = 0.6
    (warning,) = run(simulation__duration="1min", simulation__speed=4).summary["warnings"]
    assert "fell behind simulation.speed = 4" in warning


def status(address, path=None, **headers):
    parts = urlsplit(address)
    connection = http.client.HTTPConnection(parts.hostname, parts.port, timeout=30)
    connection.request("GET", path or parts.path, headers=headers)
    with connection.getresponse() as response:
        return response.status


@pytest.mark.skipif(os.name == "nt", reason="it sends SIGTERM")
def test_the_live_page_grows_and_serves_nothing_else(browser, tmp_path):
    settings = ("simulation.speed=20", "simulation.engine=composite", "grid.network=none")
    command = [*COMMAND, "run", "--live", "--out", tmp_path, *(f"--set={s}" for s in settings)]
    with background(*command, env=os.environ | {"BROWSER": "true"}) as process:
        address = re.search(r"http://127\.0\.0\.1:\S+", process.stderr.readline())[0]
        listening = [c.laddr.ip for c in process.net_connections() if c.status == "LISTEN"]
        assert listening == ["127.0.0.1"]

        browser.open(address)
        points = "Bokeh.documents[0].roots()[0].renderers[0].data_source.data.x.length"
        first = browser.value(points)
        wait_for(lambda: browser.value(points) > first + 3)
        assert re.search(r"So far the plant scores +[01]\.\d{4}", browser.text())
        assert browser.complaints() == []

        browser.open("about:blank")
        assert status(address) == 200
        assert {status(address, path) for path in ("/", "/curves", "/../setup.cfg")} == {404}
        assert status(address, Host="another.invalid") == 404
        process.terminate()
        assert process.wait(60) == 1
        assert "Traceback" not in process.stderr.read()


def test_the_server_ends_with_the_run(cli, monkeypatch):
    monkeypatch.setattr("webbrowser.open", lambda address: None)
    outcome = cli("run", "--live", "--set=simulation.duration=10s", "--set=grid.network=none")
    assert outcome.status == 0
    with pytest.raises(ConnectionRefusedError):
        status(re.search(r"http://127\.0\.0\.1:\S+", outcome.err)[0])


def test_a_reserve_s_page_gives_the_share_met_and_no_score():
    live = LiveRun(build(reader_of(scenario(market__service="fcr", simulation__duration="4s"))))
    rows = run(market__service="fcr", simulation__duration="4s").timeseries.drop(columns="time")
    rows = rows.assign(baseline_mw=0.0, target_mw=[1.0, -1.0], hes_mw=[1.0, -0.5])
    live.add({name: column.to_numpy() for name, column in rows.items()})
    assert live._status().startswith("So far the plant has met 75.0 % of what was asked.")
