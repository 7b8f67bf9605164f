"""The way from the operator to the plant, on which messages are late or lost."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from hes_mosaik.assets.storage import Storage
from hes_mosaik.control.allocation import request_mw
from hes_mosaik.control.call import share_of_bid
from hes_mosaik.control.dispatch import TARGET, Dispatch
from hes_mosaik.control.feature import Feature
from hes_mosaik.settings.durations import to_hours
from hes_mosaik.settings.sections import Signal
from hes_mosaik.support.arrays import Floats
from hes_mosaik.support.columns import Column

if TYPE_CHECKING:
    from hes_mosaik.inputs.series.track import Source
    from hes_mosaik.settings.clock import Clock

RECEIVED = Column("signal_received", "The signal as it reached the plant.")
#: What a network of the user's has passed on, or NaN where there is none.
RELAYED, LOST = Column("relayed"), Column("is_lost")
#: The target that the plant knew of.
KNOWN_TARGET = Column("known_target_mw")
_BLOCK_STEPS = 2**14


@dataclass(frozen=True)
class _Losses:
    """1 in each step whose message is lost, however the run is cut into pieces."""

    seed: int
    share: float

    def sample(self, first: int, stop: int) -> Floats:
        blocks = range(first // _BLOCK_STEPS, (stop - 1) // _BLOCK_STEPS + 1)
        draws = [
            np.random.default_rng([self.seed, k, _BLOCK_STEPS]).random(_BLOCK_STEPS) for k in blocks
        ]
        return (np.concatenate(draws)[first % _BLOCK_STEPS :][: stop - first] < self.share).astype(
            float
        )


class Messages(Feature):
    """The plant follows what it receives. The target that is recorded is the one that was sent."""

    inputs, columns = (RELAYED, LOST), (RECEIVED, TARGET, KNOWN_TARGET)

    def __init__(self, settings: Signal, is_called: bool, step_hours: float, steps: int) -> None:
        """What `is_called` is relayed in MW, and not as a share of the bid."""
        self._losses = _Losses(settings.seed, settings.loss)
        self.delay_hours, self.step_hours, self.is_called = (
            to_hours(settings.delay),
            step_hours,
            is_called,
        )
        # A ring of the last messages. Each length is compiled anew, so there are few of them.
        late = min(math.ceil(self.delay_hours / step_hours), steps)
        self.on_the_way, self.sent_count = np.zeros(max(16, 1 << late.bit_length())), 0.0
        self.relayed = self.is_lost = self.sent = self.signal_received = 0.0
        self.target_mw = self.known_target_mw = 0.0

    def sources(self, clock: "Clock") -> "dict[str, Source]":
        return {LOST.name: self._losses} if self._losses.share else {}

    def sense(self, dispatch: Dispatch) -> None:
        """A message counts from the first step after it has arrived. The first is known at once."""
        self.sent = message = dispatch.signal
        if not math.isnan(self.relayed):
            message = share_of_bid(dispatch, self.relayed) if self.is_called else self.relayed
        count, last = int(self.sent_count), len(self.on_the_way) - 1
        late = min(int(self.delay_hours / self.step_hours + 1 - 1e-9), last)
        self.on_the_way[count & last], self.sent_count = message, self.sent_count + 1.0
        if self.is_lost < 0.5:
            self.signal_received = self.on_the_way[max(count - late, 0) & last]
        dispatch.signal = self.signal_received

    def guide(self, storage: Storage, dispatch: Dispatch) -> None:
        self.known_target_mw = dispatch.target_mw
        self.target_mw = dispatch.baseline_mw + request_mw(dispatch, self.sent)
