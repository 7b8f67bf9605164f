"""What a plan promised, beside what was earned."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from hes_mosaik.scenario import Scenario

#: The ledger's sums, their labels, and how each counts towards the net.
_PARTS = (
    ("energy", "Energy", 1),
    ("revenue", "Reserve", 1),
    ("load", "The load's product", 1),
    ("wear", "Wear", -1),
    ("net", "Net", 1),
)
_SIGHT = {
    "known": "It had perfect foresight of prices and weather, which no real plant has.",
    "yesterday": "It took each day's prices and weather to be the day before's.",
}


def is_planned(scenario: Scenario, summary: dict[str, Any]) -> bool:
    return scenario.money.name("planned_net_usd") in summary


def _sums(scenario: Scenario, summary: dict[str, Any]) -> Iterator[tuple[str, float, float]]:
    for name, label, sign in _PARTS:
        promised, earned = (
            summary[scenario.money.name(f"{k}{name}_usd")] for k in ("planned_", "")
        )
        if promised or earned or name != "load":
            yield label, sign * promised, sign * earned


def rows(scenario: Scenario, summary: dict[str, Any]) -> list[list[str]]:
    """Each part's label, what was earned, and what was promised."""
    text = scenario.money.text
    return [
        [label, text(earned), text(promised)]
        for label, promised, earned in _sums(scenario, summary)
    ]


def verdict(scenario: Scenario, summary: dict[str, Any]) -> str | None:
    if not is_planned(scenario, summary):
        return None
    _, earned, promised = rows(scenario, summary)[-1]
    sight = _SIGHT.get(scenario.market.forecast, "It saw the forecasts of market.forecast.")
    return f"The plan promised a net of {promised}, and the run earned {earned}. {sight}"


def draw(axes: Any, scenario: Scenario, intervals: pd.DataFrame, **_: object) -> None:
    """The net so far."""
    from hes_mosaik.report import style  # which loads matplotlib

    ends = intervals["start"] + pd.to_timedelta(intervals["hours"], "h")
    times = [intervals["start"].iloc[0], *ends]
    for name, label, color in (
        ("planned_net_usd", "Promised", style.TARGET),
        ("net_usd", "Earned", style.PLANT),
    ):
        axes.plot(
            times, [0.0, *intervals[scenario.money.name(name)].cumsum()], color=color, label=label
        )
    axes.set_ylabel(f"Net so far\n{scenario.money.currency}")
    axes.legend(loc="upper left")
