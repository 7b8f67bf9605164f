"""The SoC policies: `taper` narrows what the battery may do, `steer` moves what it prefers."""

from enum import IntEnum
from typing import NamedTuple

from hes_mosaik.support.numerics import clip, jitable


class Policy(IntEnum):
    NONE = 0
    TAPER = 1
    STEER = 2


class Taper(NamedTuple):
    soc_low: float
    soc_high: float
    soc_buffer: float


class Steer(NamedTuple):
    reserve_hours: float  # room to keep at each SoC limit, in hours of the capacity bid
    memory_hours: float


class Memory(NamedTuple):
    """Running means of the power asked of the battery, had the load sat mid-range."""

    recent_mw: float
    lasting_mw: float


# How much each measure of demand says about the energy still to come, in hours. Fitted on
# synthetic days; docs/policies.md has the method. The recent mean counts against the others,
# because the signal tends to pay back what it has just taken.
_NOW_HOURS, _RECENT_HOURS, _LASTING_HOURS, _LOSS_HOURS = 0.1, -0.4, 2.0, 0.02
_RECENT_MEMORY_HOURS = 0.25
_HORIZON_HOURS = 0.35  # a battery with less room than this cannot prepare for the far future
_GAIN_PER_HOUR = 50.0


@jitable
def _share(distance: float, buffer: float) -> float:
    if distance <= 0.0:
        return 0.0
    return 1.0 if distance >= buffer else distance / buffer


@jitable
def taper_range(taper: Taper, battery_mw: float, soc: float) -> tuple[float, float]:
    """Lowest and highest battery power, in MW: Algorithm 1 of arXiv:2604.01104."""
    return (
        -battery_mw * _share(taper.soc_high - soc, taper.soc_buffer),
        battery_mw * _share(soc - taper.soc_low, taper.soc_buffer),
    )


@jitable
def remember(steer: Steer, memory: Memory, demand_mw: float, hours: float) -> Memory:
    recent_mw, lasting_mw = memory
    return Memory(
        recent_mw + (demand_mw - recent_mw) * min(hours / _RECENT_MEMORY_HOURS, 1.0),
        lasting_mw + (demand_mw - lasting_mw) * min(hours / steer.memory_hours, 1.0),
    )


@jitable
def steering_mw(
    steer: Steer,
    memory: Memory,
    demand_mw: float,
    capacity_mw: float,
    surplus_mwh: float,
    room_mwh: float,
    hours: float,
) -> float:
    """Extra battery power that moves the stored energy away from the limit it is heading for.

    `surplus_mwh` is the energy stored above the middle of the SoC range, and `room_mwh` the
    energy between that middle and either limit. The result is zero while the energy expected
    leaves the reserve free on both sides, which spares the battery on a neutral signal.
    """
    if room_mwh <= 0.0:
        return 0.0
    drain_mwh = (
        _NOW_HOURS * demand_mw
        + _RECENT_HOURS * memory.recent_mw
        + _LASTING_HOURS * memory.lasting_mw
        + _LOSS_HOURS * capacity_mw
    )
    expected_mwh = surplus_mwh - drain_mwh * (room_mwh / (room_mwh + _HORIZON_HOURS * capacity_mw))
    slack_mwh = max(room_mwh - steer.reserve_hours * capacity_mw, 0.0)
    excess_mwh = expected_mwh - clip(expected_mwh, -slack_mwh, slack_mwh)
    return excess_mwh * min(_GAIN_PER_HOUR, 1.0 / hours)  # never more than one step can undo
