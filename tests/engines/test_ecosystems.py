"""The Gymnasium environment, and the HELICS federate."""

import logging
import socket
import sys

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from helpers import ROOT, background, python, scenario, series
from pytest import approx

import hes_mosaik
from hes_mosaik import InputError, RunError

PLANT = scenario(
    simulation__duration="6min",
    market__interval="2min",
    market__score="pjm-legacy",
    battery__energy_mwh=0.05,
    prices__lmp_per_mwh=40,
    prices__load_per_mwh=25,
    prices__battery_per_mwh=3e5,
)


def make(plant=PLANT, **options):
    return gymnasium.make("hes_mosaik:HesPlant-v0", scenario=plant, **options)


@pytest.mark.parametrize(("action", "steps"), [("policy", 180), ("bid", 3)])
def test_it_passes_the_check_and_its_rewards_add_up_to_the_ledger(action, steps):
    env = make(action=action)
    check_env(env.unwrapped)
    (observed, info), rewards, actions, is_over = env.reset(seed=3), [], [], False
    while not is_over:
        assert env.observation_space.contains(observed)
        actions.append(np.array([observed[0]]))
        observed, reward, _, is_over, _ = env.step(actions[-1])
        rewards.append(reward)
    result = env.unwrapped.simulation.result()
    assert (len(rewards), sum(rewards)) == (steps, approx(result.summary["net_usd"], abs=1e-9))
    assert (result.summary["wear_usd"] > 0, result.timeseries["time"][0]) == (True, info["start"])
    if action == "bid":
        assert result.intervals["capacity_mw"].tolist() == approx(8 * np.ravel(actions))
    else:
        own = result.scenario.replace({"control.soc_policy": lambda now: 5 * now.soc})
        assert hes_mosaik.run(own).summary["net_usd"] == approx(sum(rewards), rel=1e-5)
    with pytest.raises(RunError, match="Call reset"):
        env.step(actions[0])


def test_starts_are_drawn_from_the_seed_within_the_file():
    signal = series(np.arange(1800) / 1800)
    env = make(PLANT.replace({"signal.file": signal, "simulation.duration": None}), episode="6min")
    resets = [env.reset(seed=seed) for seed in (1, 1, 2, 3)]
    starts = [info["start"] for _, info in resets]
    assert starts[0] == starts[1]
    assert len(set(starts)) == 3
    for (observed, _), start in zip(resets, starts, strict=True):
        assert observed[1] == approx(signal[start.replace(tzinfo=None)])
    with pytest.raises(InputError, match="no longer than the scenario's 6min"):
        make(episode="1h")


@pytest.mark.parametrize("has_times", [False, True])
@pytest.mark.parametrize(("duration", "episode"), [("1h", "6min"), ("6min", None)])
def test_an_episode_starts_further_into_a_file_with_no_dates(
    tmp_path, has_times, duration, episode
):
    times = [f"00:{k // 30:02}:{k % 30 * 2:02}," * has_times for k in range(1800)]
    rows = [f"{time}{k / 1800}" for k, time in enumerate(times)]
    (path := tmp_path / "signal.csv").write_text("\n".join(["time," * has_times + "signal", *rows]))
    plant = PLANT.replace({"signal.file": path, "simulation.duration": duration})
    if episode:  # which the file's times of day do not match
        plant = plant.replace({"simulation.start": "2021-06-21 10:00"})
    env = make(plant, episode=episode)
    resets = [env.reset(seed=seed) for seed in (1, 2, 3)]
    wanted = [info["start"].minute / 60 for _, info in resets]
    assert [observed[1] for observed, _ in resets] == approx(wanted)
    assert len(set(wanted)) == 3


def test_starts_are_drawn_only_where_every_file_has_data():
    signal = series(np.zeros(1800))
    signal = signal.drop(signal.index[200:290])  # from minute 6 to minute 9
    files = {"signal.file": signal, "prices.lmp_file": series([30] * 4, "5min")}
    env = make(PLANT.replace(files | {"simulation.start": None, "prices.lmp_per_mwh": None}))
    assert {env.reset(seed=seed)[1]["start"].minute for seed in range(20)} == {0, 10, 12, 14}


def test_it_draws_nothing():
    assert make(render_mode=None).render_mode is None
    with pytest.raises(InputError, match="draws nothing"):
        type(make().unwrapped)(PLANT, render_mode="human")


def test_it_is_registered_whichever_is_imported_first():
    for order in ("hes_mosaik, gymnasium", "gymnasium, hes_mosaik"):
        assert python(f"import {order}; print('HesPlant-v0' in gymnasium.registry)") == "True\n"


def test_the_learnt_policy_beats_none_on_other_days():
    text = (ROOT / "scenarios" / "learn_policy.py").read_text("utf-8")
    fewer = text.replace("6, 12, range(3), range(100, 108)", "2, 8, range(1), range(100, 102)")
    exec(fewer, names := {})
    logging.getLogger("hes_mosaik").setLevel(logging.NOTSET)
    scores = {name: np.mean(own) for name, own in names["scores"].items()}
    assert fewer != text
    assert scores["none"] < scores["learnt"] < scores["the optimum's bound"]


OPERATOR = """
import helics
broker = helics.helicsCreateBroker("zmq", "", "-f 2 --local_interface=127.0.0.1 --port={port}")
info = helics.helicsCreateFederateInfo()
info.core_type, info.core_init = "zmq", "--broker_address=127.0.0.1:{port} --timeout=90s"
info.flag[helics.HELICS_FLAG_UNINTERRUPTIBLE] = True
operator = helics.helicsCreateValueFederate("operator", info)
output = operator.register_publication("signal", "double")
power = operator.register_subscription("plant/hes_mw")
operator.enter_executing_mode()
for step, signal in enumerate({signals}, 1):
    output.publish(float(signal))
    operator.request_time(2 * step)
    print(power.double)
operator.disconnect()
broker.wait_for_disconnect(30000)
"""


def test_the_federate_follows_another_one(write):
    """The operator and its broker are a process too, to keep HELICS's library out of this one."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        port, signals = server.getsockname()[1], [0.1, -0.5, 1, 1, 0]
    file = write(
        '[simulation]\nduration = "10s"\n[grid]\nnetwork = "none"\n[battery]\nenergy_mwh = 0.01\n',
        "plant.toml",
    )
    script = ROOT / "scenarios" / "helics_plant.py"
    with (
        background(sys.executable, "-c", OPERATOR.format(port=port, signals=signals)) as operator,
        background(sys.executable, script, f"127.0.0.1:{port}", file) as plant,
    ):
        printed, complaints = plant.communicate(timeout=90)
        assert "Score" in printed, complaints
        heard = [float(line) for line in operator.communicate(timeout=60)[0].split()]
    simulation = hes_mosaik.Simulation(hes_mosaik.Scenario.from_toml(file))
    assert heard == approx([simulation.step(signal=signal)["hes_mw"] for signal in signals])
