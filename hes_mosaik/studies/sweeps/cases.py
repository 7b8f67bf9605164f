"""The cases of a study: how each is checked, told from the others, and kept."""

import hashlib
import json
import time
import uuid
from collections.abc import Hashable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import hes_mosaik
from hes_mosaik.errors import InputError
from hes_mosaik.inputs.cache import InputCache
from hes_mosaik.inputs.provenance import Provenance
from hes_mosaik.market.products.base import Product
from hes_mosaik.results import storage, summary
from hes_mosaik.scenario import Scenario
from hes_mosaik.settings.complaints import shown
from hes_mosaik.studies.sweeps import executors
from hes_mosaik.support import blame
from hes_mosaik.support.compiling import digest
from hes_mosaik.support.user_source import methods
from hes_mosaik.system.build import System, build, with_grid
from hes_mosaik.system.inputs import reader_of
from hes_mosaik.system.unused import warn_of_unused


def validated(
    base: Scenario, changes: Mapping[str, Any], cache: InputCache, grids: dict[object, Provenance]
) -> System:
    """One case, with all its inputs read. `grids` keeps the networks that were checked."""
    fixed = {"output.timeseries": "none"} | unpaced(base)
    try:
        system = build(reader_of(base.replace({**fixed, **changes}), cache))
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
    return system


def unpaced(base: Scenario) -> dict[str, Any]:
    """The changes that make a case run at full speed, in the fast engine unless another is set."""
    has_engine = "engine" in base.simulation.model_fields_set
    return {"simulation.speed": None} | ({} if has_engine else {"simulation.engine": "fast"})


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


def code_digest() -> str:
    """Of the package's files, if they are what this process has loaded."""
    files = sorted(blame.PACKAGE.rglob("*.py"))
    if any(hes_mosaik._IMPORTED_AT < file.stat().st_mtime <= time.time() for file in files):
        return uuid.uuid4().hex
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


def fingerprint(system: System, code: str) -> str:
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


class Store:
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
