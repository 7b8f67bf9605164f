"""What gives each of the plant's inputs."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from hes_mosaik.assets import pv, vehicles, wind
from hes_mosaik.assets.load import quota
from hes_mosaik.control import limits, recharge, voltage
from hes_mosaik.control.dispatch import SIGNAL
from hes_mosaik.control.policies.own import HOUR
from hes_mosaik.inputs.series.derived import (
    Constant,
    Converted,
    Elapsed,
    Later,
    LocalHours,
    Milliseconds,
    Passed,
    Periods,
)
from hes_mosaik.inputs.series.track import Source
from hes_mosaik.settings.durations import HOUR_MS

if TYPE_CHECKING:
    from hes_mosaik.system.build import Case


def _pv(case: "Case") -> Source:
    if not case.scenario.pv.rated_mw:
        return Constant(0.0)
    return Converted(case.weather, partial(case.available_mw, case.weather.samples))


def _wind(case: "Case") -> Source:
    if not case.scenario.wind.rated_mw:
        return Constant(0.0)
    return Converted(case.wind, partial(case.available_mw, case.wind.samples, is_wind=True))


def _arrived(case: "Case") -> Source:
    into_ms = np.round(case.vehicles[:, vehicles.ARRIVAL] * HOUR_MS).astype(np.int64)
    return Passed(case.clock, case.clock.start_ms + into_ms)


SOURCES: dict[str, Callable[["Case"], Source]] = {
    SIGNAL.name: lambda case: case.signal,
    pv.AVAILABLE.name: _pv,
    wind.AVAILABLE.name: _wind,
    HOUR.name: lambda case: LocalHours(case.clock),
    # Whoever has a grid puts the true voltage in the place of this one.
    voltage.VOLTAGE.name: lambda case: Constant(0.0),
    limits.EXPORT.name: lambda case: Later(lambda: case.flexible_limits[limits.EXPORT.name]),
    limits.IMPORT.name: lambda case: Later(lambda: case.flexible_limits[limits.IMPORT.name]),
    quota.DAY_LEFT.name: lambda case: Periods(case.clock.by_days()),
    quota.DAY_SHARE.name: lambda case: Periods(case.clock.by_days(), True),
    quota.INTERVAL_LEFT.name: lambda case: Periods(case.clock),
    vehicles.NOW.name: lambda case: Elapsed(case.clock),
    recharge.CLOCK.name: lambda case: Milliseconds(case.clock),
    vehicles.ARRIVED.name: _arrived,
}
