"""What a run and a study ask of a feeder, whichever program describes it."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from hes_mosaik.errors import RunError
from hes_mosaik.inputs.series.track import Source
from hes_mosaik.settings.clock import Clock
from hes_mosaik.support.arrays import Floats, Ints

#: pandapower's index, or OpenDSS's name.
Bus = int | str
#: Power into the grid in MVA.
Injections = Mapping[Any, complex]


class Flow(NamedTuple):
    """One solution, or with a first axis for the steps, several."""

    vm_pu: Floats  # in the order of a model's `buses`; NaN where one is cut off
    loading_percent: Floats  # in the order of its `branches`
    losses_mw: Any
    unbalance_percent: Floats = np.zeros(0)  # in the order of its `three_phase`


class Limits(NamedTuple):
    """For each of a model's `buses`, and for each of its `branches`."""

    low_pu: Floats
    high_pu: Floats
    loading_percent: Floats


class Timeline(Protocol):
    """Numbers the states of the feeder's own loads and generators. Each number is a *row*."""

    def rows(self, first: int, stop: int) -> Ints: ...

    def row_at(self, step: int) -> int: ...


def rows_of(timeline: Timeline, clock: Clock) -> tuple[Ints, Ints]:
    """The rows that a run meets, and the first step of each."""
    firsts: dict[int, int] = {}
    for edges in clock.blocks():
        rows = timeline.rows(int(edges[0]), int(edges[-1]))
        for step in np.flatnonzero(np.diff(rows, prepend=-1)).tolist():
            firsts.setdefault(int(rows[step]), int(edges[0]) + step)
    return np.array(list(firsts)), np.array(list(firsts.values()))


def no_solution(injections: Injections, when: str) -> RunError:
    """`injections` are by their buses' labels. With none, the feeder fails by itself."""
    if not injections:
        return RunError(
            f"the power flow did not converge at {when}, even without the plant. The network "
            "cannot carry its own loads then: check grid.profiles and their units."
        )
    largest = sorted(injections.items(), key=lambda item: -abs(item[1]))[:3]
    powers = "; ".join(
        f"{mva.real:z.4g} MW and {mva.imag:z.4g} MVar into {bus}" for bus, mva in largest
    )
    return RunError(
        f"the power flow did not converge at {when}, with {powers}. "
        "The network cannot carry that: make the plant smaller, or pick a stronger grid.bus."
    )


class GridModel(ABC):
    """A feeder with its profiles and controls, ready for any number of runs."""

    profiles: Timeline
    #: The labels of a flow's voltages, loadings and unbalances, and of the tap changers.
    buses: list[str]
    branches: list[str]
    three_phase: Sequence[str] = ()
    taps: list[str]
    #: In an unbalanced feeder, the places in `buses` of each phase.
    phases: Mapping[str, Ints] = {}
    #: About how long a step takes, if that is long enough to matter.
    step_seconds = 0.0
    #: Why it is solved the slow way, if it is.
    notice = ""

    @abstractmethod
    def start(self) -> Any:
        """A new `Feeder` at the run's start."""

    @abstractmethod
    def probe(self) -> Any:
        """A `Probe` for hosting capacity."""

    @abstractmethod
    def names(self) -> dict[Bus, str]:
        """Each bus that the grid supplies, and its name."""

    @abstractmethod
    def label(self, bus: Any) -> str: ...

    @abstractmethod
    def find_bus(self, wanted: int | str | None, key: str = "grid.bus =") -> Bus: ...

    @abstractmethod
    def find_branch(self, kind: str, wanted: int | str, key: str) -> int:
        """The place in `branches` of a "line" or a "trafo"."""

    @abstractmethod
    def places(self, bus: Any) -> dict[str, int]:
        """By phase, where in `buses` its voltages are. A balanced feeder has the one phase ""."""

    def waiting(self) -> list[str]:
        """The labels of the controls that answer the plant only after a delay."""
        return [*map(self.tap_label, range(len(self.taps)))]

    def tap_label(self, number: int) -> str:
        return self.taps[number]

    def default_bus(self) -> Bus | None:
        """The plant's bus where `grid.bus` is not set."""
        return None

    def own_limits(self, settings: Any, notes: Any) -> Limits | None:
        """Those in the network's tables, if any count that are tighter than the `grid` settings."""
        return None

    def limits(self, settings: Any, notes: Any) -> Limits:
        low_pu, high_pu = (np.full(len(self.buses), pu) for pu in settings.voltage_band)
        plain = Limits(low_pu, high_pu, np.full(len(self.branches), 100.0))
        return self.own_limits(settings, notes) or plain

    def source_pu(self, bus: Any) -> complex:
        """The impedance on 1 MVA of the grid above, if the power flow leaves it out."""
        return 0j

    def supply(self, bus: Any) -> Source | None:
        """If profiles may cut this bus off: 1 in each step in which the grid supplies it."""
        return None

    def check(self, extremes: Iterable[Injections]) -> None:  # noqa: B027
        """Prepare for injections of this size."""
