"""What an investment is worth: its net present value, its internal rate of return, its payback."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

MIN_IRR = -0.99
_ROUNDING = 1e-9


@dataclass(frozen=True)
class CashFlows:
    """The investment is paid at the start, and each year's cash comes at that year's end."""

    investment: float
    yearly_cash: float
    years: int
    #: The cost and the life in years of each part that is bought again when its life runs out.
    replacements: Sequence[tuple[float, float]] = ()

    def times_replaced(self, life_years: float) -> int:
        """A part that lasts to the last year's end is not bought again."""
        return max(math.ceil(self.years / life_years - _ROUNDING) - 1, 0)

    def replacements_value(self, rate: float) -> float:
        return sum(
            cost * _annuity(rate, life_years, self.times_replaced(life_years))
            for cost, life_years in self.replacements
        )

    def last_day_value(self, cost: float, rate: float) -> float:
        """The present value of a cost that falls due as the last year ends."""
        return cost * _annuity(rate, self.years, 1)

    def npv(self, rate: float) -> float:
        earned = self.yearly_cash * _annuity(rate, 1.0, self.years)
        return earned - self.investment - self.replacements_value(rate)

    def irr(self) -> float | None:
        """The rate at which the NPV is 0. Replacements can make several; this is the highest."""
        if self.investment <= 0 or self.yearly_cash <= 0:
            return None
        from scipy.optimize import brentq

        too_high = 1 + 2 * self.yearly_cash / self.investment
        for upper, lower in pairwise(np.geomspace(1 + too_high, 1 + MIN_IRR, 500) - 1):
            if self.npv(lower) >= 0:
                return float(brentq(self.npv, lower, upper))
        return None

    def payback_years(self) -> float | None:
        """The time from which the undiscounted cash covers all that was bought, and goes on to."""
        if self.yearly_cash <= 0:
            return None
        years = self._spent(self.years) / self.yearly_cash
        if years > self.years:
            return None
        while (sooner := self._spent(years) / self.yearly_cash) < years:
            years = sooner
        return years

    def _spent(self, years: float) -> float:
        return self.investment + sum(
            cost * min(years // life_years, self.times_replaced(life_years))
            for cost, life_years in self.replacements
        )


def _annuity(rate: float, every_years: float, count: int) -> float:
    """The present value of `count` payments of 1, of which the first is due in `every_years`."""
    growth = math.log1p(rate) * every_years
    if not count or not growth:
        return float(count)
    return -math.exp(-growth) * math.expm1(-growth * count) / -math.expm1(-growth)
