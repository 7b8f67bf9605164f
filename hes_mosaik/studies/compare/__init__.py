"""Finished runs side by side."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hes_mosaik.errors import InputError
from hes_mosaik.report import explorer, finance, findings, page, panels, plots, style
from hes_mosaik.report.wording import cell_text
from hes_mosaik.results import storage, summary
from hes_mosaik.results.folder import staged
from hes_mosaik.results.result import Result, load
from hes_mosaik.settings.complaints import shown
from hes_mosaik.support.blame import without_traceback

Run = Result | str | os.PathLike[str]

_FILES = ("compare.csv", "compare.html")
_MOST_WITH_STEPS = 2  # more runs keep only their bins, so that the page stays small
_INPUTS = {name: f"{name}.file" for name in ("signal", "weather", "prices")}
_INPUTS |= {"lmp": "prices.lmp_file", "policy": "control.soc_policy", "product": "market.service"}
_MAIN = (
    r"^(score|availability|intervals(_paid)?|mean_(bid|held|paid)_mw|(revenue|net)_[a-z]{3}|soc_(min|max)"
    r"|(battery_throughput|load|load_unmet|recharge|curtailed)_mwh|soh_final"
    r"|finance_(investment|npv|irr|payback_years|is_scaled)"
    r"|grid_(vm_m..?_pu|loading_max_percent|(outside_band|overloaded)_hours|losses_mwh|tap_moves))$"
)


@without_traceback
def compare(
    results: Iterable[Run] | Mapping[str, Run], out: str | os.PathLike[str] | None = None
) -> pd.DataFrame:
    """Set finished runs side by side: the settings that differ, the figures, and the curves.

    Args:
        results: Two or more of `Result` or result folder, of any release. A mapping names them.
        out: A folder in which to write `compare.csv` and `compare.html`.

    Returns:
        A row for each run, with its name as `run`, each setting that differs, and the summary's
        figures under the names that a sweep gives them.

    Example:
        >>> hour = hes_mosaik.Scenario(simulation={"duration": "1h", "engine": "fast"})
        >>> runs = [hes_mosaik.run(hour.replace({"battery.power_mw": mw})) for mw in (2, 4)]
        >>> hes_mosaik.compare(runs)["mean_bid_mw"].tolist()
        [3.5, 5.5]
    """
    runs = _named(results)
    settings = pd.DataFrame([_settings(result) for result in runs.values()], dtype=object)
    settings = settings.loc[:, settings.nunique(dropna=False) > 1]
    figures = pd.DataFrame([summary.as_row(result.summary) for result in runs.values()])
    table = pd.concat([settings.infer_objects(), figures], axis=1)
    table.insert(0, "run", list(runs))
    table.attrs["differing"] = list(settings)
    if out is not None:
        with staged(Path(out), (), _FILES) as stage:
            storage.write_csv(table, stage / "compare.csv")
            (stage / "compare.html").write_text(_page(runs, table), "utf-8")
    return table


def _named(results: Iterable[Run] | Mapping[str, Run]) -> dict[str, Result]:
    """A folder is called by its name. A number tells apart those that have none, or the same."""
    names = [str(name) for name in results] if isinstance(results, Mapping) else []
    given = results.values() if isinstance(results, Mapping) else results
    runs: list[Any] = [] if isinstance(given, Result | str | os.PathLike) else list(given)
    if len(runs) < 2 or not all(isinstance(run, Result | str | os.PathLike) for run in runs):
        raise InputError("compare takes two or more results or result folders.")
    names = names or ["run" if isinstance(r, Result) else Path(r).resolve().name for r in runs]
    named = {}
    for number, (name, run) in enumerate(zip(names, runs, strict=True), 1):
        is_unique = names.count(name) == 1 and name != "run"
        result = run if isinstance(run, Result) else load(run)
        named[name if is_unique else f"{name} {number}"] = result
    return named


def _settings(result: Result) -> dict[str, Any]:
    """A file is shown by its name and its checksum, and not by where it lay."""
    found, files = {}, dict(_INPUTS)
    for key, value in result.scenario.settings().items():
        is_plain = isinstance(value, str | float | int)
        found[key] = value if is_plain else getattr(value, "__name__", None) or shown(value)
    for name, about in findings.assets_of(result.scenario, result.summary).items():
        files |= about["files"] | {f"{name}_type": f"assets.{name}.type"}
    for name, key in files.items():
        if key in found and (checksum := result.summary["inputs"].get(name, {}).get("sha256")):
            found[key] = f"{Path(str(found[key])).name} ({checksum[:8]})"
    return found


def side_by_side(table: pd.DataFrame) -> list[list[list[str]]]:
    """The settings that differ and the main figures: a row for each, with a cell for each run."""
    figures = finance.in_words(table).filter(regex=_MAIN).dropna(axis=1, how="all")
    return [
        [[name, *map(cell_text, part[name])] for name in part]
        for part in (table[table.attrs["differing"]], figures)
    ]


def _page(runs: dict[str, Result], table: pd.DataFrame) -> str:
    (settings, figures), header = side_by_side(table), ["", *runs]
    spans = [explorer.span_ms(result.intervals) for result in runs.values()]
    starts, ends = zip(*spans, strict=True)
    is_apart = max(starts) >= min(ends)
    shifts = [starts[0] - start if is_apart else 0 for start in starts]
    zone = next(iter(runs.values())).scenario.simulation.timezone
    span = min(np.add(starts, shifts)), max(np.add(ends, shifts))
    moved = "The runs share no moment, so each is drawn from the start of the first."
    return page.page(
        "Comparison",
        f"{len(runs)} runs.",
        page.table(
            [name, findings.period_and_origins(r.scenario, r.summary)] for name, r in runs.items()
        ),
        page.heading("Settings that differ"),
        page.table(settings, header) if settings else page.paragraph("None."),
        page.heading("Figures"),
        page.table(figures, header),
        page.paragraph("compare.csv has every figure."),
        page.heading("Plots"),
        *([page.paragraph(moved)] if is_apart else []),
        explorer.block(
            explorer.frame(zone, *span, []) | _curves(runs, shifts), _still(runs, shifts, zone)
        ),
        scripts=explorer.scripts(),
    )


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
        color = style.SERIES[(len(runs) - 1 - k) % len(style.SERIES)]["color"]
        for panel in own:
            lines = joined.setdefault(panel.title, panel._asdict() | {"lines": []})["lines"]
            lines.append({"column": panel.lines[0].column, "label": name, "color": color, "run": k})
    return {"panels": list(joined.values()), "runs": series}
