"""A car park: a load whose range follows the vehicles that are plugged in.

A vehicle's *slack* is how long it could wait and still get its energy before it leaves.
"""

import math
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from hes_mosaik.assets.base import UNMET, Consumer
from hes_mosaik.assets.horizon import WORK_WEIGHT, Horizon
from hes_mosaik.assets.trait import AssetInputs, Trait
from hes_mosaik.settings.durations import HOUR_MS
from hes_mosaik.settings.fields import Data, Label, Moment, Positive, ZoneName
from hes_mosaik.settings.sections import DateOrder, Decimal, Section
from hes_mosaik.support.arrays import Floats
from hes_mosaik.support.columns import Column
from hes_mosaik.support.numerics import clip

if TYPE_CHECKING:
    from hes_mosaik.inputs.reader import Reader

#: The columns of the table, which is in the order of arrival. Times are hours into the run.
ARRIVAL, DEPARTURE, ENERGY, CHARGER = range(4)
_ROUNDING_MWH = 1e-12


class VehicleSettings(Section):
    vehicles: Data | None = None
    """A table of each vehicle's arrival, departure and energy. The load then charges them."""
    charger_mw: Positive = 0.007
    """A charger's power, where the table gives none."""
    vehicles_start: Moment | None = None
    """The moment in the table that lines up with the run's start."""
    vehicles_repeat: bool = False
    """Whether the table starts over after its last day of arrivals."""
    vehicles_timezone: ZoneName | None = None
    """The zone of a table that states none. Unset: simulation.timezone."""
    vehicles_sheet: Label | None = None
    """The sheet of a workbook, where several hold data."""
    vehicles_date_order: DateOrder | None = None
    """month-first or day-first, where the dates do not show it."""
    vehicles_decimal: Decimal | None = None
    """point or comma, where the numbers do not show it."""


