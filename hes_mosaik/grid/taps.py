"""Tap changers that hold a voltage within a band, after a delay."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from pandapower.control import DiscreteTapControl

from hes_mosaik.errors import InputError, listing
from hes_mosaik.grid.runpp import Target
from hes_mosaik.inputs.provenance import Provenance
from hes_mosaik.support.arrays import Floats, Ints
from hes_mosaik.support.compiling import compiled
from hes_mosaik.support.text import label

Positions = tuple[float, ...]


class Changer(NamedTuple):
    target: Target
    name: str
    bus: int  # whose voltage it watches
    band_pu: tuple[float, float]
    step_pu: float
    raising: int  # the change of position that raises that voltage
    limits: tuple[float, float]
    controller: int | None  # the network's own, if it has one


def _changer(
    net: Any, table: str, index: int, side: str, band_pu: Any, controller: int | None
) -> Changer | None:
    row = net[table].loc[index]
    step, low, high, degrees = (
        float(row[f"tap_{name}"]) for name in ("step_percent", "min", "max", "step_degree")
    )
    is_ratio = str(row.get("tap_changer_type", "Ratio")) in ("Ratio", "Symmetrical", "Tabular")
    if not (row["in_service"] and is_ratio and abs(step) > 0 and low < high):
        return None
    turns = step * math.cos(math.radians(0.0 if math.isnan(degrees) else degrees))
    raising = (1 if turns > 0 else -1) * (1 if (row["tap_side"] == "hv") == (side == "hv") else -1)
    if math.isnan(row["tap_pos"]):
        net[table].at[index, "tap_pos"] = row["tap_neutral"]
    return Changer(
        Target(table, int(index), "tap_pos"),
        label(table, index, row["name"]),
        int(row[f"{side}_bus"]),
        (float(band_pu[0]), float(band_pu[1])),
        abs(turns) / 100,
        raising,
        (low, high),
        controller,
    )


def take_changers(
    net: Any, band_pu: tuple[float, float] | None, notes: Provenance
) -> list[Changer]:
    """The transformers under control. The network's own tap controllers are switched off."""
    own = []
    for number, controller in net.controller["object"][net.controller["in_service"]].items():
        if type(controller) is DiscreteTapControl:
            net.controller.at[number, "in_service"] = False
            bands = np.broadcast_arrays(
                np.atleast_1d(controller.element_index),
                controller.vm_lower_pu,
                controller.vm_upper_pu,
            )
            for index, *band in zip(*bands, strict=True):
                own.append(_changer(net, controller.element, index, controller.side, band, number))
    if band_pu is None:
        return list({changer.target: changer for changer in own if changer}.values())
    found = list(_every_changer(net, band_pu))
    if not found:
        raise InputError(
            "grid.tap_band is set, but no transformer in service has a tap changer. Give one a "
            'tap_changer_type of "Ratio", with tap_step_percent, tap_min and tap_max, or unset it.'
        )
    chosen = [changer for changer in found if _is_on_load(net, changer.target)]
    chosen = chosen or _likely_on_load(net, found, notes)
    widest = max(chosen, key=lambda changer: changer.step_pu)
    if is_narrow(widest):
        raise InputError(
            f"grid.tap_band = {list(band_pu)} is narrower than one tap of {widest.name}, which "
            f"moves the voltage by {widest.step_pu:g} pu, so it would never come to rest. Make the "
            "band wider than that."
        )
    return chosen


def _likely_on_load(net: Any, found: list[Changer], notes: Provenance) -> list[Changer]:
    """The tap of a transformer that feeds low voltage is nearly always set by hand."""
    small = [changer for changer in found if net.bus.at[changer.bus, "vn_kv"] < 1]
    names = listing((changer.name for changer in small), 3)
    if large := [changer for changer in found if changer not in small]:
        if small:
            notes.inputs["grid"]["taps_taken_as_off_load"] = names
        return large
    if len(small) > 1 or net.bus["vn_kv"].ge(1).sum() > 2:  # else it is the substation of the study
        notes.warn(
            "No transformer is marked as switching on load, so grid.tap_band moves those that feed "
            f"low voltage: {names}. Set the column oltc to True for each that should move."
        )
    return small


