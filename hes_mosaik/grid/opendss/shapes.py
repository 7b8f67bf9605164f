"""Lays a feeder's own load shapes on a run's clock."""

import math
from datetime import datetime
from typing import Any

import numpy as np

from hes_mosaik.grid.opendss.circuit import Circuit
from hes_mosaik.settings.clock import Clock
from hes_mosaik.settings.durations import DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS
from hes_mosaik.support.arrays import Ints

_USERS = ("load", "generator", "pvsystem", "storage", "vsource", "isource")
#: The properties that name a shape for each of OpenDSS's modes.
_MODES = {"yearly": ("yearly", "tyearly"), "daily": ("daily", "tdaily"), "duty": ("duty", "tduty")}
_BY_TIME = 3  # a capacitor's kind of control
_UNEVEN_MS = 15 * MINUTE_MS  # the rows of a shape whose points have hours of their own
#: So that no step falls on the border of two points. It is exact in binary.
_AFTER_SECONDS = 2**-10


class Shapes:
    """A row is the millisecond, in the shapes' common period, at which one of them last changed."""

    def __init__(self, circuit: Circuit, clock: Clock, start: datetime | None) -> None:
        """`start` is the moment in the shapes that lines up with the run's start."""
        api, self._step_ms = circuit.api, clock.step_ms
        used: dict[str, set[tuple[str, str]]] = {mode: set() for mode in _MODES}
        #: Whether the feeder may change in any step.
        self.is_restless = False
        has_timer = any(control.Mode == _BY_TIME for control in api.CapControls)
        for name in api.AllElementNames:
            if (kind := name.partition(".")[0].lower()) in _USERS:
                api.SetActiveElement(name)
                self.is_restless |= kind == "storage"
                for mode, (power, heat) in _MODES.items():
                    keys = {"loadshape": power} | ({"tshape": heat} if kind == "pvsystem" else {})
                    shapes = {(k, _property(api, key).lower()) for k, key in keys.items()}
                    used[mode] |= {shape for shape in shapes if shape[1] not in ("", "none")}
        # An element that has no yearly shape repeats its daily one.
        self.mode = "yearly" if used["yearly"] - used["daily"] else "daily"
        if used["duty"] and not used["yearly"] and not used["daily"]:
            self.mode = "duty"
        self.playing = used[self.mode] | used["daily"]
        sizes = {self._size(api, *shape) for shape in self.playing}
        if has_timer:
            sizes.add((_UNEVEN_MS, DAY_MS // _UNEVEN_MS))
            self.is_restless = True
        self._intervals_ms = {interval_ms for interval_ms, _ in sizes}
        self._period_ms = min(math.lcm(*(ms * points for ms, points in sizes)), 2**60)
        start = start or clock.local(0)
        start = start.astimezone(clock.local(0).tzinfo) if start.tzinfo else start
        into = start.replace(tzinfo=None) - datetime(start.year, 1, 1)
        self._start_ms = round(into.total_seconds() * SECOND_MS)
        self._start_ms %= DAY_MS if self.mode != "yearly" else 2**60

    def _size(self, api: Any, kind: str, name: str) -> tuple[int, int]:
        api.SetActiveClass(kind)
        api.ActiveClass.Name = name
        if interval_ms := round(float(_property(api, "interval")) * HOUR_MS):
            return interval_ms, max(int(_property(api, "npts")), 1)
        self.is_restless = True
        return _UNEVEN_MS, 366 * DAY_MS // _UNEVEN_MS

    def rows(self, first: int, stop: int) -> Ints:
        """OpenDSS takes the point that is nearest in time."""
        if not self._intervals_ms:
            return np.zeros(stop - first, np.int64)
        now_ms = self._start_ms + np.arange(first, stop) * self._step_ms
        changed_ms = [now_ms - (now_ms + ms // 2) % ms for ms in self._intervals_ms]
        rows: Ints = np.max(changed_ms, axis=0) % self._period_ms
        return rows

    def row_at(self, step: int) -> int:
        return int(self.rows(step, step + 1)[0]) if self._intervals_ms else 0

    def begin(self, circuit: Circuit) -> None:
        circuit.command(f"set mode={self.mode} number=1")
        circuit.solution.StepSize = self._step_ms / SECOND_MS

    def go_to_row(self, circuit: Circuit, row: int) -> None:
        """OpenDSS moves its clock on by a step before it solves."""
        hours, rest_ms = divmod(row - self._step_ms, HOUR_MS)
        circuit.solution.Hour, circuit.solution.Seconds = (
            hours,
            rest_ms / SECOND_MS + _AFTER_SECONDS,
        )

    def go_to_step(self, circuit: Circuit, step: int) -> None:
        self.go_to_row(circuit, self._start_ms + step * self._step_ms)


def _property(api: Any, name: str) -> str:
    return str(api.ActiveDSSElement.Properties(name).Val).strip()
