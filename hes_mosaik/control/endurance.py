"""How much a plant could hold for as long as a product demands, if its generation stays."""

from hes_mosaik.assets.storage import Storage, deliverable_mwh
from hes_mosaik.control.dispatch import Dispatch
from hes_mosaik.control.feature import Feature
from hes_mosaik.support.columns import Column
from hes_mosaik.support.numerics import clip

HELD = Column("held_up_mw"), Column("held_down_mw")


def without_storage_mw(dispatch: Dispatch) -> tuple[float, float]:
    """How far the loads and the generators can move the plant from its baseline, up and down."""
    return (
        dispatch.generation_max_mw - dispatch.load_min_mw - dispatch.baseline_mw,
        dispatch.baseline_mw - dispatch.generation_min_mw + dispatch.load_max_mw,
    )


class Endurance(Feature):
    columns = HELD

    def __init__(self, hours: float, room_hours: float, margin: float) -> None:
        """A safe bid takes the storage's power over `margin`, and lasts for `room_hours` more."""
        self.hours, self.per_hour, self.safe_per_hour = hours, 1 / hours, 1 / (hours + room_hours)
        self.safe_share = 1 / margin
        self.held_up_mw = self.held_down_mw = self.safe_up_mw = self.safe_down_mw = 0.0
        self.top_mw = self.bottom_mw = 0.0  # the plant's reach

    def shape(self, dispatch: Dispatch) -> None:
        """It comes before recharge, whose energy is not counted on."""
        self.top_mw = dispatch.baseline_mw + dispatch.flex_up_mw
        self.bottom_mw = dispatch.baseline_mw - dispatch.flex_down_mw
        up_mw, down_mw = without_storage_mw(dispatch)
        self.held_up_mw = self.safe_up_mw = up_mw
        self.held_down_mw = self.safe_down_mw = down_mw
        rated_mw = dispatch.storage_rated_mw
        dispatch.needed_out_mwh = clip(dispatch.capacity_up_mw - up_mw, 0.0, rated_mw) * self.hours
        dispatch.needed_in_mwh = (
            clip(dispatch.capacity_down_mw - down_mw, 0.0, rated_mw) * self.hours
        )

    def count(self, member: Storage) -> None:
        out_mwh, in_mwh = deliverable_mwh(member, member.soc)
        self.held_up_mw += min(out_mwh * self.per_hour, member.rated_mw)
        self.held_down_mw += min(in_mwh * self.per_hour, member.rated_mw)
        self.safe_up_mw += min(out_mwh * self.safe_per_hour, member.rated_mw * self.safe_share)
        self.safe_down_mw += min(in_mwh * self.safe_per_hour, member.rated_mw * self.safe_share)

    def guide(self, storage: Storage, dispatch: Dispatch) -> None:
        """By now a trade has moved the baseline, and volt-watt has set its limit."""
        up_mw = max(min(self.top_mw, dispatch.highest_mw) - dispatch.baseline_mw, 0.0)
        down_mw = max(dispatch.baseline_mw - self.bottom_mw, 0.0)
        self.held_up_mw = clip(self.held_up_mw, 0.0, up_mw)
        self.held_down_mw = clip(self.held_down_mw, 0.0, down_mw)
        dispatch.safe_up_mw, dispatch.safe_down_mw = self.safe_up_mw, self.safe_down_mw
