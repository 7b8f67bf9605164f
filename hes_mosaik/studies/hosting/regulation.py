"""The largest symmetric bid that a bus can host about the scenario's own baseline."""

from typing import Any, NamedTuple

import numpy as np

from hes_mosaik.engines.fast import blocks
from hes_mosaik.grid.flicker import Windows
from hes_mosaik.grid.hosting.steady import Injector, Steady
from hes_mosaik.support.arrays import Floats, Ints
from hes_mosaik.system.build import System, build
from hes_mosaik.system.inputs import reader_of

_POINTS = 3  # powers at which the voltage's slope is taken


def injector_at(system: System, bus: int) -> Injector:
    return Injector(bus, system.scenario.plant.mvar_per_mw, system.plant.parts.get("volt_var"))


class Verdict(NamedTuple):
    power_mw: float
    limit: str
    at: str
    step: int


class Regulation:
    def __init__(self, system: System, steady: Steady) -> None:
        self._system, self._steady = system, steady
        self._low_mw, self._high_mw = np.inf, -np.inf
        self._baseline, self._signal = Windows(system.clock), Windows(system.clock)
        first = 0
        last: dict[str, float] = {}
        for rows in blocks(_unlimited(system)):
            self._low_mw = min(self._low_mw, float(rows["baseline_mw"].min()))
            self._high_mw = max(self._high_mw, float(rows["baseline_mw"].max()))
            for name, windows in (("baseline_mw", self._baseline), ("signal", self._signal)):
                windows.add(first, np.diff(rows[name], prepend=last.get(name, rows[name][0])))
                last[name] = rows[name][-1]
            first += len(rows["signal"])
        grid = system.scenario.grid
        #: Each limit, and for each window what the baseline and a bid of 1 MW add to it, if each
        #: MW moves the voltage by 1 pu.
        self._limits = {
            "flicker": (grid.flicker_limit, self._baseline.pst(), self._signal.pst()),
            "voltage step": (grid.step_limit, self._baseline.peaks, self._signal.peaks),
        }

    def verdict(self, bus: int, rows: Ints, export: Verdict, imported: Verdict) -> Verdict:
        """`rows` are those of the profiles in which the voltage may answer most strongly."""
        steady = min(
            export._replace(power_mw=max(export.power_mw - self._high_mw, 0.0)),
            imported._replace(power_mw=max(imported.power_mw + self._low_mw, 0.0)),
        )
        if not 0 < steady.power_mw < np.inf:
            return steady

        def allowed(bid_mw: float) -> Verdict:
            return min(steady, self._by_changes(bus, self._slope(bus, bid_mw, rows)))

        # The slope is steeper for a larger bid, so the answer is between a bid and what it allows.
        best = allowed(high_mw := steady.power_mw)
        while high_mw - best.power_mw > 2e-3 * high_mw + 1e-9:
            bid_mw = (best.power_mw + high_mw) / 2
            found = allowed(bid_mw)
            high_mw = min(high_mw, max(found.power_mw, bid_mw))
            best = max(best, found._replace(power_mw=min(found.power_mw, bid_mw)))
        return best

    def _slope(self, bus: int, bid_mw: float, rows: Ints) -> float:
        """The most that one MW moves the bus's voltage within a step, before a tap can answer."""
        steady, plant = self._steady, injector_at(self._system, bus)
        probe, steepest = steady.probe, 0.0
        powers_mw = np.linspace(self._low_mw - bid_mw, self._high_mw + bid_mw, _POINTS)
        batch = probe.batch(rows).take(np.arange(len(rows)).repeat(_POINTS))
        power_mw, everyone = np.tile(powers_mw, len(rows)), np.arange(len(batch.rows))
        nudge_mw = 1e-3 * bid_mw
        for edge in steady.edges:
            steady.solve(batch, everyone, edge, plant, power_mw)
            before_pu, after_pu = (
                probe.solve(batch, everyone, bus, plant.power_mva(mw)).vm_pu
                for mw in (power_mw - nudge_mw, power_mw + nudge_mw)
            )
            rises_pu = np.abs(after_pu - before_pu)[:, probe.powerflow.places[bus]]
            steepest = max(steepest, float(np.nan_to_num(rises_pu).max()) / (2 * nudge_mw))
        return steepest

    def _by_changes(self, bus: int, pu_per_mw: float) -> Verdict:
        """As if the moves of the baseline and of the signal always added up."""
        powerflow, verdicts = self._steady.probe.powerflow, []
        for name, (limit, of_baseline, of_bid) in self._limits.items():
            left = limit - pu_per_mw * of_baseline
            with np.errstate(divide="ignore", invalid="ignore"):
                bids_mw: Floats = np.where(left > 0, left / (pu_per_mw * of_bid), 0.0)
            step = int(self._signal.first_steps(np.array(window := bids_mw.argmin())))
            at = powerflow.buses[powerflow.places[bus]]
            verdicts.append(Verdict(float(bids_mw[window]), name, at, step))
        return min(verdicts)


def _unlimited(system: System) -> System:
    """The same plant, without what belongs to one bus or only takes time."""
    scenario = system.scenario
    changes: dict[str, Any] = {f"plant.{key}": None for key in scenario.plant.on_the_grid()}
    if scenario.market.bid == "chance":
        changes["market.bid"] = "envelope"
    return build(reader_of(scenario.replace(changes), system.reader.cache), compiled=True)
