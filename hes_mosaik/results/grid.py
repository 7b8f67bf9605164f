"""What a grid study asks, tallied as the rows pass."""

from typing import Any

import numpy as np
import pandas as pd

from hes_mosaik.grid import flicker
from hes_mosaik.plant.columns import ALONE, TAP
from hes_mosaik.settings.clock import Clock
from hes_mosaik.settings.sections import Grid
from hes_mosaik.support.arrays import Floats, Ints, Rows

_ROUNDING = 1e-9


def without_plant(rows: Rows) -> Rows:
    return {name.removeprefix(ALONE): v for name, v in rows.items() if name.startswith(ALONE)}


class GridTally:
    """A grid that gives only the plant's voltage gets only that part."""

    def __init__(self, clock: Clock, settings: Grid) -> None:
        self._clock, self._settings = clock, settings
        self._last_pu: float | None = None
        self._flicker = flicker.Windows(clock)
        #: By transformer: the steps from which a position holds, and those positions.
        self._taps: dict[str, tuple[list[Ints], list[Floats]]] = {}
        self._figures: dict[str, Any] = {}

    def _record(self, name: str, sign: int, values: Floats, places: Any, first: int) -> None:
        row = int(values.argmax() if sign > 0 else values.argmin())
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
        lowest_pu, highest_pu = rows.get("vm_min_pu", vm_pu), rows.get("vm_max_pu", vm_pu)
        self._record("vm_min_pu", -1, lowest_pu, rows.get("vm_min_at"), first)
        self._record("vm_max_pu", 1, highest_pu, rows.get("vm_max_at"), first)
        outside = (lowest_pu < low_pu - _ROUNDING) | (highest_pu > high_pu + _ROUNDING)
        self._count("outside_band_hours", int(np.count_nonzero(outside)) * hours)
        before_pu = vm_pu[0] if self._last_pu is None else self._last_pu
        steps_pu = np.abs(np.ediff1d(vm_pu, to_begin=vm_pu[0] - before_pu))
        self._record("vm_step_pu", 1, steps_pu, None, first)
        self._last_pu = float(vm_pu[-1])
        self._count("steps_over_limit", int(np.count_nonzero(steps_pu > self._settings.step_limit)))
        self._flicker.add(first, rows.get("vm_change_pu", steps_pu))
        if "loading_percent" in rows:
            loading = rows["loading_percent"]
            self._record("loading_max_percent", 1, loading, rows["loading_at"], first)
            self._count("overloaded_hours", int(np.count_nonzero(loading > 100)) * hours)
            self._count("losses_mwh", float(rows["losses_mw"].sum()) * hours)
            self._count("tap_moves", 0)
        for name in rows:
            if name.startswith(TAP):
                self._add_tap(name.removeprefix(TAP).removeprefix("trafo "), first, rows[name])

    def _add_tap(self, trafo: str, first: int, positions: Floats) -> None:
        steps, held = self._taps.setdefault(trafo, ([np.array([first])], [positions[:1].copy()]))
        changes = np.diff(positions, prepend=held[-1][-1])
        # With no delay a tap may move several times within one step.
        at = np.repeat(moved := np.flatnonzero(changes), np.abs(changes[moved]).round().astype(int))
        if len(at):
            steps.append(first + at)
            held.append(held[-1][-1] + np.cumsum(np.sign(changes[at])))
            self._count("tap_moves", len(at))

    def figures(self) -> dict[str, Any]:
        if not self._figures:
            return {}
        pst = self._flicker.pst()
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
