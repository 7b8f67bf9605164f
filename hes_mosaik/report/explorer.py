"""The data and the scripts for plots that zoom. explorer.js draws them with BokehJS."""

import base64
import functools
import json
import math
import zlib
from collections.abc import Collection, Iterable, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hes_mosaik.plant.about import About
from hes_mosaik.report import findings, page, panels, plots
from hes_mosaik.report.panels import Panel
from hes_mosaik.scenario import Scenario
from hes_mosaik.settings.durations import HOUR_MS

Data = dict[str, Any]

_MOST_BUTTONS = 5


@functools.cache
def scripts() -> tuple[str, ...]:
    """Only Bokeh's scripts are read. To import the package would slow every report."""
    spec = find_spec("bokeh")
    assert spec is not None
    folder = Path(str(spec.origin)).parent / "server" / "static" / "js"
    library = ((folder / name).read_text("utf-8") for name in ("bokeh.min.js", "bokeh-api.min.js"))
    return (*library, page.resource("explorer.js"))


def block(data: Data, stills: str, *between: str) -> str:
    """`stills` are the pictures that stand in for it in print, and where scripts are off.

    What is `between` stands after the leading plots, and before the others.
    """
    text = json.dumps(data, allow_nan=False).replace("<", "\\u003c")
    plots = '<div class="plots"></div>'
    return (
        f'<div class="explorer"><div class="bar"></div>{plots}<div class="stills">{stills}</div>\n'
        + "\n".join(between)
        + f'{plots}</div>\n<script type="application/json" id="explorer-data">{text}</script>'
    )


def _packed(values: Any, unit: float) -> Data:
    """Whole numbers of a unit, each as its difference from the one before, which packs well."""
    whole = np.diff(np.rint(np.nan_to_num(np.asarray(values, float)) / unit), prepend=0.0) + 0.0
    planes = whole.astype("<f8").view(np.uint8).reshape(-1, 8).T  # most of the bytes are zeros
    return {"unit": unit, "bytes": base64.b64encode(zlib.compress(planes.tobytes(), 4)).decode()}


def times_ms(times: Any) -> Any:
    return pd.DatetimeIndex(times).as_unit("ms").asi8


def series(
    bins: pd.DataFrame, steps: pd.DataFrame, columns: Iterable[str], shift_ms: int = 0
) -> Data:
    """One run's curves: each bin's mean and peaks, and the single steps of some of them."""
    found: Data = {name: {} for name in ("low", "mean", "high", "steps")}
    for name, rows in (("mean", bins), ("steps", steps)):
        found[name]["time"] = _packed(times_ms(rows["time"]) + shift_ms, 1)
    for column in columns:
        span = max(np.nan_to_num(bins[f"{column} high"].max() - bins[f"{column} low"].min()), 0.01)
        unit = 10.0 ** (math.floor(math.log10(span / 2)) - 3)
        for name in ("low", "mean", "high"):
            found[name][column] = _packed(bins[f"{column} {name}"], unit)
        found["steps"][column] = _packed(steps[f"{column} mean"], unit)
    return found


def zoomable(curves: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The bins and the steps. A folder from the first release has only coarser ones."""
    if len(fine := plots.part(curves, "fine")):
        return fine, plots.part(curves, "steps")
    return plots.part(curves, "run"), plots.part(curves, "worst")


def frame(zone: str, start_ms: int, end_ms: int, shown: Sequence[Panel]) -> Data:
    """All but the curves themselves. Each line reads from the first run unless it names another."""
    return {
        "zone": zone,
        "span": [int(start_ms), int(end_ms)],
        "offset": pd.Timestamp(start_ms, unit="ms", tz=zone).utcoffset().total_seconds() * 1000,
        "panels": [
            panel._asdict() | {"lines": [line._asdict() | {"run": 0} for line in panel.lines]}
            for panel in shown
        ],
    }


def span_ms(intervals: pd.DataFrame) -> tuple[int, int]:
    starts_ms = times_ms(intervals["start"])
    return int(starts_ms[0]), int(starts_ms[-1]) + round(intervals["hours"].iloc[-1] * HOUR_MS)


def columns_of(shown: Sequence[Panel]) -> list[str]:
    return list(dict.fromkeys(line.column for panel in shown for line in panel.lines))


def of_run(
    scenario: Scenario,
    assets: About,
    intervals: pd.DataFrame,
    curves: pd.DataFrame,
    leading: Collection[str],
) -> Data:
    """`leading` has the titles of the plots that show the answer."""
    shown, name = panels.of_run(scenario, assets, curves), plots.merit(intervals)
    shown.sort(key=lambda panel: panel.title not in leading)
    poor = intervals[intervals[name] < 1 - findings.NOTABLE_LOSS].nsmallest(_MOST_BUTTONS, name)
    data = frame(scenario.simulation.timezone, *span_ms(intervals), shown)
    data["leading"] = sum(panel.title in leading for panel in shown)
    data["runs"] = [series(*zoomable(curves), columns_of(shown))]
    if not findings.sells_reserve(scenario):
        return data
    return data | {
        "intervals": {
            "title": plots.merit_title(name),
            "place": int(shown[0] == panels.AREA),  # among the plots
            "threshold": scenario.market.threshold if name == "score" else 0,
            "poorest": intervals.index.get_indexer(poor.index).tolist(),
            "start": _packed(times_ms(intervals["start"]), 1),
            "merit": _packed(intervals[name].fillna(-1), 1e-4),
        },
    }
