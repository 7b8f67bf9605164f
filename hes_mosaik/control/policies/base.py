"""What every SoC policy has. By itself it is the policy `none`."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar

from hes_mosaik.assets.storage import Storage
from hes_mosaik.control.dispatch import Dispatch
from hes_mosaik.settings.sections import Section
from hes_mosaik.support.columns import Column

if TYPE_CHECKING:
    from hes_mosaik.inputs.series.track import Source
    from hes_mosaik.settings.clock import Clock


class Policy:
    """Narrows what the pool of storage may do, or moves what it prefers.

    As with an asset, its attributes that are numbers or arrays are its state.
    """

    #: Its keys in the `control` section.
    section: ClassVar[type[Section]] = Section
    #: What reaches it from outside the plant in each step.
    inputs: ClassVar[tuple[Column, ...]] = ()

    def __init__(self, settings: Any, step_hours: float) -> None:
        self.step_hours = step_hours

    def sources(self, clock: "Clock") -> "dict[str, Source]":
        return {}

    def apply(self, storage: Storage, dispatch: Dispatch) -> None:
        """Change the storage's `allowed_min_mw`, `preferred_mw` or `allowed_max_mw`."""

    def stage(self) -> Callable[[Any, Storage, Dispatch], None] | None:
        return None if type(self).apply is Policy.apply else type(self).apply
