"""What the plant's limits cost it, and whether its voltage support comes to rest."""

from pathlib import Path
from typing import Any

import numpy as np

from hes_mosaik.assets.base import AVAILABLE
from hes_mosaik.control.envelope import ASYMMETRIC
from hes_mosaik.control.limits import EXPORT, FREE, IMPORT
from hes_mosaik.control.voltage import CAP, REACTIVE
from hes_mosaik.plant.columns import POWER
from hes_mosaik.report.wording import hours_text
from hes_mosaik.support.arrays import Bools, Floats, Ints, Rows
from hes_mosaik.system.build import System

_ROUNDING = 1e-9
_HUNTING_STEPS = 12  # in a row, each of which undoes the one before
_HUNTING_SHARE = 0.01  # of the rating


class LimitTally:
    def __init__(self, system: System) -> None:
        self._system = system
        self.figures = dict.fromkeys(
            ("limited_hours", "curtailed_mwh", "regulation_lost_mw_h", "over_hours", "over_mw"), 0.0
        )

    def add(self, opens: Ints, rows: Rows) -> None:
        """`opens` are the steps among these with which an interval begins."""
        system, figures, hours = self._system, self.figures, self._system.clock.step_hours
        free_mw = np.array([rows[column.name] for column in FREE])
        free_mw = np.maximum(free_mw - system.scenario.control.recharge_mw, 0.0)
        left_mw = np.array([rows["flex_up_mw"], rows["flex_down_mw"]])
        is_limited = (free_mw - left_mw).sum(axis=0) > _ROUNDING
        figures["limited_hours"] += int(np.count_nonzero(is_limited)) * hours
        for unit in system.plant.generators:
            unused_mw = rows[unit.column(AVAILABLE.name)] - rows[unit.column(POWER.name)]
            figures["curtailed_mwh"] += float(unused_mw[is_limited].sum()) * hours
        free_mw, left_mw = (np.minimum.reduceat(mw, opens, axis=1) for mw in (free_mw, left_mw))
        if system.plant.mode != ASYMMETRIC:
            left_mw[:] = left_mw.min(axis=0)
        if isinstance(system.scenario.market.bid, float | Path):  # more would not have been sold
            bid_mw = [rows["capacity_up_mw"][opens], rows["capacity_down_mw"][opens]]
            free_mw = np.minimum(free_mw, bid_mw)
        lost_mw = np.maximum(free_mw - left_mw, 0.0).mean(axis=0)
        steps = np.diff(opens, append=len(is_limited))
        figures["regulation_lost_mw_h"] += float(lost_mw @ steps) * hours
        over_mw = np.maximum(
            rows["hes_mw"] - rows.get(EXPORT.name, np.inf),
            -rows["hes_mw"] - rows.get(IMPORT.name, np.inf),
        )
        if len(over_mw := over_mw[over_mw > _ROUNDING]):
            figures["over_hours"] += len(over_mw) * hours
            figures["over_mw"] = max(figures["over_mw"], float(over_mw.max()))


def _reversals(values: Floats, least: float) -> Bools:
    changes = np.diff(values)
    found: Bools = (changes[1:] * changes[:-1] < 0) & (np.abs(changes[1:]) > least)
    return found


class Hunting:
    """A curve hunts if its output turns round at every step while the target does not."""

    def __init__(self, system: System, name: str) -> None:
        self._name, self._clock = name, system.clock
        self._column = (REACTIVE if name == "volt_var" else CAP).name
        curve = system.plant.parts[name]
        self._least = _HUNTING_SHARE * (curve.rated_mva if name == "volt_var" else curve.rated_mw)
        self._before: Any = np.empty((2, 0))
        self._steps, self._since = 0, -1

    def add(self, first: int, rows: Rows) -> None:
        first -= self._before.shape[1]
        both = np.hstack([self._before, [rows[self._column], rows["target_mw"]]])
        self._before = both[:, -_HUNTING_STEPS - 1 :]
        if (
            both.shape[1] < _HUNTING_STEPS + 2
            or _reversals(both[0], self._least).sum() < _HUNTING_STEPS
        ):
            return
        own, driven = (
            np.convolve(_reversals(values, self._least), np.ones(_HUNTING_STEPS), "valid")
            for values in both
        )
        if len(steps := np.flatnonzero((own == _HUNTING_STEPS) & (driven < _HUNTING_STEPS / 2))):
            self._since = self._since if self._steps else first + int(steps[0])
            self._steps += len(steps) + (0 if self._steps else _HUNTING_STEPS)

    def warning(self) -> str | None:
        if not self._steps:
            return None
        return (
            f"plant.{self._name} hunts: it swings back and forth at every step, for "
            f"{hours_text(self._steps * self._clock.step_hours)} in all from "
            f"{self._clock.format_time(self._since)}. The bus is too weak for so steep a curve. "
            "Lengthen plant.voltage_response, flatten the curve, or shorten simulation.step."
        )
