"""A load that must use a certain energy each day, such as a data centre or an electrolyser."""

from hes_mosaik.assets.base import UNMET, Consumer, Trait
from hes_mosaik.settings.fields import Amount
from hes_mosaik.settings.sections import Section
from hes_mosaik.support.arrays import Floats
from hes_mosaik.support.columns import Column
from hes_mosaik.support.numerics import clip

DAY_LEFT = Column("day_left_hours", "day_hours", "", "Until midnight, or the run's end.")
DAY_SHARE = Column("day_share", "day_share", "", "How much of this day the run covers.")
INTERVAL_LEFT = Column("interval_left_hours", "interval_hours", "", "Until the next bid.")


class QuotaSettings(Section):
    daily_mwh: Amount | None = None
    """The least that it uses from one local midnight to the next."""


class Quota(Trait):
    """Within each interval it puts off no more than it can make up for after that interval."""

    keys, inputs, columns = ("daily_mwh",), (DAY_LEFT, DAY_SHARE, INTERVAL_LEFT), (UNMET,)

    def __init__(self, asset: Consumer, table: Floats) -> None:
        super().__init__(asset, table)
        self.daily_mwh: float = asset.settings.daily_mwh
        self.day_hours = self.day_share = self.interval_hours = 0.0
        self.owed_mwh = self.unmet_mwh = 0.0
        self.is_new_day = self.is_new_interval = 1.0

    def offer(self, asset: Consumer, table: Floats) -> None:
        if self.is_new_day:
            self.owed_mwh = self.daily_mwh * self.day_share
        day_hours = max(self.day_hours - asset.lead_hours, self.step_hours)
        if self.is_new_interval:
            asset.due_mw = clip(self.owed_mwh / day_hours, 0.0, asset.rated_mw)
        hours = min(self.interval_hours, day_hours)
        later_mwh = min(asset.rated_mw, asset.sure_mw) * (day_hours - hours)
        asset.min_mw = clip((self.owed_mwh - later_mwh) / hours, asset.min_mw, asset.max_mw)

    def settle(self, asset: Consumer) -> None:
        self.owed_mwh -= asset.power_mw * self.step_hours
        self.is_new_day = 1.0 * (self.day_hours < 1.5 * self.step_hours)
        self.is_new_interval = 1.0 * (self.interval_hours < 1.5 * self.step_hours)
        if self.is_new_day and self.owed_mwh > 1e-9:
            self.unmet_mwh += self.owed_mwh
