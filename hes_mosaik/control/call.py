"""A request that comes in MW, whatever the bid."""

import math

from hes_mosaik.control.dispatch import SIGNAL, Dispatch
from hes_mosaik.control.feature import Feature
from hes_mosaik.support.columns import Column
from hes_mosaik.support.numerics import clip

CALLED = Column("called_mw")


class Call(Feature):
    """Makes the signal of the MW that are called, unless the step has been given a signal."""

    inputs, columns = (CALLED,), (SIGNAL,)

    def __init__(self) -> None:
        self.called_mw = self.signal = 0.0

    def sense(self, dispatch: Dispatch) -> None:
        if math.isnan(dispatch.signal):
            bid_mw = dispatch.capacity_up_mw if self.called_mw > 0.0 else dispatch.capacity_down_mw
            dispatch.signal = clip(self.called_mw / bid_mw, -1.0, 1.0) if bid_mw > 0.0 else 0.0
        self.signal = dispatch.signal
