"""From the signal to each asset's setpoint: (7), (10) and (13) of arXiv:2604.01104."""

from hes_mosaik.assets.base import Asset
from hes_mosaik.assets.response import Response, expected_mw
from hes_mosaik.control.dispatch import Dispatch
from hes_mosaik.control.envelope import GREEN_LOAD
from hes_mosaik.support.numerics import clip


def request_mw(dispatch: Dispatch, signal: float) -> float:
    return signal * (dispatch.capacity_up_mw if signal >= 0.0 else dispatch.capacity_down_mw)


def set_target(dispatch: Dispatch) -> None:
    """Equations (6) and (13) of arXiv:2604.01104."""
    dispatch.request_mw = request_mw(dispatch, dispatch.signal)
    dispatch.target_mw = dispatch.aim_mw = dispatch.gap_mw = (
        dispatch.baseline_mw + dispatch.request_mw
    )


def aim_within_limits(dispatch: Dispatch) -> None:
    dispatch.aim_mw = dispatch.gap_mw = clip(
        dispatch.target_mw, dispatch.lowest_mw, dispatch.highest_mw
    )


def share_in_green_load(storage: Asset, dispatch: Dispatch) -> None:
    """In green-load, storage and loads move in proportion: equation (10) of arXiv:2604.01104."""
    if dispatch.mode == GREEN_LOAD and storage.rated_mw > 0.0:
        span_mw, load_mw = 2.0 * storage.rated_mw, dispatch.load_max_mw - storage.standby_mw
        storage.preferred_mw = span_mw * dispatch.request_mw / (span_mw + load_mw)


def propose(asset: Asset, dispatch: Dispatch) -> None:
    """Every asset starts from what it prefers, as far as it may."""
    asset.setpoint_mw = clip(asset.preferred_mw, asset.allowed_min_mw, asset.allowed_max_mw)
    dispatch.gap_mw -= asset.sign * asset.setpoint_mw - asset.standby_mw


def allocate(asset: Asset, dispatch: Dispatch) -> None:
    """An asset closes as much of the gap as it can: equation (7) of arXiv:2604.01104."""
    wanted_mw = asset.setpoint_mw + asset.sign * dispatch.gap_mw
    asset.setpoint_mw = clip(wanted_mw, asset.allowed_min_mw, asset.allowed_max_mw)
    dispatch.gap_mw = asset.sign * (wanted_mw - asset.setpoint_mw)


def start_sharing(dispatch: Dispatch) -> None:
    """Assets of one role move together, each in proportion to its room."""
    dispatch.shared_mw, dispatch.room_mw = dispatch.gap_mw, 0.0


def _room_mw(asset: Asset, dispatch: Dispatch) -> float:
    """How far its setpoint can move, with its sign, so that the gap closes."""
    is_rising = asset.sign * dispatch.shared_mw > 0.0
    return (asset.allowed_max_mw if is_rising else asset.allowed_min_mw) - asset.setpoint_mw


def add_room(asset: Asset, dispatch: Dispatch) -> None:
    dispatch.room_mw += abs(_room_mw(asset, dispatch))


def allocate_share(asset: Asset, dispatch: Dispatch) -> None:
    if dispatch.room_mw > 0.0:
        closed_mw = clip(dispatch.shared_mw, -dispatch.room_mw, dispatch.room_mw)
        asset.setpoint_mw += _room_mw(asset, dispatch) * (abs(closed_mw) / dispatch.room_mw)
        dispatch.gap_mw = dispatch.shared_mw - closed_mw


def add_spare(asset: Asset, dispatch: Dispatch) -> None:
    dispatch.room_mw += max(asset.setpoint_mw - asset.floor_mw, 0.0)


def keep_limits(asset: Asset, dispatch: Dispatch) -> None:
    """A limit comes before all else, so a generator or a load gives way down to its floor."""
    planned_mw = dispatch.aim_mw - dispatch.shared_mw
    over_mw, under_mw = planned_mw - dispatch.highest_mw, dispatch.lowest_mw - planned_mw
    excess_mw = over_mw if asset.sign > 0.0 else under_mw
    if excess_mw > 0.0 and dispatch.room_mw > 0.0:
        spare_mw = max(asset.setpoint_mw - asset.floor_mw, 0.0)
        cut_mw = spare_mw * min(excess_mw / dispatch.room_mw, 1.0)
        asset.setpoint_mw -= cut_mw
        dispatch.gap_mw += asset.sign * cut_mw


def start_expecting(dispatch: Dispatch) -> None:
    dispatch.slow_mw = -dispatch.gap_mw


def end_expecting(dispatch: Dispatch) -> None:
    dispatch.slow_mw += dispatch.gap_mw


def expect(response: Response, asset: Asset, dispatch: Dispatch) -> None:
    """What a slow asset will miss is left for the quicker ones."""
    dispatch.gap_mw += asset.sign * (asset.setpoint_mw - expected_mw(response, asset))
