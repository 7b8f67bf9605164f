"""What one run of a feeder can do, and what it asks of a plant that heeds its voltage."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Protocol, Self

from hes_mosaik.grid.base import Bus, Flow, Injections
from hes_mosaik.grid.figures import Figures
from hes_mosaik.support.arrays import Floats, Ints, Phasors


class Answering(Protocol):
    """A plant whose power follows from its voltages of the step before."""

    #: If it can `glide`: the corners of all the powers in MVA that it can give.
    reach_mva: tuple[complex, complex] | None
    #: None if its reactive power does not follow from its active power.
    mvar_per_mw: float | None

    def inject(self, step: int, vm_pu: Sequence[float]) -> Sequence[complex]:
        """Take a step. It gets a voltage for each of its buses, and gives a power for each."""

    def glide(self, first: int, stop: int, vm_pu: float, response: dict[str, Any]) -> Phasors:
        """Take one or more of these steps on a model of its voltage, and give their powers."""

    def take_back(self, stop: int) -> None:
        """Undo the steps of the last glide from this one on."""


class Feeder(ABC):
    #: The last step that was taken, its injections, and where the taps then stood.
    step: int
    injections: Injections
    positions: tuple[float, ...]
    flow: Flow | None

    @abstractmethod
    def advance(self, step: int, injections: Injections, row: int | None = None) -> None:
        """Solve a step. `row` is its row of the profiles, if that is known."""

    @abstractmethod
    def vm_pu(self, bus: Any) -> float:
        """The mean over the bus's phases, or 0 if it is cut off."""

    @abstractmethod
    def change_pu(self, bus: Any) -> float:
        """How far the last change of the injections, and nothing else, moved that voltage."""

    @abstractmethod
    def is_at_rest(self) -> bool:
        """Whether nothing moves as long as its injections and its row stay."""

    @abstractmethod
    def follow(
        self,
        figures: Figures,
        first: int,
        rows: Ints,
        buses: Sequence[Bus],
        power_mva: Phasors,
        table: Floats,
    ) -> None:
        """Fill in a column of the table for each of `rows`. The powers are by step and by bus."""

    @abstractmethod
    def close_loop(
        self,
        figures: Figures,
        first: int,
        rows: Ints,
        buses: Sequence[Bus],
        plant: Answering,
        table: Floats,
    ) -> None:
        """The same for a plant that gives its powers step by step."""

    @abstractmethod
    def copy(self) -> Self:
        """One that goes on by itself from here."""

    def remember(self) -> None:  # noqa: B027
        """Call this before the first step, if it may be copied."""

    def voltages(self, buses: Sequence[Bus]) -> list[float]:
        """In the last step, or 0 before the first."""
        return [self.vm_pu(bus) if self.step >= 0 else 0.0 for bus in buses]


def by_bus(buses: Sequence[Bus], power_mva: Sequence[complex]) -> Injections:
    """Two of a plant's names may be of one bus."""
    found: dict[Bus, complex] = {}
    for bus, mva in zip(buses, power_mva, strict=True):
        found[bus] = found.get(bus, 0j) + mva
    return found
