"""A power that a bus can host, and what holds it there."""

from typing import NamedTuple

import numpy as np

from hes_mosaik.grid.base import Bus
from hes_mosaik.grid.hosting.capacity import COLLAPSE
from hes_mosaik.grid.hosting.search import Binding
from hes_mosaik.grid.hosting.steady import Steady
from hes_mosaik.support.arrays import Ints

ALREADY = ", broken already without the plant"
WAITING = " while a tap waits"


class Verdict(NamedTuple):
    power_mw: float
    limit: str
    at: str
    step: int


def verdict_of(steady: Steady, bus: Bus, found: Binding, steps: Ints) -> Verdict:
    """`steps` has the first step of each row."""
    model, step = steady.model, int(steps[found.number])
    if found.power_mw == np.inf:
        return Verdict(np.inf, "none", "", step)
    if found.limit == COLLAPSE:
        return Verdict(found.power_mw, "voltage collapse", model.label(bus), step)
    side, place = divmod(found.limit, len(model.buses))
    if side < 2:
        limit, at = ("overvoltage", "undervoltage")[side], model.buses[place]
    else:
        branch = steady.probe.owners[found.limit - 2 * len(model.buses)]
        limit, at = "overloading", model.branches[branch]
    return Verdict(found.power_mw, limit + ALREADY if found.was_broken else limit, at, step)
