"""What every SoC policy has. By itself it is the policy `none`."""

from collections.abc import Callable
from typing import Any, ClassVar

from hes_mosaik.assets.battery import Battery
from hes_mosaik.control.row import Row
from hes_mosaik.settings.sections import Section
from hes_mosaik.support.columns import Column


class Policy:
    """Narrows what the battery offers, or moves what it prefers.

    As with an asset, its attributes that are numbers or arrays are its state.
    """

    #: Its keys in the `control` section.
    section: ClassVar[type[Section]] = Section
    #: What reaches it from outside the plant in each step.
    inputs: ClassVar[tuple[Column, ...]] = ()

    def __init__(self, settings: Any, step_hours: float) -> None:
        self.step_hours = step_hours

    def apply(self, battery: Battery, row: Row) -> None:
        """Change the battery's `least_mw`, `preferred_mw` or `most_mw`."""

    def stage(self) -> Callable[[Any, Battery, Row], None]:
        return type(self).apply
