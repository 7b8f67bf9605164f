"""What a frequency service pays for. The rule is this project's own, and no operator's."""

import numpy as np

from hes_mosaik.market.products import TOLERANCE, Service
from hes_mosaik.market.scores import sums
from hes_mosaik.support.arrays import Floats, Ints

_ROUNDING_MW = 1e-9


def availability(
    service: Service,
    error_mw: Floats,
    bids_mw: tuple[Floats, Floats],
    held_mw: tuple[Floats, Floats],
    edges: Ints,
    hours: Floats,
) -> dict[str, Floats]:
    """Each interval's share of steps that are available, and its hours short of the endurance.

    `bids_mw` are up and down for each interval. `held_mw` is what could be held in each step.
    """
    steps = np.diff(edges)
    up_mw, down_mw = (np.repeat(bid_mw, steps) for bid_mw in bids_mw)
    is_short = (held_mw[0] < up_mw - _ROUNDING_MW) | (held_mw[1] < down_mw - _ROUNDING_MW)
    allowed_mw = np.repeat(TOLERANCE * (bids_mw[0] + bids_mw[1]) / 2 + _ROUNDING_MW, steps)
    is_available = np.abs(error_mw) <= allowed_mw
    if not service.is_symmetric:  # these mostly ask for almost nothing, so following proves little
        is_available &= ~is_short
    return {
        "availability": sums(is_available.astype(float), edges) / steps,
        "endurance_short_hours": sums(is_short.astype(float), edges) / steps * hours,
    }
