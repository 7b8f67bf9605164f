"""Turns the rows of a run, in chunks of any size, into its result."""

from collections import deque
from pathlib import Path

import numpy as np
import pandas as pd

from hes_mosaik.assets import wind
from hes_mosaik.control.dispatch import FREQUENCY
from hes_mosaik.control.endurance import HELD
from hes_mosaik.control.voltage import REACTIVE
from hes_mosaik.market.scores import LOOKAHEAD_MS
from hes_mosaik.plant.columns import IRRADIANCE
from hes_mosaik.results import ledger, summary
from hes_mosaik.results.advice import advice
from hes_mosaik.results.connection import Hunting, LimitTally
from hes_mosaik.results.curves import BINS, FINE_BINS, Curves, WorstIntervals
from hes_mosaik.results.grid import GridTally, without_plant
from hes_mosaik.results.result import Result
from hes_mosaik.results.tallies import LossTally, SocTally, TraitTally
from hes_mosaik.results.timeseries import Timeseries
from hes_mosaik.settings.durations import to_ms
from hes_mosaik.support.arrays import Ints, Rows
from hes_mosaik.system.build import Case

_SCORED = ("signal", "target_mw", "baseline_mw", "hes_mw")


class Collector:
    """Every engine hands its rows to one of these, so all of them are scored alike.

    Rows are held only until their block of intervals can be scored, so memory stays flat.
    """

    def __init__(self, case: Case, folder: Path | None = None) -> None:
        self._case, clock, output = case, case.clock, case.scenario.output
        self.steps = 0
        self._path = folder / f"timeseries.{output.timeseries}" if folder else None
        self._timeseries = None
        if output.timeseries != "none":
            every = to_ms(output.every) // clock.step_ms if output.every else 1
            self._timeseries = Timeseries(clock, every, self._path)
        self._blocks = deque(clock.blocks())
        self._lookahead = LOOKAHEAD_MS // clock.step_ms + 2
        self._waiting: deque[Rows] = deque()
        self._ledger: list[ledger.Columns] = []
        self._soc, self._losses = SocTally(case), LossTally(case)
        self._grid, self._alone = (GridTally(clock, case.scenario.grid) for _ in range(2))
        features = case.plant.features
        self._limits = LimitTally(case) if "limits" in features else None
        self._hunting = [Hunting(case, k) for k in ("volt_var", "volt_watt") if k in features]
        self._traits = TraitTally(case)
        self._overview = Curves(clock, 0, clock.steps, FINE_BINS)
        self._worst = WorstIntervals(clock)

    def add(self, rows: Rows) -> None:
        count = len(rows["signal"])
        self._complete(rows, count)
        rows |= self._frequency(rows, count)
        if self._timeseries:
            self._timeseries.add(rows | self._irradiance(rows, count))
        self._waiting.append(rows)
        self.steps += count
        end = self._case.clock.steps
        while self._blocks and self.steps >= min(self._blocks[0][-1] + self._lookahead, end):
            self._score(self._blocks.popleft())

    def _complete(self, rows: Rows, count: int) -> None:
        """Separate simulators give no sum, and nothing for an asset with a rating of 0."""
        if "hes_mw" not in rows:
            plant = self._case.plant
            places = [place for place in plant.outputs if place.part not in plant.traits]
            for name, resting in plant.read(places).items():
                rows.setdefault(name, np.full(count, resting))
            rows["hes_mw"] = sum(a.sign * rows[f"{k}_mw"] for k, a in plant.assets.items())
        if "wind" not in self._case.plant.assets:  # a user's policy is told of it all the same
            rows.pop(wind.AVAILABLE.name, None)
        if mvar_per_mw := self._case.scenario.plant.mvar_per_mw:
            rows[REACTIVE.name] = rows["hes_mw"] * mvar_per_mw

    def _irradiance(self, rows: Rows, count: int) -> Rows:
        """Only the time series needs it, so the engines need not carry it along."""
        if IRRADIANCE.name in rows:
            return {}
        if self._case.is_measured_power:
            return {IRRADIANCE.name: np.full(count, np.nan)}
        return {IRRADIANCE.name: self._case.weather.sample(self.steps, self.steps + count)}

    def _frequency(self, rows: Rows, count: int) -> Rows:
        case = self._case
        is_known = case.scenario.service.follows_frequency and "signal" not in case.replaced
        if FREQUENCY.name in rows or not is_known:
            return {}
        return {FREQUENCY.name: case.followed.sample(self.steps, self.steps + count)}

    def _take(self, count: int) -> Rows:
        parts = []
        while count:
            part = self._waiting.popleft()
            if len(part["soc"]) > count:
                self._waiting.appendleft({name: values[count:] for name, values in part.items()})
                part = {name: values[:count] for name, values in part.items()}
            parts.append(part)
            count -= len(part["soc"])
        if len(parts) == 1:
            return parts[0]
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    def _score(self, edges: Ints) -> None:
        case, first, count = self._case, int(edges[0]), int(edges[-1] - edges[0])
        rows, opens = self._take(count), edges[:-1] - first
        signal, target_mw, baseline_mw, hes_mw = (
            np.concatenate(
                [rows[name], *(part[name][: self._lookahead] for part in self._waiting)]
            )[: count + self._lookahead]
            for name in _SCORED
        )
        request_mw = target_mw - baseline_mw
        capacities_mw = rows["capacity_up_mw"][opens], rows["capacity_down_mw"][opens]
        held_mw = (rows[HELD[0].name], rows[HELD[1].name]) if HELD[0].name in rows else None
        columns = ledger.regulation_columns(
            case, edges, signal, request_mw, hes_mw - baseline_mw, capacities_mw, held_mw
        )
        if case.scenario.market.bid == "chance":
            columns["bid_flagged"] = rows["bid_flagged"][opens] > 0
        self._ledger.append(columns | ledger.energy_columns(case, edges, rows))
        self._soc.add(first, rows["soc"])
        self._traits.add(edges - first, rows)
        self._losses.add(rows, request_mw[:count])
        self._overview.add(first, rows)
        if self._limits:
            self._limits.add(opens, rows)
        for hunting in self._hunting:
            hunting.add(first, rows)
        if "vm_pu" in rows:
            self._grid.add(first, rows)
        if alone := without_plant(rows):
            self._alone.add(first, alone)
        if "grid_notice" in rows:
            case.notes.warn(rows["grid_notice"][-1])
        # The worst interval has the lowest pay and score; among equals, the busiest signal.
        score = np.nan_to_num(columns["score"], nan=2.0).round(9)
        ranks = columns.get("availability", score), score, -columns["mileage"]
        self._worst.add(edges, zip(*(values.tolist() for values in ranks), strict=True), rows)

    def close(self) -> pd.DataFrame | None:
        """Write the rows so far. After a failure, that is all there is to do."""
        timeseries, self._timeseries = self._timeseries, None
        return timeseries.close() if timeseries else None

    def result(self, run_seconds: float) -> Result:
        case, clock = self._case, self._case.clock
        assert not self._blocks
        is_kept = case.scenario.output.timeseries != "none"
        frame = self.close()
        if (life_used := self._traits.life_used()) is None:
            life_used = self._soc.life_used(clock.edges(0, clock.steps))
        intervals = ledger.with_net(case, ledger.joined(case, self._ledger), life_used)
        intervals = intervals.rename(columns=case.scenario.money.name)
        figures = summary.regulation(case, intervals) | self._losses.figures()
        figures |= self._soc.figures() | self._traits.figures() | summary.energy(case, intervals)
        if self._limits:
            figures["limits"] = self._limits.figures
        if grid := self._grid.figures():
            alone = self._alone.figures()
            figures["grid"] = grid | ({"without_plant": alone} if alone else {})
        for hunting in self._hunting:
            case.notes.warn(hunting.warning())
        figures |= {"advice": advice(case, figures), "run_seconds": run_seconds}
        whole = self._overview.frame("run", BINS), self._overview.frame("fine")
        curves = pd.concat([*whole, *self._worst.frames()])
        timeseries = frame if frame is not None else self._path if is_kept else None
        figures |= summary.provenance(case)
        kept_files = case.own_policy.files() if case.own_policy else {}
        taps, layout = self._grid.taps(), case.layout if "loading_max_at" in grid else None
        return Result(
            case.resolved, figures, intervals, timeseries, curves, kept_files, taps, layout
        )
