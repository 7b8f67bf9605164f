"""A summary in words. The terminal, the report and the notebook all say the same."""

import math
import textwrap
from datetime import datetime
from pathlib import PurePath
from typing import Any

from hes_mosaik.errors import plural
from hes_mosaik.report import grid
from hes_mosaik.report.wording import hours_text
from hes_mosaik.scenario import Scenario

Summary = dict[str, Any]

#: A share of the score under this is rounding, or too little to act on.
NOTABLE_LOSS = 5e-5
_CAUSES = {
    "outside_envelope": "requests outside the envelope",
    "battery_full": "a full battery",
    "battery_empty": "an empty battery",
    "taper": "the taper",
    "too_slow": "being too slow",
    "volt_watt": "volt-watt",
    "other": "the dispatch itself",
}


def amount(scenario: Scenario, summary: Summary, name: str, sign: int = 1) -> str:
    """A sum of money, such as the `revenue`."""
    return scenario.money.text(sign * summary[scenario.money.name(f"{name}_usd")])


def score_text(score: float | None) -> str:
    return "none" if score is None else f"{score:.4f}"


def cell_text(value: object) -> str:
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M}"
    if isinstance(value, float):
        return (
            "" if math.isnan(value) else f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
        )
    return "" if value is None else str(value)


def policy_name(scenario: Scenario) -> str:
    policy = scenario.control.soc_policy
    if isinstance(policy, str):
        return policy.rpartition(":")[2]
    return str(getattr(policy, "__name__", "of your own"))


def period(scenario: Scenario, summary: Summary) -> str:
    start, end = (f"{datetime.fromisoformat(summary[k]):%Y-%m-%d %H:%M}" for k in ("start", "end"))
    steps = f"{plural(summary['steps'], 'step')} of {scenario.simulation.step}"
    return f"{start} to {end.removeprefix(start[:11])} ({scenario.simulation.timezone}), {steps}"


def origins(summary: Summary) -> str:
    def short(found: Summary) -> str:
        origin: str = found["origin"]
        if not PurePath(origin).is_absolute():
            return origin
        return PurePath(origin).name + " and others" * (", /" in origin or ":\\" in origin[3:])

    inputs = dict(summary["inputs"])
    if summary.get("pv_mwh") == 0 and inputs.get("weather", {}).get("origin", "").startswith(
        "pvlib"
    ):
        del inputs["weather"]  # nobody asked for it, and it played no part
    return "; ".join(
        f"{k}: {short(inputs[k])}" for k in ("signal", "weather", "wind", "vehicles") if k in inputs
    )


def what_ran(scenario: Scenario) -> list[list[str]]:
    """The plant, and what it was following."""
    battery, service, control = scenario.battery, scenario.service, scenario.control
    load = "a car park" if scenario.load.vehicles is not None else "a load"
    parts = {
        f"{scenario.pv.rated_mw:g} MW of PV": scenario.pv.rated_mw,
        f"{scenario.wind.rated_mw:g} MW of wind": scenario.wind.rated_mw,
        f"a battery of {battery.power_mw:g} MW and {battery.energy_mwh:g} MWh": battery.power_mw,
        f"{load} of {scenario.load.power_mw:g} MW": scenario.load.power_mw,
    }
    assets = ", ".join(text for text, rated_mw in parts.items() if rated_mw) or "no assets"
    followed = "PJM's regulation signal, which asks for more or less power every few seconds"
    if service.follows_frequency:
        followed = f"the grid's frequency, for {service.title}"
    return [
        ["Plant", f"{assets}; mode {control.mode}, SoC policy {policy_name(scenario)}"],
        ["Following", followed],
    ]


def limits(summary: Summary) -> str:
    """What kept the paper's score from 1."""
    lost = sorted(summary["score_lost"].items(), key=lambda item: -item[1])
    causes = [f"{share:.4f} to {_CAUSES[cause]}" for cause, share in lost if share > NOTABLE_LOSS]
    if summary["paper_score"] is None:
        return "Nothing was requested, so there is no score."
    if not causes:
        return "The plant met every request." if lost[0][1] < 1e-9 else "Next to no score was lost."
    return f"Of the paper's score it lost {', '.join(causes)}."


def _beside_the_optimum(scenario: Scenario, summary: Summary) -> str:
    bound, rule = score_text(summary["score_bound"]), score_text(summary["rule_score"])
    policy = f"the policy {policy_name(scenario)}"
    if summary["score_rule"] == "paper":
        return f"no dispatch can beat {bound}; {policy} scores {rule}"
    text = (
        f"on the paper's score no dispatch can beat {bound}, and this one has "
        f"{score_text(summary['paper_score'])}"
    )
    if "rule_paper_score" in summary:
        text += f", where {policy} has {score_text(summary['rule_paper_score'])}"
    return (
        f"{text}. Under {summary['score_rule']}, which it does not aim at, it scores "
        f"{score_text(summary['score'])} and the policy {rule}"
    )


