"""`sweep.html`: curves over one setting, or a heat map where there would be too many."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from hes_mosaik.errors import plural
from hes_mosaik.inputs.reader import Reader
from hes_mosaik.report import finance, findings, page, report, style
from hes_mosaik.report.wording import cell_text
from hes_mosaik.results import summary
from hes_mosaik.scenario import Scenario
from hes_mosaik.settings.durations import from_ms
from hes_mosaik.settings.money import Money
from hes_mosaik.system.inputs import resolved

_MOST_ROWS, _MOST_TICKS = 500, 12


def headlines(table: pd.DataFrame) -> dict[str, str]:
    """The main figures, and their labels. Cases in different currencies have different columns."""
    labels = {"score": "Score (0 to 1)"}
    for kind in ("revenue", "net"):
        for name in table.filter(regex=f"^{kind}_[a-z]{{3}}$"):
            labels[name] = f"{kind.title()} ({name[-3:].upper()})"
    labels["battery_throughput_mwh"] = "Battery throughput (MWh)"
    if "finance_npv" not in table:
        return labels
    unit = " or ".join(table["finance_currency"].dropna().unique())
    titles = f"Investment ({unit})", f"NPV ({unit})", "IRR (a share a year)", "Payback (years)"
    return labels | dict(zip(finance.COLUMNS, titles, strict=True))


def answer(done: pd.DataFrame, keys: list[str]) -> str:
    """Which case is the best: by its NPV, or with no finance by its net."""
    has_finance = "finance_npv" in done
    name = "finance_npv" if has_finance else next(k for k in headlines(done) if k[:4] == "net_")
    best = done.loc[done[name].idxmax()]
    which = ", ".join(f"{key} = {cell_text(best[key])}" for key in keys)
    if not has_finance:
        return f"The highest net is {Money(name[-3:].upper()).text(best[name])}, with {which}."
    text = f"The highest NPV is {Money(best['finance_currency']).text(best[name])}, with {which}."
    text += " No case pays." if best[name] <= 0 else ""
    scaling = finance.scaling(best["finance_run_hours"])
    return f"{text} {scaling}" if best["finance_is_scaled"] else text


def sweep_page(table: pd.DataFrame, keys: list[str], base: Scenario, first: Reader) -> str:
    done, failed = table[table["error"] == ""], table[table["error"] != ""]
    blocks = []
    if len(failed):
        blocks += [
            page.heading("Failed cases"),
            page.frame_table(failed[[*keys, "error"]].head(_MOST_ROWS)),
        ]
    if len(done):
        blocks.insert(0, page.paragraph(answer(done, keys)))
        with style.styled():
            blocks += [page.heading("Plots"), page.figures(_figures(done, keys))]
        blocks += [
            page.heading("Cases"),
            page.frame_table(_cases(done.head(_MOST_ROWS), keys)),
        ]
        blocks.append(page.paragraph("sweep.csv has every case and every figure."))
    known, length = summary.provenance(first), resolved(first).simulation.duration
    lead = f"{plural(len(table), 'case')} of {' and '.join(keys)}. "
    lead += f"The first covers {length} from {first.clock.format_time(0)}; "
    lead += f"{findings.origins(first.scenario, known)}."
    return page.page("Sweep", lead, *blocks, *report.provenance(base, known))


def _cases(done: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    lengths = pd.to_datetime(done["end"], utc=True) - pd.to_datetime(done["start"], utc=True)
    covered = [from_ms(round(length.total_seconds() * 1000)) for length in lengths]
    shown = finance.in_words(done)[[*keys, *headlines(done)]]
    return shown.assign(duration=covered, run_seconds=done["run_seconds"])


def _pivoted(done: pd.DataFrame, name: str, across: str, others: list[str]) -> pd.DataFrame:
    """A figure with a column for each value of `across`, and a row for each set of the others."""
    is_numeric = pd.api.types.is_numeric_dtype(done[across])
    places = done[across] if is_numeric else done[across].map(cell_text)
    groups = pd.Series([", ".join(map(cell_text, row)) for row in done[others].to_numpy(object)])
    # Not unstack(sort=False): in pandas 2.3 that moves values under the wrong labels.
    grid = done[name].astype(float).round(9).groupby([groups.to_numpy(), places]).mean().unstack()
    return grid.reindex(groups.unique(), columns=None if is_numeric else places.unique())


def _figures(done: pd.DataFrame, keys: list[str]) -> Iterator[str]:
    is_numeric = {key: pd.api.types.is_numeric_dtype(done[key]) for key in keys}
    across = max(keys, key=lambda key: (is_numeric[key], done[key].nunique()))
    others = [key for key in keys if key != across]
    for name, label in sorted(headlines(done).items(), key=lambda item: item[0] != "finance_npv"):
        if name in finance.COLUMNS and name != "finance_npv":
            continue
        if name.startswith("net_") and done[name].equals(done[name.replace("net", "revenue")]):
            continue
        grid = _pivoted(done, name, across, others)
        figure, (axes,) = style.panels(1, 3.8)
        if len(grid) <= len(style.SERIES):
            for (group, row), look in zip(grid.iterrows(), style.SERIES, strict=False):
                dash = look["linestyle"] if is_numeric[across] else "none"
                axes.plot(
                    list(row.index),
                    row.to_numpy(),
                    **look | {"linestyle": dash},
                    label=f" {group[:40]}",
                )
            axes.set_ylabel(label)
            if others:
                axes.legend(title=", ".join(others))
        else:
            _heat_map(axes, grid, label)
            axes.set_ylabel(", ".join(others))
        axes.set_xlabel(across)
        yield page.figure(figure, label, f"Over {across}.")


def _heat_map(axes: Any, grid: pd.DataFrame, label: str) -> None:
    image = axes.imshow(
        grid.to_numpy(), cmap="cividis", origin="lower", aspect="auto", interpolation="none"
    )
    axes.figure.colorbar(image, ax=axes, label=label)
    for set_ticks, labels in ((axes.set_xticks, grid.columns), (axes.set_yticks, grid.index)):
        picks = range(0, len(labels), -(-len(labels) // _MOST_TICKS))
        set_ticks(picks, [cell_text(labels[k])[:24] for k in picks])
    axes.grid(False)
