"""Times that are written as a date and the number of a period in that day."""

from dataclasses import replace

import numpy as np
import pandas as pd

from hes_mosaik.errors import InputError
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.cells import Kind
from hes_mosaik.inputs.tables.numbers import read_numbers
from hes_mosaik.inputs.tables.table import Table
from hes_mosaik.inputs.time.stamps import Stamps
from hes_mosaik.settings.clock import Zone
from hes_mosaik.settings.durations import DAY_MS, HOUR_MS, MINUTE_MS, from_ms
from hes_mosaik.support.arrays import Floats

PERIOD = (
    r"^((settlement|trading|delivery) ?)?(period|sp|isp|ptu|mtu|interval|(half|quarter)[- ]?hour)"
    r"( ?(number|no\.?|nr\.?|id))?$"
)
_LENGTHS_MS = [minutes * MINUTE_MS for minutes in (60, 30, 15, 10, 5)]


def period_column(table: Table, stamps: Stamps, reading: Reading) -> int | None:
    """The column that tells a day's rows apart, where the times are only dates."""
    if stamps.is_utc or len(stamps.columns) > 1 or np.any(stamps.times_ms % DAY_MS > 0):
        return None
    for column in table.matching(PERIOD):
        is_spare = table.kind(column) is Kind.NUMBER and column not in stamps.columns
        if is_spare and _varies_in_a_day(read_numbers(table, column, reading), stamps):
            return column
    return None


def _varies_in_a_day(values: Floats, stamps: Stamps) -> bool:
    return bool((pd.Series(values).groupby(stamps.times_ms).nunique() > 1).any())


def _midnights_ms(days_ms: Floats, zone: Zone) -> Floats:
    days = pd.DatetimeIndex(pd.to_datetime(days_ms, unit="ms"))
    moments = days.tz_localize(zone, np.ones(len(days), bool), nonexistent="shift_forward")
    return np.array((moments - pd.Timestamp(0, tz="UTC")) / pd.Timedelta(1, "ms"), np.float64)


def with_periods(table: Table, column: int, days: Stamps, reading: Reading) -> Stamps:
    """Periods count the time that has passed since midnight, whatever the clocks do."""
    numbers = read_numbers(table, column, reading)
    if (wrong := (numbers < 0) | (numbers % 1 > 0)).any():
        raise table.fault(int(np.argmax(wrong)), column, "is not a period's number, such as 1.")
    # One stray 0 must not move all the rest.
    zeros, ones = (len(np.unique(days.times_ms[numbers == number])) for number in (0, 1))
    first = int(2 * zeros <= ones)
    counts = numbers + 1 - first
    zone = "UTC" if days.is_utc else days.zone
    starts_ms = _midnights_ms(days.times_ms, zone)
    lengths_ms = _midnights_ms(days.times_ms + DAY_MS, zone) - starts_ms
    lasts = pd.Series(counts).groupby(days.times_ms).transform("max").to_numpy()
    whole = {ms: np.count_nonzero(lasts * ms == lengths_ms) for ms in _LENGTHS_MS}
    period_ms = max(whole, key=whole.__getitem__)
    if table.matching("settlement|^sp$", [column]) and np.nanmax(counts) <= 50:
        period_ms = period_ms if period_ms < HOUR_MS and whole[period_ms] else 30 * MINUTE_MS
    elif not whole[period_ms]:
        return _of_unknown_length(table, column, days, reading)
    if (wrong := (counts * period_ms > lengths_ms) | (counts < 1)).any():
        row = int(np.argmax(wrong))
        raise table.fault(
            row,
            column,
            f"is outside its day, which has {lengths_ms[row] / period_ms:g} periods of "
            f"{from_ms(period_ms)} in {zone}. Correct it, or set {reading.prefix}timezone to "
            "the file's clock.",
        )
    if period_ms == HOUR_MS:  # or else half a day of half hours
        reading.note(f'"{table.label(column)}" is read as the number of an hour, from {first}.')
    times_ms = starts_ms + (counts - 1) * period_ms
    return replace(days, times_ms=times_ms, is_utc=True, columns=(*days.columns, column))


def _of_unknown_length(table: Table, column: int, days: Stamps, reading: Reading) -> Stamps:
    """The dates will do where nothing changes within a day."""
    others = [k for k in range(len(table.header)) if k != column and table.kind(k) is Kind.NUMBER]
    if not any(_varies_in_a_day(read_numbers(table, k, reading), days) for k in others):
        return days
    raise InputError(
        f'{table.name}: no day in "{table.label(column)}" ends with period 24, 48, 96, 144 or 288, '
        "so a period's length is not known. Give a whole day, or a column of times; for a day on "
        f"which the clocks change, set {reading.prefix}timezone to the file's clock."
    )
