"""What a grid study asks, tallied as the rows pass."""

import math
from typing import Any

import numpy as np
import pandas as pd

from hes_mosaik.grid import flicker
from hes_mosaik.market.signal import at_own_step
from hes_mosaik.plant.columns import ALONE, TAP
from hes_mosaik.settings.clock import BLOCK_STEPS, Clock
from hes_mosaik.settings.durations import DAY_MS
from hes_mosaik.settings.grid import Grid
from hes_mosaik.support.arrays import Floats, Ints, Rows
from hes_mosaik.system.build import System

_ROUNDING = 1e-9
_TRUSTED_STEP_MS = 2000


def without_plant(rows: Rows) -> Rows:
    return {name.removeprefix(ALONE): v for name, v in rows.items() if name.startswith(ALONE)}


def true_flicker_shares(system: System) -> Floats | float:
    """A long step makes one jump of many small moves, and so overstates flicker.

    For each window, this is the signal's flicker at its own step over that at the run's.
    """
    product, clock = system.scenario.product, system.clock
    signal = system.inputs.sources.get(product.measured.name)
    if clock.step_ms <= _TRUSTED_STEP_MS or signal is None:
        return 1.0
    if (whole := at_own_step(system.reader, signal, clock.steps)) is None:
        return 1.0
    found = []
    for source, own in ((signal, clock), whole):
        windows = flicker.Windows(own)
        for first in range(1, own.steps, BLOCK_STEPS):
            asked = product.asked(source.sample(first - 1, min(first + BLOCK_STEPS, own.steps)))
            windows.add(first, np.diff(asked))
        found.append(np.append(windows.pst(), 0.0))
    seen, real = found[0][:-1], found[1][: len(found[0]) - 1]
    shares: Floats = np.divide(real, seen, out=np.ones(len(seen)), where=seen > 0)
    return shares


