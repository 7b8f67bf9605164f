"""`report.html`: the answer first, then the plots, then what went in."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from hes_mosaik.report import feeder, findings, grid, page, plots, style
from hes_mosaik.report.findings import Summary
from hes_mosaik.scenario import Scenario
from hes_mosaik.settings.fields import shown

_CALENDAR_FROM_HOURS = 72
_MOST_LEDGER_ROWS = 100
_LEDGER = ["start", "capacity_mw", "mileage", "score", "revenue_usd", "net_usd"]


def report(
    scenario: Scenario,
    summary: Summary,
    intervals: pd.DataFrame,
    curves: pd.DataFrame,
    layout: pd.DataFrame | None,
) -> str:
    with style.styled():
        pictures = page.figures([*_figures(scenario, intervals, curves), *_map(summary, layout)])
    is_short = len(intervals) <= _MOST_LEDGER_ROWS
    ledger = intervals if is_short else intervals.nsmallest(20, "score")
    of_grid = []
    if "grid" in summary:
        header = ["", "With the plant", "Without it"]
        of_grid = [page.heading("Grid"), page.table(grid.rows(summary["grid"]), header)]
    return page.page(
        "Optimal dispatch" if "score_bound" in summary else "Regulation run",
        f"{findings.period(scenario, summary)}; {findings.origins(summary)}",
        *_answer(scenario, summary),
        page.table(
            findings.market_rows(scenario, summary) + findings.plant_rows(scenario, summary)
        ),
        *of_grid,
        page.heading("Plots"),
        page.paragraph("Over the whole run, a line is the mean and its band spans the peaks.")
        * style.is_coarse(plots.part(curves, "run")),
        pictures,
        page.folded(
            "The intervals" if is_short else "The 20 lowest scores",
            page.frame_table(ledger[list(map(scenario.money.name, _LEDGER))]),
        ),
        *provenance(scenario, summary),
    )


def _answer(scenario: Scenario, summary: Summary) -> list[str]:
    paid, scored = summary["intervals_paid"], summary["intervals_scored"]
    cards = [
        ("Score", findings.score_text(summary["score"]), False),
        ("Revenue", findings.amount(scenario, summary, "revenue"), False),
        ("Intervals paid", f"{paid:,} of {summary['intervals']:,}", paid < scored),
    ]
    lines = [findings.limits(summary), *summary["advice"]]
    if verdict := grid.verdict(scenario, summary):
        is_broken = bool(grid.broken_limits(scenario, summary["grid"]))
        cards.append(("Grid limits", "broken" if is_broken else "kept", is_broken))
        lines.append(verdict)
    if summary["warnings"]:
        lines.append("Mind the warnings at the end of this page.")
    return [page.cards(cards), page.paragraph(" ".join(lines))]


def _facts(found: Summary) -> Iterator[str]:
    for key, value in found.items():
        if value is not None and not key.endswith("_from"):
            source = f", from {found[f'{key}_from']}" if f"{key}_from" in found else ""
            yield f"{key.replace('_', ' ')}: {value}{source}"


def provenance(scenario: Scenario, summary: Summary) -> list[str]:
    """The inputs, the settings and the warnings."""
    inputs = [[name, "; ".join(_facts(found))] for name, found in summary["inputs"].items()]
    defaults = Scenario().to_dict()
    changed: list[list[str]] = []
    rest: list[list[str]] = []
    for name, section in scenario.to_dict().items():
        for key, value in section.items():
            is_plain = isinstance(value, str | float | int | list)
            is_default = is_plain and value == defaults[name].get(key)
            is_function = callable(value) and not isinstance(value, dict)
            text = "a Python function" if is_function else shown(value)
            (rest if is_default else changed).append([f"{name}.{key}", text])
    versions = ", ".join(f"{name} {version}" for name, version in summary["versions"].items())
    return [
        page.heading("Inputs"),
        page.table(inputs),
        page.heading("Settings"),
        page.table(changed),
        page.folded("Settings at their defaults", page.table(rest)),
        page.paragraph(f"Made with {versions}."),
        page.heading("Warnings"),
        page.bullets(summary["warnings"]) if summary["warnings"] else page.paragraph("None."),
    ]


def _figures(scenario: Scenario, intervals: pd.DataFrame, curves: pd.DataFrame) -> Iterator[str]:
    whole, worst, rule = (plots.part(curves, name) for name in ("run", "worst", "rule"))

    def done(figure: Figure, axes: Any, title: str, caption: str) -> str:
        style.time_axis(axes[-1], scenario.simulation.timezone)
        figure.align_ylabels()
        return page.figure(figure, title, caption)

    if len(rule):
        figure, axes = style.panels(3, 5.2, sharex=True)
        plots.comparison(
            axes, {f"Policy: {findings.policy_name(scenario)}": rule, "Optimum": whole}
        )
        yield done(figure, axes, "Rule and optimum", "The same signal, sun and bids.")

    figure, axes = style.panels(2, 5.2, sharex=True, height_ratios=[2, 1])
    plots.tracking(axes[0], whole)
    plots.scores(axes[1], scenario, intervals)
    yield done(figure, axes, "Tracking and score", "Where the target shows alone, it was missed.")

    figure, axes = style.panels(4, 5.2, sharex=True, height_ratios=[1, 1, 1.2, 1.4])
    plots.assets(axes[:3], whole)
    plots.soc(axes[3], scenario, whole)
    yield done(figure, axes, "The assets", "Their power, and the state of charge (SoC).")

    figure, axes = style.panels(2, 4.6, sharex=True, height_ratios=[2, 1])
    plots.tracking(axes[0], worst)
    plots.soc(axes[1], scenario, worst)
    row = intervals[intervals["start"] == worst["time"].iloc[0]].iloc[0]
    score = findings.score_text(None if pd.isna(row["score"]) else row["score"])
    yield done(
        figure, axes, "The worst interval", f"From {row['start']:%Y-%m-%d %H:%M}; score {score}."
    )

    if "vm_pu low" in whole:
        panels = [plots.voltage]
        panels += [plots.voltage_range] if "vm_min_pu low" in whole else []
        panels += [plots.loading] if "loading_percent low" in whole else []
        figure, axes = style.panels(len(panels), 1.4 + 1.6 * len(panels), sharex=True)
        for draw, panel in zip(panels, axes, strict=True):
            draw(panel, scenario, whole)
        caption = "The plant's voltage, the range over all buses, and the most loaded branch."
        yield done(figure, axes, "The grid", caption if len(panels) == 3 else "At the plant's bus.")

    if intervals["hours"].sum() >= _CALENDAR_FROM_HOURS:
        figure, axes = style.panels(1, 3.6)
        plots.calendar(axes[0], scenario, intervals)
        yield page.figure(figure, "Calendar of scores", "By day and hour; darker is lower.")


def _map(summary: Summary, layout: pd.DataFrame | None) -> Iterator[str]:
    if layout is not None:
        marked = {"The plant": summary["inputs"]["grid"].get("bus")}
        marked["Lowest voltage"], marked["Highest voltage"], marked["Highest loading"] = (
            summary["grid"][f"{key}_at"] for key in ("vm_min", "vm_max", "loading_max")
        )
        caption = "Where the plant is, and where the extremes were. Dotted lines are open."
        yield page.figure(feeder.picture(layout, marked), "The feeder", caption)


def notebook_view(
    scenario: Scenario, summary: Summary, intervals: pd.DataFrame, curves: pd.DataFrame
) -> str:
    """The figures in words and one picture, with no style that could leak into the notebook."""
    rows = [["Run", findings.period(scenario, summary)], ["Inputs", findings.origins(summary)]]
    rows += findings.market_rows(scenario, summary) + findings.plant_rows(scenario, summary)
    lines = [findings.limits(summary), *summary["advice"], grid.verdict(scenario, summary)]
    with style.styled():
        figure = plots.draw_overview(
            Figure((8, 10), layout="constrained"), scenario, intervals, curves
        )
        picture = page.image(figure, "The run")
    return page.table(rows) + page.bullets([*filter(None, lines), *summary["warnings"]]) + picture
