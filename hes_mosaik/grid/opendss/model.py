"""An OpenDSS feeder as a `GridModel`."""

import difflib
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from hes_mosaik.errors import InputError, listing
from hes_mosaik.grid.base import Bus, GridModel, Limits
from hes_mosaik.grid.opendss.circuit import OFF, Circuit
from hes_mosaik.grid.opendss.feeder import DssFeeder
from hes_mosaik.grid.opendss.nodes import PHASES, Nodes, branch_label
from hes_mosaik.grid.opendss.probe import DssProbe
from hes_mosaik.grid.opendss.script import Script
from hes_mosaik.grid.opendss.shapes import Shapes
from hes_mosaik.inputs.reader import Reader
from hes_mosaik.settings.complaints import shown
from hes_mosaik.settings.sections import is_changed

_SECONDS_A_NODE = 1.2e-6
_DEFAULT_AMPERES = 400.0


def _nearest(wanted: str, names: list[str]) -> str:
    return listing(difflib.get_close_matches(wanted, names, len(names) or 1, 0), 15) or "none"


class DssModel(GridModel):
    """A bus is its name, such as `671`. `671.1` is that bus with only its first phase."""

    profiles: Shapes

    def __init__(self, script: Script, reader: Reader, when: Callable[[int], str]) -> None:
        self._script, self.when, settings = script, when, reader.scenario.grid
        if not isinstance(settings.profiles, str):
            raise InputError(
                "grid.profiles is a table, but an OpenDSS feeder follows its own load shapes. "
                "Unset it, and give the loads a daily or a yearly LoadShape."
            )
        #: For each bus that has been found: its places among OpenDSS's voltages, and 1 V in pu.
        self.gauges: dict[str, tuple[list[int], float]] = {}
        #: One for questions, which no run steps.
        self.circuit = circuit = Circuit(script)
        self.profiles = Shapes(circuit, reader.clock, settings.profiles_start)
        self.profiles.begin(circuit)
        self.profiles.go_to_step(circuit, 0)
        circuit.control(OFF)
        if not circuit.solve():
            raise InputError(
                f"grid.network: the power flow of {script.master} does not converge even without "
                "the plant. Mend it until OpenDSS solves it, and check its loads and voltages."
            )
        self.nodes = nodes = Nodes(circuit)
        self.buses, self.branches = nodes.labels, [*map(branch_label, nodes.branches)]
        self.three_phase = [f"bus {bus}" for bus in nodes.three_phase]
        self.taps = [regulator.Name for regulator in circuit.api.RegControls]
        by_phase = {
            phase: np.array([own[node] for own in nodes.places.values() if node in own], np.int64)
            for node, phase in PHASES.items()
        }
        self.phases = {phase: places for phase, places in by_phase.items() if len(places)}
        self.step_seconds = _SECONDS_A_NODE * (len(self.buses) + 50)
        self._take_notes(reader)

    def _take_notes(self, reader: Reader) -> None:
        notes, settings, shapes = reader.notes, reader.scenario.grid, self.profiles
        if shapes.playing:
            notes.inputs["profiles"] = {"origin": f"the feeder's own {shapes.mode} shapes"}
        if self._script.left_out:
            notes.inputs["grid"]["commands_left_out"] = listing(sorted(self._script.left_out))
        for key in ("tap_band", "tap_delay"):
            if is_changed(settings, key):
                notes.warn(f"grid.{key} changes nothing, since the feeder's own RegControls act.")
        if self.nodes.dead:
            notes.warn(
                "grid.network: these nodes are cut off from the grid, and left out of its figures: "
                f"{listing(self.nodes.dead)}."
            )
        for warning in self._script.warnings:
            notes.warn(warning)

    def new_circuit(self) -> Circuit:
        self.profiles.begin(circuit := Circuit(self._script, self._connection))
        return circuit

    def start(self) -> DssFeeder:
        return DssFeeder(self)

    def probe(self) -> DssProbe:
        return DssProbe(self)

    def names(self) -> dict[Bus, str]:
        return {self.find_bus(bus): bus for bus in self.nodes.places}

    def label(self, bus: Any) -> str:
        return f"bus {bus}"

    def tap_label(self, number: int) -> str:
        return f"regulator {self.taps[number]}"

    def waiting(self) -> list[str]:
        switched = (f"capacitor {own.Capacitor}" for own in self.circuit.api.CapControls)
        return [*super().waiting(), *switched]

    def own_limits(self, settings: Any, notes: Any) -> Limits | None:
        """Lines that all have OpenDSS's default rating were not given one."""
        if {line.NormAmps for line in self.circuit.api.Lines} != {
            _DEFAULT_AMPERES
        } or settings.own_limits:
            return None
        notes.warn(
            "grid.network gives its lines no rating. Their loadings are of OpenDSS's default, "
            f"{_DEFAULT_AMPERES:g} A, and count as no limit. Set NormAmps in each LineCode, or "
            "grid.own_limits = true."
        )
        low_pu, high_pu = (np.full(len(self.buses), pu) for pu in settings.voltage_band)
        is_line = [name.startswith("line.") for name in self.nodes.branches]
        return Limits(low_pu, high_pu, np.where(is_line, np.inf, 100.0))

    def _places(self, bus: str) -> dict[int, int]:
        name, *wanted = bus.split(".")
        own = self.nodes.places[name]
        return {node: own[node] for node in sorted(own) if not wanted or str(node) in wanted}

    def places(self, bus: Any) -> dict[str, int]:
        return {PHASES[node]: place for node, place in self._places(bus).items()}

    def find_bus(self, wanted: int | str | None, key: str = "grid.bus =") -> Bus:
        live = [*self.nodes.places]
        if wanted is None:
            raise InputError(f"grid.bus is not set. Give the name of one of: {listing(live, 15)}.")
        name, *nodes = str(wanted).strip().lower().split(".")
        if name not in self.nodes.places:
            fault = (
                "is cut off from the grid" if name in self.nodes.base_kv else "is not in the feeder"
            )
            raise InputError(f"{key} {shown(wanted)} {fault}. The nearest: {_nearest(name, live)}.")
        own = [*map(str, sorted(self.nodes.places[name]))]
        if not set(nodes) <= set(own):
            raise InputError(
                f"{key} {shown(wanted)}: bus {name} has only the phases {listing(own)}."
            )
        nodes = sorted(set(nodes or own))
        bus = name if nodes == own else ".".join([name, *nodes])
        if bus not in self.gauges:
            places = [*self._places(bus).values()]
            self.gauges[bus] = (
                self.nodes.picks[places].tolist(),
                self.nodes.per_volt.item(places[0]),
            )
        return bus

    def find_branch(self, kind: str, wanted: int | str, key: str) -> int:
        own = {
            name.partition(".")[2]: place
            for place, name in enumerate(self.nodes.branches)
            if name.startswith("line.") == (kind == "line")
        }
        name = str(wanted).strip().lower().removeprefix("line.").removeprefix("transformer.")
        if name not in own:
            raise InputError(
                f"{key} {shown(wanted)} is not in the feeder. "
                f"The nearest: {_nearest(name, [*own])}."
            )
        return own[name]

    def _connection(self, bus: str) -> str:
        """How a generator is connected to all its phases."""
        name, nodes = bus.partition(".")[0], [*map(str, self._places(bus))]
        phases, kv, kind = len(nodes), self.nodes.base_kv[name], "wye"
        if phases > 1:
            kv *= math.sqrt(3)
            if not self.circuit.is_grounded(name):
                phases, kind = 3 if phases == 3 else 1, "delta"
        return f"bus1={'.'.join([name, *nodes])} phases={phases} conn={kind} kv={kv}"
