"""A network's power flow: by the quick solver where that agrees with `runpp`, else by `runpp`."""

import copy
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hes_mosaik.errors import InputError, RunError, log
from hes_mosaik.grid.base import Flow, Injections, no_solution
from hes_mosaik.grid.matrices import Gauges, Loads, is_quick, model_of
from hes_mosaik.grid.newton import LAST_MOVE_PU, ROUGH_MOVE_PU, Model, solve_each
from hes_mosaik.grid.runpp import Runpp, Target, beyond_a_matrix, rated
from hes_mosaik.support.arrays import Floats, Phasors
from hes_mosaik.support.text import label

VOLTAGE_TOLERANCE_PU = 1e-6
LOADING_TOLERANCE_PERCENT = 0.01
_NO_MOVES = np.zeros((0, 0), complex)
_MEND = "Mend it until pandapower.runpp does; pandapower.diagnostic helps."


@dataclass
class State:
    """Where one run of a network stands. Change `values` with `PowerFlow.set`."""

    values: Floats  # of the power flow's targets
    taps: tuple[float, ...]
    runpp: Runpp
    loads: Phasors
    voltage: Phasors  # of the last solution, from which the next one starts
    readings: Floats | None = None  # of the last solution, if the quick solver found it


class PowerFlow:
    """`targets` are the cells that may change, and `taps` those that hold a tap's position."""

    def __init__(
        self, net: Any, targets: Sequence[Target], values: Floats, taps: Sequence[Target]
    ) -> None:
        self.net, self.targets, self._taps = net, list(targets), list(taps)
        runpp = Runpp(net)
        runpp.write(zip(targets, values.tolist(), strict=True))
        try:
            flow = runpp.solve({})
        except RunError as error:
            raise InputError(str(error)) from None
        except Exception as error:  # a network can be incomplete in many ways
            cause = str(error)[:200]
            raise InputError(
                f"grid.network: pandapower cannot solve it ({cause}). {_MEND}"
            ) from None
        if flow is None:
            raise InputError(
                f"grid.network: the power flow does not converge even without the plant. {_MEND}"
            )
        #: Each live bus's place in a flow's voltages, by its index.
        self.places = {bus: place for place, bus in enumerate(runpp.live)}
        self.nodes = {bus: int(runpp.net._pd2ppc_lookups["bus"][bus]) for bus in self.places}
        self.buses = [label("bus", k, net.bus.at[k, "name"]) for k in self.places]
        self.branches = [label(kind, k, net[kind].at[k, "name"]) for kind, k in rated(net)]
        self.notice = ""
        self._checked_mva = 0.0
        self._models: dict[tuple[float, ...], Model] = {}
        positions = tuple(float(net[t.table].at[t.element, t.column]) for t in taps)
        self._start = State(values, positions, runpp, *np.zeros((2, 0), complex))
        odd = next((f"{t.table}.{t.column}" for t in targets if not is_quick(t)), None)
        if reason := beyond_a_matrix(runpp) or (odd and f"its profiles change {odd}"):
            self._fall_back(reason)
            return
        try:
            self.gauges, self._loads = Gauges(runpp.net), Loads(runpp, targets)
            self._models[positions] = model_of(runpp, self.gauges)
        except (LookupError, AttributeError, ValueError):
            self._fall_back("pandapower keeps no admittance matrix for it in the usual place")
        else:
            self._start.loads = self._loads.at(values)
            self._start.voltage = runpp.net._ppc["internal"]["V"].copy()
            self._compare(self.start(), {}, flow)

    @property
    def is_quick(self) -> bool:
        return not self.notice

    def start(self) -> State:
        state = copy.copy(self._start)
        state.voltage = state.voltage.copy()
        if state.runpp.has_controllers:
            state.runpp = copy.deepcopy(state.runpp)
        return state

    def set(self, state: State, values: Floats) -> None:
        state.values = values
        if self.is_quick:
            state.loads = self._loads.at(values)

    def exact(self, state: State, injections: Injections) -> Flow | None:
        """By `runpp`. Its tables of results are then in `state.runpp.net`."""
        state.runpp.write(zip(self.targets, state.values.tolist(), strict=True))
        state.runpp.write(zip(self._taps, state.taps, strict=True))
        return state.runpp.solve(injections)

    def solve(self, state: State, injections: Injections) -> Flow | None:
        """The flow, or None if it does not converge."""
        if self.is_quick and sum(map(abs, injections.values())) > 2 * self._checked_mva:
            self.check(state, [injections])
        state.readings = None
        return (self.is_quick and self._quick(state, injections)) or self.exact(state, injections)

    def check(self, state: State, extremes: Iterable[Injections]) -> None:
        """Compare the solvers at these injections, or as near to them as the network can go."""
        for extreme in extremes:
            for share in (1.0, 0.5, 0.25, 0.05):
                injections = {bus: share * power for bus, power in extreme.items()}
                if not self.is_quick:
                    return
                if (exact := self.exact(state, injections)) is not None:
                    self._compare(state, injections, exact)
                    break

    def model(self, state: State, injections: Injections) -> Model | None:
        """For the state's tap positions. Each new set of them takes one `runpp`, and is checked."""
        if state.taps not in self._models:
            if (exact := self.exact(state, injections)) is None:
                return None
            like = self._models[self._start.taps]
            self._models[state.taps] = model_of(state.runpp, self.gauges, like)
            self._compare(state, injections, exact)
        return self._models[state.taps] if self.is_quick else None

    def read_each(
        self, state: State, model: Model, injected: Phasors, moves: Phasors = _NO_MOVES
    ) -> Floats | None:
        """The quick solver's readings for each row of powers into the nodes."""
        last_pu = LAST_MOVE_PU if moves is _NO_MOVES else ROUGH_MOVE_PU
        readings = np.empty((len(injected), len(model.buses) + len(model.gauge_nodes) + 1))
        if solve_each(model, state.loads, injected, state.voltage, readings, moves, last_pu):
            return readings
        state.voltage = self._start.voltage.copy()
        return None

    def _quick(self, state: State, injections: Injections) -> Flow | None:
        injected = np.zeros((1, len(state.voltage)), complex)
        for bus, power_mva in injections.items():
            injected[0, self.nodes[bus]] += power_mva
        model = self.model(state, injections)
        if model is None or (readings := self.read_each(state, model, injected)) is None:
            return None
        state.readings = readings[0]
        return self.flow_of(readings[0])

    def flow_of(self, readings: Floats) -> Flow:
        """Of one row of readings, or of several."""
        buses, gauges = len(self.buses), self.gauges
        percent = np.sqrt(readings[..., buses:-1]) * gauges.percent_per_ka
        loading = np.maximum.reduceat(percent, gauges.firsts, axis=-1)
        return Flow(readings[..., :buses], loading, readings.T[-1])

    def _compare(self, state: State, injections: Injections, exact: Flow) -> None:
        state.voltage = self._start.voltage.copy()
        quick = self._quick(state, injections)
        if quick is None or not (
            np.allclose(quick.vm_pu, exact.vm_pu, 0, VOLTAGE_TOLERANCE_PU / 2)
            and np.allclose(
                quick.loading_percent, exact.loading_percent, 0, LOADING_TOLERANCE_PERCENT / 2
            )
            and np.isclose(quick.losses_mw, exact.losses_mw, 1e-4, 1e-5)
        ):
            self._fall_back("the quick power flow does not agree with pandapower's on it")
        self._checked_mva = max(self._checked_mva, sum(map(abs, injections.values())))

    def _fall_back(self, reason: str) -> None:
        self.notice = (
            f"grid.network: {reason}, so pandapower.runpp solves every step. That takes tens of "
            "milliseconds a step."
        )
        log.warning(self.notice)

    def failure(self, injections: Injections, when: str) -> RunError:
        return no_solution({self.buses[self.places[k]]: v for k, v in injections.items()}, when)
