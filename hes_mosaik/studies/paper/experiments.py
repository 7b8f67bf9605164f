"""The paper's table and figures, one function each."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from hes_mosaik.bids.base import SEASONS, Bid
from hes_mosaik.bids.history import history_of
from hes_mosaik.control.envelope import MODES
from hes_mosaik.engines import engine_of, execute, prepare
from hes_mosaik.report import plots, style
from hes_mosaik.report.findings import score_text
from hes_mosaik.results.result import Result
from hes_mosaik.studies.bids import PAPER_BIDS, bid_score_figure, compare_bids, seasons_figure
from hes_mosaik.studies.optimum import optimal
from hes_mosaik.studies.paper.windows import Windows
from hes_mosaik.system.build import System, build
from hes_mosaik.system.inputs import reader_of
from hes_mosaik.system.stepper import Stepper

_NOT_GIVEN = "no number given"


class Finding(NamedTuple):
    name: str
    caption: str
    figure: Figure
    rows: list[tuple[str, str, str]]  # what, here, and in the paper


def _respond(
    system: System, mode: str, available_mw: float, signal: float, capacity_mw: float
) -> dict[str, float]:
    """One step of a plant whose battery is neither full nor empty."""
    scenario = system.scenario.replace({"control.mode": mode, "control.recharge_mw": None})
    told = replace(system.reader, scenario=scenario)
    stepper = Stepper(build(told, system.inputs), told=["signal", *system.plant.variable])
    for unit in system.plant.stores:
        store = stepper.state.part(unit.part)
        store.energy_mwh, store.soc_min, store.soc, store.soc_max = 1e9, 0.0, 0.5, 1.0
    stepper.bid(Bid(capacity_mw, capacity_mw))
    column, sunny = stepper.column(), dict.fromkeys([*system.plant.variable][:1], available_mw)
    for name, value in (sunny | {"signal": signal}).items():
        stepper.table[stepper.rows[name], column] = value
    row = stepper.take_one()
    return row | {name: total(row) for name, total in system.plant.totals.items()}


def _rated_mw(system: System, kind: str) -> float:
    return sum(u.asset.rated_mw for u in system.plant.units.values() if u.asset.kind == kind)


def _sun_mw(system: System) -> float:
    """Table I and Fig. 2 assume PV power under the load's rating; this is two thirds of both."""
    return 2 / 3 * min(_rated_mw(system, "pv"), _rated_mw(system, "load"))


def _run(windows: Windows, hours: int, changes: dict[str, Any]) -> Result:
    system = prepare(windows.scenario(hours, changes), windows.hours.reader.cache)
    return execute(system, engine_of(system))


def table_1(windows: Windows) -> Finding:
    system, a = windows.hours, _sun_mw(windows.hours)
    b, load = _rated_mw(system, "battery"), _rated_mw(system, "load")
    printed = [  # baseline, down and up, from the table's own formulas
        (a - load / 2, b + load / 2, b + load / 2),
        (a / 2, b + a / 2, b + a / 2),
        (0.0, b, b),
        ((a - load) / 2, b + (a + load) / 2, b + (a + load) / 2),
        (0.0, b + load, b + a),
    ]
    figure, (axes,) = style.panels(1, 3.6)
    rows = []
    for (name, mode), theirs in zip(MODES.items(), printed, strict=True):
        low, base, high = (_respond(system, name, a, r, 1e6)["hes_mw"] for r in (-1, 0, 1))
        texts = (
            "{:z.3g} MW, -{:z.3g} to +{:z.3g}".format(*x)
            for x in ((base, base - low, high - base), theirs)
        )
        rows.append((f"S{mode}: baseline and flexibility", *texts))
        is_first = mode == 1
        axes.barh(
            mode,
            high - low,
            0.6,
            low,
            color=style.ENVELOPE,
            ec=style.MUTED,
            label="Reached" * is_first,
        )
        axes.plot(base, mode, "o", color=style.PLANT, label="Baseline" * is_first)
    axes.set_yticks(list(MODES.values()), [f"S{k} {name}" for k, name in enumerate(MODES, 1)])
    axes.use_sticky_edges = False
    axes.invert_yaxis()
    axes.set_xlabel("Into the grid (MW)")
    style.legend(axes)
    caption = f"How far each mode goes when asked for far too much, with {a:.3g} MW of PV."
    return Finding("Table I", caption, figure, rows)  # type: ignore[arg-type]


