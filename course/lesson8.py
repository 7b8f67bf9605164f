"""Lesson 8: sizing. Check it with `python check.py 8`."""

import kit

import hes_mosaik


def smallest_battery(plant, score):
    """Task 1. The least battery.energy_mwh, to 0.1 MWh, with which the plant reaches the score."""
    # Your part: search over the size. The answer lies between 0.1 and 10 MWh.
    return 10.0


def yearly_cost(price_usd, years, rate):
    """Task 2. The payment at each year's end that repays a loan of this price, with interest."""
    # Your part: this forgets the interest. The rate is above 0, such as 0.07 for 7 %.
    return price_usd / years


def best_battery(plant, usd_per_mwh, years, rate):
    """Task 3. The battery.energy_mwh, to 0.1 MWh, with the highest yearly profit."""
    # Your part: the largest battery earns the most, but it has to be bought.
    # A result's length in hours is result.intervals["hours"].sum().
    return 10.0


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
