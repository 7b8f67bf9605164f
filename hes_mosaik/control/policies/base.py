"""What every SoC policy has. By itself it is the policy `none`."""

from collections.abc import Callable
from typing import Any, ClassVar

from hes_mosaik.assets.battery import Battery
from hes_mosaik.control.dispatch import Dispatch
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

    def apply(self, battery: Battery, dispatch: Dispatch) -> None:
        """Change the battery's `min_mw`, `preferred_mw` or `max_mw`."""

    def stage(self) -> Callable[[Any, Battery, Dispatch], None]:
        return type(self).apply
