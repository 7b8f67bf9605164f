"""Which case of a sweep is the best, and what that leaves out."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from hes_mosaik.errors import InputError, plural
from hes_mosaik.plant.about import describe_assets
from hes_mosaik.report import finance
from hes_mosaik.report.wording import cell_text, joined
from hes_mosaik.results.finance import investment
from hes_mosaik.scenario import Scenario
from hes_mosaik.settings.money import Money


class Verdict(NamedTuple):
    answer: str
    notes: list[str]
    best: int | None = None  # its row


def merit(table: pd.DataFrame) -> str:
    """The column by which cases are ranked: the NPV, or with no finance the net."""
    return str(table.filter(regex="^(finance_npv|net_[a-z]{3})$").columns.min())


def verdict(table: pd.DataFrame, keys: list[str], cases: Sequence[Scenario]) -> Verdict:
    done = table[table["error"] == ""]
    if done.empty:
        return Verdict("Every case failed.", [])
    worth = done[name := merit(done)].dropna().round(2)
    costs = pd.Series([_cost(cases[k]) for k in worth.index], worth.index)
    tied = costs[worth == worth.max()]
    best = done.loc[row := int(tied.idxmin())]
    has_finance = name == "finance_npv"
    money = Money(best["finance_currency"] if has_finance else name[-3:].upper()).text
    text = f"The highest {'NPV' if has_finance else 'net'} is {money(best[name])}, with "
    text += _which(best, keys)
    edges = [key for key in keys if _is_at_edge(done[key], done.loc[tied.index, key])]
    if edges == keys:
        text += f", at the edge of {'the' if len(keys) == 1 else 'each'} range"
    elif edges:
        text += f", at the edge of the range of {joined(edges)}"
    notes = [f"The best case ties with {plural(len(tied) - 1, 'other case')}."] * (len(tied) > 1)
    if has_finance:
        notes += [finance.scaling(best["finance_run_hours"])] * bool(best["finance_is_scaled"])
        return Verdict(f"{text}.{' No case pays.' * bool(best[name] <= 0)}", notes, row)
    first = finance.sizes(describe_assets(cases[row]))
    if all(finance.sizes(describe_assets(cases[k])) == first for k in worth.index):
        return Verdict(" ".join([f"{text}.", *finance.unpriced(done)]), notes, row)
    if len(cheaper := worth[costs < costs[row]]):
        other = done.loc[k := cheaper.idxmax()]
        notes.append(
            f"The best case costs {money(costs[row] - costs[k])} more to buy than that with "
            f"{_which(other, keys)}, and nets {money(best[name] - other[name])} more in this run."
        )
    notes += [*finance.unpriced(done), finance.HOW_TO_SIZE]
    has_wear = bool(done[name.replace("net", "wear")].any())
    return Verdict(f"{text}. {finance.not_bought(has_wear)}", notes, row)


def _cost(scenario: Scenario) -> float:
    try:
        return investment(scenario)
    except InputError:  # in a user's own asset, of which this sweep needs no costs
        return 0.0


def _which(case: Any, keys: list[str]) -> str:
    return joined([f"{key} = {cell_text(case[key])}" for key in keys])


def _is_at_edge(values: pd.Series, best: pd.Series) -> bool:
    """Of two values both are edges, and beyond 0 there is seldom anything to try."""
    if not pd.api.types.is_numeric_dtype(values) or values.nunique() < 3 or best.nunique() > 1:
        return False
    return bool(best.iloc[0] != 0 and best.iloc[0] in (values.min(), values.max()))
