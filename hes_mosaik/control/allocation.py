"""From the signal to each asset's setpoint: (7), (10) and (13) of arXiv:2604.01104."""

from hes_mosaik.control.envelope import Mode, Ranges
from hes_mosaik.support.numerics import clip, jitable


@jitable
def request_mw(signal: float, capacity_up_mw: float, capacity_down_mw: float) -> float:
    return signal * (capacity_up_mw if signal >= 0.0 else capacity_down_mw)


@jitable
def plain_wish_mw(mode: int, ranges: Ranges, battery_mw: float, request_mw: float) -> float:
    """The battery power that the paper's rule prefers: none, or its share in green-load."""
    if mode != Mode.GREEN_LOAD or battery_mw == 0.0:
        return 0.0
    return 2.0 * battery_mw * request_mw / (2.0 * battery_mw + ranges.load_high_mw)


@jitable
def allocate(
    ranges: Ranges, target_mw: float, wish_mw: float, low_mw: float, high_mw: float
) -> tuple[float, float, float]:
    """PV, load and battery power, in MW, that come closest to the target.

    The battery stays between `low_mw` and `high_mw`, and as near to `wish_mw` as the load can
    make up for. Curtailment comes last.
    """
    surplus_mw = ranges.pv_high_mw - target_mw
    wish_mw = clip(wish_mw, low_mw, high_mw)
    load_mw = clip(surplus_mw + wish_mw, ranges.load_low_mw, ranges.load_high_mw)
    battery_mw = clip(load_mw - surplus_mw, low_mw, high_mw)
    pv_mw = clip(target_mw + load_mw - battery_mw, ranges.pv_low_mw, ranges.pv_high_mw)
    return pv_mw, load_mw, battery_mw
