"""The summary's `finance`: what the plant costs, and what years like this run would be worth."""

import math
from collections.abc import Mapping
from typing import Any

from hes_mosaik.assets.base import Costs
from hes_mosaik.assets.spec import AssetSpec
from hes_mosaik.errors import InputError
from hes_mosaik.market.cash_flows import CashFlows
from hes_mosaik.scenario import Scenario
from hes_mosaik.settings.finance import YEAR_HOURS
from hes_mosaik.support import blame


def _costs(spec: AssetSpec, scenario: Scenario, life_used: float, hours: float) -> Costs:
    asset = spec.create(1.0)
    try:
        costs = Costs(*map(float, asset.costs(scenario.prices, life_used, hours)))
    except Exception as error:  # in a user's own
        raise InputError(
            f"{spec.key}: costs() failed in {blame.place(error)}: {blame.described(error)}."
        ) from None
    if not (all(0 <= cost < math.inf for cost in costs[:2]) and costs.life_years > 0):
        raise InputError(
            f"{spec.key}: costs() gave {tuple(costs)}. Return the investment and the replacement's "
            "cost, both 0 or more, and a life of more than 0 years."
        )
    return costs


def investment(scenario: Scenario) -> float:
    """It needs no run."""
    return sum(_costs(spec, scenario, 0.0, YEAR_HOURS).investment for spec in scenario.specs)


def figures(
    scenario: Scenario, summary: Mapping[str, Any], life_used: Mapping[str, float], hours: float
) -> dict[str, Any]:
    """`life_used` is the share of each asset's life that these `hours` took, by its name."""
    settings, money = scenario.finance, scenario.money
    assert settings.years is not None
    costs = {
        spec.name: _costs(spec, scenario, life_used.get(spec.name, 0.0), hours)
        for spec in scenario.specs
    }
    wearing = {k: own for k, own in costs.items() if own.replacement and own.life_years < math.inf}
    invested = sum((own.investment for own in costs.values()), 0.0)
    # Wear is no payment: the replacements stand for it.
    net = (summary[money.name("net_usd")] + summary[money.name("wear_usd")]) * YEAR_HOURS / hours
    upkeep = settings.upkeep_share * invested
    parts = [(own.replacement, own.life_years) for own in wearing.values()]
    flows = CashFlows(invested, net - upkeep, settings.years, parts)
    return {
        "investment": invested,
        "npv": flows.npv(settings.discount_rate),
        "irr": flows.irr(),
        "payback_years": flows.payback_years(),
        "currency": money.currency,
        "yearly_net": net,
        "yearly_upkeep": upkeep,
        "replacements": float(flows.replacements_value(settings.discount_rate)),
        "replacement_cost": {name: own.replacement for name, own in wearing.items()},
        "life_years": {name: own.life_years for name, own in wearing.items()},
        "run_hours": hours,
        "is_scaled": hours < YEAR_HOURS - 1e-6,
    }
