"""The largest bid that keeps to `grid.tap_moves_limit`, found by running the signal."""

import copy
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from hes_mosaik.control.dispatch import Dispatch
from hes_mosaik.engines.fast import blocks
from hes_mosaik.errors import RunError
from hes_mosaik.grid.base import Bus, GridModel
from hes_mosaik.grid.figures import Figures
from hes_mosaik.results.grid import TapDays
from hes_mosaik.studies.hosting.verdict import ALREADY, Verdict
from hes_mosaik.support.arrays import Floats
from hes_mosaik.system.build import System

_TOLERANCE = 0.02  # of the bid
_STEPS = 4096  # at a time, so that a trial ends soon after it has failed


class _Supporting:
    """A plant that gives known active powers, and follows its volt-var curve."""

    reach_mva = mvar_per_mw = None

    def __init__(self, system: System) -> None:
        self._curve, self._dispatch = copy.copy(system.plant.parts["volt_var"]), Dispatch(0)
        self.powers_mw: Iterator[float] = iter(())

    def inject(self, step: int, vm_pu: Sequence[float]) -> Sequence[complex]:
        self._dispatch.vm_pu, self._dispatch.hes_mw = vm_pu[0], next(self.powers_mw)
        self._curve.follow(self._dispatch)
        return [complex(self._dispatch.hes_mw, self._curve.hes_mvar)]


class TapTrials:
    def __init__(self, system: System, unlimited: System, model: GridModel) -> None:
        """`unlimited` gives the baseline and the signal."""
        self._system, self._unlimited, self._model = system, unlimited, model
        self._most: Floats | None = None

    def _powers_mw(self, bid_mw: float) -> Iterator[Floats]:
        for rows in blocks(self._unlimited):
            power_mw = rows["baseline_mw"] + bid_mw * rows["signal"]
            yield from np.split(power_mw, range(_STEPS, len(power_mw), _STEPS))

    def _moves(self, bus: Bus, bid_mw: float | None, most: Any = np.inf) -> TapDays:
        """With no bid, those of the feeder alone. It stops once a tap has passed its `most`."""
        system, model, first = self._system, self._model, 0
        figures, feeder = Figures(model, bus, system.scenario.grid, system.notes), model.start()
        plant = _Supporting(system) if "volt_var" in system.plant.parts else None
        days, buses = TapDays(system.clock, len(model.taps)), [bus] * (bid_mw is not None)
        for power_mw in self._powers_mw(bid_mw or 0.0):
            rows = model.profiles.rows(first, first + len(power_mw))
            table = np.empty((len(figures.names), len(rows)))
            if plant and buses:
                plant.powers_mw = iter(power_mw.tolist())
                feeder.close_loop(figures, first, rows, buses, plant, table)
            else:
                own_mva: Any = power_mw[:, None] * complex(1, system.scenario.plant.mvar_per_mw)
                feeder.follow(figures, first, rows, buses, own_mva[:, : len(buses)], table)
            days.add(first, table[figures.change + 1 :])
            if (days.busiest() > most).any():
                break
            first += len(rows)
        return days

    def within_limit(self, bus: Bus, most: Verdict) -> Verdict:
        """A tap that passes the limit without the plant may move no more than it does then."""
        limit = self._system.scenario.grid.tap_moves_limit or 0.0
        if self._most is None:
            self._most = np.maximum(self._moves(bus, None).busiest(), limit)
        found, safe_mw, unsafe_mw, bid_mw = most, 0.0, most.power_mw, most.power_mw
        while unsafe_mw - safe_mw > _TOLERANCE * unsafe_mw and bid_mw > 1e-3 * most.power_mw:
            try:
                days = self._moves(bus, bid_mw, self._most)
            except RunError:
                unsafe_mw, found = bid_mw, most._replace(limit="voltage collapse")
            else:
                if (beyond := days.busiest() - self._most).max() > 0:
                    tap, unsafe_mw = int(beyond.argmax()), bid_mw
                    name = "tap moves" + ALREADY * bool(self._most[tap] > limit)
                    found = Verdict(0.0, name, self._model.tap_label(tap), days.first_step(tap))
                else:
                    safe_mw = bid_mw
            bid_mw = (safe_mw + unsafe_mw) / 2
        return found._replace(power_mw=safe_mw)
