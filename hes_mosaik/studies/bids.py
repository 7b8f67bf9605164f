"""Bidding strategies side by side."""

import os
from collections.abc import Iterable
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from hes_mosaik.bids.base import SEASONS
from hes_mosaik.bids.history import History, history_of, is_learnt_day
from hes_mosaik.engines import engine_of, execute, prepare
from hes_mosaik.errors import InputError
from hes_mosaik.inputs.cache import InputCache
from hes_mosaik.inputs.weather import IRRADIANCE
from hes_mosaik.report import findings, page, style
from hes_mosaik.report.provenance import provenance
from hes_mosaik.results import storage, summary
from hes_mosaik.results.folder import input_paths, staged
from hes_mosaik.scenario import Scenario
from hes_mosaik.settings.durations import DAY_MS
from hes_mosaik.support.blame import without_traceback
from hes_mosaik.support.progress import progress_bar
from hes_mosaik.system.build import System
from hes_mosaik.system.inputs import reader_of

PAPER_BIDS = ("mean", "p50", "p75", "p95")
STRATEGIES = ("firm", "envelope", *PAPER_BIDS, "chance")
#: For studies that need only a run's ledger.
LEDGER_ONLY = {
    "simulation.engine": "fast",
    "simulation.speed": None,
    "grid.network": "none",
    "output.timeseries": "none",
}
_HOLD_OUT_FROM_DAYS = 28
_FILES = ("bids.csv", "bids.html")


def _ledger_only(scenario: Scenario) -> Scenario:
    if set(scenario.plant.on_the_grid()) - {"volt_var"}:  # the grid changes the dispatch
        return scenario.replace(LEDGER_ONLY | {"grid.network": scenario.grid.network})
    return scenario.replace(LEDGER_ONLY | {"plant.volt_var": None})


