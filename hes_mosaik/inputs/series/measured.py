"""A column of weather as samples that are each for the middle of their period."""

from dataclasses import replace

import numpy as np

from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.series import samples, years
from hes_mosaik.inputs.series.samples import Samples
from hes_mosaik.inputs.tables.stated import Fact
from hes_mosaik.inputs.tables.table import Table
from hes_mosaik.inputs.time.stamps import Stamps
from hes_mosaik.inputs.time.zones import standard_time
from hes_mosaik.settings.clock import to_index
from hes_mosaik.settings.durations import MINUTE_MS, from_ms
from hes_mosaik.support.arrays import Floats


def measured(
    table: Table, stamps: Stamps, values: Floats, column: int, reading: Reading
) -> Samples:
    stated, centre_ms = table.stated, table.stated.centre_ms
    if centre_ms is not None:
        stamps = replace(stamps, position=None)
    if stated.is_typical:
        found = _typical(table, stamps, values, reading)
        found = replace(found, format=str(stated.format), column=table.label(column))
        found = found.knowing(**samples.timing_facts(found, stamps))
    else:
        found = samples.from_table(table, stamps, values, column, reading, "a table")
        found = _centred(found, _half_ms(stamps, found.step_ms) if centre_ms is None else centre_ms)
    if centre_ms is None:
        return found.knowing(stamp=Fact(stamps.position or "middle", stamps.position_from))
    places = {0: "middle", found.step_ms // 2: "start", -found.step_ms // 2: "end"}
    place = places.get(centre_ms) or f"{from_ms(abs(centre_ms) // 1000 * 1000)} off the middle"
    return found.knowing(stamp=Fact(place, stated.source))


def _half_ms(stamps: Stamps, step_ms: int) -> int:
    """`from_table` has made each end a start."""
    return step_ms // 2 if stamps.position in ("start", "end") else 0


def _typical(table: Table, stamps: Stamps, values: Floats, reading: Reading) -> Samples:
    is_timed, zone = ~np.isnan(stamps.times_ms), standard_time(stamps.zone)
    times_ms = stamps.times_ms[is_timed].astype(np.int64)
    index = to_index(times_ms, zone if stamps.is_utc else "UTC")
    if (centre_ms := table.stated.centre_ms) is None:
        half_ms = _half_ms(stamps, samples.usual_step_ms(np.sort(times_ms)))
        centre_ms = -half_ms if stamps.position == "end" else half_ms
    return replace(
        years.typical(table.name, index, values[is_timed], centre_ms, reading), zone=zone
    )


def _centred(found: Samples, centre_ms: int) -> Samples:
    if centre_ms >= 0:
        return replace(found, centre_ms=centre_ms)
    # Stamps end their periods. A day's file of minutes stops at 23:59, so it keeps one more.
    end_ms = found.end_ms - (found.step_ms if found.step_ms > 3 * MINUTE_MS else 0)
    first_ms = found.first_ms - found.step_ms
    return replace(found, centre_ms=centre_ms, first_ms=first_ms, end_ms=end_ms)
