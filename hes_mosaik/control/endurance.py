"""How much a plant could hold for as long as a product demands, if its generation stays."""

from hes_mosaik.assets.storage import Storage, middle_soc, sustained_mw
from hes_mosaik.control.dispatch import Dispatch
from hes_mosaik.control.feature import Feature
from hes_mosaik.support.columns import Column
from hes_mosaik.support.numerics import clip

HELD = Column("held_up_mw"), Column("held_down_mw")


class Endurance(Feature):
    columns = HELD

    def __init__(self, hours: float) -> None:
        self.hours = hours
        self.held_up_mw = self.held_down_mw = self.reach_up_mw = self.reach_down_mw = 0.0
        self.middle_up_mw = self.middle_down_mw = 0.0  # the same if each store were half full

    def shape(self, dispatch: Dispatch) -> None:
        """It comes before recharge, which is not counted on."""
        self.reach_up_mw, self.reach_down_mw = dispatch.flex_up_mw, dispatch.flex_down_mw
        up_mw = dispatch.generation_max_mw - dispatch.load_min_mw - dispatch.baseline_mw
        down_mw = dispatch.baseline_mw - dispatch.generation_min_mw + dispatch.load_max_mw
        self.held_up_mw = self.middle_up_mw = up_mw
        self.held_down_mw = self.middle_down_mw = down_mw

    def count(self, member: Storage) -> None:
        out_mw, in_mw = sustained_mw(member, member.soc, self.hours)
        self.held_up_mw += out_mw
        self.held_down_mw += in_mw
        out_mw, in_mw = sustained_mw(member, middle_soc(member), self.hours)
        self.middle_up_mw += out_mw
        self.middle_down_mw += in_mw

    def prepare(self, dispatch: Dispatch) -> None:
        up_mw, down_mw = max(self.reach_up_mw, 0.0), max(self.reach_down_mw, 0.0)
        self.held_up_mw = clip(self.held_up_mw, 0.0, up_mw)
        self.held_down_mw = clip(self.held_down_mw, 0.0, down_mw)
        dispatch.enduring_up_mw = clip(self.middle_up_mw, 0.0, up_mw)
        dispatch.enduring_down_mw = clip(self.middle_down_mw, 0.0, down_mw)
