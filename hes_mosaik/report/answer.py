"""What a run's report opens with: one or two sentences, and the headline figures."""

from collections.abc import Iterator

from hes_mosaik.errors import plural
from hes_mosaik.market.products.regulation import Regulation
from hes_mosaik.report import area, findings, grid, plan
from hes_mosaik.report.findings import Summary, amount, score_text
from hes_mosaik.report.wording import joined, percent
from hes_mosaik.scenario import Scenario

Card = tuple[str, str, bool]
#: Only those that are not 0 are named, since a part with no price was not counted.
_IN_NET = {"energy_usd": "energy", "wear_usd": "wear", "load_usd": "the load's product"}


def title(scenario: Scenario, summary: Summary) -> str:
    if "score_bound" in summary:
        return "Optimal dispatch"
    if not findings.sells_reserve(scenario):
        return "Energy run"
    if isinstance(scenario.product, Regulation):
        return "Regulation run"
    return f"A run of {summary.get('product', {}).get('title') or scenario.product.title}"


def _paid_share(summary: Summary) -> float | None:
    """Of a reserve's bid. Its pay follows from what it held, and not from its score."""
    if summary.get("availability") is None:
        return None
    return 1.0 - sum(summary["pay_lost"].values()) if "pay_lost" in summary else None


def answer(scenario: Scenario, summary: Summary) -> str:
    """How the plant did and what it earned; then what stood in its way, and what came of it."""
    earned = _earnings(scenario, summary)
    if frequency := area.verdict(summary):
        is_broken = grid.broken_limits(scenario, summary.get("grid", {}))
        return f"{frequency} {earned[:-1]}{'; a grid limit was broken' * bool(is_broken)}."
    rest = "; ".join(_clauses(scenario, summary))
    return f"{earned} {rest[0].upper()}{rest[1:]}." if rest else earned


def _earnings(scenario: Scenario, summary: Summary) -> str:
    revenue, net = (amount(scenario, summary, name) for name in ("revenue", "net"))
    promise = ""
    if plan.is_planned(scenario, summary):
        sight = ", with perfect foresight," * (scenario.market.forecast == "known")
        promise = f", where its plan{sight} promised {amount(scenario, summary, 'planned_net')}"
    if not findings.sells_reserve(scenario):
        return f"The plant sold no reserve, and netted {net}{promise}."
    parts = [text for key, text in _IN_NET.items() if summary.get(scenario.money.name(key))]
    earned = f"earned {revenue}"
    if net != revenue:
        earned += f", or a net {net}" + (f" with {joined(parts)}" if parts else "")
    earned += promise
    if (share := _paid_share(summary)) is not None and summary["mean_bid_mw"]:
        if share < 0:
            return f"The plant's penalties outweighed its pay, and it {earned}."
        return f"The plant was paid for {percent(round(share, 4))} of its bid and {earned}."
    if summary["score"] is None:
        return f"Nothing was requested, so the plant has no score; it {earned}."
    who = "The plant"
    if "score_bound" in summary:  # under PJM's rules, a policy may beat it
        best = "best dispatch" if summary["score_rule"] == "paper" else "dispatch of least error"
        who = f"Knowing the signal ahead, the {best}"
    return f"{who} scored {score_text(summary['score'])} out of 1 and {earned}."


def _clauses(scenario: Scenario, summary: Summary) -> Iterator[str]:
    if "score_bound" in summary:
        yield f"the scenario's own policy scores {score_text(summary['rule_score'])}"
    elif findings.sells_reserve(scenario):
        yield from _obstacle(summary)
    if figures := summary.get("grid"):
        if not grid.broken_limits(scenario, figures):
            yield "no grid limit was broken"
        elif grid.broken_limits(scenario, figures.get("without_plant", {})):
            yield "a grid limit was broken, as one is without the plant"
        else:
            yield "a grid limit was broken"
    if (worth := summary.get("finance")) and not worth["investment"]:
        yield "no asset has a purchase cost, so the NPV counts none"
    elif worth:
        years = plural(scenario.finance.years or 0, "year")
        verb = "pays" if worth["npv"] > 0 else "does not pay"
        yield f"over {years} like this run, the investment {verb}"


def _obstacle(summary: Summary) -> Iterator[str]:
    is_reserve = _paid_share(summary) is not None
    what, words = ("pay", findings.PAY_CAUSES) if is_reserve else ("score", findings.CAUSES)
    lost = summary[f"{what}_lost"]
    if causes := [cause for cause in lost if lost[cause] > findings.NOTABLE_LOSS]:
        text = (
            f"it lost {what} {'mostly ' * (len(causes) > 1)}to {words[max(causes, key=lost.get)]}"
        )
        unpaid = summary["intervals_scored"] - summary["intervals_paid"]
        tail = f"{unpaid:,} of {plural(summary['intervals'], 'interval')} went unpaid"
        yield f"{text}, and {tail}" if unpaid > 0 else text


def cards(scenario: Scenario, summary: Summary) -> list[Card]:
    """The first is the figure that the run is about."""
    found: list[Card] = []
    if "area" in summary:
        found.append(("Lowest frequency", f"{summary['area']['frequency_min_hz']:.3f} Hz", False))
    revenue, net = (amount(scenario, summary, name) for name in ("revenue", "net"))
    if sells := findings.sells_reserve(scenario):
        merit = "score" if summary.get("availability") is None else "availability"
        paid, scored = summary["intervals_paid"], summary["intervals_scored"]
        found += [
            (merit.title(), score_text(summary[merit]), False),
            ("Intervals paid", f"{paid:,} of {summary['intervals']:,}", paid < scored),
            ("Revenue", revenue, False),
        ]
    if net != revenue or not sells:
        found.append(("Net", net, False))
    if "grid" in summary:
        is_broken = bool(grid.broken_limits(scenario, summary["grid"]))
        found.append(("Grid limits", "broken" if is_broken else "kept", is_broken))
    return found
