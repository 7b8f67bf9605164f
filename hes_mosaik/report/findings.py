"""A summary in words. The terminal, the report and the notebook all say the same."""

import re
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from hes_mosaik.assets import TYPES, asset_class
from hes_mosaik.errors import plural
from hes_mosaik.plant.about import About, describe_assets
from hes_mosaik.report import area, finance, grid, plan
from hes_mosaik.report.paths import without_folders
from hes_mosaik.report.wording import filled, hours_text, joined, mwh, number, percent
from hes_mosaik.scenario import Scenario

Summary = dict[str, Any]

#: A share of the score under this is rounding, or too little to act on.
NOTABLE_LOSS = 5e-5
CAUSES = {
    "outside_envelope": "requests outside the envelope",
    "battery_full": "a full battery",
    "battery_empty": "an empty battery",
    "taper": "the taper",
    "too_slow": "slow assets",
    "messages": "late or lost messages",
    "volt_watt": "volt-watt",
    "other": "the dispatch itself",
}
PAY_CAUSES = {
    "power": "too little power, or too slow a response",
    "endurance": "too little energy or room for the endurance",
    "not_followed": "requests that it missed",
    "score": "a score under 1",
    "threshold": "scores under the threshold",
    "no_request": "intervals with no request",
}
_RULES = {
    "paper": "1 less the error's share of what was asked",
    "pjm-legacy": "the mean of correlation, delay and precision",
    "pjm-2025": "precision alone",
}


def amount(scenario: Scenario, summary: Summary, name: str, sign: int = 1) -> str:
    """A sum of money, such as the `revenue`."""
    return scenario.money.text(sign * summary[scenario.money.name(f"{name}_usd")])


def score_text(score: float | None) -> str:
    return "none" if score is None else f"{score:.4f}"


def policy_name(scenario: Scenario) -> str:
    policy = scenario.control.soc_policy
    if isinstance(policy, str):
        return policy.rpartition(":")[2]
    return str(getattr(policy, "__name__", "of your own"))


def _policy(scenario: Scenario, noun: str) -> str:
    """A user's function is often called just `policy`."""
    name = policy_name(scenario)
    is_nameless = name in ("policy", "<lambda>", "of your own")
    return f"{noun} {'of your own' if is_nameless else name}"


def period(scenario: Scenario, summary: Summary) -> str:
    start, end = (f"{datetime.fromisoformat(summary[k]):%Y-%m-%d %H:%M}" for k in ("start", "end"))
    steps = f"{plural(summary['steps'], 'step')} of {scenario.simulation.step}"
    return f"{start} to {end.removeprefix(start[:11])} ({scenario.simulation.timezone}), {steps}"


def assets_of(scenario: Scenario, summary: Summary) -> About:
    """A result from before there were named assets does not describe its own."""
    assets: About = summary["assets"] if "assets" in summary else describe_assets(scenario)
    return assets


def origins(scenario: Scenario, summary: Summary) -> str:
    def short(found: Summary) -> str:
        first, *others = re.split(r", (?=/|[A-Za-z]:\\)", found["origin"])
        return without_folders(first) + " and others" * bool(others)

    inputs = dict(summary["inputs"])
    if summary.get("pv_mwh") == 0 and inputs.get("weather", {}).get("origin", "").startswith(
        "pvlib"
    ):
        del inputs["weather"]  # nobody asked for it, and it played no part
    names = [*["signal"] * sells_reserve(scenario), "area", "shortfall", "weather"]
    has_file = {"prices": scenario.prices.file, "lmp": scenario.prices.lmp_file}
    names += [name for name, file in has_file.items() if file is not None]
    names += ["lmp"] * scenario.market.is_planned
    for name, about in assets_of(scenario, summary).items():
        is_fed = about["role"] == "generator" and about["rated_mw"]  # perhaps from the weather
        names += [
            *about["files"],
            *[name if name == about["type"] else f"{name}_{about['type']}"] * bool(is_fed),
        ]
    return "; ".join(f"{k}: {short(inputs[k])}" for k in dict.fromkeys(names) if k in inputs)


def period_and_origins(scenario: Scenario, summary: Summary) -> str:
    return f"{period(scenario, summary)}; {origins(scenario, summary)}"


def what_ran(scenario: Scenario, summary: Summary) -> list[list[str]]:
    """The plant, and what it was following."""
    rated = {
        name: about for name, about in assets_of(scenario, summary).items() if about["rated_mw"]
    }
    order = ("generator", "storage", "consumer").index
    texts = [
        f"{name} ({about['description']})" if name in scenario.assets else about["description"]
        for name, about in sorted(rated.items(), key=lambda item: order(item[1]["role"]))
    ]
    mode = "planned" if scenario.market.is_planned else f"mode {scenario.control.mode}"
    control = f"{mode}, {_policy(scenario, 'SoC policy')}"
    return [
        ["Plant", f"{', '.join(texts) or 'no assets'}; {control}"],
        ["Following", summary.get("product", {}).get("description") or scenario.product.describe()],
    ]


