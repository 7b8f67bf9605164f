"""`report.html`: the answer first, then the plots, then what went in."""

from collections.abc import Iterator
from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from hes_mosaik.plant.about import About
from hes_mosaik.report import (
    area,
    explorer,
    feeder,
    finance,
    findings,
    grid,
    page,
    panels,
    plan,
    plots,
    style,
)
from hes_mosaik.report.findings import Summary
from hes_mosaik.scenario import Scenario
from hes_mosaik.settings.complaints import shown

_CALENDAR_FROM_HOURS = 72
_MOST_LEDGER_ROWS = 100
_LEDGER = (
    *("start", "capacity_mw", "held_mw", "paid_mw", "mileage", "score", "availability"),
    *("revenue_usd", "net_usd"),
)


def report(
    scenario: Scenario,
    summary: Summary,
    intervals: pd.DataFrame,
    curves: pd.DataFrame,
    layout: pd.DataFrame | None,
) -> str:
    assets = findings.assets_of(scenario, summary)
    with style.styled():
        stills = page.figures(_stills(scenario, assets, intervals, curves))
        pictures = page.figures([*_figures(scenario, intervals, curves), *_map(summary, layout)])
    is_short = len(intervals) <= _MOST_LEDGER_ROWS
    ledger = intervals if is_short else intervals.nsmallest(20, plots.merit(intervals))
    of_grid, header = [], ["", "With the plant", "Without it"]
    if plan.is_planned(scenario, summary):
        figures = plan.rows(scenario, summary)
        of_grid += [page.heading("The plan"), page.table(figures, ["", "Earned", "Promised"])]
    if "area" in summary:
        figures = area.rows(summary["area"], grid.UNKNOWN)
        of_grid += [page.heading("Frequency"), page.table(figures, header)]
    if "grid" in summary:
        of_grid += [page.heading("Grid"), page.table(grid.rows(summary["grid"]), header)]
    title = "Regulation run" if findings.sells_reserve(scenario) else "Energy run"
    return page.page(
        "Optimal dispatch" if "score_bound" in summary else title,
        findings.period_and_origins(scenario, summary),
        *_answer(scenario, summary),
        page.table(
            findings.what_ran(scenario, summary)
            + findings.market_rows(scenario, summary)
            + findings.plant_rows(scenario, summary)
        ),
        *of_grid,
        page.heading("Plots"),
        page.paragraph("Where steps share a point, a line is their mean and its band their range."),
        explorer.block(explorer.of_run(scenario, assets, intervals, curves), stills),
        pictures,
        page.folded(
            "The intervals" if is_short else "The 20 lowest scores",
            page.frame_table(ledger.filter(list(map(scenario.money.name, _LEDGER)))),
        ),
        *provenance(scenario, summary),
        scripts=explorer.scripts(),
    )


def _answer(scenario: Scenario, summary: Summary) -> list[str]:
    paid, scored = summary["intervals_paid"], summary["intervals_scored"]
    cards = [
        ("Score", findings.score_text(summary["score"]), False),
        ("Revenue", findings.amount(scenario, summary, "revenue"), False),
        ("Intervals paid", f"{paid:,} of {summary['intervals']:,}", paid < scored),
    ]
    lines = [findings.limits(summary), *findings.lost_pay(summary), *summary["advice"]]
    if not findings.sells_reserve(scenario):
        cards, lines = [("Net", findings.amount(scenario, summary, "net"), False)], []
    if verdict := plan.verdict(scenario, summary):
        cards[1:2] = [("Net", findings.amount(scenario, summary, "net"), False)] * (len(cards) > 1)
        lines.insert(0, verdict)
    if verdict := area.verdict(summary):
        cards.insert(
            0, ("Lowest frequency", f"{summary['area']['frequency_min_hz']:.3f} Hz", False)
        )
        lines.insert(0, verdict)
    if verdict := grid.verdict(scenario, summary):
        is_broken = bool(grid.broken_limits(scenario, summary["grid"]))
        cards.append(("Grid limits", "broken" if is_broken else "kept", is_broken))
        lines.append(verdict)
    rows = [cards]
    if worth := summary.get("finance"):
        rows.append(finance.cards(worth))
        lines += [finance.scaling(worth["run_hours"])] * worth["is_scaled"]
    if summary["warnings"]:
        lines.append("Mind the warnings at the end of this page.")
    return [*map(page.cards, rows), page.paragraph(" ".join(lines))]


def _facts(found: Summary) -> Iterator[str]:
    for key, value in found.items():
        if value is not None and not key.endswith("_from"):
            source = f", from {found[f'{key}_from']}" if f"{key}_from" in found else ""
            yield f"{key.replace('_', ' ')}: {value}{source}"


