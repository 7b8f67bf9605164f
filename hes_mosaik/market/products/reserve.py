"""Products that pay for readiness, by a rule that is this project's own and no operator's."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from hes_mosaik.control.dispatch import SLOW
from hes_mosaik.control.endurance import HELD, Endurance
from hes_mosaik.control.feature import Feature
from hes_mosaik.market.products.base import Columns, Intervals, Pay, Product, Sides
from hes_mosaik.market.scores import sums
from hes_mosaik.settings.durations import to_hours
from hes_mosaik.support.arrays import Bools, Floats, Rows, ratio
from hes_mosaik.support.compiling import is_ours

if TYPE_CHECKING:
    from hes_mosaik.inputs.reader import Reader
    from hes_mosaik.market.pricing import Prices

TOLERANCE = 0.05  # a step counts as followed if the error is within this share of the bid
#: The share of its bid that counts as a full response.
FULL = 1 - TOLERANCE
_ROUNDING_MW = 1e-9


class _Steps(NamedTuple):
    """A value for each step. The lists are up and down, or hold one array for both."""

    is_followed: Bools
    is_short: Bools
    #: Of the bid: what the plant had the power for, what it could hold, and what is paid.
    reach_mw: list[Floats]
    held_mw: list[Floats]
    paid_mw: list[Floats]


def _allowed_mw(sides_mw: Sequence[Any]) -> Any:
    return (sides_mw[0] + sides_mw[-1]) * (TOLERANCE / 2) + _ROUNDING_MW


@dataclass(frozen=True)
class Reserve(Product):
    """A product of your own, which pays for the MW that are held ready.

    Make one with these attributes as keywords, and give it as `market.service`. In a subclass,
    `request` says what is asked for and `paid_mw` what is paid. [Products of your
    own](own-products.md) builds one.

    Attributes:
        title: Its name in a report.
        currency: That of its prices, such as "EUR".
        follows: What `signal.file` holds: "signal", "frequency", or a "setpoint" in MW.
        block: How long a bid holds, such as "4h".
        zone: The time zone whose clock the blocks follow. By default it is the run's.
        first_block_hour: An hour at which a block begins.
        is_symmetric: Whether it is sold only in both directions at once.
        endurance_hours: How long the plant must be able to hold its bid.
        room_hours: The default bid could be held for this much longer, so that the SoC may move.
        margin: How many times its bid a store's rating must be.
        response: The share of its bid that the plant must give, and within how many seconds.
        pays_energy: Whether the energy that is called has prices of its own.

    Example:
        >>> class Upward(hes_mosaik.Reserve):
        ...     def request(self, measured):
        ...         return measured.clip(min=0)
        >>> plant = hes_mosaik.Scenario(market={"service": Upward(endurance_hours=1), "bid": 2})
        >>> hes_mosaik.run(plant.replace({"simulation.duration": "1min"})).summary["revenue_eur"]
        1.0
    """

    endurance_hours: float = 0.0
    room_hours: float = 0.25

    merit = "paid_share"

    def configured(self, market: Any) -> Self:
        own = super().configured(market)
        return replace(own, endurance_hours=to_hours(market.endurance)) if market.endurance else own

    def features(self, market: Any, step_hours: float) -> dict[str, Feature]:
        room_hours = 0.0 if market.bid == "chance" else self.room_hours  # its trials find the room
        endurance = Endurance(self.endurance_hours or step_hours, room_hours, self.margin)
        return super().features(market, step_hours) | {"endurance": endurance}

    def plan_hours(self) -> tuple[float, float]:
        return self.endurance_hours + self.room_hours, self.endurance_hours

    def paid_mw(self, held_mw: Floats, is_followed: Bools) -> Floats:
        """Say what is paid for in one direction. `Reserve` has an example.

        Args:
            held_mw: An array of the MW of the bid that the plant could hold in each step.
            is_followed: Whether it met the request in each, within 5 % of its bid.

        Returns:
            An array of the MW that are paid for. It is cut off at `held_mw`, and may be negative
            for a penalty.
        """
        return held_mw * is_followed

    def _steps(self, rows: Rows, error_mw: Floats, bid_mw: Sides, quick_mw: Sides) -> _Steps:
        def within_bid(names: list[str]) -> list[Floats]:
            found = [np.minimum(rows[name], mw) for name, mw in zip(names, bid_mw, strict=True)]
            return [np.minimum(found[0], found[1])] if self.is_symmetric else found

        missed_mw = np.abs(error_mw)
        if SLOW.name in rows:  # a plant that passes the step test is not blamed for being slow
            passes = (bid_mw[0] <= quick_mw[0]) & (bid_mw[1] <= quick_mw[1])
            missed_mw = np.minimum(missed_mw, np.abs(error_mw - passes * rows[SLOW.name]))
        is_followed = counts = missed_mw <= _allowed_mw(bid_mw)
        held_mw = reach_mw = within_bid([column.name for column in HELD])
        is_short = (held_mw[0] < bid_mw[0] - _ROUNDING_MW) | (
            held_mw[-1] < bid_mw[1] - _ROUNDING_MW
        )
        if is_short.any():
            reach_mw = list(map(np.maximum, within_bid(["flex_up_mw", "flex_down_mw"]), held_mw))
            counts = missed_mw <= _allowed_mw(reach_mw)  # or bidding too much would excuse a miss
        if min(quick_mw) < np.inf:  # what would come too late is not held
            late_mw = [min(quick_mw)] if self.is_symmetric else quick_mw
            reach_mw, held_mw = (list(map(np.minimum, mw, late_mw)) for mw in (reach_mw, held_mw))
        paid_mw = [self.paid_steps_mw(mw, counts) for mw in held_mw]
        return _Steps(is_followed, is_short, reach_mw, held_mw, paid_mw)

    def paid_steps_mw(self, held_mw: Floats, is_followed: Any) -> Floats:
        """`paid_mw`, checked if it is a user's."""
        if is_ours(self.paid_mw):
            return self.paid_mw(held_mw, is_followed)
        found = self._call("paid_mw", held_mw.flatten(), is_followed.flatten())
        return np.minimum(found.reshape(held_mw.shape), held_mw)

    def judge(
        self, market: Any, rows: Rows, bid_mw: Sides, quick_mw: Sides
    ) -> tuple[Floats, Bools]:
        paid_mw = self._steps(rows, rows["target_mw"] - rows["hes_mw"], bid_mw, quick_mw).paid_mw
        shares = (paid_mw[0] + paid_mw[-1]).mean(axis=0) / sum(bid_mw)
        return shares, shares < FULL

    def warnings(self, prices: "Prices") -> Iterator[str]:
        if self.pays_energy and prices.energy_sides is None:
            how = "is not paid" if prices.lmp is None else "is settled at the run's energy price"
            yield (
                f"The energy that is called {how}, which leaves out the premium of {self.title}. "
                "Set prices.energy_up_per_mwh and prices.energy_down_per_mwh."
            )

    def settle(self, reader: "Reader", prices: "Prices", intervals: Intervals) -> Pay:
        edges, rows = intervals.edges - intervals.edges[0], intervals.rows
        steps = np.diff(edges)

        def means(values: Any) -> Floats:
            return np.asarray(sums(values, edges) / steps)

        def both(sides: list[Floats]) -> Sides:
            found = [means(side) for side in sides]
            return found[0], found[-1]

        # Bids mostly stay as they are, and then one number serves for all steps.
        up_mw, down_mw = (np.repeat(b, steps) if np.ptp(b) else b[0] for b in intervals.bids_mw)
        is_followed, is_short, reach_mw, held_mw, paid_mw = self._steps(
            rows, intervals.error_mw, (up_mw, down_mw), intervals.quick_mw
        )
        held, paid, bid_mw = both(held_mw), both(paid_mw), sum(intervals.bids_mw) / 2
        share = ratio((paid[0] + paid[1]) / 2, np.asarray(bid_mw))
        merits = {
            # Those sold by sides mostly ask for almost nothing, so following proves little there.
            "availability": means(is_followed if self.is_symmetric else is_followed & ~is_short),
            "endurance_short_hours": means(is_short) * intervals.hours,
            "reach_mw": bid_mw if reach_mw is held_mw else sum(both(reach_mw)) / 2,
            "held_up_mw": held[0],
            "held_down_mw": held[1],
            "held_mw": sum(held) / 2,
            "paid_up_mw": paid[0],
            "paid_down_mw": paid[1],
            "paid_share": share,
        }
        energy, premium_usd = (
            _energy(prices, intervals, paid_mw) if self.pays_energy else ({}, None)
        )
        return Pay(np.nan_to_num(share), np.zeros(len(steps)), merits, energy, paid, premium_usd)

    def figures(self, reader: "Reader", ledger: Any) -> dict[str, Any]:
        hours = ledger["hours"]
        return super().figures(reader, ledger) | {
            "availability": float((ledger["availability"] * hours).sum() / hours.sum()),
            "endurance_short_hours": float(ledger["endurance_short_hours"].sum()),
        }

    def lost_mw(self, ledger: Any) -> Columns:
        return {
            "power": ledger["capacity_mw"] - ledger["reach_mw"],
            "endurance": ledger["reach_mw"] - ledger["held_mw"],
            "not_followed": ledger["held_mw"] - ledger["paid_mw"],
        }


