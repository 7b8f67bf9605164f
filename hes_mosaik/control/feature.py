"""What a plant may have beside its assets and its policy. One that it lacks costs nothing."""

from typing import ClassVar

from hes_mosaik.assets.battery import Battery
from hes_mosaik.control.dispatch import Dispatch
from hes_mosaik.support.columns import Column


class Feature:
    """Takes part in those stages of the step whose methods it overrides.

    As with an asset, its attributes that are numbers or arrays are its state.
    """

    #: What reaches it from outside the plant in each step.
    inputs: tuple[Column, ...] = ()
    #: What a run records of it.
    columns: tuple[Column, ...] = ()
    #: Whether it sets the dispatch's `lowest_mw` or `highest_mw`.
    is_limiting: ClassVar[bool] = False

    def shape(self, dispatch: Dispatch) -> None:
        """Change the baseline or the flexibility. Bids see this, so it must keep no state."""

    def prepare(self, dispatch: Dispatch) -> None:
        """Act before the target is shared out."""

    def guide(self, battery: Battery, dispatch: Dispatch) -> None:
        """Act on the battery, after the policy has."""

    def follow(self, dispatch: Dispatch) -> None:
        """Act on the power that the assets gave."""
