"""What a search found, in words and as the summary's `sizing`."""

import math
from collections.abc import Iterator
from typing import Any

from hes_mosaik.errors import plural
from hes_mosaik.market.cash_flows import CashFlows
from hes_mosaik.report import finance, grid
from hes_mosaik.report.wording import joined
from hes_mosaik.scenario import Scenario
from hes_mosaik.studies.sizing.curve import LIFE
from hes_mosaik.studies.sizing.ranges import Range, in_words
from hes_mosaik.studies.sizing.search import NEAR, Search

_BUDGET_BINDS = 0.97  # of the budget
_CLOSE_CALL = 0.98  # of a part's life
_MANY_REPLACEMENTS = 10  # among so many, one more hardly matters


def verdict(base: Scenario, search: Search) -> dict[str, Any]:
    best = search.best
    spans = {} if best.shortfall else {own.key: search.near_best(own) for own in search.ranges}
    near = {key: own[0] for key, own in spans.items()}
    apart = [_apart(key, own[1:]) for key, own in spans.items() if own[1:] and best.npv > 0]
    at_edge = [own for own in search.ranges if best.values[own.key] in (own.low, own.high)]
    return {
        "answer": _answer(base, search, near),
        "notes": [
            *(_edge(search, own) for own in at_edge),
            *_limits(base, search),
            *_cliffs(base, search),
            *apart,
        ],
        "between": {own.key: [own.low, own.high] for own in search.ranges},
        "near_best": {key: list(ends) for key, ends in near.items()},
        "at_edge": [own.key for own in at_edge],
        "pays": best.npv > 0,
        "meets_limits": not best.shortfall,
        "cases": len(search.cases),
    }


def _answer(base: Scenario, search: Search, near: dict[str, tuple[float, float]]) -> str:
    best, money = search.best, base.money.text
    which, npv = in_words(best.values), money(best.npv)
    if best.shortfall:
        within = f" within the budget of {money(search.budget)}" * (search.budget < math.inf)
        return (
            f"No case{within} reached a score of {search.min_score:g}. The nearest is {which}, "
            f"with {best.row['score'] or 0:.4f}; widen the range, or ask for less."
        )
    if best.npv <= 0:
        limited = " and within the limits" * bool(search.min_score or search.budget < math.inf)
        loss = f"The least loss is {which}, with an NPV of {npv}."
        return f"Nothing pays in this range{limited}. {loss}"
    payback = finance.payback_text(best.row["finance_payback_years"])
    pays_back = "" if best.row["finance_payback_years"] is None else f"pays back in {payback}, "
    spans = [f"{key} from {low:g} to {high:g}" for key, (low, high) in near.items()]
    more = f"The NPV stays within {100 * NEAR:g} % of that for {', or for '.join(spans)}."
    if grid.breaks_a_limit(base.replace(best.values), best.row):
        more = "But it breaks a grid limit, which the search does not heed; try hes-mosaik hosting."
    return (
        f"The best is {which}: it costs {money(best.row['finance_investment'])}, {pays_back}and "
        f"has an NPV of {npv}. {more}"
    )


def _cliffs(base: Scenario, search: Search) -> Iterator[str]:
    """A best case often lies where a part lasts just long enough."""
    row, flows = search.best.row, CashFlows(0.0, 0.0, search.finance.years or 1)
    for name, life in ((k.removeprefix(LIFE), v) for k, v in row.items() if k.startswith(LIFE)):
        count = flows.times_replaced(life)
        if count < min(flows.times_replaced(_CLOSE_CALL * life), _MANY_REPLACEMENTS):
            cost = row[f"finance_replacement_cost_{name}"]
            loss = flows.last_day_value(cost, search.finance.discount_rate)
            yield (
                f'The asset "{name}" lasts {life:.3g} years, only just long enough to save a '
                "replacement. If it is a little smaller or works harder, it needs one more, which "
                f"takes about {base.money.text(float(f'{loss:.2g}'))} off the NPV."
            )


def _apart(key: str, spans: list[tuple[float, float]]) -> str:
    texts = joined([f"from {low:g} to {high:g}" for low, high in spans])
    return f"The NPV has other peaks. It should also be within {100 * NEAR:g} % for {key} {texts}."


def _edge(search: Search, own: Range) -> str:
    values = search.best.values
    side = "low" if values[own.key] == own.low else "high"
    text = f"{own.key} lies at the {side} edge of its range"
    text += "." if values[own.key] == 0 else ", so a better value may lie beyond it."
    if len({search.investment(values | {own.key: end}) for end in (own.low, own.high)}) == 1:
        text += " It has no effect on the investment."
    return text


def _limits(base: Scenario, search: Search) -> list[str]:
    best, notes = search.best, []
    if best.row["finance_investment"] >= _BUDGET_BINDS * search.budget:
        notes.append(f"It uses up the budget of {base.money.text(search.budget)}.")
    better = [case.row for case in search.cases.values() if case.npv > best.npv]
    if not best.shortfall and any((row["score"] or 0) < search.min_score for row in better):
        notes.append(f"Cases with a higher NPV score under {search.min_score:g}.")
    if failed := [case for case in search.cases.values() if case.row["error"]]:
        notes.append(
            f"{plural(len(failed), 'case')} failed. The first is {in_words(failed[0].values)}: "
            f"{failed[0].row['error']}"
        )
    return notes
