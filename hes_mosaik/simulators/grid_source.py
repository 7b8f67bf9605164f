"""The network of a `HesGrid` in a user's world: from its parameters, with the edits made to it."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from hes_mosaik.errors import InputError, listing
from hes_mosaik.grid.base import GridModel
from hes_mosaik.grid.build import FeederBuilder
from hes_mosaik.grid.networks import load_network
from hes_mosaik.grid.runpp import Target
from hes_mosaik.inputs.cache import InputCache
from hes_mosaik.inputs.provenance import Provenance
from hes_mosaik.inputs.reader import Reader
from hes_mosaik.scenario import Scenario
from hes_mosaik.settings.clock import Clock
from hes_mosaik.settings.durations import from_ms
from hes_mosaik.settings.fields import is_opendss
from hes_mosaik.settings.sections import GRID_LIMITS
from hes_mosaik.simulators.base import Simulator
from hes_mosaik.simulators.parameters import scenario_of
from hes_mosaik.system.timing import clock_of

_SOURCES = ("network", "net", "json", "xlsx", "network_function", "simbench")
_SIMBENCH = {"profiles": "network", "profiles_start": "2016-01-01 00:00"}


class GridSource:
    def __init__(self, simulator: Simulator, params: dict[str, Any]) -> None:
        self._simulator, self.notes, self._cache = simulator, Provenance(), InputCache()
        sources = {key: v for key in _SOURCES if (v := params.pop(key, None)) is not None}
        if len(sources) > 1:
            raise InputError(f"{simulator.sid}: {listing(sources)} each name a network. Keep one.")
        arguments = params.pop("params", None)
        self._counts_rows = "simbench" in sources and not params.keys() & {"scenario", *_SIMBENCH}
        for key, value in sources.items():
            params["network"] = Path(value) if key in ("json", "xlsx") else value
        self._has_own_clock = self._counts_rows or params.get("scenario") is not None
        if "simbench" in sources:
            params = (_SIMBENCH if self._counts_rows else {"profiles": "network"}) | params
        self.scenario = scenario_of("grid", **params)
        if self.scenario.grid.is_absent:
            raise InputError(f'{simulator.sid} needs a network, but grid.network is "none".')
        self.network = load_network(self.scenario.grid.network, arguments)
        self.net, origin, sha256 = self.network
        self.notes.inputs["grid"] = {"origin": origin, "sha256": sha256}
        #: Whether the scenario's `grid` section no longer gives this network.
        self.is_edited = bool(arguments)
        self.generators: list[Target] = []
        self._clock = Clock(0, simulator.step_ms, 1, "UTC")
        if self.has_profiles:
            self._keep(self.scenario)

    @property
    def is_opendss(self) -> bool:
        return is_opendss(self.scenario.grid.network)

    @property
    def has_profiles(self) -> bool:
        profiles = self.scenario.grid.profiles
        return self.is_opendss or not isinstance(profiles, str) or profiles != "none"

    @property
    def wants_clock(self) -> bool:
        return self.has_profiles and not self._has_own_clock

    @property
    def start_ms(self) -> int | None:
        is_dated = self.has_profiles and not self._counts_rows
        return self._clock.start_ms if is_dated else None

    def _keep(self, scenario: Scenario) -> None:
        clock, step_ms = clock_of(scenario, self._cache), self._simulator.step_ms
        steps = -(-clock.steps * clock.step_ms // step_ms) if self._has_own_clock else 1
        self._clock = replace(clock, step_ms=step_ms, steps=steps)

    def follow(self, simulation: dict[str, Any]) -> None:
        """Lay the profiles on a plant's clock."""
        self._has_own_clock = True
        self._keep(Scenario(simulation=simulation))

    def build(self) -> GridModel:
        simulator = self._simulator

        def when(step: int) -> str:
            elapsed = from_ms(step * simulator.step_ms)
            return f"mosaik time {step * simulator.step_size} ({elapsed} into the run)"

        grid = self.scenario.grid
        builder = FeederBuilder(
            grid, Reader(self.scenario, self._clock, self._cache, self.notes), self._counts_rows
        )
        model = builder.build(self.net, when, self.generators)
        self.notes.announce()
        return model

    def about(self) -> dict[str, Any]:
        """What a plant's result says of this grid."""
        settings = {
            k: v for k, v in self.scenario.to_dict()["grid"].items() if k not in GRID_LIMITS
        }
        if self.is_edited:
            settings["network"] = self.net
        return {"settings": settings, "inputs": self.notes.inputs, "warnings": self.notes.warnings}
