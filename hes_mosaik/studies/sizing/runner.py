"""Runs the cases of a search, each only if it is not kept already."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hes_mosaik.engines import engine_of, execute, prepare
from hes_mosaik.errors import InputError
from hes_mosaik.inputs.cache import InputCache
from hes_mosaik.inputs.provenance import Provenance
from hes_mosaik.results.result import Result
from hes_mosaik.scenario import Scenario
from hes_mosaik.studies.sizing.search import Values
from hes_mosaik.studies.sweeps import cases, executors
from hes_mosaik.system.build import System
from hes_mosaik.system.unused import warn_of_unused

#: A longer best case keeps no time series unless `output` asks for one. A year's takes gigabytes.
MAX_UNASKED_STEPS = 1_000_000


@dataclass
class Runner:
    base: Scenario
    store: cases.Store
    advance: Callable[[int], object] = int
    reused: int = 0
    _cache: InputCache = field(default_factory=InputCache)
    _grids: dict[object, Provenance] = field(default_factory=dict)
    _code: str = field(default_factory=cases.code_digest)

    def check(self, some: list[Values]) -> None:
        """An error or a warning that all these cases have is the scenario's, and is given now."""
        errors, notes = [], []
        for values in some:
            try:
                notes.append(self._system(values).notes)
            except InputError as error:
                errors.append(error)
        if not notes:
            raise errors[0]
        shared = Provenance(announced=self._cache.announced)
        for warning in notes[0].warnings:
            if all(warning in own.warnings for own in notes):
                shared.announce(warning)

    def _system(self, values: Values) -> System:
        return cases.validated(self.base, values, self._cache, self._grids)

    def row(self, values: Values) -> executors.Row:
        try:
            system = self._system(values)
        except InputError as error:  # such as a plant that is too small for its loads
            return {"error": str(error)}
        if row := self.store.get(name := cases.fingerprint(system, self._code)):
            self.reused += 1
        else:
            self.store.put(name, row := executors.run_case(system.scenario, self._cache))
        self.advance(1)
        return row

    def result(self, values: Values, steps: int, more: dict[str, Any], out: Path | None) -> Result:
        """A case in full, with `more` in its summary."""
        changes = cases.unpaced(self.base) | values
        if steps > MAX_UNASKED_STEPS and not self.base.output.model_fields_set:
            changes["output.timeseries"] = "none"
        system = prepare(self.base.replace(changes), self._cache)
        warn_of_unused(system)
        result = execute(system, engine_of(system), out, amend=lambda own: own.summary.update(more))
        system.notes.announce()
        self.advance(1)
        return result
