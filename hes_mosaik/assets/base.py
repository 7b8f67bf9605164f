"""What every asset has, and the three roles that one can take in the plant."""

from typing import Any, ClassVar

from hes_mosaik.settings.sections import Section
from hes_mosaik.support.columns import Column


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

    def __init__(self, settings: Any, step_hours: float) -> None:
        self.settings = settings
        self.sign = -1.0 if isinstance(self, Consumer) else 1.0  # what its MW adds to the plant's
        self.step_hours = step_hours
        self.rated_mw = 0.0  # a plant lacks an asset whose rating is 0
        self.floor_mw = 0.0  # not even a limit at the connection takes it lower
        self.least_mw = self.preferred_mw = self.most_mw = 0.0
        self.setpoint_mw = 0.0
        self.power_mw = 0.0

    def offer(self) -> None:
        """Set `least_mw`, `preferred_mw` and `most_mw` to what it can do in this step."""
        raise NotImplementedError

    def respond(self) -> None:
        """Set `power_mw` and the new state from `setpoint_mw`, which may be any number."""
        raise NotImplementedError


class Consumer(Asset):
    """A load. It is the first to move."""


class Storage(Asset):
    """It gives what the loads cannot. The envelope counts on its rating in both directions."""


class Generator(Asset):
    """It gives all that it can, and is curtailed last, in the modes that allow it."""
