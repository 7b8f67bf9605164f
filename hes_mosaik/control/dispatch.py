"""What the plant as a whole knows and decides in one step. Every power is in MW."""

import math
from dataclasses import dataclass

from hes_mosaik.support.columns import Column


@dataclass
class Dispatch:
    mode: int
    signal: float = 0.0
    capacity_up_mw: float = 0.0
    capacity_down_mw: float = 0.0

    # The sums of the offers, within the mode's ranges.
    generation_min_mw: float = 0.0
    generation_max_mw: float = 0.0
    load_min_mw: float = 0.0
    load_max_mw: float = 0.0
    load_planned_mw: float = 0.0  # what would finish the loads' work in time
    load_due_mw: float = 0.0  # how much of that is above their least
    load_shift_mw: float = 0.0  # how far above the middle of their range their baseline is
    storage_rated_mw: float = 0.0
    generation_set_mw: float = 0.0

    baseline_mw: float = 0.0
    flex_up_mw: float = 0.0
    flex_down_mw: float = 0.0
    request_mw: float = 0.0
    target_mw: float = 0.0
    lowest_mw: float = -math.inf  # the limits at the connection
    highest_mw: float = math.inf
    aim_mw: float = 0.0  # the target within those limits
    gap_mw: float = 0.0  # what is still missing from the aim, while it is shared out
    hes_mw: float = 0.0


SIGNAL = Column(
    "signal",
    "signal",
    "signal",
    "The regulation signal, from -1 to 1. Positive asks for more injection.",
)
FREQUENCY = Column("frequency_hz", "", "frequency[Hz]", "The grid's frequency.")
DECISION = tuple(
    Column(f"{name}_mw", f"{name}_mw", f"P_{name}[MW]", meaning)
    for name, meaning in (
        ("baseline", "The plant's injection at a signal of 0."),
        ("flex_up", "How far above the baseline the plant can go, 0 or more."),
        ("flex_down", "How far below the baseline the plant can go, 0 or more."),
        ("target", "The injection that the signal asks for."),
    )
)
TARGET = DECISION[-1]
INJECTION = Column("hes_mw", "hes_mw", "P[MW]", "The plant's injection.")
