"""A year in the fast engine, between the mosaik engine and a bare compiled loop."""

import subprocess
import sys
import tempfile
from unittest import mock

import numpy as np

import hes_mosaik
from benchmarks.tools import seconds, side_by_side
from benchmarks.worlds import engine_ms
from hes_mosaik.assembly.case import Case
from hes_mosaik.assets import wear
from hes_mosaik.plant.step import NO_MEMORY, decide, deliver
from hes_mosaik.support.numerics import compiled


@compiled
def bare_loop(plant, signal, available_mw):
    """The dispatch alone: no PV model, no grid, no scores, and nothing stored."""
    soc, memory = 0.5, NO_MEMORY
    for k in range(len(signal)):
        decision, memory = decide(plant, memory, soc, signal[k], available_mw[k], 6.5, 6.5)
        soc = deliver(plant, soc, available_mw[k], decision).soc
    return soc


def measure(quick):
    settings = {
        "simulation.start": "2021-01-01 00:00",
        "simulation.duration": "1d" if quick else "365d",
        "simulation.engine": "fast",
        "output.timeseries": "none",
    }
    year = hes_mosaik.Scenario().replace(settings)
    case = Case(year)
    steps = case.clock.steps
    signal = case.signal.sample(0, steps)
    available_mw = case.available_mw(case.weather.samples, case.weather.sample(0, steps))
    hes_mosaik.run(year.replace({"simulation.duration": "1h"}))  # compiles
    bare_loop(case.plant, signal[:1], available_mw[:1])

    def without_wear():
        with (
            mock.patch.object(wear, "turning_points", lambda soc: np.array([0, len(soc) - 1])),
            mock.patch.object(wear, "life_used", lambda soc, *curve: np.zeros(len(soc))),
        ):
            return seconds(hes_mosaik.run, year)

    took = side_by_side(
        1 if quick else 5,
        mosaik=lambda: engine_ms(10 if quick else 1800) / 1000 * steps,
        fast=lambda: seconds(hes_mosaik.run, year),
        without_wear=without_wear,
        bare=lambda: seconds(bare_loop, case.plant, signal, available_mw),
    )
    yield "microseconds a step", ", ".join(f"{k} {1e6 * v / steps:.4g}" for k, v in took.items())
    for name in ("fast", "bare"):
        yield f"{name} is faster than mosaik by", f"{took['mosaik'] / took[name]:,.0f}"
    yield "counting cycles adds", f"{took['fast'] / took['without_wear'] - 1:.0%}"
    if not quick:
        with tempfile.TemporaryDirectory() as out:
            command = [sys.executable, "-m", "hes_mosaik", "run", "--out", out]
            command += [f"--set={key}={value}" for key, value in settings.items()]
            whole = seconds(subprocess.run, command, check=True, capture_output=True)
        yield "the whole command, with its report", f"{whole:.1f} s"
