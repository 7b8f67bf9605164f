"""A user's function as the policy: compiled or not, failing, saved and repeated."""

import functools
import math
import traceback

import numpy as np
import pytest
from helpers import ENGINES, assert_same, edit, finish, run, scenario, series, sun, world
from pytest import approx

import hes_mosaik
from hes_mosaik import InputError, RunError

SHORT = {"simulation__duration": "5min", "battery__energy_mwh": 0.5}
FILE = "def policy(now):\n    return now.battery_power_mw * (now.soc - 0.5) / 0.4\n"
GAINS = np.linspace(1.0, 3.0, 24)


def proportional(now):
    return now.battery_power_mw * (now.soc - 0.5) / 0.4


def squashed(value, width=0.2):
    return np.tanh(value / width)


def with_helpers(now):
    now.memory[1:] = now.memory[:-1].copy()
    now.memory[0] = now.signal
    return GAINS[int(now.hour)] * squashed(now.soc - 0.5) + math.sin(np.mean(now.memory))


def with_a_gain(now, gain):
    return gain * (now.soc - 0.5)


def test_the_first_example_on_a_real_day(real):
    day = run(signal__file=real / "regd_2020-07-17.csv", control__soc_policy=proportional)
    assert day.summary["score"] == approx(0.953, abs=5e-4)


def test_it_is_told_what_the_docs_say():
    seen = []

    def policy(now):
        seen.append(now._replace(memory=now.memory.tolist()))
        now.memory[7] += 1
        return 1

    changes = {"signal__file": series([0.2, -0.1], start="2021-06-21 10:30"), **sun(2)}
    rows = run(control__soc_policy=policy, battery__energy_mwh=4, **changes).timeseries
    assert seen[0][:-1] == approx((0.5, 0.2, 1.3, 1.8, 2, 0, 10.5, 2 / 3600, 5, 4))
    assert [now.memory for now in seen] == [[0] * 8, [0] * 7 + [1]]
    assert seen[1].soc == rows["soc"][0]
    assert rows.loc[0, ["battery_mw", "load_mw", "hes_mw"]].tolist() == approx([1, 1.2, 1.8])


@pytest.mark.parametrize(
    "policy",
    [with_helpers, lambda now: 1, functools.partial(with_a_gain, gain=9.0)],
    ids=["helpers", "lambda", "partial"],
)
def test_it_compiles_as_it_is_and_is_repeated_from_its_result(policy, tmp_path):
    plant = scenario(control__soc_policy=policy, **SHORT)
    fast = hes_mosaik.run(plant, tmp_path)
    assert fast.summary["warnings"] == []
    stepped = hes_mosaik.run(plant.replace({"simulation.engine": "composite"}))
    assert_same(stepped.timeseries, fast.timeseries)
    again = hes_mosaik.run(hes_mosaik.Scenario.from_toml(tmp_path / "scenario.toml"))
    assert_same(again.timeseries, fast.timeseries)


@pytest.mark.parametrize(
    "line",
    ["gain = TABLE['gain']", "gain = float(f'{12.5:.1f}')", "gain = Tuner().gain", "print(end='')"],
)
def test_one_that_cannot_be_compiled_runs_with_a_warning(line, write):
    path = write(
        "TABLE = {'gain': 12.5}\nclass Tuner:\n    gain = 12.5\n"
        f"def policy(now):\n    gain = 12.5\n    {line}\n    return gain * (now.soc - 0.5)\n",
        "mine.py",
    )
    result = run(control__soc_policy=f"{path}:policy", **SHORT)
    (warning,) = result.summary["warnings"]
    assert f"{path}, line 6" in warning
    assert "times slower" in warning
    assert_same(result.timeseries, run(control__soc_policy=proportional, **SHORT).timeseries)


def test_an_edit_is_never_served_from_the_cache(write):
    helper = write("def gain():\n    return 1.0\n", "tuning.py")
    path = write("import tuning\ndef policy(now):\n    return 0.1 * tuning.gain()\n", "mine.py")

    def first_mw():
        calm = {"signal__file": series([0, 0]), "control__soc_policy": f"{path}:policy"}
        return run(**calm).timeseries["battery_mw"][0]

    assert first_mw() == approx(0.1)
    edit(path, "0.1", "0.2")
    assert first_mw() == approx(0.2)
    edit(helper, "1.0", "3.0")
    assert first_mw() == approx(0.6)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("return 1 / (now.soc - now.soc)", "ZeroDivisionError"),
        ("return now.memory[8]", "IndexError"),
        ("raise ValueError('too late')", "ValueError: too late"),
        ("return math.nan", "returned nan"),
        ("return None", "returned None"),
        ("return 'two'", "returned 'two'"),
        ("return now.charge", "charge"),
    ],
)
def test_a_fault_names_the_file_the_line_and_the_time(line, said, engine, write):
    path = write(
        f"import math\ndef policy(now):\n    if now.hour > 10.0166:\n        {line}\n"
        "    return 0.0\n",
        "mine.py",
    )
    with pytest.raises(RunError) as caught:
        run(control__soc_policy=f"{path}:policy", simulation__engine=engine, **SHORT)
    for part in (said, f"{path}, line 4", "2021-06-21 10:01"):
        assert part in str(caught.value)
    shown = "".join(traceback.format_exception(caught.value))
    assert shown.count("/hes_mosaik/") == 0