@without_traceback
def compare_bids(
    scenario: Scenario | None = None,
    out: str | os.PathLike[str] | None = None,
    *,
    strategies: Iterable[Any] | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Run a scenario with each of several bidding strategies.

    A run of 28 days or more with no `market.history` learns from its odd days, and is judged on
    its even ones.

    Args:
        scenario: The settings. By default, the paper's plant for four hours.
        out: A folder in which to write `bids.csv` and `bids.html`.
        strategies: Values of `market.bid`. By default they are firm, envelope, the paper's four,
            chance, and the scenario's own.
        progress: Whether to show a bar. By default only a notebook shows one.

    Returns:
        A row for each strategy, with its `mean_bid_mw`, score, `paid_share`, revenue and net.

    Example:
        >>> hes_mosaik.compare_bids(strategies=["firm", 2])["mean_bid_mw"].tolist()
        [6.5, 2.0]
    """
    given = Scenario() if scenario is None else scenario
    base, cache = _ledger_only(given), InputCache()
    clock, market = reader_of(base, cache).clock, base.market
    is_long = clock.steps * clock.step_ms >= _HOLD_OUT_FROM_DAYS * DAY_MS
    if is_long and market.history is None and "history_days" not in market.model_fields_set:
        base = base.replace({"market.history_days": "odd"})
    if base.product.follows == "nothing":
        raise InputError("market.service sells no reserve, so there are no bids. Set another.")
    bids = list(dict.fromkeys((*STRATEGIES, market.bid) if strategies is None else strategies))
    if not bids:
        raise InputError("strategies is empty. List some values of market.bid.")
    systems = [prepare(base.replace({"market.bid": bid}), cache) for bid in bids]
    warnings = dict.fromkeys(warning for system in systems for warning in system.notes.warnings)
    systems[0].notes.warnings[:] = [w for w in warnings if "in-sample" not in w]  # `judged` says it
    systems[0].notes.announce()
    with nullcontext() if out is None else staged(Path(out), input_paths(given), _FILES) as stage:
        rows = []
        with progress_bar(len(systems), "strategy", progress) as advance:
            for system in systems:
                rows.append(_row(system))
                advance(1)
        table = pd.DataFrame(rows)
        history = history_of(systems[0].reader, systems[0].plant)
        table.attrs["judged"] = _judged(base.market.history_days, history)
        if stage is not None:
            storage.write_csv(table, stage / "bids.csv")
            (stage / "bids.html").write_text(_page(table, given, systems[0], history), "utf-8")
    return table


def _judged(days: str, history: History) -> str:
    if days != "all":
        return f"The bids learn from {days} days of the year, and are judged on the other days."
    if history.is_own_weather:
        return "The mean and percentile bids are in-sample: they learn from the run's own weather."
    return "The bids learn from market.history, and are judged on the whole run."


def _row(system: System) -> dict[str, Any]:
    market = system.scenario.market
    ledger = execute(system, engine_of(system)).intervals
    if market.history_days != "all":
        ledger = ledger[~is_learnt_day(pd.DatetimeIndex(ledger["start"]), market.history_days)]
    if ledger.empty:
        raise InputError(f"the run has only {market.history_days} days. Unset market.history_days.")
    money, prices = system.scenario.money, system.inputs.prices
    assert prices is not None
    figures = summary.reserve(system.reader, prices, ledger)
    scored = ledger[system.scenario.product.merit].count()
    return {
        "strategy": getattr(market.bid, "__name__", str(market.bid)),
        "mean_bid_mw": figures["mean_bid_mw"],
        "score": np.nan if figures["score"] is None else figures["score"],
        "paid_share": figures["intervals_paid"] / scored if scored else np.nan,
        **{name: float(ledger[name].sum()) for name in map(money.name, ("revenue_usd", "net_usd"))},
        "intervals_flagged": figures.get("intervals_flagged", 0),
    }


def seasons_figure(history: History) -> Figure:
    """Statistics of the sunlight by season and hour: Fig. 5 of arXiv:2604.01104."""
    figure, axes = style.panels(2, 5.2, 2, sharex=True, sharey=True)
    tables = {s: history.table(s, history.values) for s in ("p0", "p100", *PAPER_BIDS)}
    mean = tables["mean"]
    deviation = np.sqrt(np.maximum(history.table("mean", history.values**2) - mean**2, 0.0))
    hours = np.arange(24) + 0.5
    for k, (panel, name) in enumerate(zip(axes, SEASONS, strict=True)):
        panel.fill_between(
            hours, tables["p0"][k], tables["p100"][k], color=style.ENVELOPE, label="range"
        )
        low, high = np.maximum(mean[k] - deviation[k], 0.0), mean[k] + deviation[k]
        panel.fill_between(hours, low, high, color="#BBBBBB", lw=0, label="mean ± std")
        for statistic, look in zip(PAPER_BIDS, style.SERIES, strict=False):
            panel.plot(hours, tables[statistic][k], **look, ms=2.5, label=statistic)
        is_known = not np.isnan(mean[k]).all()
        panel.set(
            title=name.title() + ": no data" * (not is_known), xlim=(0, 24), xticks=range(0, 25, 6)
        )
    is_irradiance = history.samples.unit == IRRADIANCE
    figure.supylabel("Irradiance (W/m²)" if is_irradiance else "PV power (MW)", size="medium")
    figure.supxlabel("Local hour", size="medium")
    handles, labels = axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=3, columnspacing=1.0)
    return figure


def bid_score_figure(table: pd.DataFrame) -> Figure:
    """Each strategy's mean bid against its score: Fig. 6 of arXiv:2604.01104."""
    figure, (axes,) = style.panels(1, 4.2)
    for k, row in enumerate(table.itertuples()):
        look = style.SERIES[k % len(style.SERIES)] | {"linestyle": "none"}
        axes.plot(
            row.mean_bid_mw,
            row.score,
            **look,
            ms=10,
            mfc="none",
            mew=1.6,
            label=f" {row.strategy[-24:]}",
        )
    axes.set(xlabel="Mean bid (MW)", ylabel="Score (0 to 1)")
    axes.margins(0.12)
    style.legend(axes, 4)
    return figure


def _page(table: pd.DataFrame, scenario: Scenario, system: System, history: History) -> str:
    known, best = (
        summary.provenance(system.reader),
        table.loc[table[scenario.money.name("revenue_usd")].idxmax()],
    )
    with style.styled():
        figures = [
            page.figure(bid_score_figure(table), "Bid against score", "A mark for each strategy."),
            page.figure(
                seasons_figure(history), "The sun by season and hour", "What the bids learn from."
            ),
        ]
    clock = system.clock
    text = f"{best['strategy']} earns most: {findings.amount(scenario, best, 'revenue')}."
    netting = table.loc[table[scenario.money.name("net_usd")].idxmax()]
    if findings.amount(scenario, netting, "net") != findings.amount(scenario, best, "net"):
        text += (
            f" After energy and wear it nets {findings.amount(scenario, best, 'net')}, and "
            f"{netting['strategy']} nets most: {findings.amount(scenario, netting, 'net')}."
        )
    return page.page(
        "Bidding strategies",
        text,
        f"{clock.span()}; {findings.origins(scenario, known)}",
        page.figures(figures),
        page.paragraph(table.attrs["judged"]),
        page.frame_table(table),
        *provenance(scenario, known),
    )
