"""The picture of a feeder. It needs no map tiles."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from hes_mosaik.report import style

_MARKS = {
    "The plant": {"marker": "o", "ms": 15, "mec": style.PLANT},
    "Lowest voltage": {"marker": "v", "ms": 11, "mec": style.BATTERY},
    "Highest voltage": {"marker": "^", "ms": 11, "mec": style.TARGET},
    "Highest loading": {"marker": "D", "ms": 8, "mec": style.GRID, "color": style.GRID, "lw": 4},
}
_FITS = {
    True: {"label": "It fits", "color": style.LOAD, "marker": "o", "zorder": 3.5},
    False: {"label": "Does not fit", "color": style.TARGET, "marker": "X", "zorder": 3},
}
_DRAWING_PT = 290  # about the size of the feeder's longer side
_NUMBER_PT, _MOST_NUMBERS = 9, 40


def bus_of(label: str) -> str:
    """OpenDSS's `bus 611.3` is a phase of `bus 611`."""
    return re.sub(r"^(bus [^\s.]+)(\.\d)+$", r"\1", label)


def picture(
    layout: pd.DataFrame,
    marked: Mapping[str, str | None],
    values: Mapping[str, float] | None = None,
    unit: str = "",
    fits: Mapping[str, bool] | None = None,
) -> Figure:
    """`marked` gives an element's label for some of `_MARKS`. `values` or `fits` colour the
    buses, and those that come first in them are the first to be numbered."""
    figure, (axes,) = style.panels(1, 5.2)
    ends = layout[["x", "y", "x_to", "y_to"]].to_numpy().reshape(-1, 2, 2)
    for kind, dash in (("branch", "-"), ("open", ":")):
        lines = ends[layout["kind"] == kind]
        axes.add_collection(LineCollection(lines, colors="#999999", linestyles=dash, lw=0.9))
    buses = layout[layout["kind"].isin(["bus", "source"])]
    size = float(np.clip(4000 / len(buses), 4, 60))
    axes.scatter(buses["x"], buses["y"], size / 4, "#777777", zorder=2)
    if values is not None:
        _colour(axes, buses, buses["label"].map(values).to_numpy(float), size, unit)
    for does_fit, dot in _FITS.items() if fits else ():
        if len(own := buses[buses["label"].map(fits) == does_fit]):
            axes.scatter(own["x"], own["y"], max(size, 60 * does_fit), linewidths=0, **dot)
    first = [bus_of(label) for label in marked.values() if label]
    _number(axes, buses, [*first, *(values or fits or buses["label"])])
    sources = buses[buses["kind"] == "source"]
    axes.plot(sources["x"], sources["y"], "ks", ms=9, mfc="none", zorder=4, label="The grid above")
    for name, wanted in marked.items():
        for k, (start, end) in enumerate(ends[layout["label"] == bus_of(wanted or "")]):
            x, y = np.transpose([start, (start + end) / 2, end])
            look = {"lw": 0, "mfc": "none", "mew": 1.8, "zorder": 4, "markevery": [1]}
            axes.plot(x, y, **look | _MARKS[name], label="" if k else name)
    axes.set_aspect("equal", "datalim")
    axes.margins(0.06)
    axes.axis("off")
    style.legend(axes)
    return figure


def _number(axes: Any, buses: pd.DataFrame, labels: Iterable[str]) -> None:
    """Each of these buses, unless its number would run into an earlier one."""
    points = dict(zip(buses["label"], buses[["x", "y"]].to_numpy(), strict=True))
    scale = _DRAWING_PT / (np.ptp(buses[["x", "y"]].to_numpy(), axis=0).max() or 1.0)
    taken: list[tuple[float, float, int]] = []
    for label in (label for label in labels if label in points):
        text, (x, y) = label.split()[1][:12], scale * points[label]
        if not any(
            abs(y - other_y) < 1.5 * _NUMBER_PT
            and abs(x - other_x) < 0.75 * _NUMBER_PT * (1 + max(len(text), letters))
            for other_x, other_y, letters in taken
        ):
            taken.append((x, y, len(text)))
            box = {"boxstyle": "square,pad=0.05", "fc": "white", "lw": 0, "alpha": 0.7}
            look = {"size": _NUMBER_PT, "bbox": box, "zorder": 5, "in_layout": False}
            axes.annotate(text, points[label], (6, 4), textcoords="offset points", **look)
        if len(taken) == _MOST_NUMBERS:
            return


def _colour(axes: Any, buses: pd.DataFrame, values: Any, size: float, unit: str) -> None:
    """A substation hosts many times what a feeder's end does, so the scale may be logarithmic."""
    is_known = ~np.isnan(values)
    usual = values[np.isfinite(values) & (values > 0)]
    low, high = np.percentile(usual, [0, 95]) if len(usual) else (1.0, 1.0)
    is_wide = high > 8 * low
    low = max(low, high / 1000) if is_wide else 0.0
    dots = axes.scatter(
        *(buses[name][is_known] for name in "xy"),
        size,
        np.clip(values[is_known], low, high),
        norm=(LogNorm if is_wide else Normalize)(low, high),
        cmap="viridis",
        zorder=3,
    )
    unit += ", on a logarithmic scale" * bool(is_wide)
    bar = axes.figure.colorbar(dots, ax=axes, label=unit, shrink=0.75, extend="max")
    if is_wide:
        bar.ax.yaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), minor_formatter=NullFormatter())
        bar.ax.yaxis.set_major_formatter("{x:g}")
