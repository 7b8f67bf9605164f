"""Runs every combination of some settings, on this machine's cores or on a Dask cluster."""

import hashlib
import itertools
import json
import math
import os
import time
import uuid
from collections.abc import Hashable, Iterable, Iterator, Mapping
from contextlib import closing, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

import hes_mosaik
from hes_mosaik.errors import InputError, log
from hes_mosaik.inputs.cache import InputCache
from hes_mosaik.inputs.provenance import Provenance
from hes_mosaik.market.products.base import Product
from hes_mosaik.results import storage, summary
from hes_mosaik.results.folder import input_paths, staged
from hes_mosaik.scenario import Scenario
from hes_mosaik.settings.fields import shown
from hes_mosaik.studies.sweeps import executors
from hes_mosaik.support import blame
from hes_mosaik.support.compiling import digest
from hes_mosaik.support.progress import progress_bar
from hes_mosaik.support.user_source import methods
from hes_mosaik.system.build import System, build, with_grid
from hes_mosaik.system.inputs import reader_of
from hes_mosaik.system.unused import warn_of_unused

_FILES = ("sweep.csv", "sweep.html")
_NAMING = ("name", "__name__", "title")
MAX_CASES = 100_000


@blame.without_traceback
def sweep(
    scenario: Scenario | None,
    vary: Mapping[str, Iterable[Any]],
    out: str | os.PathLike[str] | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Run every combination of some settings, in the fast engine unless another is set.

    Args:
        scenario: The settings that all cases share, or None for the defaults.
        vary: The values to try for each `"section.key"`.
        out: A folder in which to write `sweep.csv` and `sweep.html`. It keeps each finished case,
            so the same call later runs only what is missing or has changed.
        workers: How many processes to use. By default, one for each core.
        scheduler: The address of a Dask scheduler, to run the cases on its workers.
        progress: Whether to show a bar. By default only a notebook shows one.

    Returns:
        A row for each case, with the varied keys, the summary's figures, and `error`. That is
        empty unless the case failed.

    Example:
        >>> table = hes_mosaik.sweep(None, {"battery.power_mw": [2, 4]}, workers=1)
        >>> table["mean_bid_mw"].tolist()
        [3.5, 5.5]
    """
    base = Scenario() if scenario is None else scenario
    if workers is not None and (workers < 1 or scheduler):
        raise InputError("workers must be 1 or more, and does not go with a scheduler.")
    combinations, cache = _combinations(vary), InputCache()
    code, cases, names = _code_digest(), [], []
    for system in _validated(base, combinations, cache):
        cases.append(system.reader)
        names.append(_fingerprint(system, code))
    folder = None if out is None else Path(out)
    with nullcontext() if folder is None else staged(folder, input_paths(base), _FILES) as stage:
        store = _Store(folder and folder / "cases")
        rows = {k: row for k, name in enumerate(names) if (row := store.get(name))}
        if rows:
            log.warning(f"{len(rows)} of {len(cases)} cases are reused from {store.folder}.")
        jobs = {k: case.scenario for k, case in enumerate(cases) if k not in rows}
        finished = executors.run(jobs, cache, workers, scheduler)
        try:
            with progress_bar(len(jobs), "case", progress) as advance, closing(finished):
                for k, row in finished:
                    rows[k] = row
                    store.put(names[k], row)
                    advance(1)
        except BaseException as error:
            if store.folder:
                error.add_note(f"Finished cases are kept in {store.folder}; run it again to go on.")
            raise
        table = _table(combinations, [rows[k] for k in range(len(cases))])
        if stage is not None:
            from hes_mosaik.studies.sweeps.page import sweep_page

            storage.write_csv(table, stage / "sweep.csv")
            (stage / "sweep.html").write_text(
                sweep_page(table, list(vary), base, cases[0]), "utf-8"
            )
    return table


def _combinations(vary: Mapping[str, Iterable[Any]]) -> list[dict[str, Any]]:
    choices = {}
    for key, values in vary.items():
        is_list = isinstance(values, Iterable) and not isinstance(values, str)
        choices[key] = list(values) if is_list else []
        if not choices[key]:
            raise InputError(f"{key} needs a list of values to vary over.")
    if not choices or (count := math.prod(map(len, choices.values()))) > MAX_CASES:
        size = f"{count:,}" if choices else "no"
        raise InputError(f"this sweep has {size} cases. It may have 1 to {MAX_CASES:,}.")
    return [dict(zip(choices, row, strict=True)) for row in itertools.product(*choices.values())]


def _validated(
    base: Scenario, combinations: list[dict[str, Any]], cache: InputCache
) -> Iterator[System]:
    fixed: dict[str, Any] = {"output.timeseries": "none", "simulation.speed": None}
    if "engine" not in base.simulation.model_fields_set:
        fixed["simulation.engine"] = "fast"
    grids: dict[object, Provenance] = {}
    for changes in combinations:
        try:
            system = build(reader_of(base.replace(fixed | changes), cache))
            warn_of_unused(system)
            if system.inputs.code and system.scenario.simulation.engine == "fast":
                # This warns now if it will be slow, and the workers find it compiled.
                system.loop.compiled(system.plant, system.notes.warn)
            _check_grid(system, grids)
        except InputError as error:
            which = ", ".join(f"{key} = {shown(value)}" for key, value in changes.items())
            raise InputError(
                str(error) if str(error).startswith(which) else f"with {which}: {error}"
            ) from None
        system.notes.announce()
        yield system


def _check_grid(system: System, known: dict[object, Provenance]) -> None:
    """Solving a network takes long, and few cases differ in it."""
    settings = (v if isinstance(v, Hashable) else id(v) for _, v in system.scenario.grid)
    placed = [(name, system.plant.sites[k].bus) for name, k in system.plant.placed.items()]
    if (
        key := (*settings, system.clock, *system.scenario.plant.on_the_grid(), *placed)
    ) not in known:
        known[key] = Provenance()
        with_grid(replace(system, reader=replace(system.reader, notes=known[key])))
    system.notes.inputs |= {"grid": {"origin": "none"}} | known[key].inputs
    for warning in known[key].warnings:
        system.notes.warn(warning)


def _code_digest() -> str:
    """Of the package's files, if they are what this process has loaded."""
    files = sorted(blame.PACKAGE.rglob("*.py"))
    if any(hes_mosaik._IMPORTED_AT < file.stat().st_mtime <= time.time() for file in files):
        return uuid.uuid4().hex
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


def _fingerprint(system: System, code: str) -> str:
    """Changes with any setting, any input's content, this package's code, or a library."""

    def opaque(value: object) -> str:  # a Series or network is among the inputs; a function is not
        return uuid.uuid4().hex if callable(value) and not isinstance(value, dict) else ""

    settings = {
        key: value if isinstance(value, str | float | int | list) else opaque(value)
        for key, value in system.scenario.settings().items()
        if key not in system.inputs.code or isinstance(value, str)
    }
    known, own = summary.provenance(system.reader), []
    for value, texts, _ in system.inputs.code.values():  # with any data that it loaded
        kind = type(value) if isinstance(value, Product) else value
        own += [texts, *map(digest, methods(kind) if isinstance(kind, type) else [kind])]
    text = json.dumps([settings, known["inputs"], known["versions"], code, own], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


class _Store:
    """The finished cases, a file each. Failed ones are not kept, so they are tried again."""

    def __init__(self, folder: Path | None) -> None:
        self.folder = folder

    def get(self, name: str) -> executors.Row | None:
        try:
            row = json.loads((self.folder / f"{name}.json").read_bytes()) if self.folder else None
        except (OSError, ValueError):  # not there, or cut short
            return None
        return row if isinstance(row, dict) else None

    def put(self, name: str, row: executors.Row) -> None:
        if self.folder and not row["error"]:
            self.folder.mkdir(exist_ok=True)
            storage.write_json(row, self.folder / f"{name}.json")


def _table(combinations: list[dict[str, Any]], rows: list[executors.Row]) -> pd.DataFrame:
    numbers: dict[int, int] = {}

    def cell(value: Any) -> Any:
        if isinstance(value, str) or pd.api.types.is_number(value):
            return value
        if isinstance(value, dict | pd.Series | Product) or callable(value):  # so it needs a name
            name = next(filter(None, (getattr(value, k, None) for k in _NAMING)), "unnamed")
            return f"{numbers.setdefault(id(value), len(numbers) + 1)}: {name}"
        return shown(value).strip('"')

    varied = pd.DataFrame([{k: cell(v) for k, v in changes.items()} for changes in combinations])
    figures = pd.DataFrame(rows)
    return pd.concat([varied, figures.drop(columns="error"), figures["error"]], axis=1)