class TapDays:
    """The moves of each tap changer in each 24 hours from the run's start."""

    def __init__(self, clock: Clock, taps: int) -> None:
        self._step_ms, self._days = clock.step_ms, clock.steps * clock.step_ms / DAY_MS
        self._moves = np.zeros((taps, math.ceil(self._days)))
        self._last: Floats | None = None

    def add(self, first: int, positions: Floats) -> None:
        """`positions` are by tap changer and by step."""
        before = positions[:, :1] if self._last is None else self._last
        moves, self._last = np.abs(np.diff(positions, prepend=before)), positions[:, -1:].copy()
        taps, steps = np.nonzero(moves)
        np.add.at(
            self._moves, (taps, (first + steps) * self._step_ms // DAY_MS), moves[taps, steps]
        )

    def busiest(self) -> Floats:
        """Each one's moves on its busiest day. A shorter run is scaled to a day."""
        found: Floats = self._moves.max(axis=1) / min(self._days, 1.0)
        return found

    def first_step(self, tap: int) -> int:
        """Of that day."""
        return -(-int(self._moves[tap].argmax()) * DAY_MS // self._step_ms)


class GridTally:
    """A grid that gives only the plant's voltage gets only that part."""

    def __init__(self, clock: Clock, settings: Grid) -> None:
        self._clock, self._settings = clock, settings
        self._last: dict[str, float] = {}
        self._flicker = flicker.Windows(clock)
        #: By transformer: the steps from which a position holds, and those positions.
        self._taps: dict[str, tuple[list[Ints], list[Floats]]] = {}
        self._days: TapDays | None = None
        self._figures: dict[str, Any] = {}

    def _changes(self, name: str, values: Floats) -> Floats:
        before, self._last[name] = self._last.get(name, values[0]), float(values[-1])
        return np.ediff1d(values, to_begin=values[0] - before)

    def _record(self, name: str, sign: int, values: Floats, places: Any, first: int) -> None:
        row = int(values.argmax() if sign > 0 else values.argmin())
        if math.isnan(values[row]):  # a bus that is cut off
            if np.isnan(values).all():
                return
            row = int(np.nanargmax(sign * values))
        stem = name.rpartition("_")[0]
        if name not in self._figures or sign * (values[row] - self._figures[name]) > 0:
            self._figures[name] = float(values[row])
            self._figures[f"{stem}_at"] = "the plant's bus" if places is None else str(places[row])
            self._figures[f"{stem}_time"] = self._clock.local(first + row).isoformat()

    def _count(self, name: str, amount: float) -> None:
        self._figures[name] = self._figures.get(name, 0) + amount

    def add(self, first: int, rows: Rows) -> None:
        (low_pu, high_pu), hours = self._settings.voltage_band, self._clock.step_hours
        if rows["vm_pu"].strides == (0,):  # a feeder at rest, whose one step stands for all
            hours *= len(rows["vm_pu"])
            rows = {name: values[:1] for name, values in rows.items()}
        vm_pu: Floats = rows["vm_pu"]
        live_pu = vm_pu
        if not vm_pu.all():
            self._count("cut_off_hours", int(np.count_nonzero(vm_pu == 0)) * hours)
            live_pu = np.where(vm_pu > 0, vm_pu, np.nan)
        lowest_pu, highest_pu = (rows.get(k, live_pu) for k in ("vm_min_pu", "vm_max_pu"))
        self._record("vm_min_pu", -1, lowest_pu, rows.get("vm_min_at"), first)
        self._record("vm_max_pu", 1, highest_pu, rows.get("vm_max_at"), first)
        outside = (lowest_pu < low_pu - _ROUNDING) | (highest_pu > high_pu + _ROUNDING)
        if "vm_low_share" in rows:
            outside |= (rows["vm_low_share"] < 1 - _ROUNDING) | (
                rows["vm_high_share"] > 1 + _ROUNDING
            )
            self._figures["has_own_limits"] = True
        self._count("outside_band_hours", int(np.count_nonzero(outside)) * hours)
        self._add_changes(first, rows, live_pu)
        if "loading_percent" in rows:
            loading = rows["loading_percent"]
            self._record("loading_max_percent", 1, loading, rows["loading_at"], first)
            is_over = rows["loading_share"] > 1 if "loading_share" in rows else loading > 100
            self._count("overloaded_hours", int(np.count_nonzero(is_over)) * hours)
            self._count("losses_mwh", float(rows["losses_mw"].sum()) * hours)
            self._count("tap_moves", 0)
        for stem in (f"vm_{p}_{end}" for p in "abc" for end in ("min", "max")):
            if (name := f"{stem}_pu") in rows:
                self._record(
                    name, -1 if "min" in stem else 1, rows[name], rows[f"{stem}_at"], first
                )
        if "unbalance_percent" in rows:
            values, places = rows["unbalance_percent"], rows["unbalance_at"]
            self._record("unbalance_max_percent", 1, values, places, first)
        taps = [name for name in rows if name.startswith(TAP)]
        for name in taps:
            self._add_tap(name.removeprefix(TAP).removeprefix("trafo "), first, rows[name])
        if taps and self._settings.tap_moves_limit is not None:
            self._days = self._days or TapDays(self._clock, len(taps))
            self._days.add(first, np.array([rows[name] for name in taps]))

    def _add_changes(self, first: int, rows: Rows, vm_pu: Floats) -> None:
        steps_pu = self._changes("vm_pu", vm_pu)
        own_pu = rows.get("vm_change_pu", steps_pu)
        if "grid_source_r_pu" in rows:  # a power flow holds its source's voltage
            rise_pu = rows["grid_source_r_pu"] * rows["hes_mw"]
            rise_pu = self._changes(
                "source", rise_pu + rows["grid_source_x_pu"] * rows.get("hes_mvar", 0)
            )
            steps_pu, own_pu = steps_pu + rise_pu, own_pu + rise_pu
        if "cut_off_hours" in self._figures:
            steps_pu, own_pu = np.nan_to_num(steps_pu), np.nan_to_num(own_pu)
        steps_pu = np.abs(steps_pu)
        self._record("vm_step_pu", 1, steps_pu, None, first)
        self._count("steps_over_limit", int(np.count_nonzero(steps_pu > self._settings.step_limit)))
        self._flicker.add(first, own_pu)

    def _add_tap(self, trafo: str, first: int, positions: Floats) -> None:
        steps, held = self._taps.setdefault(trafo, ([np.array([first])], [positions[:1].copy()]))
        changes = np.diff(positions, prepend=held[-1][-1])
        # With no delay a tap may move several times within one step.
        at = np.repeat(moved := np.flatnonzero(changes), np.abs(changes[moved]).round().astype(int))
        if len(at):
            steps.append(first + at)
            held.append(held[-1][-1] + np.cumsum(np.sign(changes[at])))
            self._count("tap_moves", len(at))

    def figures(self, flicker_shares: Floats | float = 1.0) -> dict[str, Any]:
        if not self._figures:
            return {}
        if self._days:
            self._figures["tap_moves_per_day"] = float(self._days.busiest().max())
        pst = self._flicker.pst() * flicker_shares
        return self._figures | {
            "flicker_pst_max": float(pst.max()),
            "flicker_plt_max": flicker.highest_plt(pst),
        }

    def taps(self) -> pd.DataFrame | None:
        """The table of `taps.csv`."""
        frames = [
            pd.DataFrame(
                {
                    "time": self._clock.index(np.concatenate(steps)),
                    "trafo": int(trafo) if trafo.isdecimal() else trafo,
                    "position": np.concatenate(held),
                }
            )
            for trafo, (steps, held) in self._taps.items()
        ]
        if not frames:
            return None
        table = pd.concat(frames).sort_values("time", kind="stable", ignore_index=True)
        return table if (table["position"] % 1).any() else table.astype({"position": np.int64})
