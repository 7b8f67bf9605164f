"""`report.html`: the answer, the plots that show it, the details, and what went in."""

from collections.abc import Iterator
from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from hes_mosaik.plant.about import About
from hes_mosaik.report import (
    answer,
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
from hes_mosaik.report.provenance import provenance
from hes_mosaik.scenario import Scenario

_CALENDAR_FROM_HOURS = 72
_MOST_LEDGER_ROWS = 100
_LEDGER = {
    "start": "Start",
    "capacity_mw": "Bid (MW)",
    "held_mw": "Held (MW)",
    "paid_mw": "Paid (MW)",
    "mileage": "Mileage",
    "score": "Score",
    "availability": "Availability",
    "revenue_usd": "Revenue ({})",
    "net_usd": "Net ({})",
}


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
        showing = page.figures(_showing(scenario, intervals, curves))
        pictures = page.figures([*_figures(scenario, intervals, curves), *_map(summary, layout)])
    data = explorer.of_run(scenario, assets, intervals, curves, _leading(summary))
    return page.page(
        answer.title(scenario, summary),
        answer.answer(scenario, summary),
        findings.period_and_origins(scenario, summary),
        showing,
        explorer.block(data, stills, *_findings(scenario, summary), page.heading("More plots")),
        pictures,
        *_tables(scenario, summary),
        _ledger(scenario, intervals),
        *provenance(scenario, summary),
        scripts=explorer.scripts(),
    )


def _leading(summary: Summary) -> list[str]:
    """The titles of the plots that show what the answer says."""
    titles = [panels.FREQUENCY.title, panels.TRACKING.title, panels.SOC_TITLE]
    figures = summary.get("grid", {})
    titles += [panels.VOLTAGE_TITLE] * bool(figures.get("outside_band_hours"))
    return titles + [panels.LOADING_TITLE] * bool(figures.get("overloaded_hours"))


def _findings(scenario: Scenario, summary: Summary) -> Iterator[str]:
    """The headline figures, and a line for each thing that was found."""
    yield page.cards(answer.cards(scenario, summary))
    sells = findings.sells_reserve(scenario)
    lines = [plan.verdict(scenario, summary)]
    lines += [findings.limits(summary), *findings.lost_pay(summary)] * sells
    lines.append(grid.verdict(scenario, summary))
    if worth := summary.get("finance"):
        yield page.cards(finance.cards(worth))
        lines += [finance.scaling(worth["run_hours"])] * worth["is_scaled"]
    if summary["warnings"]:
        lines.append("Mind the warnings at the end of this page.")
    yield page.bullets(lines)
    if summary["advice"] and sells:
        yield page.heading("What to try") + page.bullets(summary["advice"])


def _tables(scenario: Scenario, summary: Summary) -> Iterator[str]:
    rows = findings.what_ran(scenario, summary) + findings.market_rows(scenario, summary)
    yield page.heading("The run") + page.table(rows + findings.plant_rows(scenario, summary))
    header = ["", "With the plant", "Without it"]
    if plan.is_planned(scenario, summary):
        yield page.heading("The plan")
        yield page.table(plan.rows(scenario, summary), ["", "Earned", "Promised"])
    if "area" in summary:
        yield page.heading("Frequency")
        yield page.table(area.rows(summary["area"], grid.UNKNOWN), header)
    if "grid" in summary:
        yield page.heading("Grid") + page.table(grid.rows(summary["grid"]), header)


def _ledger(scenario: Scenario, intervals: pd.DataFrame) -> str:
    is_short, money = len(intervals) <= _MOST_LEDGER_ROWS, scenario.money
    ledger = intervals if is_short else intervals.nsmallest(20, plots.merit(intervals))
    titles = {money.name(key): text.format(money.currency) for key, text in _LEDGER.items()}
    return page.folded(
        "The intervals" if is_short else "The 20 poorest intervals",
        page.frame_table(ledger.filter(list(titles)).rename(columns=titles)),
    )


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


def _showing(scenario: Scenario, intervals: pd.DataFrame, curves: pd.DataFrame) -> Iterator[str]:
    """The pictures of an answer that is about an optimum or a plan."""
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


def _figures(scenario: Scenario, intervals: pd.DataFrame, curves: pd.DataFrame) -> Iterator[str]:
    if "vm_pu low" in (whole := plots.part(curves, "run")):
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
    return page.table(rows) + page.bullets([*lines, *summary["warnings"]]) + picture