@pytest.mark.parametrize(
    ("text", "name", "said"),
    [
        (FILE, "polcy", "Did you mean policy?"),
        ("def policy(now)\n", "policy", "line 1"),
        ("import nowhere\n", "policy", "line 1: ModuleNotFoundError"),
        ("def policy():\n    return 0\n", "policy", "must take one argument"),
    ],
)
def test_a_bad_file_is_refused_before_the_run(text, name, said, write):
    with pytest.raises(InputError, match=said):
        run(control__soc_policy=f"{write(text, 'mine.py')}:{name}")


def test_a_result_repeats_without_the_files_and_opens_without_running_them(write, cli, tmp_path):
    write("GAIN = 12.5\n", "study/tuning.py")
    write(
        "import pathlib\nfrom tuning import GAIN\npathlib.Path('ran').touch()\n"
        "def policy(now):\n    return GAIN * (now.soc - 0.5)\n",
        "study/mine.py",
    )
    toml = '[control]\nsoc_policy = "mine.py:policy"\n[simulation]\nduration = "1min"\n'
    assert cli("run", write(toml, "study/plant.toml"), "--out", "first").status == 0
    for name in ("ran", "study/mine.py", "study/tuning.py"):
        (tmp_path / name).unlink()
    first = hes_mosaik.load("first")
    first.save("copy")
    assert "Score" in repr(first)
    assert not (tmp_path / "ran").exists()
    assert cli("run", "copy/scenario.toml", "--out", "again").status == 0
    assert_same(hes_mosaik.load("again").timeseries, first.timeseries, atol=0)


def test_it_runs_in_a_world_of_the_user_s():
    plant = scenario(control__soc_policy=with_helpers, simulation__engine="mosaik", **SHORT)
    with world() as simulation:
        result = finish(simulation, hes_mosaik.add_hes(simulation, plant))
    assert_same(result.timeseries, run(control__soc_policy=with_helpers, **SHORT).timeseries)


def test_the_chance_bid_tries_it():
    def bid_mw(policy):
        changes = {"battery__energy_mwh": 1, "simulation__duration": "1min"}
        return run(control__soc_policy=policy, market__bid="chance", **changes).summary[
            "mean_bid_mw"
        ]

    assert bid_mw(proportional) > bid_mw(lambda now: 5.0)


UNLIKE_NUMBA = {
    "negative power": ("return 5 * 10**-ORDER", 0.5),
    "doubling": ("now.memory[0] += 1; return min(0.001 * 2 ** int(now.memory[0]), 1.0)", 1.0),
    "product": ("n = int(now.hour) * 2**31; return float(n * n * 4 > 0)", 1.0),
    "shift": ("return float(1 << int(now.hour) * 7 > 2**40)", 1.0),
    "tie": (
        "return round(now.battery_power_mw * 0 + 0.285, 2) + round(0.665 + 0 * now.soc, 2)",
        0.95,
    ),
    "negated truth": ("return -0.25 * ~(now.soc > 0)", 0.5),
}


@pytest.mark.parametrize(("line", "last_mw"), UNLIKE_NUMBA.values(), ids=UNLIKE_NUMBA)
def test_where_numba_would_differ_python_s_answer_holds(line, last_mw, write):
    path = write(f"ORDER = 1\ndef policy(now):\n    {line}\n", "mine.py")
    own = {
        "control__soc_policy": f"{path}:policy",
        "market__bid": 0.2,
        "simulation__duration": "3min",
    }
    fast, plain = (run(**own, simulation__engine=engine) for engine in ("fast", "composite"))
    assert_same(fast.timeseries, plain.timeseries)
    assert fast.timeseries["battery_mw"].iloc[-1] == approx(last_mw)
    (warning,) = fast.summary["warnings"]
    assert "control.soc_policy runs as plain Python" in warning


@pytest.mark.parametrize(
    ("call", "said"), [("math.sqrt(-now.soc)", "ValueError"), ("math.exp(1e3)", "OverflowError")]
)
def test_a_math_error_in_a_single_step_stops_the_fast_engine_too(call, said, write):
    lines = ["now.memory[0] += 1", f"return min(1.0, {call}) if now.memory[0] == 4000 else 0.0"]
    path = write("import math\ndef policy(now):\n    " + "\n    ".join(lines), "mine.py")
    with pytest.raises(RunError, match=f"12:13:18, in {path}, line 4: {said}"):
        run(control__soc_policy=f"{path}:policy")


@pytest.mark.parametrize("plan_mw", [[0.0], np.zeros(1)], ids=["list", "array"])
def test_a_value_that_the_bid_leaves_for_the_policy_reaches_it(plan_mw):
    def bid(outlook):
        plan_mw[0] = 1.0 * (outlook.start.minute >= 55)  # so late that no sample of steps sees it
        return 0.2

    own = {"control__soc_policy": lambda now: plan_mw[0], "market__bid": bid}
    result = run(**own, market__interval="5min", simulation__duration="1h")
    assert result.timeseries["battery_mw"].tolist() == approx([0] * 1650 + [1] * 150)
    assert "plan_mw changes during the run" in result.summary["warnings"][0]
