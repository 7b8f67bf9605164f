"""What a live page costs a run, while something asks for its curves once a second."""

import contextlib
import io
import threading
import urllib.request
from functools import partial
from unittest.mock import patch

import hes_mosaik
from benchmarks.tools import side_by_side
from hes_mosaik.engines import live

RUNS = {"fast": "365d", "mosaik": "1h"}


def run_seconds(scenario, is_live):
    stop = threading.Event()

    def watch(address):
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with contextlib.suppress(OSError):  # the run has ended
            opener.open(address).read()
            while not stop.wait(1):
                opener.open(address + "curves").read()

    with patch.object(live, "_open", watch), contextlib.redirect_stderr(io.StringIO()):
        seconds = hes_mosaik.run(scenario, live=is_live).summary["run_seconds"]
    stop.set()
    return seconds


def measure(quick):
    for engine, duration in RUNS.items():
        simulation = {"engine": engine, "duration": "10s" if quick else duration}
        scenario = hes_mosaik.Scenario(simulation=simulation, output={"timeseries": "none"})
        took = side_by_side(
            1 if quick else 7,
            plain=partial(run_seconds, scenario, False),
            live=partial(run_seconds, scenario, True),
        )
        yield f"{duration} in {engine}, live over plain", f"{took['live'] / took['plain']:.2f}"