def is_spare(net: Any, changer: Changer, switched: Collection[Target]) -> bool:
    """Whether it carries nothing all through the run. Profiles set the cells `switched`."""
    kind, index, _ = changer.target
    buses = net[kind].loc[index].filter(regex="^(hv|mv|lv)_bus$")
    own = net.switch[(net.switch["et"] == ("t" if kind == "trafo" else "t3"))]
    own = own[(own["element"] == index) & ~own["closed"].astype(bool)]
    dead = {bus for k, bus in own["bus"].items() if Target("switch", k, "closed") not in switched}
    dead |= {bus for bus in buses if not net.bus.at[bus, "in_service"]}
    return changer.bus in dead or len(set(buses) - dead) < 2


def is_narrow(changer: Changer) -> bool:
    return changer.band_pu[1] - changer.band_pu[0] < changer.step_pu - 1e-9


def _every_changer(net: Any, band_pu: tuple[float, float]) -> Iterator[Changer]:
    for table in ("trafo", "trafo3w"):
        for index, tap_side in net[table]["tap_side"].items():
            side = "lv" if table == "trafo" or str(tap_side) == "lv" else "mv"
            if changer := _changer(net, table, index, side, band_pu, None):
                yield changer


def _is_on_load(net: Any, target: Target) -> bool:
    """By pandapower's column or SimBench's."""
    row = net[target.table].loc[target.element]
    return any(str(row.get(column)) in ("True", "1", "1.0") for column in ("oltc", "autoTap"))


@compiled
def _watch(vm_pu: Floats, bands_pu: Floats, waited: Ints, delay: int) -> int:
    for k in range(vm_pu.shape[1]):
        is_due = False
        for group in range(len(waited)):
            side = int(vm_pu[group, k] < bands_pu[group, 0]) - (
                vm_pu[group, k] > bands_pu[group, 1]
            )
            waited[group] = waited[group] + side if waited[group] * side > 0 else side
            is_due |= abs(waited[group]) >= delay
        if is_due:
            return k + 1
    return int(vm_pu.shape[1])


class Taps:
    """The waits of one run. Transformers that feed one busbar are a group, and move together."""

    def __init__(self, changers: Sequence[Changer], nodes: Mapping[int, int], delay_steps: int):
        groups: dict[int, list[int]] = {}
        for number, changer in enumerate(changers):
            if changer.bus in nodes:
                groups.setdefault(nodes[changer.bus], []).append(number)
        self.changers, self.groups = changers, list(groups.values())
        self.buses = [changers[group[0]].bus for group in self.groups]
        self.is_instant, self._delay = delay_steps == 0, max(delay_steps, 1)
        #: Steps outside the band, which count up below it and down above it.
        self.waited = np.zeros(len(groups), np.int64)
        self._bands: dict[Positions, Floats] = {}

    def watch(self, vm_pu: Floats, positions: Positions) -> int:
        """Take in each group's row of voltages, up to the step after which a move is due.

        Returns how many steps that were.
        """
        if positions not in self._bands:  # a group at its limit has no edge on that side
            self._bands[positions] = np.array(
                [
                    [
                        edge if self._moved(positions, group, way) != positions else -way * np.inf
                        for edge, way in zip(self.changers[group[0]].band_pu, (1, -1), strict=True)
                    ]
                    for group in self.groups
                ]
            )
        return _watch(vm_pu, self._bands[positions], self.waited, self._delay)

    @property
    def is_due(self) -> bool:
        return max(map(abs, self.waited.tolist()), default=0) >= self._delay

    def move(self, positions: Positions, at_once: bool = False) -> Positions:
        """The positions after the moves that are due. Their waits start again."""
        for number, waited in enumerate(self.waited.tolist()):
            if abs(waited) >= (1 if at_once else self._delay):
                positions = self._moved(positions, self.groups[number], 1 if waited > 0 else -1)
                self.waited[number] = 0
        return positions

    def _moved(self, positions: Positions, group: list[int], way: int) -> Positions:
        moved = list(positions)
        for number in group:
            changer = self.changers[number]
            wanted = moved[number] + way * changer.raising
            if changer.limits[0] <= wanted <= changer.limits[1]:
                moved[number] = wanted
        return tuple(moved)
