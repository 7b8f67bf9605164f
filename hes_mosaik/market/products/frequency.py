"""What the products that follow the grid's frequency share.

They pay for availability, by a rule that is this project's own and no operator's.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from hes_mosaik.control.dispatch import FREQUENCY
from hes_mosaik.control.endurance import HELD
from hes_mosaik.market.products.base import Intervals, Pay, Product
from hes_mosaik.market.scores import sums
from hes_mosaik.settings.sections import NOMINAL_HZ, Idle
from hes_mosaik.support.arrays import Floats

if TYPE_CHECKING:
    from hes_mosaik.inputs.reader import Reader
    from hes_mosaik.market.pricing import Prices

TOLERANCE = 0.05  # a step counts as available if the error is within this share of the bid
#: The share of its bid that counts as a full response.
FULL = 1 - TOLERANCE
_ROUNDING_MW = 1e-9


@dataclass(frozen=True)
class FrequencyResponse(Product):
    #: The share of the bid at each deviation in mHz, on either side.
    curve: tuple[tuple[float, float], ...] = ()
    dead_band_mhz: float = 0.0  # nothing is asked within it, whatever the curve says

    measured, merit = FREQUENCY, "availability"

    def follows(self) -> str:
        return f"the grid's frequency, for {self.title}"

    def synthetic(self) -> Any:
        from hes_mosaik.inputs.series import synthetic_frequency

        return synthetic_frequency.FREQUENCY

    @cached_property
    def _points(self) -> tuple[Floats, Floats]:
        sizes_mhz, shares = np.array(self.curve, float).T.copy()
        return sizes_mhz, shares

    def signal(self, measured: Any) -> Any:
        """A low frequency asks for more injection."""
        deviation_mhz = np.rint((NOMINAL_HZ - measured) * 1e4) / 10
        size_mhz = abs(deviation_mhz)
        share = np.interp(size_mhz, *self._points)
        return np.copysign(share, deviation_mhz) * (size_mhz > self.dead_band_mhz) + 0.0

    def terms(self, market: Any) -> tuple[str, float]:
        if market.score != "paper" or (isinstance(market.bid, str) and market.bid == "chance"):
            key = "score" if market.score != "paper" else "bid"
            raise ValueError(
                f'market.{key} = "{getattr(market, key)}" is for PJM\'s regulation, and '
                f'market.service = "{market.service}" pays by availability. Unset one of them'
            )
        return str(self.block), 0.0

    def idle_settings(self, scenario: Any) -> Iterator[Idle]:
        keys = ["mileage_usd_per_mw", "mileage_per_mw", "mileage_ratio", "rega_file"]
        yield "prices", keys, "a frequency service pays for no mileage"
        yield "market", ["threshold"], "a frequency service pays by availability"

    def settle(self, reader: "Reader", prices: "Prices", intervals: Intervals) -> Pay:
        """By each interval's share of steps that are available."""
        edges, bids_mw = intervals.edges - intervals.edges[0], intervals.bids_mw
        steps = np.diff(edges)
        up_mw, down_mw = (np.repeat(bid_mw - _ROUNDING_MW, steps) for bid_mw in bids_mw)
        held_up_mw, held_down_mw = (intervals.rows[column.name] for column in HELD)
        is_short = (held_up_mw < up_mw) | (held_down_mw < down_mw)
        allowed_mw = np.repeat(TOLERANCE * (bids_mw[0] + bids_mw[1]) / 2 + _ROUNDING_MW, steps)
        is_available = np.abs(intervals.error_mw) <= allowed_mw
        if not self.is_symmetric:  # these mostly ask for almost nothing, so following proves little
            is_available &= ~is_short
        merits = {
            "availability": sums(is_available.astype(float), edges) / steps,
            "endurance_short_hours": sums(is_short.astype(float), edges) / steps * intervals.hours,
        }
        return Pay(merits["availability"], np.zeros(len(steps)), merits, {})

    def figures(self, reader: "Reader", ledger: Any) -> dict[str, Any]:
        hours = ledger["hours"]
        return {
            "intervals_paid": int((ledger["paid_mw"] > 0).sum()),
            "availability": float((ledger["availability"] * hours).sum() / hours.sum()),
            "endurance_short_hours": float(ledger["endurance_short_hours"].sum()),
        }