def limits(summary: Summary) -> str:
    """What kept the paper's score from 1."""
    lost = sorted(summary["score_lost"].items(), key=lambda item: -item[1])
    causes = [f"{share:.4f} to {CAUSES[cause]}" for cause, share in lost if share > NOTABLE_LOSS]
    if summary["paper_score"] is None:
        return "Nothing was requested, so there is no score."
    if not causes:
        return "The plant met every request." if lost[0][1] < 1e-9 else "Next to no score was lost."
    paper = score_text(summary["paper_score"])
    if paper == score_text(summary.get("score")):
        return f"Of its score it lost {joined(causes)}."
    rule = 'By the rule "paper", which can be split by cause,'
    return f"{rule} it scores {paper}: it lost {joined(causes)}."


def _beside_the_optimum(scenario: Scenario, summary: Summary) -> str:
    bound, rule = score_text(summary["score_bound"]), score_text(summary["rule_score"])
    policy = _policy(scenario, "the policy")
    if summary["score_rule"] == "paper":
        return f"no dispatch can beat {bound}; {policy} scores {rule}"
    text = (
        f'by the rule "paper" no dispatch can beat {bound}, and this one has '
        f"{score_text(summary['paper_score'])}"
    )
    if "rule_paper_score" in summary:
        text += f", where {policy} has {score_text(summary['rule_paper_score'])}"
    return (
        f"{text}. Under {summary['score_rule']}, which it does not aim at, it scores "
        f"{score_text(summary['score'])} and the policy {rule}"
    )


def sells_reserve(scenario: Scenario) -> bool:
    return scenario.product.follows != "nothing"


def lost_pay(summary: Summary) -> list[str]:
    """A sentence on why the bid was not paid in full, if it was not."""
    lost = sorted(summary.get("pay_lost", {}).items(), key=lambda item: -item[1])
    causes = [f"{percent(share)} to {PAY_CAUSES[k]}" for k, share in lost if share > NOTABLE_LOSS]
    return [f"Of the bid's pay it lost {joined(causes)}."] if causes else []


def market_rows(scenario: Scenario, summary: Summary) -> list[list[str]]:
    if not sells_reserve(scenario):
        return []
    paid = f"{summary['intervals_paid']:,} of {plural(summary['intervals'], 'interval')} paid"
    rule = f'the rule "{summary["score_rule"]}": {_RULES[summary["score_rule"]]}'
    rows = [["Score", f"{score_text(summary['score'])} (by {rule}); {paid}"]]
    if summary.get("availability") is not None:
        short = hours_text(summary["endurance_short_hours"])
        rows.append(
            ["Availability", f"{summary['availability']:.4f}; time short of the endurance: {short}"]
        )
    if "score_bound" in summary:
        rows.append(["Optimum", _beside_the_optimum(scenario, summary)])
    prices = summary["inputs"]["prices"]["origin"]
    bid = f"a mean bid of {number(summary['mean_bid_mw'])} MW"
    pay = f"{amount(scenario, summary, 'revenue')} for {bid}"
    rows.append(["Revenue", pay + ", at constant prices" * prices.startswith("constants")])
    if (lost := lost_pay(summary)) and "mean_held_mw" in summary:
        held, paid = (f"{number(summary[f'mean_{name}_mw'])} MW" for name in ("held", "paid"))
        rows.append(["Held", f"{held} on average, and paid for {paid}. {lost[0]}"])
    if "requested_up_mwh" in summary:
        up, down = (
            f"{mwh(summary[f'delivered_{k}_mwh']).removesuffix(' MWh')} of "
            f"{mwh(summary[f'requested_{k}_mwh'])} {k}"
            for k in ("up", "down")
        )
        premium = amount(scenario, summary, "premium")
        rows.append(["Called", f"it gave {up} and {down}, for a premium of {premium}"])
    if summary["mileage_ratio_from"]:
        rows.append(["Mileage ratio", f"from {summary['mileage_ratio_from']}"])
    if summary.get("intervals_flagged"):
        flagged = plural(summary["intervals_flagged"], "interval")
        rows.append(["Flagged", f"{flagged} had no bid that reached market.confidence"])
    return rows


def _soc_text(summary: Summary, name: str) -> str:
    low, high, last = (summary[f"{name}_{key}"] for key in ("min", "max", "final"))
    return f"{low:.3f} to {high:.3f}, ending at {last:.3f}"


