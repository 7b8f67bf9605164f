"""What an asset is given to say how it may be planned."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from hes_mosaik.support.arrays import Floats
from hes_mosaik.support.linear import Linear, Program, Row

#: A cost for each MWh that is too small to matter. Of plans that earn the same it picks one.
NUDGE = 1e-4
#: Where not all can hold, a store gives up its aim first, then a load its work, and last a limit.
WORK_WEIGHT, LIMIT_WEIGHT = 30.0, 1e3


class Duty(NamedTuple):
    """What a MW of the bid asks of the plant."""

    is_sold: bool = False
    is_even: bool = True
    margin: float = 1.0
    #: The energy that a store keeps for it in each direction, and that for which it is paid.
    room_hours: float = 0.0
    endurance_hours: float = 0.0
    #: The mean of the request's upward part, and of its downward part.
    called: tuple[Any, Any] = (0.0, 0.0)


class Horizon:
    """The periods that a plan covers. An asset's `plan` method writes its equations on it.

    A variable has a value for each period. Variables can be added, and multiplied by numbers or
    arrays, and `x.before(now)` is `x` a period earlier. The method returns the asset's power.
    [Planning against prices](planning.md) has more.

    Attributes:
        hours: An array of the periods' lengths.
        energy_price: An array of the energy price that is expected in each.
        variable(low, high): A new variable between these bounds, which are numbers or arrays.
        require(value, low, high): Keeps the value between these bounds in each period.
        earn(per_hour): Steers the plan with money that the ledger does not count.
        expected(name): The forecast of one of the asset's inputs, such as "available_mw".
        reserve(): Variables for the asset's part of the bid, up and down.

    Example:
        >>> class Pump(hes_mosaik.Consumer):
        ...     class Settings(hes_mosaik.AssetSettings):
        ...         power_mw: float = 2.0
        ...
        ...     def plan(self, horizon):
        ...         power_mw = horizon.variable(0, self.rated_mw)
        ...         horizon.earn(40 * power_mw)  # it runs where energy costs less than 40
        ...         return power_mw
        >>> plant = hes_mosaik.Scenario(
        ...     assets={"pump": {"type": Pump}},
        ...     market={"service": "none", "bid": "plan"},
        ...     prices={"lmp_per_mwh": 30},
        ... )
        >>> hes_mosaik.Simulation(plant).step()["pump_mw"]
        2.0
    """

    energy_price: Floats
    forecast: Callable[[str], Floats]
    #: For each period: the hours until its day ends, and how much of that day the run covers.
    days: Callable[[], tuple[Floats, Floats]]

    def __init__(self, hours: Floats, duty: Duty, prices: Any) -> None:
        self.hours, self.duty, self.prices = hours, duty, prices
        self.program = Program(len(hours))
        #: The time since the run's start, and whether what comes later may be looked at.
        self.now_hours, self.is_foreseen = 0.0, False
        #: For each hour: what the summary counts as the loads' product and as wear, and the rest.
        self.money: dict[str, Any] = {"load": 0.0, "wear": 0.0, "unseen": 0.0}
        self.key = ""  # of the asset whose turn it is

    def variable(self, low: Any = 0.0, high: Any = math.inf) -> Linear:
        """A new variable between these bounds, which are numbers or arrays."""
        return self.program.variable(low, high)

    def require(self, value: Linear, low: Any = -math.inf, high: Any = math.inf) -> None:
        """Keep `value` between these bounds in each period."""
        self.program.rows.append(Row(value, low, high))

    def earn(self, per_hour: Any) -> None:
        """Steer the plan with money that the ledger does not count. A cost is negative."""
        self.money["unseen"] += per_hour

    def expected(self, name: str) -> Floats:
        """The forecast of one of the asset's inputs, such as "available_mw"."""
        return self.forecast(name)

    def reserve(self) -> tuple[Any, Any]:
        """Variables for the asset's part of the bid, up and down. Return them after its power."""
        if not self.duty.is_sold:
            return 0.0, 0.0
        up_mw = self.variable()
        return up_mw, up_mw if self.duty.is_even else self.variable()

    def check(self, *more: Linear) -> None:
        """Raises `ValueError` unless all that was written has a number for each period."""
        rows, count = self.program.rows, len(self.hours)
        values = [*more, *(row.value for row in rows), self.money["unseen"] + Linear(count, {})]
        factors = [own for value in values for own in (value.constant, *value.terms.values())]
        bounds = [own for pair in (*self.program.bounds, *(r[1:3] for r in rows)) for own in pair]
        for own in (*factors, *bounds):
            if np.shape(own) not in ((), (count,)):
                raise ValueError(f"an array has {np.size(own)} values for {count} periods")
        if not all(np.isfinite(own).all() for own in factors) or any(
            np.isnan(b).any() for b in bounds
        ):
            raise ValueError("a value is missing, or is not finite")

    def within(self, given_mw: Linear, low: Any, high: Any) -> tuple[Any, Any, Any]:
        """This injection, and a reserve that keeps it between these bounds."""
        up_mw, down_mw = self.reserve()
        self.require(given_mw + up_mw, high=high)
        self.require(given_mw - down_mw, low=low)
        return given_mw, up_mw, down_mw

    def aim(self, value: Linear, low: Any, high: Any, weight: float, fault: str = "") -> None:
        """As `require`, but where not all can hold, those of the least weight give way."""
        self.program.rows.append(Row(value, low, high, weight, fault))

    def opposed(self, high: float, round_trip: float) -> tuple[Linear, Linear]:
        """A store's power in and out, of which only one is above 0 at a time."""
        first = len(self.program.bounds)
        self.program.opposed.append((first, first + 1, round_trip))
        return self.variable(0.0, high), self.variable(0.0, high)
