"""`compare.html`: the answer, what changed, and the runs' curves laid over each other."""

import numpy as np
import pandas as pd

from hes_mosaik.report import explorer, findings, page, panels, plots, style
from hes_mosaik.report.wording import column_texts
from hes_mosaik.results.result import Result
from hes_mosaik.studies.compare.verdict import deciding, labels, side_by_side

_MOST_WITH_STEPS = 2  # more runs keep only their bins, so that the page stays small

_MOST_SETTINGS = 10


def compare_page(runs: dict[str, Result], table: pd.DataFrame) -> str:
    header, settings, changed, equal = side_by_side(table)
    spans = [explorer.span_ms(result.intervals) for result in runs.values()]
    starts, ends = zip(*spans, strict=True)
    is_apart = max(starts) >= min(ends)
    shifts = [starts[0] - start if is_apart else 0 for start in starts]
    zone = next(iter(runs.values())).scenario.simulation.timezone
    span = min(np.add(starts, shifts)), max(np.add(ends, shifts))
    moved = "The runs share no moment, so each is drawn from the start of the first."
    abouts = {name: findings.period_and_origins(r.scenario, r.summary) for name, r in runs.items()}
    about = " ".join(f"{name}: {text}." for name, text in abouts.items())
    gap = "second run less the first" if len(runs) == 2 else "highest less the lowest"
    return page.page(
        "Comparison",
        " ".join(table.attrs["answer"][:2]),
        next(iter(abouts.values())) if len(set(abouts.values())) == 1 else about,
        _bars(table),
        page.bullets(table.attrs["answer"][2:]),
        page.heading("Settings that differ"),
        _settings([row[:-1] for row in settings], header[:-1]),
        page.heading("Figures that differ"),
        page.table(changed, header) if changed else page.paragraph("None of the main ones."),
        page.note(
            f"The {header[-1].lower()} is the {gap}. " * bool(changed)
            + "compare.csv has every figure."
        ),
        page.folded("Figures that are equal", page.table(equal)) if equal else "",
        page.heading("Plots"),
        *([page.paragraph(moved)] if is_apart else []),
        explorer.block(
            explorer.frame(zone, *span, []) | _curves(runs, shifts), _still(runs, shifts, zone)
        ),
        scripts=explorer.scripts(),
    )


def _color(number: int, count: int) -> str:
    """A run has one colour in all pictures."""
    return style.SERIES[(count - 1 - number) % len(style.SERIES)]["color"]


def _settings(rows: list[list[str]], header: list[str]) -> str:
    """Plants of different assets differ in dozens, which would bury the figures."""
    if len(rows) > _MOST_SETTINGS:
        return page.folded(f"{len(rows)} settings", page.table(rows, header))
    return page.table(rows, header) if rows else page.paragraph("None.")


def _bars(table: pd.DataFrame) -> str:
    """A picture of each figure that the answer names."""
    places, pictures = range(len(table)), []
    with style.styled():
        for name in deciding(table):
            figure, (axes,) = style.panels(1, 0.5 + 0.4 * len(table))
            values, colors = table[name].astype(float), [_color(k, len(table)) for k in places]
            texts = column_texts(values)
            if name.endswith("_hz"):  # bars from 0 would all look alike
                axes.scatter(values, places, 80, colors)
                texts = [f"{value:.3f}" for value in values]
            else:
                axes.barh(places, values, 0.7, color=colors)
            axes.set_yticks(places, [run[:24] for run in table["run"]])
            axes.set_ylim(len(table) - 0.5, -0.5)
            axes.secondary_yaxis("right").set_yticks(places, texts)
            axes.locator_params("x", nbins=4)
            axes.xaxis.set_major_formatter("{x:,.8g}")
            pictures.append(page.figure(figure, labels(table)[name], ""))
    return page.figures(pictures)


def _still(runs: dict[str, Result], shifts_ms: list[int], zone: str) -> str:
    whole = {}
    for (name, result), shift_ms in zip(runs.items(), shifts_ms, strict=True):
        curves, shift = plots.part(result._curves, "run"), pd.Timedelta(shift_ms, "ms")
        whole[f" {name[:24]}"] = curves.assign(time=curves["time"] + shift)
    with style.styled():
        figure, axes = style.panels(3, 5.6, sharex=True)
        plots.comparison(axes, whole)
        style.time_axis(axes[-1], zone)
        return page.figures([page.figure(figure, "The runs", "Laid over each other.")])


def _curves(runs: dict[str, Result], shifts_ms: list[int]) -> explorer.Data:
    """Each panel that any run calls for, with a line for each run that has it."""
    joined: dict[str, explorer.Data] = {}
    series = []
    for k, (name, result) in enumerate(runs.items()):
        assets = findings.assets_of(result.scenario, result.summary)
        own = [
            p._replace(lines=p.lines[-1:])
            for p in panels.of_run(result.scenario, assets, result._curves)
        ]
        bins, steps = explorer.zoomable(result._curves)
        steps = steps if len(runs) <= _MOST_WITH_STEPS else steps[:0]
        series.append(explorer.series(bins, steps, explorer.columns_of(own), shifts_ms[k]))
        color = _color(k, len(runs))
        for panel in own:
            lines = joined.setdefault(panel.title, panel._asdict() | {"lines": []})["lines"]
            lines.append({"column": panel.lines[0].column, "label": name, "color": color, "run": k})
    return {"panels": list(joined.values()), "runs": series}
