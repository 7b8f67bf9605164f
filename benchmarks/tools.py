"""Timing, peak memory, and the real inputs."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
REAL = Path(os.environ.get("HES_MOSAIK_DATA", ROOT.parent / "shared" / "data"))
REAL_DAYS = sorted(REAL.glob("regd_*.csv"))
NO_REAL = ("on real inputs", "skipped: HES_MOSAIK_DATA names no folder of them")


def seconds(function, *arguments, **options):
    began = time.perf_counter()
    function(*arguments, **options)
    return time.perf_counter() - began


def side_by_side(rounds, **measurements):
    """Each function's median. They take turns, so that a noisy minute hits all of them."""
    taken = [{name: take() for name, take in measurements.items()} for _ in range(rounds)]
    return {name: statistics.median(row[name] for row in taken) for name in measurements}


def fresh_process(code):
    """What the code prints, and the peak memory in MB of a process that runs only that."""
    # The kernel's own record. getrusage would start from the peak of the parent.
    peak = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    command = [sys.executable, "-c", f"import hes_mosaik\n{code}\n{peak}"]
    done = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True, cwd=ROOT)
    *printed, peak_kb = done.stdout.splitlines()
    return "\n".join(printed), int(peak_kb) / 1024


def peak_of_run_mb(file, duration):
    scenario = f"hes_mosaik.Scenario.from_toml({str(file)!r})"
    scenario += f".replace({{'simulation.duration': {duration!r}}})"
    with tempfile.TemporaryDirectory() as out:
        return fresh_process(f"hes_mosaik.run({scenario}, {out!r})")[1]
