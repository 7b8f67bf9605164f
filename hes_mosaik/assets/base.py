"""What every asset has, the three roles that one can take, and the traits that it may gain."""

import math
from typing import Any, ClassVar

from hes_mosaik.settings.durations import to_ms
from hes_mosaik.settings.sections import Section
from hes_mosaik.support.arrays import Floats
from hes_mosaik.support.columns import Column
from hes_mosaik.support.numerics import clip

UNMET = Column(
    "load_unmet_mwh",
    "unmet_mwh",
    "E_unmet[MWh]",
    "With a quota or vehicles: the energy that was due and not delivered, so far.",
)


class Asset:
    """In each step an asset makes an offer, is given a setpoint, and responds to it.

    Its powers are in MW and in its own direction: a load's count what it consumes, and all
    others' what they give to the grid. Its attributes are its state. The fast engine keeps those
    that are numbers or arrays, and its settings' numbers, so `offer` and `respond` may use these
    and call plain functions, but no methods.
    """

    #: The keys of its section in a scenario.
    section: ClassVar[type[Section]]
    #: What a run records of it, and what its mosaik simulator gives.
    columns: ClassVar[tuple[Column, ...]]
    #: What reaches it from outside the plant in each step.
    inputs: ClassVar[tuple[Column, ...]] = ()
    #: What its settings may add to it. A setpoint passes through them from the last to the first.
    traits: ClassVar[tuple["type[Trait]", ...]] = ()

    def __init__(self, settings: Any, step_hours: float) -> None:
        self.settings = settings
        self.sign = -1.0 if isinstance(self, Consumer) else 1.0  # what its MW adds to the plant's
        self.step_hours = step_hours
        self.rated_mw = 0.0  # a plant lacks an asset whose rating is 0
        self.floor_mw = 0.0  # not even a limit at the connection takes it lower
        self.lead_hours = 0.0  # the time that it loses on its way to a new setpoint
        self.min_mw = self.preferred_mw = self.max_mw = 0.0
        self.setpoint_mw = 0.0
        self.power_mw = 0.0

    def offer(self) -> None:
        """Set `min_mw`, `preferred_mw` and `max_mw` to what it can do in this step."""
        raise NotImplementedError

    def respond(self) -> None:
        """Set `power_mw` and the new state from `setpoint_mw`, which may be any number."""
        raise NotImplementedError


class Consumer(Asset):
    """A load. It is the first to move."""

    def __init__(self, settings: Any, step_hours: float) -> None:
        super().__init__(settings, step_hours)
        self.due_mw = 0.0  # the power that would finish its work in time
        self.eagerness = 1.0  # 0 keeps its baseline at `due_mw`, and not mid-range
        self.sure_mw = math.inf  # the most that it can count on getting


class Storage(Asset):
    """It gives what the loads cannot. The envelope counts on its rating in both directions."""


class Generator(Asset):
    """It gives all that it can, and is curtailed last, in the modes that allow it."""

    def __init__(self, settings: Any, step_hours: float) -> None:
        super().__init__(settings, step_hours)
        self.rated_mw = settings.rated_mw
        self.available_mw = 0.0

    def offer(self) -> None:
        self.min_mw, self.max_mw = 0.0, self.available_mw

    def respond(self) -> None:
        self.power_mw = clip(self.setpoint_mw, 0.0, max(self.available_mw, 0.0))


class Trait:
    """Something that an asset may have beside its own equations, such as a delay or a quota.

    It takes part in those stages whose methods it overrides, and its state is kept as an asset's
    is. An asset that lacks it pays nothing for it.
    """

    #: What reaches it in each step from the run's clock or files.
    inputs: ClassVar[tuple[Column, ...]] = ()
    columns: ClassVar[tuple[Column, ...]] = ()
    #: The keys of the asset's section that switch it on.
    keys: ClassVar[tuple[str, ...]]

    def __init__(self, asset: Any, table: Floats) -> None:
        """`table` is what a file holds for it. It is too large to be part of the state."""
        self.step_hours: float = asset.step_hours

    @classmethod
    def switched_on_by(cls, settings: Section) -> str | None:
        return next((key for key in cls.keys if _is_on(getattr(settings, key))), None)

    def offer(self, asset: Any, table: Floats) -> None:
        """Narrow what the asset has offered."""

    def take(self, asset: Any) -> None:
        """Change the setpoint on its way to the asset."""

    def settle(self, asset: Any) -> None:
        """Update the state from the power that the asset gave."""


def _is_on(value: object) -> bool:
    if isinstance(value, str) and value[:1].isdecimal():
        return to_ms(value) > 0
    return value is not None and not (isinstance(value, str) and value == "none")
