"""A year in the fast engine: beside the mosaik engine, and with a policy of one's own."""

import subprocess
import sys
import tempfile
import time
from functools import partial

import hes_mosaik
from benchmarks.tools import seconds, side_by_side
from benchmarks.worlds import engine_ms

YEAR = {
    "simulation.start": "2021-01-01 00:00",
    "simulation.duration": "365d",
    "simulation.engine": "fast",
    "output.timeseries": "none",
}
GAINS = {"soc": 1 / 0.4}


def proportional(now):
    return now.battery_power_mw * (now.soc - 0.5) / 0.4


def not_compilable(now):
    return now.battery_power_mw * (now.soc - 0.5) * GAINS["soc"]


def step_us(scenario):
    began = time.perf_counter()
    steps = hes_mosaik.run(scenario).summary["steps"]
    return 1e6 * (time.perf_counter() - began) / steps


def measure(quick):
    year = hes_mosaik.Scenario().replace(YEAR | {"simulation.duration": "1h" if quick else "365d"})
    variants = {
        "fast": {},
        "steer": {"control.soc_policy": "steer"},
        "own": {"control.soc_policy": proportional},
        "fcr at 1 s": {"market.service": "fcr", "simulation.step": "1s", "control.recharge_mw": 1},
        "plain": {
            "control.soc_policy": not_compilable,
            "simulation.duration": "1h" if quick else "5d",
        },
    }
    runs = {name: partial(step_us, year.replace(changes)) for name, changes in variants.items()}
    for changes in variants.values():  # compiles
        hes_mosaik.run(year.replace(changes | {"simulation.duration": "1h"}))
    us = side_by_side(
        1 if quick else 3, mosaik=lambda: 1000 * engine_ms(10 if quick else 1800), **runs
    )
    yield "microseconds a step", ", ".join(f"{name} {cost:.4g}" for name, cost in us.items())
    yield "fast is faster than mosaik by", f"{us['mosaik'] / us['fast']:,.0f}"
    yield "a policy of one's own over steer", f"{us['own'] / us['steer']:.2f}"
    yield "a year of fcr at 1 s over one of Reg-D", f"{2 * us['fcr at 1 s'] / us['fast']:.2f}"
    yield "a policy in plain Python is slower by", f"{us['plain'] / us['own']:.0f}"
    if not quick:
        with tempfile.TemporaryDirectory() as out:
            command = [sys.executable, "-m", "hes_mosaik", "run", "--out", out]
            command += [f"--set={key}={value}" for key, value in YEAR.items()]
            whole = seconds(subprocess.run, command, check=True, capture_output=True)
        yield "the whole command, with its report", f"{whole:.1f} s"
