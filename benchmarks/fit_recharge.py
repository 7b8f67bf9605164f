"""Chooses the recharge rule for regulation, on synthetic days alone.

It seeks the least lost score among the rules that trade little more than the plain one.
"""

import argparse
from itertools import product

import numpy as np
import pandas as pd

import hes_mosaik
from benchmarks.policies import biased_day
from hes_mosaik.control.recharge import Rule
from hes_mosaik.engines import prepare
from hes_mosaik.market.products.regulation import RECHARGE_RULE
from hes_mosaik.system.stepper import Stepper

ALONE = {"pv.rated_mw": 0, "load.power_mw": 0, "control.recharge_mw": 1, "market.bid": 4}
SIZES_MWH = (2.5, 5)
MOST_TRADED = 1.08  # of the plain rule's energy, on each day
#: The search runs between these.
LOW, HIGH = Rule(0.0, 0.1, 0.05, 0.5, -0.5, 0.0), Rule(0.3, 0.8, 0.6, 6.0, 0.3, 1.5)


class Days:
    def __init__(self, numbers):
        day = {"simulation.start": "2021-06-21 00:00", "simulation.duration": "1d"}
        plant = hes_mosaik.Scenario().replace(ALONE | day | {"simulation.engine": "fast"})
        self.systems = [prepare(plant.replace({"battery.energy_mwh": mwh})) for mwh in SIZES_MWH]
        self.signals = [biased_day(number).to_numpy() for number in numbers]
        self.plain = self.outcome(Rule())

    def outcome(self, rule):
        """The lost score and the MWh traded, for each battery and day."""
        found = []
        for system, signal in product(self.systems, self.signals):
            vars(system.plant.features["recharge"]).update(rule._asdict())
            stepper = Stepper(system, told=["signal"], block_steps=len(signal))
            stepper.column()
            rows = {name: stepper.table[row] for name, row in stepper.rows.items()}
            rows["signal"][:] = signal
            stepper.advance(len(signal))
            error, request = (
                np.abs(rows["target_mw"] - rows[name]).sum() for name in ("hes_mw", "baseline_mw")
            )
            found.append((error / request, np.abs(rows["recharge_mw"]).sum() / 1800))
        return pd.DataFrame(found, columns=["lost", "mwh"])

    def cost(self, rule):
        """A day on which the plain rule does better counts four times."""
        own, plain = self.outcome(rule), self.plain
        lost = own["lost"] + 3 * (own["lost"] - plain["lost"]).clip(0)
        excess = (own["mwh"] / plain["mwh"] - MOST_TRADED).clip(0)
        return lost.mean() + 0.05 * excess.mean()


def fit(days, rounds, size):
    """A cross-entropy search that starts from the plain rule."""
    rng, mean = np.random.default_rng(0), np.array(Rule())
    spread = (np.array(HIGH) - LOW) / 5
    for _ in range(rounds):
        tried = rng.normal(mean, spread, (size, len(mean))).clip(LOW, HIGH)
        best = tried[np.argsort([days.cost(Rule(*values)) for values in tried])[: size // 5]]
        mean, spread = best.mean(axis=0), 0.7 * best.std(axis=0) + 0.3 * spread
    return Rule(*mean.round(2).tolist())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="tiny sizes, to see that it runs")
    quick = parser.parse_args().quick
    print(fit(Days(range(1000, 1001 if quick else 1036)), *((1, 5) if quick else (10, 30))))
    fresh = Days(range(2000, 2001 if quick else 2060))
    for name, table in (("plain", fresh.plain), ("built in", fresh.outcome(RECHARGE_RULE))):
        lost, mwh = table.mean()
        print(f"{name}, on fresh days: score {1 - lost:.4f}, {mwh:.2f} MWh")