def figure_2(windows: Windows) -> Finding:
    system, a = windows.hours, _sun_mw(windows.hours)
    capacity_mw = _respond(system, "green-load", a, 0.0, 0.0)["flex_up_mw"]
    line = pd.DataFrame(
        [_respond(system, "green-load", a, r, capacity_mw) for r in np.linspace(-1, 1, 41).tolist()]
    )
    figure, (axes,) = style.panels(1, 3.6)
    axes.plot(line["hes_mw"], line["load_mw"], color=style.LOAD, lw=2, label="Load (used)")
    axes.plot(
        line["hes_mw"], line["battery_mw"], "--", color=style.BATTERY, lw=2, label="Battery (out)"
    )
    axes.set(xlabel="Plant into the grid (MW)", ylabel="Power (MW)")
    style.legend(axes)
    b, text = _rated_mw(system, "battery"), "{:z.3g} MW at {:z.3g} MW"
    rows = [
        (
            f"load at the {name} output",
            text.format(*line.loc[k, ["load_mw", "hes_mw"]]),
            text.format(*theirs),
        )
        for name, k, theirs in (("lowest", 0, (a, -b)), ("highest", 40, (0.0, a + b)))
    ]
    return Finding("Fig. 2", f"The green-load allocation, with {a:.3g} MW of PV.", figure, rows)


def figure_3(windows: Windows) -> Finding:
    figure, axes = style.panels(5, 7.0, sharex=True, sharey=True)
    bids = {}
    for panel, (number, mode) in zip(axes, enumerate(MODES, 1), strict=True):
        result = _run(windows, 1, {"control.mode": mode, "output.timeseries": "csv"})
        rows, bids[number] = result.timeseries, result.summary["mean_bid_mw"]
        times, base = style.days(rows["time"]), rows["baseline_mw"]
        floor, ceiling = base - rows["flex_down_mw"], base + rows["flex_up_mw"]
        panel.fill_between(
            times, floor, ceiling, color=style.ENVELOPE, ec=style.MUTED, lw=0.5, label="Envelope"
        )
        panel.plot(times, base, color=style.PLANT, label="Baseline")
        panel.set(title=f"S{number} {mode}", ylabel="MW")
        panel.margins(x=0)
    style.legend(axes[0])
    style.time_axis(axes[-1], windows.hours.clock.zone)
    table = [("S1: capacity", f"{bids[1]:.3g} MW", "6.5 MW")]
    return Finding("Fig. 3", "The five baselines and envelopes over one hour.", figure, table)


def _comparison(windows: Windows, runs: dict[str, pd.DataFrame]) -> Figure:
    figure, axes = style.panels(3, 5.6, sharex=True)
    plots.comparison(axes, runs)
    style.time_axis(axes[-1], windows.hours.clock.zone)
    figure.align_ylabels()
    return figure


def figure_4(windows: Windows) -> Finding:
    best = optimal(windows.scenario(1, {}))
    runs = {"Rule": plots.part(best._curves, "rule"), "Optimum": plots.part(best._curves, "run")}
    rows = [
        (f"score of the {name}", score_text(best.summary[key]), "1.0")
        for name, key in (("rule", "rule_score"), ("optimum", "score"))
    ]
    return Finding("Fig. 4", "Rule and optimum over one hour.", _comparison(windows, runs), rows)


def figure_5(windows: Windows) -> Finding:
    history = history_of(reader_of(windows.year, windows.hours.reader.cache), windows.hours.plant)
    peaks = np.nan_to_num(history.table("mean", history.values)).max(axis=1)
    rows = [
        (f"{name}: highest hourly mean", f"{peak:.3g} {history.samples.unit}", _NOT_GIVEN)
        for name, peak in zip(SEASONS, peaks, strict=True)
    ]
    return Finding("Fig. 5", "The sun by season and hour.", seasons_figure(history), rows)


def figure_6(windows: Windows) -> Finding:
    table = compare_bids(
        windows.year.replace({"market.history_days": "all"}), strategies=PAPER_BIDS
    )
    rows = [
        (
            f"{row.strategy}: mean bid, score",
            f"{row.mean_bid_mw:.3g} MW, {row.score:.4f}",
            _NOT_GIVEN,
        )
        for row in table.itertuples()
    ]
    caption = "The PV statistic that sizes the bid, against the score of a year in green-load."
    return Finding("Fig. 6", caption, bid_score_figure(table), rows)


def figure_7(windows: Windows) -> Finding:
    printed = {"none": ("0.97", "reaches 0.1"), "taper": ("0.89", "within 0.4 to 0.6")}
    runs, rows = {}, []
    for policy in ("none", "taper", "steer"):
        result = _run(windows, 4, {"control.soc_policy": policy})
        runs[policy], figures = plots.part(result._curves, "run"), result.summary
        score, soc = printed.get(policy, ("not in it", "not in it"))
        rows.append((f"{policy}: score", score_text(figures["score"]), score))
        rows.append(
            (f"{policy}: SoC", f"{figures['soc_min']:.2f} to {figures['soc_max']:.2f}", soc)
        )
    caption = "Four hours without drift correction (none), with it (taper), and with steer."
    return Finding("Fig. 7", caption, _comparison(windows, runs), rows)


EXPERIMENTS: tuple[Callable[[Windows], Any], ...] = (
    table_1,
    figure_2,
    figure_3,
    figure_4,
    figure_5,
    figure_6,
    figure_7,
)
