"""A table of vehicles as `hes-mosaik inspect` shows it."""

from pathlib import Path
from typing import Any

import numpy as np

from hes_mosaik.assets.vehicles.files import is_its_file, read_vehicles
from hes_mosaik.errors import plural
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.series.samples import range_text
from hes_mosaik.settings.clock import format_time
from hes_mosaik.settings.durations import HOUR_MS
from hes_mosaik.settings.sections import options_of

__all__ = ["describe", "is_its_file"]


def describe(path: Path, scenario: Any) -> list[list[str]]:
    options = options_of(scenario.load, "load.vehicles_")
    reading = Reading("load.vehicles", "load.vehicles_", options, scenario.simulation.timezone)
    found = read_vehicles(path, reading)
    first, last = (format_time(int(at), found.zone) for at in found.arrivals_ms[[0, -1]])
    chargers_kw = 1e3 * found.charger_mw[~np.isnan(found.charger_mw)]
    chargers = [range_text(chargers_kw, "kW")] if len(chargers_kw) else []
    if rest := len(found.charger_mw) - len(chargers_kw):
        chargers.append(f"load.charger_mw for {plural(rest, 'vehicle')}")
    return [
        ["Holds", "vehicles"],
        ["Zone", f"{found.about['zone']}, from {found.about['zone_from']}"],
        ["Arrivals", f"{plural(len(found.arrivals_ms), 'vehicle')}, {first} to {last}"],
        ["Stays", range_text((found.departures_ms - found.arrivals_ms) / HOUR_MS, "h")],
        ["Energy", f"{range_text(1e3 * found.energy_mwh, 'kWh')} ({found.about['column']})"],
        ["Chargers", "; ".join(chargers)],
        *(["Note", note.partition(": ")[2]] for note in found.notes),
    ]
