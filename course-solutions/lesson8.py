"""A solution to lesson 8: sizing."""

from bisect import bisect_left
from functools import cache

import kit

import hes_mosaik


def run_with(plant, tenths):
    return hes_mosaik.run(plant.replace({"battery.energy_mwh": tenths / 10}))


def smallest_battery(plant, score):
    """Task 1. The least battery.energy_mwh, to 0.1 MWh, with which the plant reaches the score."""

    def score_with(tenths):
        return run_with(plant, tenths).summary["score"]

    return bisect_left(range(101), score, lo=1, key=score_with) / 10


def yearly_cost(price_usd, years, rate):
    """Task 2. The payment at each year's end that repays a loan of this price, with interest."""
    return price_usd / sum((1 + rate) ** -year for year in range(1, years + 1))


def best_battery(plant, usd_per_mwh, years, rate):
    """Task 3. The battery.energy_mwh, to 0.1 MWh, with the highest yearly profit."""

    @cache
    def profit_usd(tenths):
        result = run_with(plant, tenths)
        revenue_usd = result.summary["revenue_usd"] * 8760 / result.intervals["hours"].sum()
        return revenue_usd - yearly_cost(usd_per_mwh * tenths / 10, years, rate)

    # The profit has one peak, so climb toward it in ever smaller steps.
    best = 16
    for step in (8, 4, 2, 1):
        while (better := max(best, max(best - step, 1), best + step, key=profit_usd)) != best:
            best = better
    return best / 10


if __name__ == "__main__":
    sizes_mwh = {
        "The smallest that scores 0.95": smallest_battery(kit.WEEK, 0.95),
        "The one that pays best": best_battery(kit.WEEK, 300_000, 10, 0.07),
    }
    for name, energy_mwh in sizes_mwh.items():
        summary = hes_mosaik.run(kit.WEEK.replace({"battery.energy_mwh": energy_mwh})).summary
        print(
            f"{name} has {energy_mwh} MWh. It scores {summary['score']:.4f}, "
            f"earns ${summary['revenue_usd']:,.0f} in the week, "
            f"and costs ${yearly_cost(300_000 * energy_mwh, 10, 0.07):,.0f} a year."
        )
