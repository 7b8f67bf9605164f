"""How much each bus of a feeder can host."""

import os
from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from hes_mosaik.errors import InputError
from hes_mosaik.grid.base import Bus, GridModel, rows_of
from hes_mosaik.grid.build import build_model, connect, read_network
from hes_mosaik.grid.hosting.search import Search
from hes_mosaik.grid.hosting.steady import Steady
from hes_mosaik.results import storage
from hes_mosaik.results.folder import input_paths, staged
from hes_mosaik.scenario import Scenario
from hes_mosaik.studies.hosting.fit import KINDS, Needs, answer, verdict
from hes_mosaik.studies.hosting.page import hosting_page
from hes_mosaik.studies.hosting.regulation import Regulation, injector_at
from hes_mosaik.studies.hosting.verdict import verdict_of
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
    model, grid, own = build_model(reader, network), reader.scenario.grid, None
    if grid.bus is not None or model.default_bus() is not None:
        own = connect(reader, model, system.plant).buses[0]
    if isinstance(buses, str | int):
        buses = [buses]
    wanted = list(model.names()) if buses is None else [model.find_bus(k, "the bus") for k in buses]
    if not wanted:
        raise InputError("buses is empty. List some, or leave it out for all.")
    system.notes.announce()
    inputs = input_paths(system.scenario)
    with nullcontext() if out is None else staged(Path(out), inputs, _FILES) as stage:
        studied = list(dict.fromkeys(wanted if own is None else [*wanted, own]))
        whole, needs = _table(system, model, studied, progress)
        table = whole[whole["bus"].isin(wanted)].drop(columns=["upset", "was_broken"])
        table.attrs["verdict"] = fits = verdict(system, model, whole, own, needs)
        table.attrs["answer"] = lines = answer(model, whole, own)
        system.notes.announce()
        if stage is not None:
            storage.write_csv(table, stage / _FILES[0])
            text = hosting_page(system, model, whole, own, needs, fits, lines)
            (stage / _FILES[1]).write_text(text, "utf-8")
    return table


def _table(
    system: System, model: GridModel, buses: list[Bus], progress: bool | None
) -> tuple[pd.DataFrame, Needs]:
    (rows, steps), names = rows_of(model.profiles, system.clock), model.names()
    steady, limits = Steady(model, int(rows[0])), model.limits(system.scenario.grid, system.notes)
    with progress_bar(len(rows), "row", progress) as advance:
        regulation = Regulation(system, steady, rows, steps)
        search = Search(steady, rows, limits, advance)
    records = []
    with progress_bar(len(buses), "bus", progress) as advance:
        for bus in buses:
            found = [search.binding(injector_at(system, bus), sign) for sign in (1, -1)]
            verdicts = [verdict_of(steady, bus, binding, steps) for binding in found]
            verdicts.append(regulation.verdict(bus, telling := search.telling(bus), *verdicts))
            record: dict[str, Any] = {"bus": bus, "name": names.get(bus, bus)}
            for kind, own in zip(KINDS, verdicts, strict=True):
                record[f"{kind}_mw"] = own.power_mw
            for kind, (_, limit, at, step) in zip(KINDS, verdicts, strict=True):
                record |= {f"{kind}_limit": limit, f"{kind}_at": at, f"{kind}_time": step}
            records.append(record | {"upset": regulation.upset(bus, telling, verdicts[-1])})
            advance(1)
    table = pd.DataFrame(records).assign(was_broken=search.was_broken)
    times = {f"{k}_time": system.clock.index(table[f"{k}_time"].to_numpy()) for k in KINDS}
    return table.assign(**times), regulation.needs
