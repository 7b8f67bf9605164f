"""Several stores as one, which is all that policies, recharge and bids see of them.

A plant with a single store needs none of this: that store is its pool.
"""

import numpy as np

from hes_mosaik.assets.storage import Storage, deliverable_mwh
from hes_mosaik.support.numerics import clip

_OUT, _IN = 0, 1
_TINY_MWH = 1e-100  # so that stores with no energy still count, and count alike


class Pool(Storage):
    def __init__(self, members: list[Storage], step_hours: float) -> None:
        super().__init__(None, step_hours)
        self.rated_mw = sum(member.rated_mw for member in members) + 0.0
        self.standby_mw = sum(member.standby_mw for member in members) + 0.0
        #: For each member: its power nearest to its plan or 0, and its part of the setpoint.
        self.rest_mw, self.parts_mw = np.zeros((2, max(len(members), 1)))
        #: By direction and member: the energy that is left, and the power beyond its rest.
        self.left_mwh, self.room_mw = np.zeros((2, 2, max(len(members), 1)))
        self.weight_mwh = self.kept_out = self.kept_in = 0.0
        for slot, member in enumerate(members):
            member.slot = float(slot)


def clear(pool: Pool) -> None:
    pool.energy_mwh = pool.weight_mwh = pool.min_mw = pool.max_mw = 0.0


def gather(member: Storage, pool: Pool) -> None:
    """The pool's SoC, limits and efficiencies are the members' means, weighted by their energy."""
    weight_mwh, k = max(member.energy_mwh, _TINY_MWH), int(member.slot)
    pool.energy_mwh += member.energy_mwh
    pool.weight_mwh += weight_mwh
    share = weight_mwh / pool.weight_mwh
    pool.soc = (1.0 - share) * pool.soc + share * member.soc
    pool.soc_min = (1.0 - share) * pool.soc_min + share * member.soc_min
    pool.soc_max = (1.0 - share) * pool.soc_max + share * member.soc_max
    pool.charge_efficiency += share * (member.charge_efficiency - pool.charge_efficiency)
    pool.discharge_efficiency += share * (member.discharge_efficiency - pool.discharge_efficiency)
    pool.min_mw += member.min_mw
    pool.max_mw += member.max_mw
    rest_mw = pool.rest_mw[k] = clip(member.planned_mw, member.min_mw, member.max_mw)
    pool.room_mw[_OUT, k], pool.room_mw[_IN, k] = member.max_mw - rest_mw, rest_mw - member.min_mw
    out_mwh, in_mwh = deliverable_mwh(member, member.soc)
    pool.left_mwh[_OUT, k], pool.left_mwh[_IN, k] = max(out_mwh, _TINY_MWH), max(in_mwh, _TINY_MWH)


def split(pool: Pool) -> None:
    """Share the setpoint by the energy that each has left in that direction.

    What a member cannot take goes to the others, in the same way. A policy that has narrowed the
    pool's range narrows each member's by the same share.
    """
    count, rest_mw = len(pool.rest_mw), 0.0
    for k in range(count):
        rest_mw, pool.parts_mw[k] = rest_mw + pool.rest_mw[k], 0.0
    pool.kept_out = _kept(pool.allowed_max_mw - rest_mw, pool.max_mw - rest_mw)
    pool.kept_in = _kept(rest_mw - pool.allowed_min_mw, rest_mw - pool.min_mw)
    side, kept = (_OUT, pool.kept_out) if pool.setpoint_mw > rest_mw else (_IN, pool.kept_in)
    open_mw, is_cut = abs(pool.setpoint_mw - rest_mw), True
    while is_cut and open_mw > 0.0:  # each round fills a member, or is the last
        weight_mwh, wanted_mw, is_cut = 0.0, open_mw, False
        for k in range(count):
            if pool.parts_mw[k] < kept * pool.room_mw[side, k]:
                weight_mwh += pool.left_mwh[side, k]
        for k in range(count):
            before_mw, max_mw = pool.parts_mw[k], kept * pool.room_mw[side, k]
            if before_mw < max_mw:
                part_mw = before_mw + wanted_mw * (pool.left_mwh[side, k] / weight_mwh)
                pool.parts_mw[k], is_cut = min(part_mw, max_mw), is_cut or part_mw > max_mw
                open_mw -= pool.parts_mw[k] - before_mw
    for k in range(count):
        pool.parts_mw[k] *= 1.0 if side == _OUT else -1.0


def _kept(allowed_mw: float, offered_mw: float) -> float:
    return clip(allowed_mw / offered_mw, 0.0, 1.0) if offered_mw > 0.0 else 1.0


def take_part(member: Storage, pool: Pool) -> None:
    k = int(member.slot)
    member.setpoint_mw = float(pool.rest_mw[k] + pool.parts_mw[k])
    member.allowed_max_mw = float(pool.rest_mw[k] + pool.kept_out * pool.room_mw[_OUT, k])
    member.allowed_min_mw = float(pool.rest_mw[k] - pool.kept_in * pool.room_mw[_IN, k])
