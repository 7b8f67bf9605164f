"""A table of vehicles on a run's clock."""

from typing import Any

import numpy as np

from hes_mosaik.assets.vehicles.files import read_vehicles
from hes_mosaik.errors import InputError, plural
from hes_mosaik.inputs.reader import Reader
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.series.season import in_season_ms
from hes_mosaik.settings.clock import format_time, moment_ms, wall_ms
from hes_mosaik.settings.durations import DAY_MS, HOUR_MS
from hes_mosaik.settings.sections import options_of
from hes_mosaik.support.arrays import Floats

_KEYS = "load.vehicles_"


def read_stays(reader: Reader, spec: Any) -> Floats:
    """The table of `Vehicles`, with those that come before the run's end."""
    clock, notes, load = reader.clock, reader.notes, spec.settings
    options = options_of(load, _KEYS)
    reading = Reading("load.vehicles", _KEYS, options, clock.zone)
    sessions = reader.cache.file(
        "vehicles",
        load.vehicles,
        options,
        clock.zone,
        lambda: read_vehicles(load.vehicles, reading),
    )
    notes.inputs[spec.input_name("vehicles")] = sessions.about
    for note in sessions.notes:
        notes.warn(note)
    start_ms, length_ms = clock.start_ms, clock.steps * clock.step_ms
    if load.vehicles_start is not None:
        start_ms = moment_ms(load.vehicles_start, sessions.zone, "load.vehicles_start")
    charger_mw = np.nan_to_num(sessions.charger_mw, nan=load.charger_mw)
    times_ms = np.column_stack([sessions.arrivals_ms, sessions.departures_ms]) - start_ms
    table = np.column_stack([times_ms, sessions.energy_mwh, charger_mw])
    ends_ms = np.array([sessions.arrivals_ms[0], sessions.arrivals_ms[-1]])
    first_day, last_day = wall_ms(ends_ms, sessions.zone) // DAY_MS
    period_ms = int(last_day - first_day + 1) * DAY_MS
    # The table begins at the midnight before its first arrival.
    begin_ms = int(times_ms[0, 0] - wall_ms(ends_ms, sessions.zone)[0] % DAY_MS)
    if load.vehicles_repeat:
        rounds = range(
            -int(times_ms[:, 1].max() // period_ms), (length_ms - begin_ms) // period_ms + 1
        )
        table = np.concatenate(
            [table + np.array([1, 1, 0, 0]) * k * period_ms for k in rounds] or [table]
        )
    elif begin_ms > 0 or max(begin_ms + period_ms, times_ms.max()) + HOUR_MS < length_ms:
        first, last = (format_time(int(at), sessions.zone) for at in ends_ms)
        begin, end = (format_time(start_ms + at, sessions.zone) for at in (0, length_ms))
        problem = (
            f"load.vehicles has arrivals from {first} to {last}, but the run needs "
            f"{begin} to {end}."
        )
        lined_up = f"{first[:10]} {clock.local(0):%H:%M}"
        first_ms, run_ms = start_ms + begin_ms, int(wall_ms(clock.times_ms(0, 1), clock.zone)[0])
        if best_ms := in_season_ms(
            first_ms, first_ms + period_ms - length_ms, run_ms, sessions.zone
        ):
            lined_up = format_time(best_ms, sessions.zone)
        fix = f'Set load.vehicles_start = "{lined_up}", or load.vehicles_repeat = true.'
        if begin_ms >= length_ms or times_ms.max() <= 0:
            raise InputError(f"{problem} {fix}")
        notes.warn(f"{problem} The car park is empty for the rest.")
    table = table[(table[:, 0] < length_ms) & ((table[:, 1] > 0) | (table[:, 0] >= 0))]
    table[:, :2] /= HOUR_MS
    stay_hours, is_early = table[:, 1] - table[:, 0], table[:, 0] < 0
    if short := int(np.count_nonzero(table[:, 2] > table[:, 3] * stay_hours + 1e-9)):
        notes.warn(
            f"load.vehicles has {plural(short, 'vehicle')} whose charger cannot give the energy in "
            "time. If the chargers are stronger, set load.charger_mw."
        )
    table[is_early, 2] *= table[is_early, 1] / stay_hours[is_early]  # part of a stay owes its share
    table[is_early, 0] = 0.0
    return np.ascontiguousarray(table)
