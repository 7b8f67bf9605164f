"""A pandapower network as a `GridModel`."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hes_mosaik.errors import InputError, listing
from hes_mosaik.grid import simbench
from hes_mosaik.grid.base import Bus, GridModel, Injections, Limits
from hes_mosaik.grid.feeder import Setup
from hes_mosaik.grid.glide import GlidingFeeder
from hes_mosaik.grid.hosting.probes import RunppProbe, probe_for
from hes_mosaik.grid.networks import CONNECTION_POINT, PLANT_BUS, find_bus, matches
from hes_mosaik.grid.runpp import is_switching, rated
from hes_mosaik.inputs.series.track import Source
from hes_mosaik.settings.complaints import shown
from hes_mosaik.settings.sections import is_changed
from hes_mosaik.support.arrays import Floats

_RUNPP_SECONDS = 0.03
_NOTABLE_SOURCE = 0.05  # of the impedance that the power flow has at the plant's bus


class BalancedModel(GridModel):
    def __init__(self, setup: Setup) -> None:
        self.setup, self.profiles, self._powerflow = setup, setup.profiles, setup.powerflow
        self._net = setup.powerflow.net
        self.buses, self.branches = self._powerflow.buses, self._powerflow.branches
        self.taps = [f"{c.target.table} {c.target.element}" for c in setup.changers]

    @property
    def notice(self) -> str:  # type: ignore[override]
        return self._powerflow.notice

    @property
    def step_seconds(self) -> float:  # type: ignore[override]
        return 0.0 if self._powerflow.is_quick else _RUNPP_SECONDS

    def start(self) -> GlidingFeeder:
        return GlidingFeeder(self.setup)

    def probe(self) -> RunppProbe:
        return probe_for(self.setup)

    def names(self) -> dict[Bus, str]:
        names = self._net.bus["name"].astype(object).fillna("")
        return {bus: names[bus] for bus in self._powerflow.places}

    def label(self, bus: int) -> str:
        return self.buses[self._powerflow.places[bus]]

    def tap_label(self, number: int) -> str:
        return self.setup.changers[number].name

    def default_bus(self) -> Bus | None:
        return self.find_bus(PLANT_BUS) if self._net.name == CONNECTION_POINT else None

    def find_bus(self, wanted: int | str | None, key: str = "grid.bus =") -> Bus:
        return find_bus(self._net, wanted, self._powerflow.places, key)

    def find_branch(self, kind: str, wanted: int | str, key: str) -> int:
        tables, elements = ("line",) if kind == "line" else ("trafo", "trafo3w"), rated(self._net)
        for table in tables:
            found = [elements.index((table, k)) for k in matches(self._net[table], wanted)]
            if len(found) == 1:
                return found[0]
            if found:
                break
        choices = found or [k for k, (table, _) in enumerate(elements) if table in tables]
        raise InputError(
            f"{key} {shown(wanted)} {'names several' if found else 'is not in the network'}. Give "
            f"the name or index of one of: {listing(self.branches[k] for k in choices) or 'none'}."
        )

    def places(self, bus: int) -> dict[str, int]:
        return {"": self._powerflow.places[bus]}

    def check(self, extremes: Iterable[Injections]) -> None:
        self._powerflow.check(self._powerflow.start(), extremes)

    def _column(self, table: str, name: str, indices: Any) -> Floats:
        values: Floats = self._net[table].reindex(indices, columns=[name])[name].to_numpy(float)
        return np.where(values > 0, values, np.nan)

    def own_limits(self, settings: Any, notes: Any) -> Limits | None:
        live, (low_pu, high_pu) = list(self._powerflow.places), settings.voltage_band
        # At the grid above, the columns only say where an optimal power flow may set it.
        is_fed = np.where(np.isin(live, self._net.ext_grid["bus"]), np.nan, 1.0)
        loading, elements = np.full(len(self.branches), 100.0), rated(self._net)
        for table in {table for table, _ in elements}:
            own = [k for k, element in enumerate(elements) if element[0] == table]
            given = self._column(table, "max_loading_percent", [elements[k][1] for k in own])
            loading[own] = np.fmin(given, 100.0)
        found = Limits(
            np.fmax(self._column("bus", "min_vm_pu", live) * is_fed, low_pu),
            np.fmin(self._column("bus", "max_vm_pu", live) * is_fed, high_pu),
            loading,
        )
        plain = {"min_vm_pu": low_pu, "max_vm_pu": high_pu, "max_loading_percent": 100.0}
        tighter = [k for k, values in zip(plain, found, strict=True) if (values != plain[k]).any()]
        counts, about = settings.own_limits, notes.inputs.setdefault("grid", {})
        if not tighter:
            return None
        if counts is None and simbench.is_simbench(self._net):
            counts = False
        elif counts is None and is_changed(settings, "voltage_band"):
            found = Limits(np.full(len(live), low_pu), np.full(len(live), high_pu), loading)
            if voltages := [name for name in tighter if name.endswith("_pu")]:
                notes.warn(
                    f"grid.voltage_band takes the place of the network's {listing(voltages)}, "
                    "though some buses have tighter ones there. grid.own_limits = true keeps both."
                )
            tighter = [name for name in tighter if name not in voltages]
        if tighter:
            about["own_limits"] = f"{listing(tighter)}{', left out' if counts is False else ''}"
        return found if tighter and counts is not False else None

    def source_pu(self, bus: int) -> complex:
        """The weakest source's, by its short-circuit power."""
        sources, found = self._net.ext_grid[self._net.ext_grid["in_service"]], [0j]
        for end in ("max", "min"):
            power_mva = self._column("ext_grid", f"s_sc_{end}_mva", sources.index)
            ratios = np.nan_to_num(self._column("ext_grid", f"rx_{end}", sources.index), nan=0.1)
            pairs = zip(power_mva.tolist(), ratios.tolist(), strict=True)
            found += [complex(rx, 1) / math.hypot(rx, 1) / mva for mva, rx in pairs if mva > 0]
        if not (source_pu := max(found, key=abs)):
            return 0j
        state, place, nudge_mva = self._powerflow.start(), self._powerflow.places[bus], 1e-3
        flows = [self._powerflow.solve(state, {bus: nudge_mva * way}) for way in (0j, 1, 1j)]
        rest_pu, *moved_pu = (flow.vm_pu[place] if flow else np.nan for flow in flows)
        own_pu = math.hypot(*(pu - rest_pu for pu in moved_pu)) / nudge_mva
        return 0j if abs(source_pu) < _NOTABLE_SOURCE * own_pu else source_pu

    def supply(self, bus: int) -> Source | None:
        switches = [k for k, target in enumerate(self._powerflow.targets) if is_switching(target)]
        return _Supply(self.setup, self._powerflow.places[bus], switches) if switches else None


@dataclass(frozen=True)
class _Supply:
    setup: Setup
    place: int
    switches: list[int]  # among the profiles' values
    known: dict[bytes, float] = field(default_factory=dict)

    def _at(self, row: int) -> float:
        powerflow, values = self.setup.powerflow, self.setup.profiles.values(row)
        if (key := values[self.switches].tobytes()) not in self.known:
            powerflow.set(state := powerflow.start(), values)
            flow = powerflow.exact(state, {})
            self.known[key] = float(flow is None or not np.isnan(flow.vm_pu[self.place]))
        return self.known[key]

    def sample(self, first: int, stop: int) -> Floats:
        rows, places = np.unique(self.setup.profiles.rows(first, stop), return_inverse=True)
        return np.array([self._at(row) for row in rows.tolist()])[places]
