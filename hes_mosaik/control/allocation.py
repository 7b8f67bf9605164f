"""From the signal to each asset's setpoint: (7), (10) and (13) of arXiv:2604.01104."""

from hes_mosaik.assets.base import Asset
from hes_mosaik.assets.response import Response, expected_mw
from hes_mosaik.control.dispatch import Dispatch
from hes_mosaik.control.envelope import GREEN_LOAD
from hes_mosaik.support.numerics import clip


def set_target(dispatch: Dispatch) -> None:
    """Equations (6) and (13) of arXiv:2604.01104."""
    capacity_mw = dispatch.capacity_up_mw if dispatch.signal >= 0.0 else dispatch.capacity_down_mw
    dispatch.request_mw = dispatch.signal * capacity_mw
    dispatch.target_mw = dispatch.aim_mw = dispatch.gap_mw = (
        dispatch.baseline_mw + dispatch.request_mw
    )


def aim_within_limits(dispatch: Dispatch) -> None:
    dispatch.aim_mw = dispatch.gap_mw = clip(
        dispatch.target_mw, dispatch.lowest_mw, dispatch.highest_mw
    )


def share_in_green_load(battery: Asset, dispatch: Dispatch) -> None:
    """In green-load, battery and load move in proportion: equation (10) of arXiv:2604.01104."""
    if dispatch.mode == GREEN_LOAD and battery.rated_mw > 0.0:
        span_mw = 2.0 * battery.rated_mw
        battery.preferred_mw = span_mw * dispatch.request_mw / (span_mw + dispatch.load_max_mw)


def propose(asset: Asset, dispatch: Dispatch) -> None:
    """Every asset starts from what it prefers, as far as it may."""
    asset.setpoint_mw = clip(asset.preferred_mw, asset.min_mw, asset.max_mw)
    dispatch.gap_mw -= asset.sign * asset.setpoint_mw


def allocate(asset: Asset, dispatch: Dispatch) -> None:
    """Each asset in turn closes as much of the gap as it can: equation (7) of arXiv:2604.01104."""
    wanted_mw = asset.setpoint_mw + asset.sign * dispatch.gap_mw
    asset.setpoint_mw = clip(wanted_mw, asset.min_mw, asset.max_mw)
    dispatch.gap_mw = asset.sign * (wanted_mw - asset.setpoint_mw)


def keep_limits(asset: Asset, dispatch: Dispatch) -> None:
    """A limit comes before all else, so a generator or a load gives way down to its floor."""
    planned_mw = dispatch.aim_mw - dispatch.gap_mw
    excess_mw = (
        planned_mw - dispatch.highest_mw if asset.sign > 0.0 else dispatch.lowest_mw - planned_mw
    )
    cut_mw = clip(excess_mw, 0.0, max(asset.setpoint_mw - asset.floor_mw, 0.0))
    asset.setpoint_mw -= cut_mw
    dispatch.gap_mw += asset.sign * cut_mw


def make_up(response: Response, asset: Asset, dispatch: Dispatch) -> None:
    """A slow asset takes on what slower ones will miss, and leaves what it will miss itself."""
    allocate(asset, dispatch)
    dispatch.gap_mw += asset.sign * (asset.setpoint_mw - expected_mw(response, asset))


def start_pooling(dispatch: Dispatch) -> None:
    dispatch.generation_set_mw = 0.0


def pool(generator: Asset, dispatch: Dispatch) -> None:
    dispatch.generation_set_mw += generator.setpoint_mw


def curtail_in_proportion(generator: Asset, dispatch: Dispatch) -> None:
    if dispatch.generation_set_mw < dispatch.generation_max_mw:
        generator.setpoint_mw = (
            generator.max_mw * dispatch.generation_set_mw / dispatch.generation_max_mw
        )
