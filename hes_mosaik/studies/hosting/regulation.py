"""The largest symmetric bid that a bus can host about the scenario's own baseline."""

from typing import Any

import numpy as np

from hes_mosaik.engines.fast import blocks
from hes_mosaik.grid.base import Bus
from hes_mosaik.grid.flicker import Windows
from hes_mosaik.grid.hosting.capacity import COLLAPSE, Swing, room_of
from hes_mosaik.grid.hosting.search import Binding
from hes_mosaik.grid.hosting.steady import Injector, Steady, power_mva
from hes_mosaik.results.grid import true_flicker_shares
from hes_mosaik.studies.hosting.fit import KINDS
from hes_mosaik.studies.hosting.taps import TapTrials
from hes_mosaik.studies.hosting.verdict import ALREADY, WAITING, Verdict, verdict_of
from hes_mosaik.support.arrays import Floats, Ints
from hes_mosaik.system.build import System, build
from hes_mosaik.system.inputs import reader_of

_POINTS = 3  # powers at which the voltage's slope is taken


def injector_at(system: System, bus: Bus) -> Injector:
    curve = system.plant.parts.get("volt_var")
    return Injector(
        bus, system.scenario.plant.mvar_per_mw, curve, curve.rated_mva if curve else 0.0
    )


class Regulation:
    def __init__(self, system: System, steady: Steady, rows: Ints, steps: Ints) -> None:
        """The run meets these rows of the profiles, first at these steps."""
        self._system, self._steady, self._rows, self._steps = system, steady, rows, steps
        self._low_mw, self._high_mw = np.inf, -np.inf
        self._baseline, self._signal = Windows(system.clock), Windows(system.clock)
        given, first, unlimited = Windows(system.clock), 0, _unlimited(system)
        series = {"baseline_mw": self._baseline, "signal": self._signal, "hes_mw": given}
        last: dict[str, float] = {}
        #: The most that the plant gives, takes and bids.
        self.needs = dict.fromkeys(KINDS, 0.0)
        for own in blocks(unlimited):
            bids_mw = np.maximum(own["capacity_up_mw"], own["capacity_down_mw"])
            for kind, mw in zip(KINDS, (own["hes_mw"], -own["hes_mw"], bids_mw), strict=True):
                self.needs[kind] = max(self.needs[kind], float(mw.max()))
            self._low_mw = min(self._low_mw, float(own["baseline_mw"].min()))
            self._high_mw = max(self._high_mw, float(own["baseline_mw"].max()))
            for name, windows in series.items():
                windows.add(first, np.diff(own[name], prepend=last.get(name, own[name][0])))
                last[name] = own[name][-1]
            first += len(own["signal"])
        grid, true_shares = system.scenario.grid, true_flicker_shares(system)
        pst = self._signal.pst() * true_shares
        #: Each limit, and for each window what the baseline and a bid of 1 MW add to it, if each
        #: MW moves the voltage by 1 pu.
        self._limits = {
            "flicker": (grid.flicker_limit, self._baseline.pst(), pst),
            "voltage step": (grid.step_limit, self._baseline.peaks, self._signal.peaks),
        }
        #: The most that the plant's own power adds to each, on the same terms.
        self._given = {"flicker": max(given.pst() * true_shares), "voltage step": max(given.peaks)}
        self._overshoot_pu = steady.overshoot_pu(rows)
        has_tap_limit = steady.model.taps and grid.tap_moves_limit is not None
        self._taps = TapTrials(system, unlimited, steady.model) if has_tap_limit else None

    def verdict(self, bus: Bus, numbers: Ints, export: Verdict, imported: Verdict) -> Verdict:
        """`numbers` are of the rows in which the limits may come soonest."""
        found = min(
            export._replace(power_mw=max(export.power_mw - self._high_mw, 0.0)),
            imported._replace(power_mw=max(imported.power_mw + self._low_mw, 0.0)),
        )
        if self._steady.has_waits and 0 < found.power_mw < np.inf:
            found = self._while_taps_wait(bus, numbers, found)
        if 0 < found.power_mw < np.inf:
            found = self._within_changes(bus, self._rows[numbers], found)
        if self._taps and 0 < found.power_mw < np.inf:
            found = self._taps.within_limit(bus, found)
        return found

    def upset(self, bus: Bus, numbers: Ints, found: Verdict) -> str:
        """A limit that the plant's own moves break although the bus can host its bid, or "".

        A store that runs empty drops its power at once, and a plant moves with no bid too.
        """
        if not found.power_mw and (found.limit.startswith("tap moves") or WAITING in found.limit):
            return found.limit
        if not self.needs["regulation"] <= found.power_mw < np.inf:
            return ""
        bid_mw = max(self.needs["regulation"], 1e-3 * max(self.needs.values()))
        pu_per_mw = self._slope(bus, bid_mw, self._rows[numbers]) if bid_mw else 0.0
        broken = (k for k, own in self._given.items() if pu_per_mw * own > self._limits[k][0])
        return next(broken, "")

    def _while_taps_wait(self, bus: Bus, numbers: Ints, steady_verdict: Verdict) -> Verdict:
        system, steady = self._system, self._steady
        batch = steady.probe.batch(self._rows[numbers])
        limits = steady.model.limits(system.scenario.grid, system.notes)
        rooms = {edge: room_of(steady, batch, edge, limits) for edge in steady.edges}

        def ends(picks: Ints, bid_mw: Floats) -> list[Floats]:
            return [self._low_mw - bid_mw, self._high_mw + bid_mw]

        swing = Swing(steady, batch, rooms, [injector_at(system, bus)], ends, self._overshoot_pu)
        found = swing.largest(np.full(len(numbers), steady_verdict.power_mw))
        if (
            bid_mw := float(found.power_mw[k := found.power_mw.argmin()])
        ) > 0.998 * steady_verdict.power_mw:
            return steady_verdict._replace(power_mw=bid_mw)
        limit = int(found.limits[k])
        verdict = verdict_of(steady, bus, Binding(bid_mw, limit, int(numbers[k])), self._steps)
        was_broken = limit != COLLAPSE and any(room.is_broken[k, limit] for room in rooms.values())
        return verdict._replace(limit=verdict.limit + (ALREADY if was_broken else WAITING))

    def _within_changes(self, bus: Bus, rows: Ints, most: Verdict) -> Verdict:
        def allowed(bid_mw: float) -> Verdict:
            return min(most, self._by_changes(bus, self._slope(bus, bid_mw, rows)))

        # The slope is steeper for a larger bid, so the answer is between a bid and what it allows.
        best = allowed(high_mw := most.power_mw)
        while high_mw - best.power_mw > 2e-3 * high_mw + 1e-9:
            bid_mw = (best.power_mw + high_mw) / 2
            found = allowed(bid_mw)
            high_mw = min(high_mw, max(found.power_mw, bid_mw))
            best = max(best, found._replace(power_mw=min(found.power_mw, bid_mw)))
        return best

    def _slope(self, bus: Bus, bid_mw: float, rows: Ints) -> float:
        """The most that one MW moves the bus's voltage within a step, before a tap can answer."""
        steady, plant = self._steady, injector_at(self._system, bus)
        probe, steepest, source_pu = steady.probe, 0.0, steady.model.source_pu(bus)
        powers_mw = np.linspace(self._low_mw - bid_mw, self._high_mw + bid_mw, _POINTS)
        batch = probe.batch(rows).take(np.arange(len(rows)).repeat(_POINTS))
        power_mw, everyone = np.tile(powers_mw, len(rows)), np.arange(len(batch.rows))
        nudge_mw = 1e-3 * bid_mw
        for edge in steady.edges:
            steady.solve(batch, everyone, edge, [plant], power_mw)
            before_pu, after_pu = (
                probe.solve(batch, everyone, [bus], power_mva([plant], mw), None).vm_pu
                for mw in (power_mw - nudge_mw, power_mw + nudge_mw)
            )
            slopes = steady.own_pu(bus, after_pu - before_pu) / (2 * nudge_mw)
            slopes += source_pu.real + source_pu.imag * plant.mvar_per_mw
            steepest = max(steepest, float(np.nan_to_num(np.abs(slopes)).max()))
        return steepest

    def _by_changes(self, bus: Bus, pu_per_mw: float) -> Verdict:
        """As if the moves of the baseline and of the signal always added up."""
        verdicts = []
        for name, (limit, of_baseline, of_bid) in self._limits.items():
            left = limit - pu_per_mw * of_baseline
            with np.errstate(divide="ignore", invalid="ignore"):
                bids_mw: Floats = np.where(left > 0, left / (pu_per_mw * of_bid), 0.0)
            step = int(self._signal.first_steps(np.array(window := bids_mw.argmin())))
            verdicts.append(
                Verdict(float(bids_mw[window]), name, self._steady.model.label(bus), step)
            )
        return min(verdicts)


def _unlimited(system: System) -> System:
    """The same plant, without what belongs to one bus or only takes time."""
    scenario = system.scenario
    changes: dict[str, Any] = {f"plant.{key}": None for key in scenario.plant.on_the_grid()}
    if scenario.market.bid == "chance":
        changes["market.bid"] = "envelope"
    return build(reader_of(scenario.replace(changes), system.reader.cache), compiled=True)