def _storage_text(summary: Summary, label: str, soh: float, more: str) -> str:
    text = f"{mwh(summary[f'{label}_throughput_mwh'])} throughput, {more}"
    if (wear := summary.get(f"{label}_wear")) is not None:
        text += f", {percent(wear)} of its life"
    if standby_mwh := summary.get(f"{label}_standby_mwh"):
        text += f"; {mwh(standby_mwh)} for standby"
    return text + f"; {100 * soh:.2f} % of its capacity is left" * (soh < 1)


def _unmet_text(summary: Summary, label: str) -> str:
    unmet_mwh = summary.get(f"{label}_unmet_mwh")
    return f"; {mwh(unmet_mwh, 3)} that the load was due went undelivered" if unmet_mwh else ""


def _asset_text(summary: Summary, about: dict[str, Any]) -> str:
    label = about["label"]
    if about["role"] == "storage":
        soc = f"SoC {_soc_text(summary, f'{label}_soc')}"
        return _storage_text(summary, label, summary.get(f"{label}_soh_final", 1), soc)
    energy = mwh(summary[f"{label}_mwh"])
    if about["role"] == "consumer":
        return f"used {energy}{_unmet_text(summary, label)}"
    return f"gave {energy}; {mwh(summary[f'{label}_curtailed_mwh'])} was curtailed"


def plant_rows(scenario: Scenario, summary: Summary) -> list[list[str]]:
    s, rows = summary, []
    if any(s[scenario.money.name(f"{name}_usd")] for name in ("energy", "load", "wear")):
        parts = (
            f"energy {amount(scenario, s, 'energy')}, the load's product "
            f"{amount(scenario, s, 'load')} and wear {amount(scenario, s, 'wear', -1)}"
        )
        rows.append(["Net", f"{amount(scenario, s, 'net')} with {parts}"])
    assets = assets_of(scenario, summary)
    roles, types = ({about[key] for about in assets.values()} for key in ("role", "type"))
    if "storage" in roles:
        rows.append(["SoC", _soc_text(s, "soc")])
    if "battery" in types:
        cycles = f"{s['equivalent_full_cycles']:,.2f} full cycles"
        rows.append(["Battery", _storage_text(s, "battery", s.get("soh_final", 1), cycles)])
    generators = [k for k in map(asset_class, TYPES) if k.role == "generator"]
    names = {k.kind: k.title if k.title.isupper() else k.kind for k in generators}
    names |= {"curtailed": "curtailed", "load": "load"}
    shown = [k for k in names if k in types or (k == "curtailed" and "generator" in roles)]
    if energy := ", ".join(f"{names[k]} {mwh(s[f'{k}_mwh'])}" for k in shown):
        rows.append(["Energy", energy + _unmet_text(s, "load")])
    rows += [[a["title"], _asset_text(s, a)] for a in assets.values() if a["label"]]
    if s.get("recharge_mwh"):
        text = f"{mwh(s['recharge_mwh'])} traded"
        if worth := s[scenario.money.name("recharge_usd")]:
            verb = "earned" if worth > 0 else "cost"
            text += f", which {verb} {scenario.money.text(abs(worth))}; the net includes that"
        rows.append(["Recharge", text])
    if "limits" in s:
        rows.append(["Limits", grid.what_limits_cost(s["limits"])])
    return rows + finance.rows(scenario, summary)


def aligned(rows: list[list[str]]) -> str:
    """Labels and texts in two columns for a terminal."""
    width = max(len(label) for label, _ in rows) + 2
    return "\n".join(filled(label.ljust(width) + text, width) for label, text in rows)


def _beside(rows: list[list[str]]) -> Iterator[list[str]]:
    for name, value, alone in rows:
        figure, _, place = alone.partition(" at ")
        shown = figure if place == value.partition(" at ")[2] else alone
        text = "" if alone == grid.UNKNOWN else f" (without the plant: {shown})"
        yield [f"  {name}", value + text]


def as_text(scenario: Scenario, summary: Summary) -> str:
    rows = [
        ["Run", period(scenario, summary)],
        *what_ran(scenario, summary),
        ["Inputs", origins(scenario, summary)],
    ]
    rows += market_rows(scenario, summary)
    if "score_lost" in summary:
        tracking = ["Tracking", " ".join([limits(summary), *summary["advice"]])]
        rows += [*[tracking] * sells_reserve(scenario), *plant_rows(scenario, summary)]
    if verdict := plan.verdict(scenario, summary):
        parts = plan.rows(scenario, summary)[:-1]
        rows += [
            ["Plan", verdict],
            *([f"  {k}", f"{mine} (promised: {its})"] for k, mine, its in parts),
        ]
    if verdict := area.verdict(summary):
        rows += [["Frequency", verdict], *_beside(area.rows(summary["area"], grid.UNKNOWN))]
    if verdict := grid.verdict(scenario, summary):
        rows += [["Grid", verdict], *_beside(grid.rows(summary["grid"]))]
    return aligned(rows)
