"""Short ways to say what many tests need."""

import html
import os
import re
import runpy
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import mosaik
import numpy as np
import pandas as pd
import psutil
from hypothesis import strategies as st

import hes_mosaik
from hes_mosaik.assets.pv.sun import read_sun
from hes_mosaik.control import policies
from hes_mosaik.control.envelope import MODES
from hes_mosaik.market.signal import read_measured
from hes_mosaik.system.inputs import reader_of

ROOT = Path(__file__).parent.parent
DATA = ROOT / "data"
HEATER = f"{ROOT}/scenarios/heater.py:Heater"
RIVER = f"{ROOT}/tests/own_assets/river.py:River"
FLYWHEEL = f"{ROOT}/tests/own_assets/flywheel.py:Flywheel"
PUMP = """import hes_mosaik
class Pump(hes_mosaik.Consumer):
    class Settings(hes_mosaik.AssetSettings):
        power_mw: float = 1.0
    def __init__(self, settings, step_hours):
        super().__init__(settings, step_hours)
        self.count = 0
    def respond(self):
        self.count += 1
        self.power_mw = min(max(self.setpoint_mw, 0.0), self.rated_mw)
"""
START = "2021-06-21 10:00"
POLICIES = tuple(policies.POLICIES)
ENGINES = ("fast", "composite", "mosaik")
COMMAND = [sys.executable, "-m", "hes_mosaik"]


def scenario(**changes):
    """The fast engine with no grid. `battery__power_mw=2` sets `battery.power_mw`."""
    dotted = {key.replace("__", "."): value for key, value in changes.items()}
    base = hes_mosaik.Scenario(simulation={"engine": "fast"}, grid={"network": "none"})
    return base.replace(dotted)


def run(**changes):
    return hes_mosaik.run(scenario(**changes))


def weather_of(reader):
    return read_sun(reader, reader.scenario.spec_of("pv"))


def sampled(source, **changes):
    """What the "signal" or the "weather" holds at each step of a run."""
    reader = reader_of(scenario(**changes))
    read = {"signal": read_measured, "weather": weather_of}[source]
    return read(reader).sample(0, reader.clock.steps)


def named(assets, **changes):
    """A scenario of these named assets."""
    return scenario(**changes).replace({f"assets.{name}": own for name, own in assets.items()})


def battery(power_mw, energy_mwh, **settings):
    return {"type": "battery", "power_mw": power_mw, "energy_mwh": energy_mwh, **settings}


def in_every_engine(plant, atol=1e-9):
    """Its result in the fast engine, once the others are seen to agree."""
    fast, *others = (hes_mosaik.run(plant.replace({"simulation.engine": e})) for e in ENGINES)
    for other in others:
        assert_same(other.timeseries, fast.timeseries, atol)
        assert_same(other.intervals, fast.intervals, atol=1e3 * atol)
    return fast


def series(values, step="2s", start=START, name=None):
    times = pd.date_range(start, periods=len(values), freq=step)
    return pd.Series(np.asarray(values, float), times, name=name)


def sun(power_mw):
    """Settings for constant PV power."""
    steady = series([power_mw] * 2, "1h", name="pv_mw")
    return {"weather__file": steady, "weather__repeat": True}


def world(config=None, **options):
    return mosaik.World(
        hes_mosaik.SIM_CONFIG | (config or {}),
        skip_greetings=True,
        configure_logging=False,
        mosaik_config={"start_timeout": 60},  # a process starts slowly on a busy machine
        **options,
    )


def finish(simulation, hes):
    simulation.run(until=hes.until, print_progress=False)
    return hes.result()


def script(path):
    """Runs a script in this process, and returns its variables."""
    return runpy.run_path(str(path), run_name="__main__")


def python(code, **options):
    """What the code prints in a new process."""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def copy_of_the_package(folder):
    """Options for `python` under which it imports a copy in this folder, with an empty cache."""
    no_caches = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "hes_mosaik", folder / "hes_mosaik", ignore=no_caches)
    return {"cwd": folder, "env": os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}}


def edit(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new), "utf-8")


