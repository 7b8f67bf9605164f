"""`size.html`: the answer, the NPV over each key, and the cases that were run."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
from matplotlib.ticker import StrMethodFormatter

from hes_mosaik.report import finance, findings, page, style
from hes_mosaik.report.provenance import provenance
from hes_mosaik.results.result import Result
from hes_mosaik.studies.sizing.search import NEAR, Case, Search

_TITLES = finance.TITLES | {"score": "Score"}


def size_page(result: Result, search: Search, table: pd.DataFrame) -> str:
    scenario, summary, keys = result.scenario, result.summary, list(result.summary["size"])
    sizing, worth = summary["sizing"], summary["finance"]
    about = findings.period_and_origins(scenario, summary)
    about += f". {finance.scaling(worth['run_hours'])}" * worth["is_scaled"]
    with style.styled():
        pictures = page.figures(_figures(search, worth["currency"]))
    done = finance.in_words(table[table["error"] == ""].sort_values(keys))
    plant = findings.what_ran(scenario, summary) + finance.rows(scenario, {"finance": worth})
    return page.page(
        "Sizing",
        sizing["answer"],
        about,
        pictures,
        page.cards(finance.cards(worth)),
        page.bullets(sizing["notes"]),
        page.heading("This case"),
        page.table(plant),
        page.paragraph("The file report.html in the same folder shows its run."),
        page.heading("All cases"),
        page.frame_table(done[[*keys, *_TITLES]].rename(columns=_TITLES)),
        page.paragraph(f"Money is in {worth['currency']}. size.csv has every figure."),
        *provenance(scenario, summary),
    )


def _figures(search: Search, currency: str) -> Iterator[str]:
    best, done = search.best, [case for case in search.cases.values() if not case.row["error"]]
    for own in search.ranges:
        key, curve = own.key, search.curve(own)
        figure, (axes,) = style.panels(1, 3.9)
        line = [case for case in search.line(best, key) if not case.row["error"]]
        others = [case for case in done if case not in line and not case.shortfall]
        for k, span in enumerate([] if best.shortfall else search.near_best(own)):
            axes.axvspan(*span, color=style.ENVELOPE, label=f"Within {100 * NEAR:g} %" * (k == 0))
        axes.plot(curve.values, curve.npv, color=style.BATTERY)
        _mark(axes, key, others, "Other keys differ", color=style.MUTED, marker=".")
        _mark(axes, key, [c for c in line if not c.shortfall], "Cases", color=style.BATTERY)
        missed = [case for case in done if case.shortfall]
        _mark(axes, key, missed, "Outside the limits", color=style.MUTED, marker="x")
        label = "Nearest" if best.shortfall else "Best"
        _mark(axes, key, [best], label, color=style.TARGET, marker="*", markersize=15)
        if axes.get_ylim()[0] < 0 < axes.get_ylim()[1]:
            axes.axhline(0, color=style.PLANT, linewidth=0.6)
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
        axes.set(xlabel=key, ylabel=f"NPV ({currency})")
        style.legend(axes)
        caption = "Each point is a run, and the line is estimated from them."
        if any(case.row["finance_replacements"] for case in line):
            caption += " It jumps where a part lasts just long enough to save a replacement."
        yield page.figure(figure, f"The NPV over {key}", caption)


def _mark(axes: Any, key: str, cases: list[Case], label: str = "", **look: Any) -> None:
    if cases:
        look = {"linestyle": "none", "marker": "o", "markersize": 5} | look
        axes.plot([c.values[key] for c in cases], [c.npv for c in cases], label=label, **look)
