"""No reserve at all: the plant is run for its energy alone."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from hes_mosaik.assets.storage import Storage
from hes_mosaik.control.dispatch import Dispatch
from hes_mosaik.control.feature import Feature
from hes_mosaik.market.products.base import Intervals, Pay, Product
from hes_mosaik.settings.sections import Idle
from hes_mosaik.support.numerics import clip

if TYPE_CHECKING:
    from hes_mosaik.inputs.reader import Reader
    from hes_mosaik.market.pricing import Prices


class Trading(Feature):
    """With no request to keep to, what the policy wishes for goes to the grid."""

    def __init__(self) -> None:
        self.traded_mw = 0.0

    def guide(self, storage: Storage, dispatch: Dispatch) -> None:
        wish_mw = clip(storage.preferred_mw, storage.allowed_min_mw, storage.allowed_max_mw)
        aim_mw = clip(dispatch.aim_mw + wish_mw, dispatch.lowest_mw, dispatch.highest_mw)
        storage.preferred_mw = self.traded_mw = aim_mw - dispatch.aim_mw
        dispatch.baseline_mw += self.traded_mw
        dispatch.target_mw += self.traded_mw
        dispatch.aim_mw = dispatch.gap_mw = aim_mw
        dispatch.flex_up_mw = max(dispatch.flex_up_mw - self.traded_mw, 0.0)
        dispatch.flex_down_mw = max(dispatch.flex_down_mw + self.traded_mw, 0.0)


class EnergyAlone(Product):
    def describe(self) -> str:
        return "no signal: it is run for its energy alone"

    def features(self, market: Any, step_hours: float) -> dict[str, Feature]:
        return {"trading": Trading()}

    def idle_settings(self, scenario: Any) -> Iterator[Idle]:
        yield from super().idle_settings(scenario)
        keys = [key for key in type(scenario.prices).model_fields if key.startswith("capacity_")]
        yield "prices", [*keys, "file"], "no reserve is sold"
        yield "market", ["bid"] * (not scenario.market.is_planned), "no reserve is sold"
        yield "signal", ["seed"], "no reserve is sold"

    def warnings(self, prices: "Prices") -> Iterator[str]:
        if prices.lmp is None:
            yield (
                "No energy price is set, so nothing is earned. Set prices.lmp_per_mwh or "
                "prices.lmp_file."
            )

    def settle(self, reader: "Reader", prices: "Prices", intervals: Intervals) -> Pay:
        zero = np.zeros(len(intervals.hours))
        return Pay(zero, zero, {}, {})


PRODUCT = EnergyAlone("energy alone", "USD", follows="nothing")