def provenance(scenario: Scenario, summary: Summary) -> list[str]:
    """The inputs, the settings and the warnings."""
    inputs = [[name, "; ".join(_facts(found))] for name, found in summary["inputs"].items()]
    defaults = Scenario().settings()
    changed: list[list[str]] = []
    rest: list[list[str]] = []
    for key, value in scenario.settings().items():
        is_plain = isinstance(value, str | float | int | list)
        name, _, field = key.removeprefix("assets.").partition(".")
        default = defaults.get(
            key, defaults.get(f"{summary.get('assets', {}).get(name, {}).get('type')}.{field}")
        )
        is_function = callable(value) and not isinstance(value, dict)
        text = (
            getattr(value, "__name__", "")
            if isinstance(value, type)
            else "a Python function"
            if is_function
            else shown(value)
        )
        (rest if is_plain and value == default else changed).append([key, text])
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


def _timed(scenario: Scenario, title: str, caption: str, *rows: plots.Row) -> str:
    height_in = 0.9 + sum(height for height, _ in rows)
    figure = Figure((style.WIDTH_IN, height_in), layout="constrained")
    return page.figure(plots.stack(figure, scenario, rows), title, caption)


def _stills(
    scenario: Scenario, assets: About, intervals: pd.DataFrame, curves: pd.DataFrame
) -> Iterator[str]:
    """What the plots that zoom show, for print and for a browser with no scripts."""
    whole, worst = plots.part(curves, "run"), plots.part(curves, "worst")

    def simple(some: list[panels.Panel]) -> list[plots.Row]:
        return [
            (1.0, partial(plots.simple, panel=p, curves=whole)) for p in panels.known(some, whole)
        ]

    def soc(own: pd.DataFrame) -> list[plots.Row]:
        draw = partial(plots.soc, scenario=scenario, assets=assets, curves=own)
        return [(1.3, draw)] if panels.soc_limits(assets) else []

    yield _timed(
        scenario,
        "Tracking and score",
        "The error is what was delivered less the target.",
        *simple([panels.AREA, panels.FREQUENCY, panels.SETPOINT, panels.SIGNAL])[:1],
        (2.2, partial(plots.tracking, curves=whole)),
        *simple([panels.ERROR]),
        *[(1.2, partial(plots.scores, scenario=scenario, intervals=intervals))]
        * findings.sells_reserve(scenario),
    )
    if rows := [*simple(panels.of_assets(scenario, assets)), *soc(whole)]:
        yield _timed(scenario, "The assets", "Their power, and any state of charge (SoC).", *rows)
    row = intervals[intervals["start"] <= worst["time"].iloc[0]].iloc[-1]
    name = plots.merit(intervals)
    is_poor = row[name] < 1 - findings.NOTABLE_LOSS
    yield _timed(
        scenario,
        "The worst interval" if is_poor else "A close look",
        f"From {row['start']:%Y-%m-%d %H:%M}"
        + (f"; {name.replace('_', ' ')} {row[name]:.4f}." if is_poor else "."),
        (2.4, partial(plots.tracking, curves=worst)),
        *soc(worst),
    )


def _figures(scenario: Scenario, intervals: pd.DataFrame, curves: pd.DataFrame) -> Iterator[str]:
    whole, rule = plots.part(curves, "run"), plots.part(curves, "rule")
    if len(rule):
        figure, axes = style.panels(3, 5.2, sharex=True)
        plots.comparison(
            axes, {f"Policy: {findings.policy_name(scenario)}": rule, "Optimum": whole}
        )
        style.time_axis(axes[-1], scenario.simulation.timezone)
        yield page.figure(figure, "Rule and optimum", "The same signal, sun and bids.")
    if scenario.money.name("planned_net_usd") in intervals:
        draw = partial(plan.draw, scenario=scenario, intervals=intervals)
        yield _timed(
            scenario,
            "Promised and earned",
            "Each plan counts for the interval that it committed.",
            (2.4, draw),
        )
    if "vm_pu low" in whole:
        drawers = [plots.voltage]
        drawers += [plots.voltage_range] if "vm_min_pu low" in whole else []
        drawers += [plots.loading] if "loading_percent low" in whole else []
        caption = "The plant's voltage, the range over all buses, and the most loaded branch."
        rows = [(1.7, partial(draw, scenario=scenario, curves=whole)) for draw in drawers]
        yield _timed(
            scenario, "The grid", caption if len(rows) == 3 else "At the plant's bus.", *rows
        )
    if intervals["hours"].sum() >= _CALENDAR_FROM_HOURS and findings.sells_reserve(scenario):
        figure, axes = style.panels(1, 3.6)
        plots.calendar(axes[0], scenario, intervals)
        yield page.figure(figure, "Calendar", "Each interval by day and hour; darker is lower.")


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
    rows = [
        ["Run", findings.period(scenario, summary)],
        ["Inputs", findings.origins(scenario, summary)],
    ]
    rows += findings.what_ran(scenario, summary)
    rows += findings.market_rows(scenario, summary) + findings.plant_rows(scenario, summary)
    lines = [
        plan.verdict(scenario, summary),
        area.verdict(summary),
        findings.limits(summary),
        *summary["advice"],
        grid.verdict(scenario, summary),
    ]
    with style.styled():
        figure = plots.draw_overview(
            Figure((8, 10), layout="constrained"), scenario, summary, intervals, curves
        )
        picture = page.image(figure, "The run")
    return page.table(rows) + page.bullets([*filter(None, lines), *summary["warnings"]]) + picture
