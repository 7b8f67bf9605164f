"""Turns the rows of a run, in chunks of any size, into its result."""

from collections import deque
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hes_mosaik.control.voltage import REACTIVE
from hes_mosaik.market.products.base import Columns
from hes_mosaik.plant.columns import IRRADIANCE, POWER, Total, voltage_column
from hes_mosaik.report.wording import hours_text
from hes_mosaik.results import finance, ledger, summary
from hes_mosaik.results.advice import advice
from hes_mosaik.results.area import AreaTally
from hes_mosaik.results.connection import Hunting, LimitTally
from hes_mosaik.results.curves import BINS, FINE_BINS, Curves, WorstIntervals
from hes_mosaik.results.grid import GridTally, true_flicker_shares, without_plant
from hes_mosaik.results.result import Result
from hes_mosaik.results.tallies import LossTally, StateTally
from hes_mosaik.results.timeseries import Timeseries
from hes_mosaik.settings.durations import to_ms
from hes_mosaik.support.arrays import Ints, Rows
from hes_mosaik.system.build import System
from hes_mosaik.system.inputs import resolved


def totals_of(system: System) -> dict[str, Total]:
    """The columns that follow from those which a step gives."""
    if mvar_per_mw := system.scenario.plant.mvar_per_mw:
        return system.plant.totals | {REACTIVE.name: lambda rows: rows["hes_mw"] * mvar_per_mw}
    return system.plant.totals


