"""How much each bus of a feeder can host."""

import os
from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hes_mosaik.errors import InputError
from hes_mosaik.grid.build import build_feeder, connect, read_network
from hes_mosaik.grid.feeder import Setup
from hes_mosaik.grid.hosting.capacity import COLLAPSE
from hes_mosaik.grid.hosting.probes import probe_for
from hes_mosaik.grid.hosting.search import Binding, Search
from hes_mosaik.grid.hosting.steady import Steady
from hes_mosaik.grid.networks import CONNECTION_POINT, find_bus
from hes_mosaik.results import storage
from hes_mosaik.results.folder import input_paths, staged
from hes_mosaik.scenario import Scenario
from hes_mosaik.studies.hosting.page import ALREADY, KINDS, answer, hosting_page
from hes_mosaik.studies.hosting.regulation import Regulation, Verdict, injector_at
from hes_mosaik.support.arrays import Ints
from hes_mosaik.support.blame import without_traceback
from hes_mosaik.support.progress import progress_bar
from hes_mosaik.system.build import System, build
from hes_mosaik.system.inputs import reader_of

_FILES = ("hosting.csv", "hosting.html")


@without_traceback
def hosting(
    scenario: Scenario | None = None,
    out: str | os.PathLike[str] | None = None,
    buses: Iterable[int | str] | None = None,
    *,
    progress: bool | None = None,
) -> pd.DataFrame:
    """The export, the import and the regulation bid that each bus can host over the whole run.

    Args:
        scenario: Its `grid` section gives the feeder and its limits. Its plant gives the rule for
            reactive power and the baseline, and its signal the voltage changes.
        out: A folder in which to write `hosting.csv` and `hosting.html`.
        buses: Names or indices. By default, every bus that is connected to the grid.
        progress: Whether to show a bar. By default only a notebook shows one.

    Returns:
        A row for each bus, with `export_mw`, `import_mw` and `regulation_mw`. Each has the limit
        that binds, where it binds, and when.

    Example:
        >>> table = hes_mosaik.hosting(buses=["plant"])
        >>> table.loc[0, "export_limit"], round(table.loc[0, "export_mw"])
        ('overloading', 13)
    """
    reader = reader_of(scenario)
    if reader.scenario.grid.is_absent:
        raise InputError('hosting needs a feeder, but grid.network is "none". Name a network.')
    system = replace(build(reader), network=(network := read_network(reader)))
    setup, net, own = build_feeder(reader, network), network.net, None
    live = setup.powerflow.places
    if system.scenario.grid.bus is not None or net.name == CONNECTION_POINT:
        own = connect(reader, setup, system.plant.reach_mw()).bus
    if isinstance(buses, str | int):
        buses = [buses]
    wanted = list(live) if buses is None else [find_bus(net, k, live, "the bus") for k in buses]
    if not wanted:
        raise InputError("buses is empty. List some, or leave it out for all.")
    system.notes.announce()
    inputs = input_paths(system.scenario)
    with nullcontext() if out is None else staged(Path(out), inputs, _FILES) as stage:
        studied = list(dict.fromkeys(wanted if own is None else [*wanted, own]))
        whole = _table(system, setup, studied, progress)
        table = whole[whole["bus"].isin(wanted)].copy()
        table.attrs["answer"] = answer(whole, own)
        system.notes.announce()
        if stage is not None:
            storage.write_csv(table, stage / _FILES[0])
            (stage / _FILES[1]).write_text(hosting_page(system, whole, own), "utf-8")
    return table


def _rows(system: System, setup: Setup) -> tuple[Ints, Ints]:
    """The rows of the profiles that the run meets, and the first step of each."""
    firsts: dict[int, int] = {}
    for edges in system.clock.blocks():
        rows = setup.profiles.rows(int(edges[0]), int(edges[-1]))
        for step in np.flatnonzero(np.diff(rows, prepend=-1)).tolist():
            firsts.setdefault(int(rows[step]), int(edges[0]) + step)
    return np.array(list(firsts)), np.array(list(firsts.values()))


def _table(system: System, setup: Setup, buses: list[int], progress: bool | None) -> pd.DataFrame:
    (rows, steps), names = _rows(system, setup), setup.powerflow.net.bus["name"]
    steady = Steady(probe_for(setup), int(rows[0]))
    with progress_bar(len(rows), "row", progress) as advance:
        regulation = Regulation(system, steady)
        search = Search(steady, rows, system.scenario.grid.voltage_band, advance)
    records = []
    with progress_bar(len(buses), "bus", progress) as advance:
        for bus in buses:
            found = [search.binding(injector_at(system, bus), sign) for sign in (1, -1)]
            verdicts = [_verdict(steady, bus, binding, steps) for binding in found]
            verdicts.append(regulation.verdict(bus, search.extreme_rows(bus), *verdicts))
            record: dict[str, Any] = {"bus": bus, "name": "" if pd.isna(names[bus]) else names[bus]}
            for kind, verdict in zip(KINDS, verdicts, strict=True):
                record[f"{kind}_mw"] = verdict.power_mw
            for kind, (_, limit, at, step) in zip(KINDS, verdicts, strict=True):
                record |= {f"{kind}_limit": limit, f"{kind}_at": at, f"{kind}_time": step}
            records.append(record)
            advance(1)
    table = pd.DataFrame(records)
    return table.assign(
        **{f"{kind}_time": system.clock.index(table[f"{kind}_time"].to_numpy()) for kind in KINDS}
    )


def _verdict(steady: Steady, bus: int, found: Binding, steps: Ints) -> Verdict:
    powerflow = steady.probe.powerflow
    buses, step = powerflow.buses, int(steps[found.number])
    if found.power_mw == np.inf:
        return Verdict(np.inf, "none", "", step)
    if found.limit == COLLAPSE:
        return Verdict(found.power_mw, "voltage collapse", buses[powerflow.places[bus]], step)
    side, place = divmod(found.limit, len(buses))
    if side < 2:
        limit, at = ("overvoltage", "undervoltage")[side], buses[place]
    else:
        branch = steady.probe.owners[found.limit - 2 * len(buses)]
        limit, at = "overloading", powerflow.branches[branch]
    return Verdict(found.power_mw, limit + ALREADY if found.was_broken else limit, at, step)
