"""The summary's `finance` in words."""

import math
from collections.abc import Mapping
from typing import Any

from hes_mosaik.errors import plural
from hes_mosaik.plant.about import About
from hes_mosaik.report.wording import hours_text, number
from hes_mosaik.scenario import Scenario
from hes_mosaik.settings.money import Money

Finance = Mapping[str, Any]
#: The main figures' columns in a table of cases, and their titles.
TITLES = {
    "finance_investment": "Investment",
    "finance_npv": "NPV",
    "finance_irr": "IRR",
    "finance_payback_years": "Payback",
}
COLUMNS = tuple(TITLES)
HOW_TO_SIZE = (
    "To count the purchase, set finance.years and the assets' costs, such as battery.cost_per_kwh. "
    "hes-mosaik size then finds what to buy."
)


def sizes(assets: About) -> frozenset[tuple[str, float, float | None]]:
    """Equal for plants that would cost the same."""
    rated = ((name, about) for name, about in assets.items() if about["rated_mw"])
    return frozenset((name, about["rated_mw"], about.get("energy_mwh")) for name, about in rated)


def unpriced(cases: Any) -> list[str]:
    """A sentence if a table's cases differ in energy or wear, and their net counts neither."""
    is_priced = cases.filter(regex="^(energy|wear)_[a-z]{3}$").fillna(0).any(axis=None)
    if is_priced or cases[["battery_throughput_mwh", "load_mwh"]].round(3).nunique().max() < 2:
        return []
    return ["Energy and wear have no price here, so the net leaves out what they cost."]


def not_bought(has_wear: bool) -> str:
    """For wherever plants of different sizes are ranked by their net."""
    counts = "wear but not the purchase" if has_wear else "neither wear nor the purchase"
    return f"Net counts {counts}, so it does not say what size to buy."


def irr_text(irr: float | None) -> str:
    return "none" if irr is None or math.isnan(irr) else f"{100 * irr:,.1f} %"


def payback_text(years: float | None) -> str:
    return "never" if years is None or math.isnan(years) else f"{years:.1f} years"


def in_words(table: Any) -> Any:
    """A table of cases, with words for an IRR or a payback that does not exist."""
    if "finance_npv" not in table:
        return table
    texts = {"finance_irr": irr_text, "finance_payback_years": payback_text}
    has_finance = table["finance_npv"].notna()
    return table.assign(**{k: table[k].map(text).where(has_finance) for k, text in texts.items()})


def scaling(hours: float) -> str:
    length = f"{number(hours / 24, 4)} days" if hours >= 48 else hours_text(hours)
    return f"The run covers only {length}, and was scaled to a year."


def _irr(finance: Finance) -> str:
    if finance["irr"] is not None:
        return f"an IRR of {irr_text(finance['irr'])}"
    if not finance["investment"]:
        return "no IRR, since nothing is invested"
    return "no IRR, since it pays at no rate"


def payback(finance: Finance, years: int) -> str:
    if finance["payback_years"] is None:
        return f"it does not pay back within {plural(years, 'year')}"
    return f"it pays back in {payback_text(finance['payback_years'])}"


def rows(scenario: Scenario, summary: Mapping[str, Any]) -> list[list[str]]:
    if not (finance := summary.get("finance")):
        return []
    money, years = Money(finance["currency"]).text, scenario.finance.years or 0
    investment = (
        f"{money(finance['investment'])}; a year nets {money(finance['yearly_net'])} before wear, "
        f"and its upkeep is {money(finance['yearly_upkeep'])}."
    )
    if finance["is_scaled"]:
        investment += f" {scaling(finance['run_hours'])}"
    worth = (
        f"{money(finance['npv'])} over {plural(years, 'year')} at "
        f"{100 * scenario.finance.discount_rate:g} %, with {_irr(finance)}; "
        f"{payback(finance, years)}"
    )
    found = [["Investment", investment], ["NPV", worth]]
    if finance["replacements"]:
        lives = {k: life for k, life in finance["life_years"].items() if life < years}
        which = ", ".join(f"{name} every {number(life)} years" for name, life in lives.items())
        cost = money(finance["replacements"])
        found.append(["Replaced", f"{which}, at a present cost of {cost} that the NPV includes"])
    if sizing := summary.get("sizing"):
        found.append(["Size", " ".join([sizing["answer"], *sizing["notes"]])])
    return found


def cards(finance: Finance) -> list[tuple[str, str, bool]]:
    money = Money(finance["currency"]).text
    return [
        ("Investment", money(finance["investment"]), False),
        ("NPV", money(finance["npv"]), finance["npv"] < 0),
        ("IRR", irr_text(finance["irr"]), False),
        ("Payback", payback_text(finance["payback_years"]), finance["payback_years"] is None),
    ]
