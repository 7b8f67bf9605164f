"""The columns that a run keeps of its feeder, and how each follows from a power flow."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from hes_mosaik.grid.base import Bus, Flow, GridModel, Limits
from hes_mosaik.plant.columns import TAP, recorded_column
from hes_mosaik.support.arrays import Floats, Ints

#: The fields of a flow.
VOLTAGE, LOADING, LOSSES, UNBALANCE = range(4)
LOWEST, MEAN, HIGHEST = -1, 0, 1


class Figure(NamedTuple):
    """The lowest, the mean or the highest of some of a flow's values. It is 0 if all are dead."""

    name: str
    field: int
    pick: int = HIGHEST
    places: Ints | None = None  # None for all
    at: str = ""  # the column that says which of them it is
    scales: Floats | None = None  # a factor on each

    def values(self, flow: Flow) -> Floats:
        values: Floats = flow[self.field]
        values = values if self.places is None else values[..., self.places]
        return values if self.scales is None else values * self.scales

    def of_step(self, flow: Flow) -> tuple[float, int]:
        if self.field == LOSSES:
            return float(flow.losses_mw), 0
        values = self.values(flow)
        if self.pick and len(values):
            at = int(values.argmax() if self.pick == HIGHEST else values.argmin())
            if not math.isnan(value := values.item(at)):
                return value, at
        found, ats = self._picked(values[None])
        return found.item(), ats.item()

    def of_steps(self, flows: Flow) -> tuple[Floats, Any]:
        return (flows.losses_mw, 0) if self.field == LOSSES else self._picked(self.values(flows))

    def _picked(self, values: Floats) -> tuple[Floats, Ints]:
        at = np.zeros(len(values), np.int64)
        if self.pick == MEAN or not values.shape[1]:
            return np.nan_to_num(values).sum(axis=1) / max(values.shape[1], 1), at
        at = np.where(np.isnan(values), -np.inf, self.pick * values).argmax(axis=1)
        return np.nan_to_num(values[np.arange(len(values)), at]), at


def _of_bus(model: GridModel, name: str, bus: Bus, by_phase: bool = True) -> list[Figure]:
    places = model.places(bus)
    found = [
        Figure(name, VOLTAGE, MEAN if len(places) > 1 else HIGHEST, np.array([*places.values()]))
    ]
    for phase in filter(None, places if by_phase else ()):
        own = f"{name.removesuffix('_pu')}_{phase}_pu"
        found.append(Figure(own, VOLTAGE, HIGHEST, np.array([places[phase]])))
    return found


def _of_feeder(model: GridModel, limits: Limits | None, band_pu: Any) -> list[Figure]:
    found = [
        Figure("vm_min_pu", VOLTAGE, LOWEST, at="vm_min_at"),
        Figure("vm_max_pu", VOLTAGE, at="vm_max_at"),
        Figure("loading_percent", LOADING, at="loading_at"),
        Figure("losses_mw", LOSSES),
    ]
    for phase, places in model.phases.items():
        for stem, pick in ((f"vm_{phase}_min", LOWEST), (f"vm_{phase}_max", HIGHEST)):
            found.append(Figure(f"{stem}_pu", VOLTAGE, pick, places, f"{stem}_at"))
    if model.three_phase:
        found.append(Figure("unbalance_percent", UNBALANCE, at="unbalance_at"))
    if limits is None:
        return found
    found.append(Figure("loading_share", LOADING, scales=1 / limits.loading_percent))
    if (
        limits.low_pu.max() > band_pu[0]
        or limits.high_pu.min() < band_pu[1]
        or limits.loading_percent.min(initial=100) < 100
    ):
        found += [
            Figure("vm_low_share", VOLTAGE, LOWEST, scales=1 / np.maximum(limits.low_pu, 1e-9)),
            Figure("vm_high_share", VOLTAGE, scales=1 / limits.high_pu),
        ]
    return found


def _recorded(model: GridModel, settings: Any) -> list[Figure]:
    found = []
    for wanted in settings.record_buses or ():
        bus = model.find_bus(wanted, "grid.record_buses:")
        found += _of_bus(model, recorded_column("bus", wanted), bus)
    for kind in ("line", "trafo"):
        for wanted in getattr(settings, key := f"record_{kind}s") or ():
            place = model.find_branch(kind, wanted, f"grid.{key}:")
            found.append(Figure(recorded_column(kind, wanted), LOADING, places=np.array([place])))
    return found


class Figures:
    """A table of them has a row for each of `names`. The plant's own voltage is the first."""

    def __init__(
        self, model: GridModel, bus: Bus, settings: Any, notes: Any, others: Mapping[str, Bus] = {}
    ) -> None:
        """`settings` is the `grid` section. `others` are more buses, by their columns' names."""
        self.bus = bus
        every = [
            *_of_bus(model, "vm_pu", bus),
            *_of_feeder(model, model.own_limits(settings, notes), settings.voltage_band),
        ]
        every += [f for name, own in others.items() for f in _of_bus(model, name, own, False)]
        self.all = list({f.name: f for f in (*every, *_recorded(model, settings))}.values())
        self.names = [name for figure in self.all for name in (figure.name, figure.at) if name]
        #: The row of `vm_change_pu`. The taps' positions follow it.
        self.change = len(self.names)
        self.names += ["vm_change_pu", *(TAP + name for name in model.taps)]
        labels = model.buses, model.branches or ["no branch"], (), model.three_phase
        #: What the numbers in each `_at` row stand for.
        self.labels = {
            f.at: [*labels[f.field]] if f.places is None else [labels[f.field][k] for k in f.places]
            for f in self.all
            if f.at
        }
        # Most plants differ from each other only in their own voltage.
        is_usual = all(f.places is None and f.scales is None for f in self.all[1:])
        self._common = None if is_usual else object()
        #: Columns that never change.
        self.constants: dict[str, float] = {}
        if source_pu := model.source_pu(bus):
            self.constants = {
                "grid_source_r_pu": source_pu.real,
                "grid_source_x_pu": source_pu.imag,
            }

    def of_step(self, feeder: Any) -> list[float]:
        """The feeder's last step."""
        flow, found = feeder.flow, []
        for figure in self.all:
            value, at = figure.of_step(flow)
            found += [value, at] if figure.at else [value]
        return [*found, feeder.change_pu(self.bus), *feeder.positions]

    def record(self, feeder: Any, shared: dict[Any, dict[str, Any]]) -> dict[str, Any]:
        """The same by name, with labels. Plants keep what they have in common in `shared`."""
        if (common := shared.get(self._common)) is None:
            common = shared[self._common] = dict(zip(self.names, self.of_step(feeder), strict=True))
            common |= {name: labels[common[name]] for name, labels in self.labels.items()}
        found = common.copy()
        found["vm_pu"], found["vm_change_pu"] = feeder.vm_pu(self.bus), feeder.change_pu(self.bus)
        return found

    def of_steps(self, flows: Flow, table: Floats) -> None:
        """Fill in the rows before `change`."""
        rows = iter(table)
        for figure in self.all:
            next(rows)[:], at = figure.of_steps(flows)
            if figure.at:
                next(rows)[:] = at
