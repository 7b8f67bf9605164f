"""Where a network's buses and branches lie in a picture."""

import json
import math
from collections import deque
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from hes_mosaik.support.arrays import Floats
from hes_mosaik.support.text import label

Point = tuple[float, float]
#: Its kind, its label and its two buses.
Link = tuple[str, str, Any, Any]
_ENDS = {
    "line": [("from_bus", "to_bus")],
    "impedance": [("from_bus", "to_bus")],
    "trafo": [("hv_bus", "lv_bus")],
    "trafo3w": [("hv_bus", "mv_bus"), ("hv_bus", "lv_bus")],
    "switch": [("bus", "element")],
}


def layout_of(net: Any) -> pd.DataFrame:
    """A row for each bus and each branch in service, with its label and its two ends.

    Its `kind` is source or bus, or branch or open. The two ends of a bus are the same.
    """
    buses = net.bus[net.bus["in_service"]]
    links = [link for link in _links(net) if {link[2], link[3]} <= set(buses.index)]
    sources = [*net.ext_grid["bus"], *net.gen["bus"][net.gen["slack"].astype(bool)]]
    labels = {index: label("bus", index, name) for index, name in buses["name"].items()}
    return table_of(labels, links, sources, _given(buses))


def table_of(
    labels: Mapping[Any, str], links: list[Link], sources: list[Any], known: dict[Any, Point] | None
) -> pd.DataFrame:
    """With no `known` places, the buses are laid out as a tree."""
    places = known or _tree(list(labels), links, sources)
    rows = [(kind, name, *places[a], *places[b]) for kind, name, a, b in links]
    for bus, name in labels.items():
        rows.append(("source" if bus in sources else "bus", name, *places[bus], *places[bus]))
    return pd.DataFrame(rows, columns=["kind", "label", "x", "y", "x_to", "y_to"])


def _links(net: Any) -> list[Link]:
    switches, links = net.switch, []
    opened = switches[~switches["closed"].astype(bool)]
    tables = {"l": "line", "t": "trafo", "t3": "trafo3w"}
    is_open = {("switch", k) for k in opened.index}
    is_open |= {
        (tables.get(et, ""), k) for et, k in zip(opened["et"], opened["element"], strict=True)
    }
    for kind, pairs in _ENDS.items():
        table = net[kind][net[kind]["et"] == "b" if kind == "switch" else net[kind]["in_service"]]
        for first, second in pairs:
            for index, name, a, b in table[["name", first, second]].itertuples():
                state = "open" if (kind, index) in is_open else "branch"
                links.append((state, label(kind, index, name), int(a), int(b)))
    return links


def _given(buses: pd.DataFrame) -> dict[int, Point] | None:
    """The network's own coordinates, if every bus has them."""
    try:
        points = [json.loads(geo)["coordinates"][:2] for geo in buses["geo"]]
        x, y = np.array(points, float).T
    except (LookupError, TypeError, ValueError):
        return None
    return on_a_map(buses.index, x, y)


def on_a_map(buses: Any, x: Floats, y: Floats) -> dict[Any, Point] | None:
    if not np.isfinite(x + y).all() or not np.ptp(x) + np.ptp(y):
        return None
    if max(np.ptp(x), np.ptp(y)) < 3 and 20 < abs(y.mean()) < 80:  # degrees, by the look of them
        x = x * math.cos(math.radians(y.mean()))
    return dict(zip(buses, zip(x.tolist(), y.tolist(), strict=True), strict=True))


def _tree(buses: list[int], links: list[Link], sources: list[int]) -> dict[int, Point]:
    """Each bus hangs below the one that feeds it, in the middle of the buses that it feeds."""
    beside: dict[int, list[int]] = {bus: [] for bus in buses}
    for kind, _, a, b in links:
        if kind == "branch":
            beside[a].append(b)
            beside[b].append(a)
    depth: dict[int, int] = {}
    fed: dict[int, list[int]] = {bus: [] for bus in buses}
    across: dict[int, float] = {}
    leaves = 0
    for root in (bus for bus in (*sources, *buses) if bus in beside and bus not in depth):
        depth[root], queue = 0, deque([root])
        while queue:
            for other in beside[bus := queue.popleft()]:
                if other not in depth:
                    depth[other] = depth[bus] + 1
                    fed[bus].append(other)
                    queue.append(other)
        stack, order = [root], []
        while stack:
            order.append(stack.pop())
            stack += fed[order[-1]]
        for bus in reversed(order):
            leaves += not fed[bus]
            across[bus] = float(np.mean([across[k] for k in fed[bus]] or leaves))
    stretch = 0.7 * max(leaves, 2) / (max(depth.values()) or 1)
    return {bus: (across[bus], -stretch * depth[bus]) for bus in buses}