class Collector:
    """Every engine hands its rows to one of these, so all of them are scored alike.

    Rows are held only until their block of intervals can be scored, so memory stays flat.
    """

    def __init__(self, system: System, folder: Path | None = None) -> None:
        self._system, clock, output = system, system.clock, system.scenario.output
        plant, self.steps = system.plant, 0
        self._totals = totals_of(system)
        self._path = folder / f"timeseries.{output.timeseries}" if folder else None
        self._timeseries = None
        if output.timeseries != "none":
            every = to_ms(output.every) // clock.step_ms if output.every else 1
            self._timeseries = Timeseries(clock, plant.column_names(), every, self._path)
        self._blocks = deque(clock.blocks())
        self._lookahead = ledger.lookahead_steps(clock)
        self._waiting: deque[Rows] = deque()
        self._ledger: list[Columns] = []
        self._states, self._losses = StateTally(system), LossTally(system)
        self._grid, self._alone = (GridTally(clock, system.scenario.grid) for _ in range(2))
        self._at_assets = {name: GridTally(clock, system.scenario.grid) for name in plant.placed}
        has_area = system.scenario.area.preset or "area" in system.reader.replaced
        self._area = AreaTally(system) if has_area else None
        features = system.plant.features
        self._limits = LimitTally(system) if "limits" in features else None
        self._hunting = [Hunting(system, k) for k in ("volt_var", "volt_watt") if k in features]
        self._overview = Curves(clock, plant.asset_names, 0, clock.steps, FINE_BINS)
        self._worst = WorstIntervals(clock, plant.asset_names)

    def add(self, rows: Rows) -> None:
        count = len(rows["signal"])
        self._complete(rows, count)
        if self._timeseries:
            # Only the time series needs the irradiance, so the engines do not carry it along.
            sun = self._system.inputs.sources.get(IRRADIANCE.name)
            own = {IRRADIANCE.name: sun.sample(self.steps, self.steps + count)} if sun else {}
            self._timeseries.add(own | rows)
        self._waiting.append(rows)
        self.steps += count
        end = self._system.clock.steps
        while self._blocks and self.steps >= min(self._blocks[0][-1] + self._lookahead, end):
            self._score(self._blocks.popleft())

    def _complete(self, rows: Rows, count: int) -> None:
        """Separate simulators give no sum, and nothing for an asset with a rating of 0."""
        plant = self._system.plant
        if "hes_mw" not in rows:
            for unit in plant.units.values():
                for place in (*unit.inputs().values(), *unit.outputs().values()):
                    if place.part == unit.part and place.name not in rows:
                        rows[place.name] = np.full(count, getattr(unit.asset, place.field), float)
            powers = (u.asset.sign * rows[u.column(POWER.name)] for u in plant.units.values())
            rows["hes_mw"] = sum(powers, np.zeros(count))
        rows |= {name: total(rows) for name, total in self._totals.items()}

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
        system, first, count = self._system, int(edges[0]), int(edges[-1] - edges[0])
        rows, opens = self._take(count), edges[:-1] - first
        later = [
            {name: part[name][: self._lookahead] for name in ledger.SCORED}
            for part in self._waiting
        ]
        self._ledger.append(columns := ledger.columns_of(system, edges, rows, later))
        self._states.add(first, edges - first, rows)
        self._losses.add(rows, rows["target_mw"] - rows["baseline_mw"])
        self._overview.add(first, rows)
        if self._limits:
            self._limits.add(opens, rows)
        for hunting in self._hunting:
            hunting.add(first, rows)
        if self._area:
            self._area.add(first, rows)
        if "vm_pu" in rows:
            self._grid.add(first, rows)
        for name, tally in self._at_assets.items():
            if voltage_column(name) in rows:
                tally.add(first, {"vm_pu": rows[voltage_column(name)]})
        if alone := without_plant(rows):
            self._alone.add(first, alone)
        if "grid_notice" in rows:
            system.notes.warn(rows["grid_notice"][-1])
        # The worst interval has the lowest pay and score; among equals, the busiest signal.
        score = np.nan_to_num(columns["score"], nan=2.0).round(9)
        ranks = (
            np.nan_to_num(columns[system.scenario.product.merit], nan=2.0).round(9),
            score,
            -columns["mileage"],
        )
        self._worst.add(edges, zip(*(values.tolist() for values in ranks), strict=True), rows)

    def close(self) -> pd.DataFrame | None:
        """Write the rows so far. After a failure, that is all there is to do."""
        timeseries, self._timeseries = self._timeseries, None
        return timeseries.close() if timeseries else None

    def _grid_figures(self) -> dict[str, Any]:
        if not self._grid.figures():
            return {}
        shares = true_flicker_shares(self._system)
        assets = {name: tally.figures(shares) for name, tally in self._at_assets.items()}
        grid = self._grid.figures(shares)
        for whose, own in {
            "The plant": grid,
            **{f"The asset {k}": assets[k] for k in assets},
        }.items():
            if hours := own.get("cut_off_hours"):
                self._system.notes.warn(
                    f"{whose} was cut off from the grid for {hours_text(hours)}, in which its "
                    "voltage is given as 0. Power that it gave or took then reached no grid."
                )
        inner = {"assets": assets, "without_plant": self._alone.figures()}
        return grid | {key: own for key, own in inner.items() if own}

    def result(self, run_seconds: float) -> Result:
        system, clock = self._system, self._system.clock
        assert not self._blocks
        is_kept = system.scenario.output.timeseries != "none"
        frame = self.close()
        reader, plant, prices = system.reader, system.plant, system.inputs.prices
        assert prices is not None
        wear = self._states.life_used(clock.edges(0, clock.steps))
        intervals = ledger.with_net(reader, plant, ledger.joined(clock, self._ledger), wear)
        intervals = intervals.rename(columns=system.scenario.money.name)
        figures = summary.reserve(reader, prices, intervals) | self._losses.figures()
        figures |= self._states.figures() | summary.energy(
            reader, intervals, ledger.battery_mwh(plant)
        )
        if system.scenario.finance.years:
            used = {unit.name: float(shares.sum()) for unit, shares in wear.items()}
            hours = clock.steps * clock.step_hours
            figures["finance"] = finance.figures(system.scenario, figures, used, hours)
        if self._limits:
            figures["limits"] = self._limits.figures
        if grid := self._grid_figures():
            figures["grid"] = grid
        if self._area:
            figures["area"] = self._area.figures()
            for warning in self._area.warnings():
                system.notes.warn(warning)
        for hunting in self._hunting:
            system.notes.warn(hunting.warning())
        figures |= {"advice": advice(system, figures), "run_seconds": run_seconds}
        whole = self._overview.frame("run", BINS), self._overview.frame("fine")
        curves = pd.concat([*whole, *self._worst.frames()])
        timeseries = frame if frame is not None else self._path if is_kept else None
        figures |= summary.provenance(reader)
        code = system.inputs.code.items()
        files = {name: text for key, own in code for name, text in own.files(key).items()}
        taps, layout = self._grid.taps(), layout_of(system) if "loading_max_at" in grid else None
        return Result(resolved(reader), figures, intervals, timeseries, curves, files, taps, layout)


def layout_of(system: System) -> pd.DataFrame | None:
    """Where the network's buses and branches lie in a picture."""
    from hes_mosaik.grid import build, layout
    from hes_mosaik.grid.opendss.layout import layout_of_script
    from hes_mosaik.grid.opendss.script import Script

    if system.scenario.grid.is_absent:
        return None
    net = (system.network or build.read_network(system.reader)).net
    draw = layout_of_script if isinstance(net, Script) else layout.layout_of
    # The network is kept beside its layout, so that no other can take its id.
    return system.reader.cache.get(f"layout {id(net)}", lambda: (net, draw(net)))[1]
