"""Where an OpenDSS feeder's buses and branches lie in a picture."""

from typing import Any

import numpy as np
import pandas as pd

from hes_mosaik.grid.layout import Link, Point, on_a_map, table_of
from hes_mosaik.grid.opendss.circuit import Circuit
from hes_mosaik.grid.opendss.nodes import branch_label
from hes_mosaik.grid.opendss.script import Script


def buses_of(element: Any) -> list[str]:
    return [name.partition(".")[0].lower() for name in element.BusNames]


def layout_of_script(script: Script) -> pd.DataFrame:
    """A bus that has no coordinates is put on a neighbour, as long as most have them."""
    circuit = Circuit(script)
    api, element = circuit.api, circuit.api.ActiveCktElement
    links: list[Link] = []
    for own in api.PDElements:
        first, *others = buses_of(element)
        is_open = any(element.IsOpen(k + 1, 0) for k in range(element.NumTerminals))
        kind, name = "open" if is_open else "branch", branch_label(own.Name)
        links += [(kind, name, first, other) for other in set(others) - {first}]
    sources = [buses_of(element)[0] for _ in api.Vsources]
    buses, points = api.AllBusNames, dict[str, Point]()
    for bus in buses:
        api.SetActiveBus(bus)
        if api.ActiveBus.Coorddefined:
            points[bus] = api.ActiveBus.x, api.ActiveBus.y
    known, pairs = None, [pair for *_, a, b in links for pair in ((a, b), (b, a))]
    if 2 * len(points) > len(buses):
        while found := {a: points[b] for a, b in pairs if a not in points and b in points}:
            points |= found
        buses, links = [*points], [link for link in links if link[2] in points]
        known = on_a_map(buses, *np.transpose([*points.values()]))
    return table_of({bus: f"bus {bus}" for bus in buses}, links, sources, known)