class Vehicles(Trait):
    keys, columns, has_deadline = ("vehicles",), (UNMET,), True
    title = "a car park"
    files: ClassVar = {"vehicles": "vehicles"}
    inputs = (
        Column("now_hours", "The time since the run's start."),
        Column("arrived", "How many rows of the table are known by now."),
    )

    @classmethod
    def read(cls, reader: "Reader", spec: Any) -> AssetInputs:
        from hes_mosaik.assets.vehicles.stays import read_stays
        from hes_mosaik.inputs.series.derived import Elapsed, Passed

        table, clock = read_stays(reader, spec), reader.clock
        arrivals_ms = clock.start_ms + np.round(table[:, ARRIVAL] * HOUR_MS).astype(np.int64)
        return AssetInputs(
            {"now_hours": Elapsed(clock), "arrived": Passed(clock, arrivals_ms)}, table
        )

    def __init__(self, asset: Consumer, table: Floats, steps: int) -> None:
        super().__init__(asset, table, steps)
        asset.is_firm = False  # they leave, or fill up
        gone = np.searchsorted(np.sort(table[:, DEPARTURE]), table[:, ARRIVAL] - self.step_hours)
        most = int((np.arange(len(table)) + 1 - gone).max(initial=0))
        room = max(64, 1 << most.bit_length())  # each length is compiled anew, so there are few
        # Those that still need energy, by rising slack.
        self.leaves_hours, self.needed_mwh, self.charger_mw = np.zeros((3, room))
        self.count = self.admitted = self.arrived = self.now_hours = 0.0
        self.urgent_mw = self.max_mw = self.unmet_mwh = 0.0

    def offer(self, asset: Consumer, table: Floats) -> None:
        for row in range(int(self.admitted), int(self.arrived)):
            leaves_hours, needed_mwh = table[row, DEPARTURE], table[row, ENERGY]
            _put(self, int(self.count), leaves_hours, needed_mwh, table[row, CHARGER])
            self.count += 1.0
        self.admitted = self.arrived
        urgent_mw = max_mw = steady_mw = 0.0
        for k in range(int(self.count)):
            low_mw, high_mw = _range_mw(self, k, asset.lead_hours)
            urgent_mw, max_mw = urgent_mw + low_mw, max_mw + high_mw
            hours = max(self.leaves_hours[k] - self.now_hours, self.step_hours)
            steady_mw += clip(self.needed_mwh[k] / hours, low_mw, high_mw)
        self.urgent_mw, self.max_mw = urgent_mw, min(max_mw, asset.rated_mw)
        asset.max_mw, asset.eagerness = self.max_mw, 0.0
        asset.min_mw, asset.due_mw = min(urgent_mw, self.max_mw), min(steady_mw, self.max_mw)
        site_mw = min(asset.rated_mw, asset.sure_mw)
        if max_mw > site_mw:
            # What is put off now might not fit in later, so a crowded site keeps ahead.
            asset.min_mw = asset.due_mw
            asset.due_mw = max(0.5 * (asset.due_mw + site_mw), asset.due_mw)

    def plan(self, asset: Consumer, horizon: Horizon, power_mw: Any, table: Floats) -> None:
        """The car park's energy lies between all charging at once, and all at their last chance.

        Without foresight, it knows only of those that have arrived.
        """
        count, now = int(self.count), horizon.now_hours
        ends = now + horizon.hours.cumsum()
        until = ends[-1] if horizon.is_foreseen else now + 1e-9
        coming = table[int(self.admitted) : np.searchsorted(table[:, ARRIVAL], until, "right")]
        here = (
            np.full(count, now),
            self.leaves_hours[:count],
            self.needed_mwh[:count],
            self.charger_mw[:count],
        )
        comes, leaves, needed_mwh, charger_mw = np.hstack([here, coming.T])[:, :, None]
        could_mwh = charger_mw * (np.minimum(ends, leaves) - np.maximum(comes, now)).clip(min=0.0)
        later_mwh = charger_mw * (leaves - np.maximum(ends, comes)).clip(min=0.0)
        least_mwh = np.minimum((needed_mwh - later_mwh).clip(min=0.0), could_mwh).sum(axis=0)
        given_mwh = horizon.variable(0.0, np.minimum(could_mwh, needed_mwh).sum(axis=0))
        horizon.require(given_mwh - given_mwh.before(0.0) - power_mw * horizon.hours, 0.0, 0.0)
        horizon.require(power_mw, high=np.diff(could_mwh.sum(axis=0), prepend=0.0) / horizon.hours)
        horizon.aim(given_mwh, least_mwh, math.inf, WORK_WEIGHT)

    def take(self, asset: Consumer) -> None:
        asset.setpoint_mw = min(asset.setpoint_mw, self.max_mw)

    def settle(self, asset: Consumer) -> None:
        """Each gets what cannot wait, and the rest goes to those with the least slack."""
        urgent_mw = min(asset.power_mw, self.urgent_mw)
        spare_mw, kept = asset.power_mw - urgent_mw, 0
        for k in range(int(self.count)):
            low_mw, high_mw = _range_mw(self, k, asset.lead_hours)
            first_mw, more_mw = min(low_mw, urgent_mw), min(high_mw - low_mw, spare_mw)
            urgent_mw, spare_mw = urgent_mw - first_mw, spare_mw - more_mw
            needed_mwh = self.needed_mwh[k] - (first_mw + more_mw) * self.step_hours
            if needed_mwh <= _ROUNDING_MWH:
                continue
            if self.leaves_hours[k] - self.now_hours <= 1.000001 * self.step_hours:
                self.unmet_mwh += needed_mwh
            else:
                _put(self, kept, self.leaves_hours[k], needed_mwh, self.charger_mw[k])
                kept += 1
        self.count = float(kept)


def _range_mw(fleet: Any, k: int, lead_hours: float) -> tuple[float, float]:
    """What one vehicle must take in this step, and what it can."""
    hours, charger_mw, needed_mwh = fleet.step_hours, fleet.charger_mw[k], fleet.needed_mwh[k]
    stay_hours = max(fleet.leaves_hours[k] - fleet.now_hours, 0.0)
    high_mwh = min(needed_mwh, charger_mw * min(stay_hours, hours))
    low_mwh = clip(needed_mwh - charger_mw * (stay_hours - hours - lead_hours), 0.0, high_mwh)
    return float(low_mwh / hours), float(high_mwh / hours)


def _put(fleet: Any, count: int, leaves_hours: float, needed_mwh: float, charger_mw: float) -> None:
    """Sort a vehicle in among the first `count`."""
    leaves, needs, chargers = fleet.leaves_hours, fleet.needed_mwh, fleet.charger_mw
    latest_start, k = leaves_hours - needed_mwh / charger_mw, count
    while k > 0 and (leaves[k - 1] - latest_start) * chargers[k - 1] > needs[k - 1]:
        leaves[k], needs[k], chargers[k] = leaves[k - 1], needs[k - 1], chargers[k - 1]
        k -= 1
    leaves[k], needs[k], chargers[k] = leaves_hours, needed_mwh, charger_mw
