"""The panels of a run's pictures. Each draws on the axes that it is given."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import matplotlib.dates
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from hes_mosaik.market.settlement import is_paid
from hes_mosaik.plant.about import About
from hes_mosaik.plant.columns import ALONE
from hes_mosaik.report import panels, style
from hes_mosaik.report.findings import Summary, assets_of
from hes_mosaik.report.panels import Panel
from hes_mosaik.report.style import curve, days, legend
from hes_mosaik.scenario import Scenario
from hes_mosaik.settings.durations import HOUR_MS, to_ms

_MOST_BARS = 400
#: A panel's height, and what draws it on its axes.
Row = tuple[float, Callable[[Any], None]]


def part(curves: pd.DataFrame, name: str) -> pd.DataFrame:
    """The whole `run`, its `worst` interval, the `rule` beside an optimum, or what zooms: the run
    in `fine` bins, and the `steps` of its worst intervals."""
    return curves[curves["part"] == name]


def tracking(axes: Any, curves: pd.DataFrame) -> None:
    floor, ceiling = curves["floor_mw low"], curves["ceiling_mw high"]
    axes.fill_between(days(curves["time"]), floor, ceiling, color=style.ENVELOPE, label="Envelope")
    curve(axes, curves, "target_mw", color=style.TARGET, linewidth=1.8, alpha=0.75, label="Target")
    curve(axes, curves, "hes_mw", color=style.PLANT, linewidth=0.6, label="Delivered")
    axes.set_ylabel("Into the grid (MW)")
    legend(axes)


def simple(axes: Any, panel: Panel, curves: pd.DataFrame) -> None:
    """The panel's last line, and the others where they differ from it."""
    *others, last = panel.lines
    curve(axes, curves, last.column, color=last.color)
    for line in others:
        if (curves[f"{line.column} low"] - curves[f"{last.column} low"]).abs().max() > 1e-9:
            curve(axes, curves, line.column, color=line.color, linestyle=":", label=line.label)
            legend(axes)
    if np.ptp(axes.get_ylim()) < 1e-6:  # rounding is not worth a scale
        axes.set_ylim(np.mean(axes.get_ylim()).round(6) + np.array([-0.1, 0.1]))
    axes.set_ylabel(f"{panel.title}\n({panel.unit})" if panel.unit else panel.title)


def _limits(axes: Any, *values: float, label: str) -> None:
    for k, value in enumerate(values):
        axes.axhline(value, color=style.MUTED, linestyle="--", linewidth=0.9, label=label * (not k))


def soc(axes: Any, scenario: Scenario, assets: About, curves: pd.DataFrame) -> None:
    if scenario.control.soc_policy == "taper":
        axes.axhspan(*scenario.control.soc_band, color=style.ENVELOPE, label="Taper's band")
    _limits(axes, *panels.soc_limits(assets), label="Limits")
    curve(axes, curves, "soc", color=style.BATTERY, linewidth=1.3)
    axes.set(ylim=(0, 1), ylabel="SoC (0 to 1)")
    legend(axes)


def voltage(axes: Any, scenario: Scenario, curves: pd.DataFrame) -> None:
    _limits(axes, *scenario.grid.voltage_band, label="Voltage band")
    phases = {k: color for k, color in panels.PHASE_COLORS.items() if f"vm_{k}_pu low" in curves}
    for phase, color in phases.items():
        curve(axes, curves, f"vm_{phase}_pu", color=color, label=f"Phase {phase.upper()}")
    if not phases:
        curve(axes, curves, "vm_pu", color=style.GRID)
    axes.set_ylabel("Plant's bus (pu)")
    legend(axes)


def voltage_range(axes: Any, scenario: Scenario, curves: pd.DataFrame) -> None:
    """From the lowest bus to the highest."""
    times, look = days(curves["time"]), {"color": style.GRID, "linewidth": 0, "step": "post"}
    low, high = curves["vm_min_pu low"], curves["vm_max_pu high"]
    axes.fill_between(times, low, high, **look, alpha=0.6, label="With the plant")
    if f"{ALONE}vm_min_pu low" in curves:
        for name, label in (("vm_min_pu low", "Without it"), ("vm_max_pu high", "")):
            axes.step(times, curves[ALONE + name], style.PLANT, where="post", lw=0.6, label=label)
    _limits(axes, *scenario.grid.voltage_band, label="")
    axes.set_ylabel("All buses (pu)")
    legend(axes)


def loading(axes: Any, scenario: Scenario, curves: pd.DataFrame) -> None:
    _limits(axes, 100.0, label="Rating")
    curve(axes, curves, "loading_percent", color=style.GRID, label="With the plant")
    if (alone := curves.get(f"{ALONE}loading_percent high")) is not None:
        axes.step(
            days(curves["time"]), alone, style.PLANT, where="post", lw=0.6, label="Without it"
        )
    axes.set_ylim(bottom=0)
    axes.set_ylabel("Top loading (%)")
    legend(axes)


def merit(intervals: pd.DataFrame) -> str:
    """The column that decides an interval's pay."""
    return next(name for name in ("paid_share", "availability", "score") if name in intervals)


def merit_title(name: str) -> str:
    return name.replace("_", " ").capitalize()


