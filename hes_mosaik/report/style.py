"""One look for every figure. The colours are Okabe and Ito's, made for colour-blind eyes."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from zoneinfo import ZoneInfo

import matplotlib
import matplotlib.dates
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

BATTERY, LOAD, PLANT = "#0072B2", "#009E73", "#000000"
TARGET, GRID, ENVELOPE, MUTED = "#D55E00", "#CC79A7", "#E2E2E2", "#777777"
#: For series that are not assets. Dashes and markers keep them apart in grey print.
SERIES = [
    {"color": color, "linestyle": dash, "marker": marker}
    for color, dash, marker in zip(
        ("#000000", "#D55E00", "#56B4E9", "#CC79A7", "#777777", "#332288", "#999933"),
        ("-", "--", "-", "-.", ":", "--", "-."),
        "os^Dv<P",
        strict=True,
    )
]
#: Narrow, with large type: on a phone the text stays legible.
WIDTH_IN = 6.0

_RC = {
    "font.size": 11,
    "axes.titlesize": 11,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#EEEEEE",
    "legend.frameon": False,
    "legend.fontsize": 10,
    "lines.linewidth": 1.2,
    "text.parse_math": False,  # a $ in a user's text is a dollar
    "svg.hashsalt": "hes-mosaik",
    "pdf.fonttype": 42,
}


@contextmanager
def styled() -> Iterator[None]:
    with matplotlib.rc_context(_RC):
        yield


def panels(rows: int, height_in: float, columns: int = 1, **options: Any) -> tuple[Figure, Any]:
    """A figure that no window or notebook owns, and its axes in a flat list."""
    figure = Figure((options.pop("width_in", WIDTH_IN), height_in), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options).ravel()


def legend(axes: Any, columns: int = 3) -> None:
    """Above the axes, where it hides no data."""
    axes.legend(
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=columns,
        borderaxespad=0,
        borderpad=0.2,
        columnspacing=1.0,
        handlelength=1.6,
    )


def days(times: Any) -> Any:
    """Times with a zone as matplotlib's numbers."""
    return matplotlib.dates.date2num(pd.DatetimeIndex(times).tz_convert(None).to_numpy())


def time_axis(axes: Any, zone: str) -> None:
    locator = matplotlib.dates.AutoDateLocator(ZoneInfo(zone), minticks=3, maxticks=7)
    axes.xaxis.set_major_locator(locator)
    formatter = matplotlib.dates.ConciseDateFormatter(locator, ZoneInfo(zone))
    formatter.offset_formats = ["", "%Y", "%b %Y", "%d %b %Y", "%d %b %Y", "%d %b %Y %H:%M"]
    axes.xaxis.set_major_formatter(formatter)
    axes.set_xlabel(f"Local time ({zone})", loc="left")


def is_coarse(curves: pd.DataFrame) -> bool:
    """Whether a bin is so long that the signal crosses its whole range in it."""
    return bool(curves["time"].diff().max() > pd.Timedelta(minutes=3))


def curve(axes: Any, curves: pd.DataFrame, name: str, **style: Any) -> None:
    """A thinned curve: a line through each bin's extremes, or if coarse, its range and mean."""
    low, high = curves[f"{name} low"].to_numpy(), curves[f"{name} high"].to_numpy()
    times, style = days(curves["time"]), {"linewidth": 0.8, **style}
    if is_coarse(curves):
        axes.fill_between(times, low, high, color=style["color"], alpha=0.15, linewidth=0)
        axes.plot(times, curves[f"{name} mean"], **style | {"linewidth": 0.6 * style["linewidth"]})
    else:
        falling = np.diff(low + high, append=low[-1] + high[-1]) < 0
        values = np.column_stack([np.where(falling, high, low), np.where(falling, low, high)])
        axes.plot(np.repeat(times, 2), values.ravel(), **style)
    axes.margins(x=0)
