"""How the step carries out a plan. bids/plan makes it."""

import math

from hes_mosaik.assets.base import Asset
from hes_mosaik.assets.storage import Storage
from hes_mosaik.control.dispatch import Dispatch
from hes_mosaik.control.feature import Feature
from hes_mosaik.support.columns import Column
from hes_mosaik.support.numerics import clip

PLANNED = Column("plan_mw", "The injection that the plan expects at a signal of 0.")
#: The rows that hold what the plan promises for each hour, by the ledger's column.
PROMISED = {
    f"planned_{part}_usd": f"planned_{part}_per_h" for part in ("revenue", "energy", "load", "wear")
}
#: What each asset is told, where NaN leaves it as it comes.
ORDERS = "planned_mw", "planned_up_mw", "planned_down_mw"


def start(dispatch: Dispatch) -> None:
    dispatch.planned_mw = dispatch.traded_mw = 0.0


def keep_to_plan(asset: Asset, dispatch: Dispatch) -> None:
    """A generator or a load."""
    if not math.isnan(asset.planned_mw):
        asset.preferred_mw = asset.planned_mw
    asset.preferred_mw = clip(asset.preferred_mw, asset.allowed_min_mw, asset.allowed_max_mw)
    dispatch.planned_mw += asset.sign * asset.preferred_mw


def add_trade(store: Storage, dispatch: Dispatch) -> None:
    dispatch.traded_mw += store.planned_mw
    dispatch.planned_mw += store.planned_mw - store.standby_mw


def narrow(load: Asset, dispatch: Dispatch) -> None:
    """Loads move first, so each is held to its own part of the bid."""
    load.allowed_min_mw = max(load.min_mw, load.preferred_mw - load.planned_up_mw)
    load.allowed_max_mw = min(load.max_mw, load.preferred_mw + load.planned_down_mw)


def widen(load: Asset, dispatch: Dispatch) -> None:
    """They help out with what the storage could not do."""
    load.allowed_min_mw, load.allowed_max_mw = load.min_mw, load.max_mw


def _move_baseline(dispatch: Dispatch, wanted_mw: float) -> None:
    move_mw = clip(wanted_mw - dispatch.baseline_mw, -dispatch.flex_down_mw, dispatch.flex_up_mw)
    dispatch.baseline_mw += move_mw
    dispatch.flex_up_mw -= move_mw
    dispatch.flex_down_mw += move_mw


class _Stateless(Feature):
    def __init__(self) -> None:
        self.unused = 0.0  # numba takes no record without a field


class Plan(_Stateless):
    """The baseline of the generators and the loads, from which the endurance is measured."""

    def shape(self, dispatch: Dispatch) -> None:
        _move_baseline(dispatch, dispatch.planned_mw - dispatch.traded_mw)


class Trade(_Stateless):
    """The storage's part of the baseline. As with recharge, its energy is not counted on."""

    def shape(self, dispatch: Dispatch) -> None:
        lowest_mw = min(dispatch.lowest_mw + dispatch.capacity_down_mw, dispatch.highest_mw)
        highest_mw = max(dispatch.highest_mw - dispatch.capacity_up_mw, lowest_mw)
        _move_baseline(dispatch, clip(dispatch.planned_mw, lowest_mw, highest_mw))

    def guide(self, storage: Storage, dispatch: Dispatch) -> None:
        storage.preferred_mw += dispatch.traded_mw
