"""Tables of vehicles, each with its arrival, its departure and its energy."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hes_mosaik.errors import InputError, listing
from hes_mosaik.inputs.reading import Reading, joint_checksum
from hes_mosaik.inputs.series.samples import skipped_time
from hes_mosaik.inputs.series.sources import tables
from hes_mosaik.inputs.tables.cells import TIMES, Kind, words
from hes_mosaik.inputs.tables.numbers import mw_per_unit, read_numbers
from hes_mosaik.inputs.tables.table import Table
from hes_mosaik.inputs.time.daylight import place
from hes_mosaik.inputs.time.periods import read_stamps
from hes_mosaik.inputs.time.stamps import Dating, Stamps
from hes_mosaik.settings.clock import Zone
from hes_mosaik.support.arrays import Floats, Ints

_ARRIVAL = r"arriv|^(?!dis)connect|plug ?-?in|start|begin"
_DEPARTURE = r"depart|disconnect|plug ?-?out|unplug|leav|\bend\b|\bstop"
_ENERGY = r"energy|(\b|^)[km]?wh"
_CHARGER = r"^(?!.*(\bid\b|wh))(.*\b[km]?w\b|.*(charger|max).*power|power$)"
_MOST_MWH = 2.0  # the largest lorries hold about half of that


@dataclass(frozen=True)
class Sessions:
    arrivals_ms: Ints
    departures_ms: Ints
    energy_mwh: Floats
    charger_mw: Floats  # NaN where the table gives none
    zone: Zone
    about: dict[str, Any]
    notes: tuple[str, ...] = ()


def is_its_file(table: Table) -> bool:
    """Prices and meters have a start and an end too, so some heading must speak of a stay."""
    telling = r"arriv|depart|plug|disconnect|session|vehicle|charger|\bev(se)?\b"
    timed = [k for k in range(len(table.header)) if table.kind(k) in (*TIMES, Kind.NUMBER)]
    has_ends = table.matching(_ARRIVAL, timed) and table.matching(_DEPARTURE, timed)
    return bool(has_ends and table.matching(telling))


def _moments_ms(
    table: Table, pattern: str, what: str, reading: Reading
) -> tuple[Ints, Stamps, int]:
    columns = [k for k in table.matching(pattern) if table.kind(k) in (*TIMES, Kind.NUMBER)]
    columns = [k for k in columns if table.kind(k) in TIMES] or columns
    own = replace(
        table,
        header=[f"time {table.header[k]}" for k in columns],
        columns=[table.columns[k] for k in columns],
    )
    kinds = [table.kind(k) for k in columns]
    stamps = read_stamps(own, reading) if columns and len(set(kinds)) == len(kinds) else None
    if stamps is None or stamps.dating is not Dating.DATED:
        raise InputError(
            f'{table.name} needs one column "{what}" of dates with times, and has the columns '
            f"{listing(table.header)}. Rename the right one."
        )
    if (absent := np.isnan(stamps.times_ms)).any():
        raise table.fault(
            int(np.argmax(absent)), columns[0], f"is no {what}. Give one, or delete the row."
        )
    times_ms = stamps.times_ms.astype(np.int64)
    if not stamps.is_utc:
        order = np.argsort(times_ms, kind="stable")
        placed = place(
            times_ms[order], stamps.zone, replace(reading, notes=[]), np.zeros(len(order), bool)
        )
        if len(placed.skipped):
            raise table.fault(
                order[placed.skipped[0]], columns[0], skipped_time(stamps.zone, reading)
            )
        times_ms[order] = placed.times_ms[: len(order)]
    return times_ms, stamps, columns[0]


def _amounts(table: Table, column: int, reading: Reading) -> Floats:
    """In MW or MWh. A heading with no unit means kW or kWh, as is usual for vehicles."""
    found = re.search(r"\b([km]?w)h?\b|^(k)wh", words(table.header[column]))
    if not found:
        reading.note(f'"{table.label(column)}" names no unit, so it is read in kW or kWh.')
    values = read_numbers(table, column, reading) * mw_per_unit(table, column, 1e-3)
    if (wrong := (values < 0) | (values > _MOST_MWH)).any():
        problem = "is negative, or too large for a vehicle. Check the unit in its heading."
        raise table.fault(int(np.argmax(wrong)), column, problem)
    return values


def _sessions(table: Table, reading: Reading) -> Sessions:
    arrivals_ms, stamps, _ = _moments_ms(table, _ARRIVAL, "arrival", reading)
    departures_ms, _, leaving = _moments_ms(table, _DEPARTURE, "departure", reading)
    if (wrong := departures_ms < arrivals_ms).any():
        raise table.fault(
            int(np.argmax(wrong)), leaving, "is before the vehicle arrives. Correct it."
        )
    numeric = [k for k in range(len(table.header)) if table.kind(k) is Kind.NUMBER]
    if len(energies := table.matching(_ENERGY, numeric)) != 1:
        raise InputError(
            f"{table.name} needs one column of energy, such as energy_kwh, and has the columns "
            f"{listing(table.header)}. Rename the right one, or delete the others."
        )
    energy_mwh = _amounts(table, energies[0], reading)
    if (absent := np.isnan(energy_mwh)).any():
        raise table.fault(
            int(np.argmax(absent)), energies[0], "is no energy. Give one, or delete the row."
        )
    charger_mw = np.full(len(energy_mwh), np.nan)
    for column in table.matching(_CHARGER, numeric)[:1]:
        if (idle := (charger_mw := _amounts(table, column, reading)) == 0).any():
            raise table.fault(
                int(np.argmax(idle)), column, "is no power. Empty it for load.charger_mw."
            )
    about = {
        "column": table.label(energies[0]),
        "zone": str(stamps.zone),
        "zone_from": stamps.zone_from,
    }
    return Sessions(arrivals_ms, departures_ms, energy_mwh, charger_mw, stamps.zone, about)


def read_vehicles(source: Any, reading: Reading) -> Sessions:
    """In the order of arrival."""
    parts = [_sessions(table, reading) for table in tables(source, reading)]
    names = ("arrivals_ms", "departures_ms", "energy_mwh", "charger_mw")
    joined = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
    order = np.argsort(joined["arrivals_ms"], kind="stable")
    about = {"origin": ", ".join(reading.checksums), "sha256": joint_checksum(reading.checksums)}
    ordered: dict[str, Any] = {name: values[order] for name, values in joined.items()}
    return replace(parts[0], **ordered, about=about | parts[0].about, notes=tuple(reading.notes))
