import kit

import hes_mosaik
from checks import NotYet, near, need, number, tenths

#: Shorter than the lesson's week, and on another signal.
DAYS = kit.WEEK.replace({"simulation.duration": "2d", "signal.seed": 1})
COMPARE = "Compare a whole year's revenue with a whole year's cost."


def _summary(energy_mwh):
    return hes_mosaik.run(DAYS.replace({"battery.energy_mwh": energy_mwh})).summary


def smallest_battery(work):
    """The size must reach the score, and 0.1 MWh less must not."""
    for score in (0.95, 0.99):
        size = tenths(work.smallest_battery(DAYS, score), "The size")
        own, less = _summary(size)["score"], _summary(size - 0.1)["score"]
        case = f"For a score of {score} on two other days, you choose {size:g} MWh."
        need(own >= score, f"{case} That is too small: it scores {own:.4f}.")
        need(less < score, f"{case} A smaller one would do: 0.1 MWh less scores {less:.4f}.")
    return "For two scores your battery is enough, and 0.1 MWh less is not."


def yearly_cost(work):
    """The check keeps the bank's books, and nothing may be left on either side."""
    for price_usd, years, rate in ((300_000, 10, 0.07), (1_000, 3, 0.2)):
        payment_usd = number(work.yearly_cost(price_usd, years, rate), "The payment")
        debt_usd = price_usd
        for _ in range(years):
            debt_usd += debt_usd * rate - payment_usd
        left = "are still owed" if debt_usd > 0 else "too much have been paid"
        need(
            near(debt_usd, 0, 1),
            f"You pay ${payment_usd:,.0f} a year on a loan of ${price_usd:,} at "
            f"{100 * rate:.0f} %. After {years} years, ${abs(debt_usd):,.0f} {left}. Each year's "
            "interest is on what was owed at its start, and the payment comes at its end.",
        )
    return "Your payments clear two loans."


def best_battery(work):
    """Neither 0.1 MWh more nor 0.1 MWh less may pay better."""
    try:
        yearly_cost(work)
    except NotYet:
        raise NotYet("This task needs your yearly_cost, so finish task 2 first.") from None
    for usd_per_mwh, years, rate in ((300_000, 10, 0.07), (900_000, 5, 0.1)):
        size = tenths(work.best_battery(DAYS, usd_per_mwh, years, rate), "The size")
        own = _summary(size)
        case = f"At ${usd_per_mwh:,} for each MWh, on two other days, you choose {size:g} MWh."
        need(own["revenue_usd"] > 0, f"{case} That is so small that no hour is paid. {COMPARE}")
        cost_usd = work.yearly_cost(usd_per_mwh / 10, years, rate)
        gain_usd, loss_usd = (
            (_summary(size + change)["revenue_usd"] - own["revenue_usd"]) * 365 / 2
            for change in (0.1, -0.1)
        )
        for which, earns_usd, is_right in (
            ("Another 0.1 MWh would earn", gain_usd, gain_usd <= cost_usd * 1.01),
            ("The last 0.1 MWh earns", -loss_usd, -loss_usd >= cost_usd * 0.99),
        ):
            need(
                is_right,
                f"{case} {which} ${abs(earns_usd):,.0f} a year, at a cost of ${cost_usd:,.0f} a "
                f"year. {COMPARE}",
            )
    return "At two prices, neither 0.1 MWh more nor 0.1 MWh less would pay better."


TASKS = (smallest_battery, yearly_cost, best_battery)
