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
    wish_mw: float = math.nan  # if it is a number, it takes the policy's place
    pinned_share: float = math.nan  # for a firm bid: where in its range each unsure asset stands
    vm_pu: float = 0.0  # at its bus in the step before, or 0 if there is none yet

    # The sums of the offers, within the mode's ranges.
    generation_min_mw: float = 0.0
    generation_max_mw: float = 0.0
    load_min_mw: float = 0.0
    load_max_mw: float = 0.0
    load_planned_mw: float = 0.0  # what would finish the loads' work in time
    load_due_mw: float = 0.0  # how much of that is above their least
    load_shift_mw: float = 0.0  # how far above the middle of their range their baseline is
    storage_rated_mw: float = 0.0
    storage_energy_mwh: float = 0.0
    soc: float = 0.0  # at the step's start
    # The sums of what the loads need and could take, before the mode narrows that.
    load_need_mw: float = 0.0
    load_offer_mw: float = 0.0

    planned_mw: float = 0.0  # the baseline that a plan asks for
    traded_mw: float = 0.0  # the storage's part of that
    baseline_mw: float = 0.0
    flex_up_mw: float = 0.0
    flex_down_mw: float = 0.0
    safe_up_mw: float = math.inf  # the bid that keeps the product's endurance and margin
    safe_down_mw: float = math.inf
    needed_out_mwh: float = 0.0  # what the storage must be able to give and take, for the endurance
    needed_in_mwh: float = 0.0
    request_mw: float = 0.0
    target_mw: float = 0.0
    lowest_mw: float = -math.inf  # the limits at the connection
    highest_mw: float = math.inf
    aim_mw: float = 0.0  # the target within those limits
    gap_mw: float = 0.0  # what is still missing from the aim, while it is shared out
    shared_mw: float = 0.0  # the gap as it was when a group of assets began to close it
    room_mw: float = 0.0  # how far that group can move
    slow_mw: float = 0.0  # what it expects to miss only because its assets are slow
    hes_mw: float = 0.0
    hes_mvar: float = 0.0  # under volt-var


SIGNAL = Column(
    "signal", "The regulation signal, from -1 to 1. Positive asks for more injection.", "signal"
)
FREQUENCY = Column("frequency_hz", "The grid's frequency.", "frequency[Hz]")
AREA_SETPOINT = Column(
    "setpoint_mw",
    "The operator's setpoint for its whole area. Positive asks for more injection.",
    "setpoint[MW]",
)
SLOW = Column("slow_mw")
BID = Column("capacity_up_mw"), Column("capacity_down_mw")
WISH, PINNED = Column("wish_mw"), Column("pinned_share")
DECISION = tuple(
    Column(f"{name}_mw", meaning, f"P_{name}[MW]")
    for name, meaning in (
        ("baseline", "The plant's injection at a signal of 0."),
        ("flex_up", "How far above the baseline the plant can go, 0 or more."),
        ("flex_down", "How far below the baseline the plant can go, 0 or more."),
        ("target", "The injection that the signal asks for."),
    )
)
TARGET = DECISION[-1]
INJECTION = Column("hes_mw", "The plant's injection.", "P[MW]")
