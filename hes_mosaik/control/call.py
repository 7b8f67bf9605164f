"""A request that comes in MW, whatever the bid."""

import math

from hes_mosaik.control.dispatch import SIGNAL, Dispatch
from hes_mosaik.control.feature import Feature
from hes_mosaik.support.columns import Column
from hes_mosaik.support.numerics import clip

CALLED = Column("called_mw")


def share_of_bid(dispatch: Dispatch, called_mw: float) -> float:
    bid_mw = dispatch.capacity_up_mw if called_mw > 0.0 else dispatch.capacity_down_mw
    return clip(called_mw / bid_mw, -1.0, 1.0) if bid_mw > 0.0 else 0.0


class Call(Feature):
    """Makes the signal of the MW that are called, unless the step has been given a signal."""

    inputs, columns = (CALLED,), (SIGNAL,)

    def __init__(self) -> None:
        self.called_mw = self.signal = 0.0

    def sense(self, dispatch: Dispatch) -> None:
        if math.isnan(dispatch.signal):
            dispatch.signal = share_of_bid(dispatch, self.called_mw)
        self.signal = dispatch.signal
