"""From the signal to each asset's setpoint: (7), (10) and (13) of arXiv:2604.01104."""

from hes_mosaik.assets.base import Asset
from hes_mosaik.assets.response import Response, expected_mw
from hes_mosaik.control.envelope import GREEN_LOAD
from hes_mosaik.control.row import Row
from hes_mosaik.support.numerics import clip


def set_target(row: Row) -> None:
    """Equations (6) and (13) of arXiv:2604.01104."""
    capacity_mw = row.capacity_up_mw if row.signal >= 0.0 else row.capacity_down_mw
    row.request_mw = row.signal * capacity_mw
    row.target_mw = row.aim_mw = row.gap_mw = row.baseline_mw + row.request_mw


def aim_within_limits(row: Row) -> None:
    row.aim_mw = row.gap_mw = clip(row.target_mw, row.lowest_mw, row.highest_mw)


def share_in_green_load(battery: Asset, row: Row) -> None:
    """In green-load, battery and load move in proportion: equation (10) of arXiv:2604.01104."""
    if row.mode == GREEN_LOAD and battery.rated_mw > 0.0:
        span_mw = 2.0 * battery.rated_mw
        battery.preferred_mw = span_mw * row.request_mw / (span_mw + row.load_most_mw)


def propose(asset: Asset, row: Row) -> None:
    """Every asset starts from what it prefers, as far as it may."""
    asset.setpoint_mw = clip(asset.preferred_mw, asset.least_mw, asset.most_mw)
    row.gap_mw -= asset.sign * asset.setpoint_mw


def allocate(asset: Asset, row: Row) -> None:
    """Each asset in turn closes as much of the gap as it can: equation (7) of arXiv:2604.01104."""
    wanted_mw = asset.setpoint_mw + asset.sign * row.gap_mw
    asset.setpoint_mw = clip(wanted_mw, asset.least_mw, asset.most_mw)
    row.gap_mw = asset.sign * (wanted_mw - asset.setpoint_mw)


def keep_limits(asset: Asset, row: Row) -> None:
    """A limit comes before all else, so a generator or a load gives way down to its floor."""
    planned_mw = row.aim_mw - row.gap_mw
    excess_mw = planned_mw - row.highest_mw if asset.sign > 0.0 else row.lowest_mw - planned_mw
    cut_mw = clip(excess_mw, 0.0, max(asset.setpoint_mw - asset.floor_mw, 0.0))
    asset.setpoint_mw -= cut_mw
    row.gap_mw += asset.sign * cut_mw


def make_up(response: Response, asset: Asset, row: Row) -> None:
    """A slow asset takes on what slower ones will miss, and leaves what it will miss itself."""
    allocate(asset, row)
    row.gap_mw += asset.sign * (asset.setpoint_mw - expected_mw(response, asset))


def start_pooling(row: Row) -> None:
    row.generation_set_mw = 0.0


def pool(generator: Asset, row: Row) -> None:
    row.generation_set_mw += generator.setpoint_mw


def curtail_in_proportion(generator: Asset, row: Row) -> None:
    if row.generation_set_mw < row.generation_most_mw:
        generator.setpoint_mw = generator.most_mw * row.generation_set_mw / row.generation_most_mw
