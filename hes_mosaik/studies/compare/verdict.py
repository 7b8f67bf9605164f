"""What differs between runs, in a sentence and in figures."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import pandas as pd

from hes_mosaik.report import finance, findings, grid
from hes_mosaik.report.wording import cell_text, column_texts, joined
from hes_mosaik.results.result import Result
from hes_mosaik.settings.money import Money

#: The main figures, by a pattern of their columns. A label's `{}` takes the currency.
_LABELS = {
    "score": "Score",
    "availability": "Availability",
    "revenue_[a-z]{3}": "Revenue ({})",
    "energy_[a-z]{3}": "Energy sold less bought ({})",
    "load_(?!mwh)[a-z]{3}": "The load's product ({})",
    "wear_[a-z]{3}": "Cost of wear ({})",
    "net_[a-z]{3}": "Net ({})",
    **finance.TITLES,
    "intervals": "Intervals",
    "intervals_paid": "Intervals paid",
    "mean_bid_mw": "Mean bid (MW)",
    "mean_held_mw": "Mean held (MW)",
    "mean_paid_mw": "Mean paid for (MW)",
    "soc_min": "Lowest SoC",
    "soc_max": "Highest SoC",
    "soh_final": "Battery's health at the end",
    "battery_throughput_mwh": "Battery throughput (MWh)",
    "recharge_mwh": "Recharge (MWh)",
    "load_mwh": "Load (MWh)",
    "load_unmet_mwh": "Load not met (MWh)",
    "curtailed_mwh": "Curtailed (MWh)",
    "area_frequency_min_hz": "Lowest frequency (Hz)",
    "grid_vm_min_pu": "Lowest voltage (pu)",
    "grid_vm_max_pu": "Highest voltage (pu)",
    "grid_outside_band_hours": "Outside the voltage band (h)",
    "grid_loading_max_percent": "Highest loading (%)",
    "grid_overloaded_hours": "Overloaded (h)",
    "grid_losses_mwh": "Grid losses (MWh)",
    "grid_tap_moves": "Tap moves",
}


class Sides(NamedTuple):
    """Rows of text: a label, a cell for each run, and the difference."""

    header: list[str]
    settings: list[list[str]]
    changed: list[list[str]]
    equal: list[list[str]]


def labels(table: pd.DataFrame) -> dict[str, str]:
    return {
        name: label.format(name[-3:].upper())
        for pattern, label in _LABELS.items()
        for name in table.filter(regex=f"^{pattern}$").dropna(axis=1, how="all")
    }


def side_by_side(table: pd.DataFrame) -> Sides:
    """Of two runs the difference is the second less the first, and of more their spread."""
    is_pair, worded = len(table) == 2, finance.in_words(table)
    header = ["", *table["run"], "Difference" if is_pair else "Spread"]
    settings = [[key, *map(cell_text, table[key]), ""] for key in table.attrs["differing"]]
    sides = Sides(header, settings, [], [])
    gapless: tuple[str, ...] = ("finance_irr", "finance_payback_years")
    if "finance_npv" in table and table["finance_currency"].nunique() > 1:
        gapless = finance.COLUMNS
    for name, label in labels(table).items():
        values = table[name].astype(float)
        is_fine = name.endswith(("_pu", "_hz"))  # where the fifth digit is what changes
        cells = column_texts(worded[name])
        if is_fine:
            cells = ["" if pd.isna(value) else f"{value:.4f}" for value in values]
        known = [cell for cell in cells if cell]
        if len(known) > 1 and len(set(known)) == 1:
            sides.equal.append([label, known[0]])
        elif name in gapless or values.count() < 2:
            sides.changed.append([label, *cells, ""])
        else:
            places = max(len(cell.partition(".")[2]) for cell in cells)
            values = values.round(places)  # so that the row adds up as it is shown
            gap = values[1] - values[0] if is_pair else values.max() - values.min()
            sides.changed.append([label, *cells, f"{gap:{'+' * is_pair},.{places}f}"])
    return sides


def deciding(table: pd.DataFrame) -> list[str]:
    """The columns that the answer is about: how well each run did, and what that is worth."""
    known = [name for name in labels(table) if table[name].notna().all()]
    merits = [k for k in ("area_frequency_min_hz", "availability", "score") if k in known]
    has_npv = "finance_npv" in known and table["finance_currency"].nunique() == 1
    worths = ["finance_npv"] * has_npv + [k for k in known if k[:4] == "net_"]
    return merits[:1] + worths[:1]


def _figure(table: pd.DataFrame, name: str) -> tuple[str, list[str]]:
    """Its noun, and its value in each run."""
    if name == "finance_npv":
        pairs = zip(table["finance_currency"], table[name], strict=True)
        return "NPV", [Money(currency).text(value) for currency, value in pairs]
    if name.startswith("net_"):
        return "net", list(map(Money(name[-3:].upper()).text, table[name]))
    if name.endswith("_hz"):
        return "lowest frequency", [f"{value:.3f} Hz" for value in table[name]]
    return name, list(map(findings.score_text, table[name]))


def answer(table: pd.DataFrame, runs: Mapping[str, Result]) -> list[str]:
    """A sentence, and then why it may mislead."""
    names, differing, clauses = list(runs), table.attrs["differing"], []
    for column in deciding(table):
        (noun, texts), top = _figure(table, column), int(table[column].astype(float).idxmax())
        if len(set(texts)) == 1:
            clauses.append(f"the {noun} {'stays at' if len(runs) == 2 else 'is always'} {texts[0]}")
        elif len(runs) == 2:
            clauses.append(f"the {noun} {('falls', 'rises')[top]} from {texts[0]} to {texts[1]}")
        else:
            who = joined(
                [f'"{k}"' for k, text in zip(names, texts, strict=True) if text == texts[top]]
            )
            clauses.append(f"the best {noun} is {texts[top]}, in {who}")
    start = f"Of these {len(runs)} runs"
    if len(runs) == 2:
        start = f'From "{names[0]}" to "{names[1]}"'
        if len(differing) == 1 and table[differing[0]].notna().all():
            old, new = map(cell_text, table[differing[0]])
            start = f"With {differing[0]} = {new} in place of {old}"
    text = f"{start}, {', and '.join(clauses)}." if clauses else "The runs share no main figure."
    return [text, *_caveats(table, runs)]


def _caveats(table: pd.DataFrame, runs: Mapping[str, Result]) -> Iterator[str]:
    if len({result.scenario.money for result in runs.values()}) > 1:
        yield "Their currencies differ, and nothing is converted."
    breaking = [
        f'"{name}"'
        for name, result in runs.items()
        if grid.broken_limits(result.scenario, result.summary.get("grid", {}))
    ]
    if breaking:
        yield f"A grid limit is broken in {joined(breaking)}."
    if "score" in deciding(table) and table["score_rule"].nunique() > 1:
        yield "The scores are by different rules, and so do not compare."
    if "finance_npv" in deciding(table):
        return
    if len({round(result.intervals["hours"].sum(), 6) for result in runs.values()}) > 1:
        yield "The runs differ in length, so their sums of money do not compare."
    assets = (findings.assets_of(result.scenario, result.summary) for result in runs.values())
    if len(set(map(finance.sizes, assets))) > 1:
        yield finance.not_bought(bool(table.filter(regex="^wear_[a-z]{3}$").any(axis=None)))
    yield from finance.unpriced(table)
