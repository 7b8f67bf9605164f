"""How much the request moves, which a plan learns as the run goes on."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hes_mosaik.control.dispatch import SIGNAL
from hes_mosaik.inputs.series.synthetic import SyntheticSignal
from hes_mosaik.market.products.base import Product
from hes_mosaik.settings.clock import Clock
from hes_mosaik.settings.durations import DAY_MS
from hes_mosaik.support.arrays import Floats

PRIOR_SEED = 2**40  # no run's own synthetic signal, or a bidder would know its future
_BIAS_MEMORY_HOURS, _BIAS_LASTS_HOURS = 8.0, 6.0  # docs/tuning.md says how they were chosen
_MEMORY_HOURS, _MOST_PRIOR_STEPS = 24.0, 50_000


class Habit(NamedTuple):
    """Means of the request as a share of the bid: its two parts, and its mileage in an hour."""

    up: float = 0.0
    down: float = 0.0
    mileage: float = 0.0
    #: Its mean over the last few hours.
    bias: float = 0.0

    def after(
        self, shares: Floats, step_hours: float, memory_hours: float = _MEMORY_HOURS
    ) -> "Habit":
        hours, total, size = len(shares) * step_hours, shares.sum(), np.abs(shares).sum()
        mileage = np.abs(shares[1:] - shares[:-1]).sum() / hours
        seen = (size + total) / (2 * len(shares)), (size - total) / (2 * len(shares)), mileage
        weight = hours / (hours + memory_hours)
        up, down, mileage = [
            old + weight * float(new - old) for old, new in zip(self, seen, strict=False)
        ]
        off = float(total) / len(shares) - self.bias
        return Habit(up, down, mileage, self.bias + off * hours / (hours + _BIAS_MEMORY_HOURS))

    def called(self, hours: Floats, is_even: bool) -> tuple[Any, Any]:
        """The request's two parts that it expects in periods of these lengths."""
        if not is_even:
            return self.up, self.down
        size = (self.up + self.down) / 2
        tilt = np.exp((0.5 * hours - hours.cumsum()) / _BIAS_LASTS_HOURS) * (self.bias / 2)
        return size + tilt, size - tilt


def shares_of(asked: Floats, product: Product, reach_mw: float) -> Floats:
    """A request in MW is taken as a share of the most that the plant could bid."""
    return asked if product.asks_in == SIGNAL else np.clip(asked / (reach_mw or 1.0), -1.0, 1.0)


def prior(product: Product, clock: Clock, reach_mw: float) -> Habit:
    """Of a day of the product's synthetic series."""
    if not (kind := product.synthetic()):
        return Habit()
    steps = min(DAY_MS // clock.step_ms + 1, _MOST_PRIOR_STEPS)
    asked = product.asked(
        SyntheticSignal(PRIOR_SEED, replace(clock, steps=steps), kind).sample(0, steps)
    )
    return (
        Habit().after(shares_of(asked, product, reach_mw), clock.step_hours, 0.0)._replace(bias=0.0)
    )
