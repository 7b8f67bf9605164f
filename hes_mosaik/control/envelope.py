"""The five modes and their flexibility envelopes: Table I of arXiv:2604.01104.

A mode says only how far the loads and the generators may move. Baseline and flexibility follow
from what the plant can then reach.
"""

import math

from hes_mosaik.assets.base import Asset, Consumer
from hes_mosaik.assets.storage import Storage
from hes_mosaik.control.dispatch import Dispatch
from hes_mosaik.support.numerics import clip

#: By the numbers of the paper's S1 to S5.
MODES = {"max-flex": 1, "green-load": 2, "self-consume": 3, "curtail": 4, "asymmetric": 5}
MAX_FLEX, GREEN_LOAD, SELF_CONSUME, CURTAIL, ASYMMETRIC = MODES.values()


def clear(dispatch: Dispatch) -> None:
    dispatch.generation_min_mw = dispatch.generation_max_mw = 0.0
    dispatch.load_min_mw = dispatch.load_max_mw = 0.0
    dispatch.load_need_mw = dispatch.load_offer_mw = 0.0
    dispatch.load_shift_mw = dispatch.load_due_mw = dispatch.load_planned_mw = 0.0
    dispatch.highest_mw = math.inf


def admit_generator(generator: Asset, dispatch: Dispatch) -> None:
    generator.preferred_mw = generator.allowed_max_mw = generator.max_mw
    generator.allowed_min_mw = generator.max_mw if dispatch.mode < CURTAIL else generator.min_mw
    dispatch.generation_min_mw += generator.allowed_min_mw
    dispatch.generation_max_mw += generator.max_mw


def pin(asset: Asset, dispatch: Dispatch) -> None:
    """A firm bid must hold wherever an asset ends up whose offer can change within the interval."""
    if not math.isnan(dispatch.pinned_share):
        share = dispatch.pinned_share if asset.sign < 0.0 else 1.0 - dispatch.pinned_share
        asset.min_mw = asset.max_mw = asset.floor_mw + share * (asset.rated_mw - asset.floor_mw)


def pin_plan(load: Consumer, dispatch: Dispatch) -> None:
    if not math.isnan(dispatch.pinned_share):
        load.due_mw = load.max_mw


def count_load(load: Consumer, dispatch: Dispatch) -> None:
    load.allowed_max_mw = clip(load.due_mw, load.min_mw, load.max_mw)  # its need, for now
    dispatch.load_need_mw += load.allowed_max_mw
    dispatch.load_offer_mw += load.max_mw


def admit_load(load: Consumer, dispatch: Dispatch) -> None:
    """In the green modes the loads get their need, and share the rest of the generation."""
    need_mw, span_mw = load.allowed_max_mw, dispatch.load_offer_mw - dispatch.load_need_mw
    load.allowed_min_mw, load.allowed_max_mw = load.min_mw, load.max_mw
    if GREEN_LOAD <= dispatch.mode <= SELF_CONSUME and span_mw > 0.0:
        left_mw = clip(dispatch.generation_max_mw - dispatch.load_need_mw, 0.0, span_mw)
        load.allowed_max_mw = need_mw + left_mw * ((load.max_mw - need_mw) / span_mw)
    if dispatch.mode == SELF_CONSUME:
        load.allowed_min_mw = load.allowed_max_mw
    load.preferred_mw = 0.5 * (load.allowed_min_mw + load.allowed_max_mw)
    dispatch.load_min_mw += load.allowed_min_mw
    dispatch.load_max_mw += load.allowed_max_mw


def plan_load(load: Consumer, dispatch: Dispatch) -> None:
    """For a load that has work to finish, the baseline is no less than what is due."""
    if dispatch.mode != SELF_CONSUME:
        usual_mw = max(load.eagerness * 0.5 * (load.floor_mw + load.allowed_max_mw), load.due_mw)
        dispatch.load_shift_mw += usual_mw - load.preferred_mw
        load.preferred_mw = usual_mw
        dispatch.load_due_mw += max(load.due_mw - load.allowed_min_mw, 0.0)
        dispatch.load_planned_mw += load.due_mw


def admit_storage(storage: Storage, dispatch: Dispatch) -> None:
    """The envelope counts on its rating in both directions. Its standby is a fixed load."""
    storage.allowed_min_mw, storage.allowed_max_mw = storage.min_mw, storage.max_mw
    storage.preferred_mw = 0.0
    dispatch.storage_rated_mw, dispatch.storage_energy_mwh = storage.rated_mw, storage.energy_mwh
    dispatch.soc = storage.soc
    dispatch.load_min_mw += storage.standby_mw
    dispatch.load_max_mw += storage.standby_mw


def set_baseline(dispatch: Dispatch) -> None:
    """The last two columns of Table I of arXiv:2604.01104."""
    low_mw = dispatch.generation_min_mw - dispatch.load_max_mw
    high_mw = dispatch.generation_max_mw - dispatch.load_min_mw
    if dispatch.mode == ASYMMETRIC:
        dispatch.baseline_mw = 0.0
        dispatch.flex_up_mw = dispatch.storage_rated_mw + high_mw
        dispatch.flex_down_mw = dispatch.storage_rated_mw - low_mw
    else:
        dispatch.baseline_mw = 0.5 * (low_mw + high_mw)
        dispatch.flex_up_mw = dispatch.flex_down_mw = dispatch.storage_rated_mw + 0.5 * (
            high_mw - low_mw
        )


def shift_baseline(dispatch: Dispatch) -> None:
    """For a plant whose loads have a floor or a plan. `asymmetric` then buys what is due."""
    shift_mw = dispatch.load_planned_mw if dispatch.mode == ASYMMETRIC else dispatch.load_shift_mw
    dispatch.baseline_mw -= shift_mw
    dispatch.flex_up_mw = max(dispatch.flex_up_mw + shift_mw, 0.0)
    dispatch.flex_down_mw = max(dispatch.flex_down_mw - shift_mw, 0.0)
