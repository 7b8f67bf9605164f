"""SimBench's networks, and their year of profiles."""

import difflib
import functools
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import numpy as np
import pandas as pd

from hes_mosaik.errors import InputError, listing
from hes_mosaik.inputs.series.samples import TYPICAL_START_MS, TYPICAL_YEAR_MS
from hes_mosaik.inputs.series.track import into_typical_year
from hes_mosaik.settings.clock import Clock, wall_ms
from hes_mosaik.settings.durations import HOUR_MS, MINUTE_MS
from hes_mosaik.support.arrays import Floats, Ints

STEP_MS = 15 * MINUTE_MS
#: Each cell that has a profile, the tables of `net.profiles` that hold it, and its name's ending.
CELLS = (
    ("load", "p_mw", ("load",), "_pload"),
    ("load", "q_mvar", ("load",), "_qload"),
    ("sgen", "p_mw", ("powerplants", "renewables"), ""),
    ("gen", "p_mw", ("powerplants", "renewables"), ""),
    ("storage", "p_mw", ("storage",), ""),
)


@functools.lru_cache(maxsize=4)  # reading one takes seconds
def simbench_net(code: str) -> Any:
    """Shared by all who ask for it, so copy it before a change."""
    try:
        import simbench
    except ImportError:
        raise InputError(
            f'grid.network = "{code}" needs SimBench. In the folder of hes-mosaik, run: '
            'pip install ".[simbench]"'
        ) from None
    if code not in (codes := simbench.collect_all_simbench_codes()):
        near = listing(difflib.get_close_matches(code, codes, 3, 0))
        raise InputError(f'grid.network = "{code}" is not a SimBench code. The nearest: {near}.')
    return simbench.get_simbench_net(code)


def is_simbench(net: Any) -> bool:
    return "autoTap" in net.trafo


def mend_tap_changers(net: Any) -> None:
    """SimBench leaves their type empty, and pandapower 3 then ignores their positions."""
    if is_simbench(net):
        trafo = net.trafo
        is_untyped = trafo["tap_changer_type"].isna() & trafo["tap_step_percent"].notna()
        trafo["tap_changer_type"] = (
            trafo["tap_changer_type"].astype(object).mask(is_untyped, "Ratio")
        )


def has_profiles(net: Any) -> bool:
    return isinstance(net.get("profiles"), dict) and any(map(len, net["profiles"].values()))


@dataclass(frozen=True)
class Year:
    """SimBench's rows on a run's own clock, by month, day and time of day."""

    rows: Ints  # for each quarter of an hour of a leap year: the first time round, and the second
    clock: Clock
    shift_ms: int

    def sample(self, first: int, stop: int) -> Floats:
        # Every zone's offset is a multiple of the rows' step, so the wall clock keeps to its grid.
        clock, shift_ms = self.clock, self.shift_ms
        begin_ms = (clock.time_ms(first) + shift_ms) // STEP_MS * STEP_MS - shift_ms
        moments_ms = np.arange(begin_ms, clock.time_ms(stop - 1) + 1, STEP_MS)
        shown_ms = wall_ms(moments_ms, clock.zone)
        is_again = wall_ms(moments_ms - HOUR_MS, clock.zone) == shown_ms
        order = np.argsort(shown_ms, kind="stable")
        slots = np.empty_like(order)
        slots[order] = (into_typical_year(shown_ms[order] + shift_ms) - TYPICAL_START_MS) // STEP_MS
        opens = np.maximum(-((clock.start_ms - moments_ms) // clock.step_ms), first)
        rows = self.rows[slots, is_again.astype(int)].astype(float)
        return np.repeat(rows, np.diff(opens, append=stop))


def year_of(times: Any, clock: Clock, start: datetime | None) -> Year | None:
    """None unless these are the times of a whole year, as SimBench writes them."""
    stamps = pd.to_datetime(times, format="%d.%m.%Y %H:%M", errors="coerce")
    if len(stamps) != TYPICAL_YEAR_MS // STEP_MS or stamps.isna().any():
        return None
    into_ms = stamps.to_numpy("datetime64[ms]").astype(np.int64)
    slots = (into_ms - into_ms[0]) // STEP_MS
    rows = pd.Series(np.arange(len(slots))).groupby(slots).agg(["min", "max"])
    rows = rows.reindex(range(len(slots)))
    rows = rows.fillna(rows.shift(HOUR_MS // STEP_MS))  # the hour that the German clock skips
    shift_ms = 0
    if start is not None:
        start = start.astimezone(clock.local(0).tzinfo) if start.tzinfo else start
        shift_ms = round(start.replace(tzinfo=UTC).timestamp() * 1000)
        shift_ms -= int(clock.wall_times_ms(0, 1)[0])
    return None if rows.isna().any(axis=None) else Year(rows.to_numpy(np.int64), clock, shift_ms)
