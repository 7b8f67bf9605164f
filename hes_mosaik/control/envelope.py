"""The five modes and their flexibility envelopes: Table I of arXiv:2604.01104."""

from enum import IntEnum
from typing import NamedTuple

from hes_mosaik.support.numerics import jitable


class Mode(IntEnum):
    """Numbered as the paper's S1 to S5."""

    MAX_FLEX = 1
    GREEN_LOAD = 2
    SELF_CONSUME = 3
    CURTAIL = 4
    ASYMMETRIC = 5


class Ranges(NamedTuple):
    """How far the load and the PV may move."""

    load_low_mw: float
    load_high_mw: float
    pv_low_mw: float
    pv_high_mw: float


class Envelope(NamedTuple):
    baseline_mw: float
    up_mw: float
    down_mw: float


@jitable
def mode_ranges(mode: int, available_mw: float, load_mw: float) -> Ranges:
    green_mw = min(available_mw, load_mw)
    if mode == Mode.MAX_FLEX:
        return Ranges(0.0, load_mw, available_mw, available_mw)
    if mode == Mode.GREEN_LOAD:
        return Ranges(0.0, green_mw, available_mw, available_mw)
    if mode == Mode.SELF_CONSUME:
        return Ranges(green_mw, green_mw, available_mw, available_mw)
    return Ranges(0.0, load_mw, 0.0, available_mw)


@jitable
def reach_mw(ranges: Ranges) -> tuple[float, float]:
    """Lowest and highest power of the plant without its battery."""
    return ranges.pv_low_mw - ranges.load_high_mw, ranges.pv_high_mw - ranges.load_low_mw


@jitable
def envelope(mode: int, ranges: Ranges, battery_mw: float) -> Envelope:
    low_mw, high_mw = reach_mw(ranges)
    if mode == Mode.ASYMMETRIC:
        return Envelope(0.0, battery_mw + high_mw, battery_mw - low_mw)
    flex_mw = battery_mw + 0.5 * (high_mw - low_mw)
    return Envelope(0.5 * (low_mw + high_mw), flex_mw, flex_mw)
