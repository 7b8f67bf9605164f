"""This code beside the last release, each in processes of its own that take turns."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from benchmarks.tools import ROOT, side_by_side
from benchmarks.year import YEAR
from hes_mosaik import Scenario

RELEASE = os.environ.get("HES_MOSAIK_RELEASE", "7a87b6e")
NO_RELEASE = RELEASE, "skipped: this is no git clone that has that commit"
_CODE = """
import json, sys, time, hes_mosaik
scenario = hes_mosaik.Scenario().replace(json.loads(sys.argv[1]))
if sys.argv[2] != "first":
    hes_mosaik.run(scenario.replace({"simulation.duration": "1min"}))
began = time.perf_counter()
summary = hes_mosaik.run(scenario).summary
print(summary["run_seconds"] if sys.argv[2] == "steps" else time.perf_counter() - began)
"""
DEFAULTS = Scenario().settings()
NO_PV = {"pv.rated_mw": 0, "load.power_mw": 0}
ON_SIMBENCH = Scenario.from_toml(ROOT / "scenarios" / "simbench_year.toml").settings()
ON_SIMBENCH = {
    key: ON_SIMBENCH[key] for key in ON_SIMBENCH if ON_SIMBENCH[key] != DEFAULTS.get(key)
}
#: The settings, and whether a first run, a later one or only the stepping is timed.
RUNS = {
    "a year in the fast engine": (YEAR, "later"),
    "the same with a battery alone": (YEAR | NO_PV, "later"),
    "a year on SimBench": (ON_SIMBENCH, "steps"),
    "a step in mosaik": ({"simulation.duration": "1h"}, "steps"),
    "the same in mosaik with a battery alone": ({"simulation.duration": "1h"} | NO_PV, "steps"),
    "a step in composite": ({"simulation.engine": "composite"}, "steps"),
    "a first run with an empty cache": ({"simulation.engine": "fast"}, "first"),
}


def cost(folder, settings, timed):
    with tempfile.TemporaryDirectory() as cache:
        empty = {"NUMBA_CACHE_DIR": cache} if timed == "first" else {}
        command = [sys.executable, "-c", _CODE, json.dumps(settings), timed]
        return float(subprocess.check_output(command, cwd=folder, env=os.environ | empty))


@contextmanager
def released(commit=RELEASE):
    """A folder with the release's files, or None where this is no clone that has its commit."""
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True)
    with tempfile.TemporaryDirectory() as old:
        if not archive.returncode:
            with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
                files.extractall(old, filter="data")
        yield None if archive.returncode else Path(old)


def measure(quick):
    runs = {"an hour": (YEAR | {"simulation.duration": "1h", "grid.network": "none"}, "later")}
    with released() as old:
        if old is None:
            yield NO_RELEASE
            return
        for label, run in (runs if quick else RUNS).items():
            took = side_by_side(
                1 if quick else 3, now=partial(cost, ROOT, *run), then=partial(cost, old, *run)
            )
            now, then = took.values()
            yield f"{label}, over {RELEASE}", f"{now / then:.2f} ({now:.2f} s, {then:.2f} s)"
