"""Battery wear: rainflow cycles of the SoC on a power-law cycle-life curve."""

from typing import Any

import numpy as np
import rainflow

from hes_mosaik.support.arrays import Floats, Ints


def turning_points(soc: Floats) -> Ints:
    """Positions of the first value, every reversal and the last value: all that rainflow needs.

    Where the SoC rests at one of them, the position is that at which it arrived.
    """
    change = np.diff(soc)
    moving = np.flatnonzero(change != 0.0)
    rising = change[moving] > 0.0
    turns = moving[:-1][rising[1:] != rising[:-1]] + 1
    return np.concatenate([[0], turns, moving[-1:] + 1])


def cycle_cost(depth: Any, cycle_life: float, exponent: float) -> Any:
    """The share of its life that one cycle of this depth uses up."""
    return depth**exponent / cycle_life


def life_used(soc: Floats, cycle_life: float, exponent: float) -> Floats:
    """The share of the battery's life that each value of `soc` uses up by ending a cycle.

    The battery lasts `cycle_life / depth ** exponent` cycles of a depth between 0 and 1, and
    the shares add up (Miner's rule).
    """
    if len(soc) < 2:
        return np.zeros(len(soc))
    # The package finds no cycle in two values; repeating the last one changes nothing else.
    found = rainflow.extract_cycles([*soc.tolist(), float(soc[-1])])
    cycles = np.fromiter(found, np.dtype((float, 5)))
    depth, _, count, _, end = cycles.T
    ends = np.minimum(end.astype(np.int64), len(soc) - 1)
    return np.bincount(ends, count * cycle_cost(depth, cycle_life, exponent), len(soc)).astype(
        np.float64
    )