def scores(axes: Any, scenario: Scenario, intervals: pd.DataFrame) -> None:
    threshold, name = scenario.market.threshold, merit(intervals)
    intervals = intervals.assign(score=intervals[name])
    if len(intervals) <= _MOST_BARS:
        unpaid = ~is_paid(intervals["score"].to_numpy(), threshold)
        unpaid &= ~(intervals["paid_mw"] > 0)  # some of its five minutes may be paid
        for rows, look in (
            (intervals[~unpaid], {"color": "#BBBBBB", "label": "Paid"}),
            (intervals[unpaid], {"color": style.TARGET, "hatch": "///", "label": "Not paid"}),
        ):
            if len(rows := rows.dropna(subset="score")):
                middle, width = days(rows["start"]) + rows["hours"] / 48, rows["hours"] / 24
                axes.bar(middle, rows["score"], 0.92 * width, **look)
    else:
        daily = intervals.groupby(pd.Grouper(key="start", freq="D"))["score"].agg(["min", "mean"])
        axes.plot(
            days(daily.index), daily["min"], ".", color=style.TARGET, ms=3, label="Day's lowest"
        )
        axes.plot(days(daily.index), daily["mean"], color=style.PLANT, label="Day's mean")
    _limits(axes, *[threshold] * (name == "score"), label="Threshold")
    axes.set(ylim=(0, 1.04), ylabel=f"{merit_title(name)}\n(0 to 1)")
    axes.margins(x=0)
    if axes.get_legend_handles_labels()[0]:
        legend(axes)


def calendar(axes: Any, scenario: Scenario, intervals: pd.DataFrame) -> None:
    """Scores by day and local hour."""
    wall = pd.DatetimeIndex(intervals["start"]).tz_localize(None)
    name = merit(intervals)
    table = intervals[name].groupby([wall.hour, wall.normalize()]).mean().unstack()
    table = table.reindex(range(24))
    if (hours := to_ms(scenario.market.interval) // HOUR_MS) > 1:
        table = table.ffill(limit=hours - 1)
    first, last = matplotlib.dates.date2num(table.columns[[0, -1]])
    image = axes.imshow(
        table.to_numpy(float),
        cmap="cividis",
        vmin=min(np.nan_to_num(intervals[name].min(), nan=0.0), scenario.market.threshold),
        vmax=1,
        origin="lower",
        aspect="auto",
        interpolation="none",
        extent=(first, last + 1, 0, 24),
    )
    axes.figure.colorbar(image, ax=axes, label=f"{merit_title(name)} (0 to 1)")
    style.time_axis(axes, "UTC")  # the days are already local
    axes.set_xlabel("Day", loc="left")
    axes.set(ylabel="Local hour", yticks=range(0, 25, 6))
    axes.grid(False)


def comparison(three_axes: Any, runs: dict[str, pd.DataFrame]) -> None:
    """Several dispatches of one signal, laid over each other."""
    names = {"hes_mw": "Delivered\n(MW)", "battery_mw": "Battery\n(MW out)", "soc": "SoC\n(0 to 1)"}
    for axes, (name, label) in zip(three_axes, names.items(), strict=True):
        for k, (run, curves) in enumerate(runs.items()):
            look = style.SERIES[(len(runs) - 1 - k) % len(style.SERIES)]
            dash = look["linestyle"] if name == "soc" else "-"
            width = 1.4 if name == "soc" else 1.5 - k / max(len(runs) - 1, 1)
            curve(
                axes, curves, name, color=look["color"], linestyle=dash, linewidth=width, label=run
            )
        axes.set_ylabel(label)
    three_axes[2].set_ylim(0, 1)
    legend(three_axes[0])


def draw_overview(
    figure: Figure,
    scenario: Scenario,
    summary: Summary,
    intervals: pd.DataFrame,
    curves: pd.DataFrame,
) -> Figure:
    whole, assets = part(curves, "run"), assets_of(scenario, summary)
    rows: list[Row] = [(2.2, partial(tracking, curves=whole))]
    rows += [
        (0.9, partial(simple, panel=p, curves=whole)) for p in panels.of_assets(scenario, assets)
    ]
    if panels.soc_limits(assets):
        rows.append((1.1, partial(soc, scenario=scenario, assets=assets, curves=whole)))
    if "vm_pu low" in whole:
        rows.append((1.2, partial(voltage, scenario=scenario, curves=whole)))
    if intervals[merit(intervals)].notna().any():
        rows.append((1.1, partial(scores, scenario=scenario, intervals=intervals)))
    figure.set_figheight(max(figure.get_figheight(), 1.15 * sum(height for height, _ in rows)))
    return stack(figure, scenario, rows)


def stack(figure: Figure, scenario: Scenario, rows: Sequence[Row]) -> Figure:
    """Panels that share the time, one above the other."""
    heights, drawers = zip(*rows, strict=True)
    axes = figure.subplots(len(rows), sharex=True, height_ratios=heights, squeeze=False).ravel()
    for draw, own in zip(drawers, axes, strict=True):
        draw(own)
    style.time_axis(axes[-1], scenario.simulation.timezone)
    figure.align_ylabels()
    return figure


class _ShownOnce(Figure):
    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        """A notebook shows a cell's value, and then every figure that is still open."""
        import matplotlib.pyplot as plt

        if "inline" in matplotlib.get_backend():
            plt.close(self)
        return {}


def overview(
    scenario: Scenario, summary: Summary, intervals: pd.DataFrame, curves: pd.DataFrame
) -> Figure:
    """All panels in a figure of pyplot's, so that `plt.show()` and notebooks show it."""
    import matplotlib.pyplot as plt

    # The first figure sets up the backend, which leaving our style would undo.
    figure = plt.figure(figsize=(9, 11), layout="constrained", FigureClass=_ShownOnce)
    with style.styled():
        return draw_overview(figure, scenario, summary, intervals, curves)