def market_rows(scenario: Scenario, summary: Summary) -> list[list[str]]:
    paid = f"{summary['intervals_paid']:,} of {plural(summary['intervals'], 'interval')} paid"
    rows = [["Score", f"{score_text(summary['score'])} ({summary['score_rule']}); {paid}"]]
    if summary.get("availability") is not None:
        short = hours_text(summary["endurance_short_hours"])
        rows.append(
            ["Availability", f"{summary['availability']:.4f}; time short of the endurance: {short}"]
        )
    if "score_bound" in summary:
        rows.append(["Optimum", _beside_the_optimum(scenario, summary)])
    prices = summary["inputs"]["prices"]["origin"]
    pay = (
        f"{amount(scenario, summary, 'revenue')} for a mean bid of {summary['mean_bid_mw']:.3g} MW"
    )
    rows.append(["Revenue", pay + ", at constant prices" * prices.startswith("constants")])
    if summary["mileage_ratio_from"]:
        rows.append(["Mileage ratio", f"from {summary['mileage_ratio_from']}"])
    if summary.get("intervals_flagged"):
        flagged = plural(summary["intervals_flagged"], "interval")
        rows.append(["Flagged", f"{flagged} had no bid that reached market.confidence"])
    return rows


def plant_rows(scenario: Scenario, summary: Summary) -> list[list[str]]:
    s, rows = summary, []
    if any(s[scenario.money.name(f"{name}_usd")] for name in ("energy", "load", "wear")):
        parts = (
            f"energy {amount(scenario, s, 'energy')}, the load's product "
            f"{amount(scenario, s, 'load')} and wear {amount(scenario, s, 'wear', -1)}"
        )
        rows.append(["Net", f"{amount(scenario, s, 'net')} with {parts}"])
    battery = (
        f"{s['battery_throughput_mwh']:,.2f} MWh throughput, {s['equivalent_full_cycles']:,.2f} "
        f"full cycles, {100 * s['battery_wear']:.3g} % of its life"
    )
    if s.get("soh_final", 1) < 1:
        battery += f"; {100 * s['soh_final']:.2f} % of its capacity is left"
    names = {"pv": "PV", "wind": "wind", "curtailed": "curtailed", "load": "load"}
    energy = ", ".join(
        f"{text} {s[f'{k}_mwh']:,.2f} MWh" for k, text in names.items() if f"{k}_mwh" in s
    )
    if s.get("load_unmet_mwh"):
        energy += f"; {s['load_unmet_mwh']:,.3f} MWh that the load was due went undelivered"
    soc = f"{s['soc_min']:.3f} to {s['soc_max']:.3f}, ending at {s['soc_final']:.3f}"
    rows += [["SoC", soc], ["Battery", battery], ["Energy", energy]]
    if s.get("recharge_mwh"):
        worth = amount(scenario, s, "recharge")
        rows.append(
            [
                "Recharge",
                f"{s['recharge_mwh']:,.2f} MWh traded, for {worth} in the energy's sum",
            ]
        )
    if "limits" in s:
        rows.append(["Limits", grid.what_limits_cost(s["limits"])])
    return rows


def aligned(rows: list[list[str]]) -> str:
    """Labels and texts in two columns for a terminal."""
    width = max(len(label) for label, _ in rows) + 2
    return "\n".join(
        textwrap.fill(
            f"{label:<{width}}{text}",
            100,
            subsequent_indent=" " * width,
            break_long_words=False,
            break_on_hyphens=False,
        )
        for label, text in rows
    )


def as_text(scenario: Scenario, summary: Summary) -> str:
    rows = [["Run", period(scenario, summary)], *what_ran(scenario), ["Inputs", origins(summary)]]
    rows += market_rows(scenario, summary)
    if "score_lost" in summary:
        rows += [
            ["Tracking", " ".join([limits(summary), *summary["advice"]])],
            *plant_rows(scenario, summary),
        ]
    if verdict := grid.verdict(scenario, summary):
        rows.append(["Grid", verdict])
        for name, value, alone in grid.rows(summary["grid"]):
            beside = (
                "" if alone == grid.UNKNOWN else f" (without the plant: {alone.split(' at ')[0]})"
            )
            rows.append([f"  {name}", value + beside])
    return aligned(rows)