def _energy(prices: "Prices", own: Intervals, paid_mw: list[Floats]) -> tuple[Columns, Floats]:
    """The energy that was asked for and given. A premium is earned up to the MW that are paid,
    and one that is a cost is charged on all of it."""
    first, stop = int(own.edges[0]), int(own.edges[-1])
    edges, step_hours = own.edges - first, own.hours.sum() / (stop - first)
    called = np.flatnonzero(own.request_mw)
    request_mw, within = own.request_mw[called], np.searchsorted(called, edges)
    response_mw = request_mw - own.error_mw[called]
    columns, premium_usd = {}, np.zeros(len(own.hours))
    lmp = prices.lmp.sample(first, stop)[called] if prices.lmp and prices.energy_sides else 0.0
    for k, (side, sign) in enumerate((("up", 1), ("down", -1))):
        asked_mw = np.maximum(sign * request_mw, 0.0)
        given_mw = np.clip(sign * response_mw, 0.0, asked_mw)
        columns[f"requested_{side}_mwh"] = sums(asked_mw, within) * step_hours
        columns[f"delivered_{side}_mwh"] = sums(given_mw, within) * step_hours
        if prices.energy_sides:
            gain = sign * (prices.energy_sides[k].sample(first, stop)[called] - lmp)
            counted_mw = np.where(gain > 0, np.clip(paid_mw[-k][called], 0.0, given_mw), given_mw)
            premium_usd += sums(counted_mw * gain, within) * step_hours
    return columns, premium_usd
