"""The score rises with the battery's size, so bisection finds the smallest in seven runs."""

from bisect import bisect_left

import check

import hes_mosaik


def score(tenths):
    scenario = check.WEEK.replace({"battery.energy_mwh": tenths / 10})
    return hes_mosaik.run(scenario).summary["score"]


check.battery_size(bisect_left(range(101), 0.95, key=score) / 10)
