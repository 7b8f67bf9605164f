"""Which case of a sweep is the best, and what that leaves out."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import pandas as pd

from hes_mosaik.errors import InputError, plural
from hes_mosaik.plant.about import describe_assets
from hes_mosaik.report import finance, grid
from hes_mosaik.report.wording import cell_text, joined
from hes_mosaik.results.finance import investment
from hes_mosaik.scenario import Scenario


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
    notes = []
    if "finance_npv" in done and done["finance_npv"].isna().any():
        notes.append("Cases with no finance.years have no NPV, and are not ranked.")
        done = done[done["finance_npv"].notna()]
    groups = [own for _, own in done.groupby(lambda k: cases[k].money.currency)]
    if len(groups) > 1:
        texts = [_ranked(own.dropna(axis=1, how="all"), keys, cases).answer for own in groups]
        text = "The cases' currencies differ, and nothing is converted, so each has its own best."
        return Verdict(text, texts + notes)
    found = _ranked(done, keys, cases)
    return found._replace(notes=found.notes + notes)


def _ranked(done: pd.DataFrame, keys: list[str], cases: Sequence[Scenario]) -> Verdict:
    """The best of cases in one currency, and the gravest doubt about it. Others are notes."""
    worth = done[name := merit(done)].round(2)
    costs = pd.Series([_cost(cases[k]) for k in worth.index], worth.index)
    breaking = [k for k, case in done.iterrows() if grid.breaks_a_limit(cases[k], case)]
    tied = worth.index[worth == worth.max()]
    best = done.loc[row := int(min(tied, key=lambda k: (k in breaking, costs[k])))]
    has_finance, money = name == "finance_npv", cases[row].money.text
    noun, is_even = "NPV" if has_finance else "net", len(tied) == len(done) > 1
    text = f"The highest {noun} is {money(best[name])}, with {_which(best, keys)}"
    edges = [key for key in keys if _is_at_edge(done[key], done.loc[tied, key])]
    if is_even:
        text = f"The {noun} is {money(best[name])} in every case that ran"
    elif edges == keys:
        text += f", at the edge of {'the' if len(keys) == 1 else 'each'} range"
    elif edges:
        text += f", at the edge of the range of {joined(edges)}"
    doubts, notes = [], []
    if len(tied) > 1 and not is_even:
        notes.append(f"The best case ties with {plural(len(tied) - 1, 'other case')}.")
    if has_finance:
        doubts += ["No case pays."] * bool(best[name] <= 0)
        notes += [finance.scaling(best["finance_run_hours"])] * bool(best["finance_is_scaled"])
    elif lengths(done).nunique() > 1:
        doubts.append("The cases differ in length, so their nets do not compare.")
    if breaking and (is_even or row in breaking):
        doubts.append(_within_limits(done.drop(breaking), keys, name, money, len(breaking)))
    if "area_frequency_min_hz" in done and done["area_frequency_min_hz"].round(3).nunique() > 1:
        lowest_hz = done["area_frequency_min_hz"]
        doubts.append(
            f"The frequency falls least, to {lowest_hz.max():.3f} Hz, with "
            f"{_which(done.loc[lowest_hz.idxmax()], keys)}."
        )
    if not has_finance and len({finance.sizes(describe_assets(cases[k])) for k in done.index}) > 1:
        doubts.append(finance.not_bought(bool(done[name.replace("net", "wear")].any())))
        if not is_even and len(cheaper := worth[costs < costs[row]]):
            other = done.loc[k := cheaper.idxmax()]
            notes.append(
                f"The best case costs {money(costs[row] - costs[k])} more to buy than that with "
                f"{_which(other, keys)}, and nets {money(best[name] - other[name])} more in this "
                "run."
            )
        notes += [*finance.unpriced(done), finance.HOW_TO_SIZE]
    elif not has_finance:
        doubts += finance.unpriced(done)
    return Verdict(
        " ".join([f"{text}.", *doubts[:1]]), doubts[1:] + notes, None if is_even else row
    )


def _within_limits(
    sound: pd.DataFrame, keys: list[str], name: str, money: Callable[[float], str], broken: int
) -> str:
    if sound.empty:
        return "Every case breaks a grid limit."
    best = sound.loc[sound[name].round(2).idxmax()]
    return (
        f"A grid limit is broken in {plural(broken, 'case')}, and the best of the rest is "
        f"{money(best[name])}, with {_which(best, keys)}."
    )


def lengths(done: pd.DataFrame) -> pd.Series:
    return pd.to_datetime(done["end"], utc=True) - pd.to_datetime(done["start"], utc=True)


def _cost(scenario: Scenario) -> float:
    try:
        return investment(scenario)
    except InputError:  # in a user's own asset, of which this sweep needs no costs
        return 0.0


def _which(case: Any, keys: list[str]) -> str:
    return joined([f"{key} = {cell_text(case[key])}" for key in keys])


def _is_at_edge(values: pd.Series, best: pd.Series) -> bool:
    """Of two values both are edges, and beyond 0 there is seldom anything to try."""
    is_label = str(values.name).endswith((".bus", "seed"))
    is_amount = pd.api.types.is_numeric_dtype(values) and not is_label
    if not is_amount or values.nunique() < 3 or best.nunique() > 1:
        return False
    return bool(best.iloc[0] != 0 and best.iloc[0] in (values.min(), values.max()))
