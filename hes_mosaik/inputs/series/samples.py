"""One quantity over time, as read from one or more files."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pyarrow as pa

from hes_mosaik.errors import InputError
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.stated import Fact
from hes_mosaik.inputs.tables.table import Table
from hes_mosaik.inputs.time.daylight import place
from hes_mosaik.inputs.time.stamps import Dating, Stamps
from hes_mosaik.settings.clock import Zone, format_time, to_datetime
from hes_mosaik.settings.durations import DAY_MS, HOUR_MS, MINUTE_MS, to_ms
from hes_mosaik.settings.money import FAMILIES
from hes_mosaik.support.arrays import Floats, Ints

#: A typical year is kept as the leap year 2000 on its own clock, counted as if that were UTC.
TYPICAL_START_MS = 946_684_800_000
TYPICAL_YEAR_MS = 366 * DAY_MS
FEBRUARY_29_MS = 59 * DAY_MS  # into the year


@dataclass(frozen=True)
class Samples:
    name: str
    format: str
    column: str
    times_ms: Ints  # rising, and only those that have a value
    values: Floats
    step_ms: int
    first_ms: int  # the span that the file speaks for, its last step included
    end_ms: int
    zone: Zone
    dating: Dating = Dating.DATED
    centre_ms: int = 0  # from a stamp to the middle of the period that its value stands for
    unit: str = ""
    #: What was understood of its `column`, its `unit`, its `zone` and its `stamp`.
    facts: dict[str, Fact] = field(default_factory=dict)
    currency: str | None = None
    #: The spans that the file lacks and that other data stands in for, each with its warning.
    stand_ins: tuple[tuple[int, int, str], ...] = ()
    notes: tuple[str, ...] = ()
    checksums: dict[str, str] = field(default_factory=dict)

    @cached_property
    def gaps_ms(self) -> Ints:
        """A row for each stretch with no data: its start and its end."""
        times_ms, step_ms = self.times_ms, self.step_ms
        before = np.flatnonzero(np.diff(times_ms) > 1.5 * step_ms)
        gaps = np.column_stack([times_ms[before] + step_ms, times_ms[before + 1]])
        ends = np.array([[self.first_ms, times_ms[0]], [times_ms[-1] + step_ms, self.end_ms]])
        long = ends[:, 1] - ends[:, 0] >= step_ms - 2 * min(self.centre_ms, 0)
        return np.concatenate([ends[:1][long[:1]], gaps, ends[1:][long[1:]]])

    @property
    def zone_name(self) -> str:
        return self.zone if isinstance(self.zone, str) else str(self.zone.tzname(None) or self.zone)

    def knowing(self, **facts: Fact) -> "Samples":
        return replace(self, facts=self.facts | facts)

    def format_time(self, time_ms: int) -> str:
        """One of these times for a message."""
        if self.dating is Dating.DATED:
            return format_time(time_ms, self.zone)
        if self.dating is Dating.TYPICAL:
            return f"{to_datetime(time_ms, 'UTC'):%d %B %H:%M}"
        minutes, seconds = divmod(int(time_ms) // 1000, 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"

    def span(self) -> str:
        first, last = self.format_time(self.first_ms), self.format_time(int(self.times_ms[-1]))
        if self.dating is Dating.DATED:
            return f"{first} to {last.removeprefix(first[:11])} ({self.zone_name})"
        return f"{first} to {last}"


def from_table(
    table: Table, stamps: Stamps, values: Floats, column: int, reading: Reading, format: str
) -> Samples:
    """The values of one column at the table's times."""
    if (untimed := np.isnan(stamps.times_ms)).any():
        if (orphans := untimed & ~np.isnan(values)).any():
            problem = "has no valid time. Give it one, or delete the row."
            raise table.fault(int(np.argmax(orphans)), column, problem)
        if untimed.all():
            raise InputError(f"{table.name} has no rows of data.")
    rows = np.flatnonzero(~untimed)
    times_ms = (stamps.times_ms[rows] if untimed.any() else stamps.times_ms).astype(np.int64)
    if is_reversed(times_ms):
        rows, times_ms = rows[::-1], times_ms[::-1]
    # Ends become starts. Markets label whole hours as if the clocks changed after them, so those
    # move on the wall clock; shorter periods end at true times, and move afterwards.
    period_ms = usual_step_ms(np.sort(times_ms)) if stamps.position == "end" else 0
    wall_shift_ms = period_ms if period_ms >= HOUR_MS else 0
    if stamps.dating is Dating.TIME_OF_DAY:  # a fall of over half a day is the next day
        times_ms = times_ms + DAY_MS * np.cumsum(np.diff(times_ms, prepend=0) < -DAY_MS // 2)
    elif stamps.dating is Dating.DATED and not stamps.is_utc:
        is_again = None if stamps.is_again is None else stamps.is_again[rows]
        times_ms, sources, skipped = place(times_ms - wall_shift_ms, stamps.zone, reading, is_again)
        period_ms -= wall_shift_ms
        if (filled := ~np.isnan(values[rows[skipped]])).any():
            problem = skipped_time(stamps.zone, reading)
            raise table.fault(rows[skipped][filled][0], stamps.columns[-1], problem)
        rows = rows[sources]
    if period_ms:  # a period begins no sooner than the one before it ends
        ends_ms, places = np.unique(times_ms, return_inverse=True)
        times_ms = np.maximum(ends_ms - period_ms, np.append(ends_ms[0] - period_ms, ends_ms[:-1]))[
            places
        ]
    found = build(table.name, times_ms, values[rows], stamps.zone, reading, table.rows[rows])
    found = replace(found, format=table.stated.format or format, dating=stamps.dating)
    return replace(found, column=table.label(column)).knowing(
        column=Fact(table.label(column), "its name"), **timing_facts(found, stamps)
    )


def timing_facts(found: Samples, stamps: Stamps) -> dict[str, Fact]:
    zone = Fact(found.zone_name, stamps.zone_from)
    if stamps.dating is Dating.UNDATED:
        zone = Fact("the run's clock", "its having no times")
    return {"zone": zone, "stamp": Fact(stamps.position or "start", stamps.position_from)}


def skipped_time(zone: Zone, reading: Reading) -> str:
    return (
        f"does not exist in {zone}, where the clocks go forward then. If the file keeps standard "
        f'time all year, say so: {reading.prefix}timezone = "Etc/GMT+5" is UTC-5.'
    )


def range_text(values: Floats, unit: str) -> str:
    return f"{values.min():z.6g} to {values.max():z.6g}, mean {values.mean():z.6g} {unit}".strip()


def is_reversed(times_ms: Ints | Floats) -> bool:
    moves = np.diff(times_ms[:5000])
    return bool(np.count_nonzero(moves < 0) > np.count_nonzero(moves > 0))


def usual_step_ms(times_ms: Ints) -> int:
    stride = max(1, len(times_ms) // 10_000) | 1
    spacings_ms = times_ms[1::stride] - times_ms[:-1:stride]
    spacings_ms = np.sort(spacings_ms[spacings_ms > 0])
    return int(spacings_ms[(len(spacings_ms) - 1) // 2]) if len(spacings_ms) else HOUR_MS


def build(
    name: str,
    times_ms: Ints,
    values: Floats,
    zone: Zone,
    reading: Reading,
    rows: Ints | None = None,
) -> Samples:
    """Samples from moments in any order, of which some may repeat or have no value."""
    if np.isnan(values).all():
        raise InputError(f"{name} has no values, only gaps.")
    if not np.all(times_ms[1:] > times_ms[:-1]):
        order = np.argsort(times_ms, kind="stable")
        times_ms, values = times_ms[order], values[order]
        rows = None if rows is None else rows[order]
    step_ms = usual_step_ms(times_ms)
    first_ms, last_ms = int(times_ms[0]), int(times_ms[-1])
    if (absent := np.isnan(values)).any():
        times_ms, values = times_ms[~absent], values[~absent]
        rows = None if rows is None else rows[~absent]
    if (repeats := times_ms[1:] == times_ms[:-1]).any():
        if (clash := repeats & (values[1:] != values[:-1])).any():
            at = int(np.argmax(clash))
            where = "" if rows is None else f", in rows {rows[at]} and {rows[at + 1]}"
            fix = "Remove the wrong one."
            if step_ms == MINUTE_MS and repeats.mean() > 0.4:
                fix = "Its times have lost their seconds, as Excel's CSV does. Use the workbook."
            raise InputError(
                f"{name} has two values for {format_time(int(times_ms[at]), zone)}{where}: "
                f"{values[at]:g} and {values[at + 1]:g}. {fix}"
            )
        times_ms, values = times_ms[np.append(True, ~repeats)], values[np.append(True, ~repeats)]
    # Missing values at either end are a gap if they can be bridged, and else not part of the file.
    bridge_ms = to_ms(reading.options.max_gap)
    first_ms = first_ms if times_ms[0] - first_ms <= bridge_ms else int(times_ms[0])
    last_ms = last_ms if last_ms - times_ms[-1] <= bridge_ms else int(times_ms[-1])
    return Samples(name, "", "", times_ms, values, step_ms, first_ms, last_ms + step_ms, zone)


def merge(parts: Sequence[Samples], reading: Reading) -> Samples:
    """The samples of several files as one, with what was noted while they were read."""
    whole = min(parts, key=lambda part: part.first_ms)
    if len(parts) > 1:
        for part in parts:
            if part.dating is not Dating.DATED:
                raise InputError(
                    f"{reading.key} names several files, but {part.name} has no dates by which "
                    "to join it to the others. Name one file."
                )
            currencies = {part.currency, whole.currency} - {None, *FAMILIES}
            if (part.unit, part.centre_ms) != (whole.unit, whole.centre_ms) or len(currencies) > 1:
                raise InputError(f"{whole.name} and {part.name} are not of one kind. Name one.")
        pa.default_memory_pool().release_unused()  # the parser's, before the parts are copied
        ordered = sorted(parts, key=lambda part: part.first_ms)
        joined = build(
            f"{reading.key} (its {len(parts)} files together)",
            np.concatenate([part.times_ms for part in ordered]),
            np.concatenate([part.values for part in ordered]),
            whole.zone,
            reading,
        )
        whole = replace(
            whole,
            times_ms=joined.times_ms,
            values=joined.values,
            step_ms=max(part.step_ms for part in parts if len(part.values) > 1 or part is whole),
            end_ms=max(part.end_ms for part in parts),
        )
    return replace(whole, notes=tuple(reading.notes), checksums=reading.checksums)
