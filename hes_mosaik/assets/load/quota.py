"""A load that must use a certain energy each day, such as a data centre or an electrolyser."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from hes_mosaik.assets.base import UNMET, Consumer
from hes_mosaik.assets.horizon import WORK_WEIGHT, Horizon
from hes_mosaik.assets.trait import AssetInputs, Trait
from hes_mosaik.settings.fields import Amount
from hes_mosaik.settings.sections import Section
from hes_mosaik.support.arrays import Floats
from hes_mosaik.support.columns import Column
from hes_mosaik.support.numerics import clip

if TYPE_CHECKING:
    from hes_mosaik.inputs.reader import Reader


class QuotaSettings(Section):
    daily_mwh: Amount | None = None
    """The least that it uses from one local midnight to the next."""


class Quota(Trait):
    """Within each interval it puts off no more than it can make up for after that interval."""

    keys, columns, has_deadline = ("daily_mwh",), (UNMET,), True
    inputs = (
        Column("day_hours", "Until midnight, or the run's end."),
        Column("day_share", "How much of this day the run covers."),
        Column("interval_hours", "Until the next bid."),
    )

    @classmethod
    def read(cls, reader: "Reader", spec: Any) -> AssetInputs:
        from hes_mosaik.inputs.series.derived import Periods

        days = reader.clock.by_days()
        sources = Periods(days), Periods(days, gives_share=True), Periods(reader.clock)
        return AssetInputs({c.name: source for c, source in zip(cls.inputs, sources, strict=True)})

    def __init__(self, asset: Consumer, table: Floats, steps: int) -> None:
        super().__init__(asset, table, steps)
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
        if asset.is_planned:  # the plan picks the hours, so only the last chance forces it
            hours, later_mwh = self.step_hours, asset.rated_mw * (day_hours - self.step_hours)
        asset.min_mw = clip((self.owed_mwh - later_mwh) / hours, asset.min_mw, asset.max_mw)

    def plan(self, asset: Consumer, horizon: Horizon, power_mw: Any, table: Floats) -> None:
        """What is still owed after each period must fit into the rest of its day."""
        day_hours, shares = horizon.days()
        left_hours = (day_hours - horizon.hours).clip(min=0.0)
        is_new = np.append(self.is_new_day, left_hours[:-1] < 0.5 * self.step_hours)
        owed_mwh = horizon.variable(-math.inf)
        due_mwh = owed_mwh.before(self.owed_mwh) * (1.0 - is_new) + is_new * self.daily_mwh * shares
        horizon.require(owed_mwh - due_mwh + power_mw * horizon.hours, 0.0, 0.0)
        fault = (
            f"{horizon.key}.daily_mwh = {self.daily_mwh:g} needs more than the connection and the "
            "plant can give it. Lower it, or raise plant.import_limit_mw."
        )
        most_mwh = asset.rated_mw * left_hours
        # A load that has fallen behind at its full rating can do no more than keep that up.
        most_mwh += max(self.owed_mwh - asset.rated_mw * day_hours[0], 0.0) * (is_new.cumsum() == 0)
        horizon.aim(owed_mwh, -math.inf, most_mwh + 1e-9, WORK_WEIGHT, fault)
        if asset.sure_mw < asset.rated_mw and self.daily_mwh <= 24 * asset.sure_mw:
            # Where it cannot see, it leaves no more than the connection alone can make up for.
            sure_mwh = asset.sure_mw * left_hours + 1e-9
            sure_mwh[:-1] += math.inf if horizon.is_foreseen else 0.0
            horizon.aim(owed_mwh, -math.inf, sure_mwh, WORK_WEIGHT)

    def settle(self, asset: Consumer) -> None:
        self.owed_mwh -= asset.power_mw * self.step_hours
        self.is_new_day = 1.0 * (self.day_hours < 1.5 * self.step_hours)
        self.is_new_interval = 1.0 * (self.interval_hours < 1.5 * self.step_hours)
        if self.is_new_day and self.owed_mwh > 1e-9:
            self.unmet_mwh += self.owed_mwh
