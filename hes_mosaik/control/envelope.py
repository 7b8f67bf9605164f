"""The five modes and their flexibility envelopes: Table I of arXiv:2604.01104.

A mode says only how far the loads and the generators may move. Baseline and flexibility follow
from what the plant can then reach.
"""

import math

from hes_mosaik.assets.base import Asset, Consumer
from hes_mosaik.control.row import Row
from hes_mosaik.support.numerics import clip

#: By the numbers of the paper's S1 to S5.
MODES = {"max-flex": 1, "green-load": 2, "self-consume": 3, "curtail": 4, "asymmetric": 5}
MAX_FLEX, GREEN_LOAD, SELF_CONSUME, CURTAIL, ASYMMETRIC = MODES.values()


def clear(row: Row) -> None:
    row.generation_least_mw = row.generation_most_mw = 0.0
    row.load_least_mw = row.load_most_mw = row.storage_rated_mw = 0.0
    row.load_shift_mw = row.load_due_mw = row.load_planned_mw = 0.0
    row.highest_mw = math.inf


def admit_generator(generator: Asset, row: Row) -> None:
    generator.preferred_mw = generator.most_mw
    if row.mode < CURTAIL:
        generator.least_mw = generator.most_mw
    row.generation_least_mw += generator.least_mw
    row.generation_most_mw += generator.most_mw


def admit_load(load: Consumer, row: Row) -> None:
    """The green modes give each load what the loads before it have left of the generation."""
    if GREEN_LOAD <= row.mode <= SELF_CONSUME:
        left_mw = row.generation_most_mw - row.load_most_mw
        load.most_mw = clip(left_mw, max(load.least_mw, load.due_mw), load.most_mw)
    if row.mode == SELF_CONSUME:
        load.least_mw = load.most_mw
    load.preferred_mw = 0.5 * (load.least_mw + load.most_mw)
    row.load_least_mw += load.least_mw
    row.load_most_mw += load.most_mw


def plan_load(load: Consumer, row: Row) -> None:
    """For a load that has work to finish, the baseline is no less than what is due."""
    if row.mode != SELF_CONSUME:
        usual_mw = max(load.eagerness * 0.5 * (load.floor_mw + load.most_mw), load.due_mw)
        row.load_shift_mw += usual_mw - load.preferred_mw
        row.load_due_mw += max(load.due_mw - load.least_mw, 0.0)
        row.load_planned_mw += load.due_mw


def admit_storage(storage: Asset, row: Row) -> None:
    row.storage_rated_mw += storage.rated_mw


def set_baseline(row: Row) -> None:
    """The last two columns of Table I of arXiv:2604.01104."""
    low_mw = row.generation_least_mw - row.load_most_mw
    high_mw = row.generation_most_mw - row.load_least_mw
    if row.mode == ASYMMETRIC:
        row.baseline_mw = 0.0
        row.flex_up_mw = row.storage_rated_mw + high_mw
        row.flex_down_mw = row.storage_rated_mw - low_mw
    else:
        row.baseline_mw = 0.5 * (low_mw + high_mw)
        row.flex_up_mw = row.flex_down_mw = row.storage_rated_mw + 0.5 * (high_mw - low_mw)


def shift_baseline(row: Row) -> None:
    """For a plant whose loads have a floor or a plan. `asymmetric` then buys what is due."""
    shift_mw = row.load_planned_mw if row.mode == ASYMMETRIC else row.load_shift_mw
    row.baseline_mw -= shift_mw
    row.flex_up_mw = max(row.flex_up_mw + shift_mw, 0.0)
    row.flex_down_mw = max(row.flex_down_mw - shift_mw, 0.0)
