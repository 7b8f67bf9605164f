"""Learns a policy of three numbers by the cross-entropy method, and judges it on other days.

All days are synthetic. It needs the extra "gym", and takes about half a minute.
"""

import logging

import gymnasium
import numpy as np

import hes_mosaik

logging.getLogger("hes_mosaik").setLevel(logging.ERROR)  # each run would warn of the long step
ROUNDS, CANDIDATES, TRAINING_DAYS, OTHER_DAYS = 6, 12, range(3), range(100, 108)

plant = hes_mosaik.Scenario(
    simulation={"start": "2021-06-21", "duration": "1d", "step": "20s", "engine": "fast"},
    battery={"energy_mwh": 1.5},
    grid={"network": "none"},
)
env = gymnasium.make("hes_mosaik:HesPlant-v0", scenario=plant, action="policy")


def net(weights, day):
    (soc, signal, *_), _ = env.reset(options={"signal.seed": day})
    total, is_over = 0.0, False
    while not is_over:
        action = weights[0] * (soc - 0.5) + weights[1] * signal + weights[2]
        (soc, signal, *_), reward, _, is_over, _ = env.step(np.array([action]))
        total += reward
    return total


rng, mean, spread = np.random.default_rng(0), np.zeros(3), np.array([3.0, 0.5, 0.2])
for _ in range(ROUNDS):
    candidates = rng.normal(mean, spread, (CANDIDATES, 3))
    nets = [sum(net(weights, day) for day in TRAINING_DAYS) for weights in candidates]
    best = candidates[np.argsort(nets)[-4:]]
    mean, spread = best.mean(axis=0), (best.std(axis=0) + spread) / 2

scores = {"none": [], "learnt": [], "steer": [], "the optimum's bound": []}
for day in OTHER_DAYS:
    net(mean, day)
    scores["learnt"].append(env.unwrapped.simulation.result().summary["score"])
    steered = plant.replace({"signal.seed": day, "control.soc_policy": "steer"})
    optimum = hes_mosaik.optimal(steered).summary
    scores["steer"].append(optimum["rule_score"])
    scores["the optimum's bound"].append(optimum["score_bound"])
    scores["none"].append(hes_mosaik.run(plant.replace({"signal.seed": day})).summary["score"])
for name, own in scores.items():
    print(f"| {name} | {np.mean(own):.3f} |")