def page_text(path):
    """A page's words, with one space between cells and between lines."""
    body = re.sub(r"(?s)<(script|style).*?</\1>|</?(span|wbr)[^>]*>", "", path.read_text("utf-8"))
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", body)).split())


def assert_same(first, second, atol=1e-9):
    pd.testing.assert_frame_equal(first, second, check_exact=False, rtol=0, atol=atol)


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return found


@contextmanager
def background(*arguments, **options):
    """A process that is gone afterwards, with all that it started."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    with psutil.Popen([str(argument) for argument in arguments], **options) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                for each in [*process.children(recursive=True), process]:
                    each.kill()


def _rating(most):
    return st.one_of(st.just(0.0), st.floats(0.01, most))


@st.composite
def plants(draw, policies=POLICIES):
    """Settings for any plant. Its battery is often small enough to hit a limit in a few steps."""
    low, initial, high = sorted(draw(st.lists(st.floats(0, 1), min_size=3, max_size=3)))
    return {
        "pv__rated_mw": draw(_rating(10)),
        "load__power_mw": draw(_rating(10)),
        "battery__power_mw": draw(_rating(10)),
        "battery__energy_mwh": draw(st.sampled_from([0.004, 0.0, 0.02, 0.3, 5.0])),
        "battery__charge_efficiency": draw(st.floats(0.5, 1)),
        "battery__discharge_efficiency": draw(st.floats(0.5, 1)),
        "battery__soc_min": low,
        "battery__soc_initial": initial,
        "battery__soc_max": high,
        "control__mode": draw(st.sampled_from(list(MODES))),
        "control__soc_policy": draw(st.sampled_from(policies)),
    }


@st.composite
def _traits(draw, plant, step, count):
    """A few sets of them, since each set is compiled anew."""
    rated_mw, seconds = plant["load__power_mw"], int(step.total_seconds())
    slow = {
        "ramp_mw_per_s": draw(st.floats(0.01, 5)) / seconds,
        "lag": f"{draw(st.integers(0, 3)) * seconds}s",
        "delay": f"{draw(st.integers(0, 3)) * seconds}s",
    }
    kind = draw(st.sampled_from(["slow", "quota", "vehicles"] if rated_mw else ["slow"]))
    if kind == "slow":
        assets = ("battery", "load", "pv")
        return {f"{asset}__{key}": value for asset in assets for key, value in slow.items()}
    if kind == "quota":
        return {
            "load__min_mw": rated_mw * draw(st.floats(0, 1)),
            "load__daily_mwh": rated_mw * draw(st.floats(0, 24)),
            "battery__ageing": "lfp",
        }
    stays = st.tuples(st.integers(0, count - 1), st.integers(1, count), st.floats(0, 0.02))
    rows = [
        (pd.Timestamp(START) + at * step, pd.Timestamp(START) + (at + stay) * step, mwh)
        for at, stay, mwh in draw(st.lists(stays, min_size=1, max_size=5))
    ]
    table = pd.DataFrame(rows, columns=["arrival", "departure", "energy_mwh"])
    return {"load__vehicles": table, "load__charger_mw": 1.0}


@st.composite
def short_runs(draw, policies=POLICIES, most_steps=30, with_traits=False):
    """Any plant, with any step, bid, signal and sun."""
    count = draw(st.integers(3, most_steps))
    step = draw(st.sampled_from(["2s", "1s", "10s", "5min"]))

    def values(elements):
        return series(draw(st.lists(elements, min_size=count, max_size=count)), step)

    plant = draw(plants(policies))
    if with_traits:
        plant |= draw(_traits(plant, pd.Timedelta(step), count))
        if draw(st.booleans()):
            wind = values(st.floats(0, 30)).rename("wind speed at 100 m")
            plant |= {"wind__rated_mw": draw(_rating(10)), "wind__file": wind}
    return plant | {
        "simulation__step": step,
        "signal__file": values(st.integers(-100, 100).map(lambda percent: percent / 100)),
        "weather__file": values(st.one_of(st.just(0.0), st.floats(5, 1200))).rename("ghi"),
        "market__bid": draw(st.one_of(st.sampled_from(["envelope", "firm"]), _rating(15))),
    }
