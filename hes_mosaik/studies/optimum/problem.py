"""The optimal dispatch, (15) and (16) of arXiv:2604.01104, reduced to the battery's power."""

from typing import NamedTuple

import numpy as np

from hes_mosaik.assets.battery import Battery
from hes_mosaik.control.allocation import allocate
from hes_mosaik.control.envelope import mode_ranges, reach_mw
from hes_mosaik.plant.step import Decision, Plant, deliver
from hes_mosaik.support.arrays import Floats
from hes_mosaik.support.numerics import compiled


class Problem(NamedTuple):
    """In each step, load and PV can meet the target if the battery gives `low_mw` to `high_mw`.

    Above `curtail_mw` they can do so only by curtailing.
    """

    battery: Battery
    low_mw: Floats
    curtail_mw: Floats
    high_mw: Floats
    #: Stored energy counts from the lower SoC limit, in MW times steps.
    room: float
    start: float


@compiled
def _windows(plant: Plant, target_mw: Floats, available_mw: Floats) -> Floats:
    out = np.empty((3, len(target_mw)))
    for k in range(len(target_mw)):
        ranges = mode_ranges(plant.mode, available_mw[k], plant.load_mw)
        least_mw, most_mw = reach_mw(ranges)
        out[0, k] = target_mw[k] - most_mw
        out[1, k] = target_mw[k] - (ranges.pv_high_mw - ranges.load_high_mw)
        out[2, k] = target_mw[k] - least_mw
    return out


def problem_of(plant: Plant, soc: float, target_mw: Floats, available_mw: Floats) -> Problem:
    battery = plant.battery
    per_soc = battery.energy_mwh / plant.step_hours
    low_mw, curtail_mw, high_mw = _windows(plant, target_mw, available_mw)
    room, start = (battery.soc_max - battery.soc_min) * per_soc, (soc - battery.soc_min) * per_soc
    return Problem(battery, low_mw, curtail_mw, high_mw, room, start)


@compiled
def replay(
    plant: Plant, soc: float, target_mw: Floats, available_mw: Floats, battery_mw: Floats
) -> Floats:
    """A battery schedule, run through the asset models. A row for each field of `Delivery`."""
    out = np.empty((5, len(target_mw)))
    for k in range(len(target_mw)):
        ranges = mode_ranges(plant.mode, available_mw[k], plant.load_mw)
        wish_mw = battery_mw[k]
        pv_mw, load_mw, _ = allocate(ranges, target_mw[k], wish_mw, wish_mw, wish_mw)
        decision = Decision(0.0, 0.0, 0.0, target_mw[k], pv_mw, load_mw, wish_mw)
        delivery = deliver(plant, soc, available_mw[k], decision)
        soc = delivery.soc
        out[0, k], out[1, k], out[2, k], out[3, k], out[4, k] = delivery
    return out
