"""What joins a plant's step beside its assets and its policy. One that it lacks costs nothing."""

from typing import TYPE_CHECKING, ClassVar

from hes_mosaik.assets.storage import Storage
from hes_mosaik.control.dispatch import Dispatch
from hes_mosaik.support.columns import Column

if TYPE_CHECKING:
    from hes_mosaik.inputs.series.track import Source
    from hes_mosaik.settings.clock import Clock


class Feature:
    """Takes part in those stages of the step whose methods it overrides.

    As with an asset, its attributes that are numbers or arrays are its state. The plant's
    surroundings are features too: they take its power in `follow`, and give the next step its
    voltage or its signal in `sense`. So a closed loop compiles as an open one does.
    """

    #: What reaches it from outside in each step.
    inputs: tuple[Column, ...] = ()
    #: What a run records of it.
    columns: tuple[Column, ...] = ()
    #: Whether it sets the dispatch's `lowest_mw` or `highest_mw`.
    is_limiting: ClassVar[bool] = False
    #: Whether it reads the dispatch's `vm_pu`.
    needs_voltage: ClassVar[bool] = False

    def sources(self, clock: "Clock") -> "dict[str, Source]":
        """What gives those of its `inputs` that follow from the clock."""
        return {}

    def sense(self, dispatch: Dispatch) -> None:
        """Set what the plant measures, before it decides anything."""

    def shape(self, dispatch: Dispatch) -> None:
        """Change the baseline or the flexibility."""

    def count(self, member: Storage) -> None:
        """Take note of one member of the pool of storage."""

    def prepare(self, dispatch: Dispatch) -> None:
        """Act before the target is shared out."""

    def guide(self, storage: Storage, dispatch: Dispatch) -> None:
        """Act on the pool of storage, after the policy has."""

    def follow(self, dispatch: Dispatch) -> None:
        """Act on the power that the assets gave."""
