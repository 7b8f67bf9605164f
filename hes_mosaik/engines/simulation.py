"""`Simulation`: a run that its user steps by hand."""

import copy
import math
import time
from datetime import timedelta
from numbers import Real
from typing import Any

import numpy as np

from hes_mosaik.bids.base import Bid
from hes_mosaik.bids.own import as_bid
from hes_mosaik.bids.rules import UNEVEN
from hes_mosaik.control.dispatch import AREA_SETPOINT, FREQUENCY, SIGNAL, WISH
from hes_mosaik.control.policies.own import TOLD_TYPES, Now, Own
from hes_mosaik.engines.log import Log, Row
from hes_mosaik.errors import InputError, RunError, listing
from hes_mosaik.results.collector import Collector
from hes_mosaik.results.result import Result
from hes_mosaik.scenario import Scenario
from hes_mosaik.settings.durations import to_ms
from hes_mosaik.settings.sections import nominal_near
from hes_mosaik.support.blame import without_traceback
from hes_mosaik.system.build import System, as_it_ran, build, with_grid
from hes_mosaik.system.inputs import reader_of
from hes_mosaik.system.stepper import Stepper
from hes_mosaik.system.unused import warn_of_unused


def _number(value: Any, name: str, low: float, high: float, what: str) -> float:
    if type(value) is not float and isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    is_number = type(value) is float or (isinstance(value, Real) and not isinstance(value, bool))
    if not (is_number and low <= value <= high):
        raise InputError(f"{name} = {value!r} must be {what}.")
    return float(value)


class Simulation:
    """A run that you step by hand, so that your own code can close a loop round the plant.

    It runs the fast engine's compiled step, whatever `simulation.engine` says. It keeps all its
    steps in memory.

    Args:
        scenario: The settings. By default, the paper's plant for four hours.

    Attributes:
        done: Whether the last step has been taken.
        now: The `Now` of the coming step, with the scenario's own signal.

    Example:
        >>> simulation = hes_mosaik.Simulation(hes_mosaik.Scenario(simulation={"duration": "1min"}))
        >>> while not simulation.done:
        ...     row = simulation.step(signal=0.3, wish_mw=simulation.now.soc - 0.5)
        >>> round(row["hes_mw"] - row["baseline_mw"], 2), simulation.result().summary["steps"]
        (1.95, 30)
    """

    @without_traceback
    def __init__(self, scenario: Scenario | None = None) -> None:
        self._start(with_grid(build(reader_of(scenario), compiled=True)))

    def _start(self, system: System) -> None:
        self._system, self._steps, self._product = (
            system,
            system.clock.steps,
            system.scenario.product,
        )
        self._nominal_hz = system.scenario.nominal_hz
        if system.scenario.signal.file is not None and FREQUENCY.name in system.inputs.sources:
            first_hz = system.inputs.sources[FREQUENCY.name].sample(0, 1)[0]
            self._nominal_hz = self._nominal_hz or nominal_near(first_hz)
        warn_of_unused(system)
        system.notes.announce()
        self.reset()

    def reset(self) -> None:
        """Start over. `Simulation.copy` has an example."""
        self._log, self._seconds = Log(self._system), 0.0
        self._given: set[str] = set()
        self._memory = np.zeros(8)

    def copy(self) -> "Simulation":
        """Make a twin that goes on by itself from here.

        Returns:
            The new `Simulation`.

        Example:
            >>> simulation = hes_mosaik.Simulation()
            >>> soc = simulation.advance("15min")["soc"]
            >>> simulation.copy().step(signal=1)["soc"] < soc == simulation.now.soc
            True
            >>> simulation.reset()
            >>> simulation.now.soc
            0.5
        """
        twin = copy.copy(self)
        twin._log, twin._given, twin._memory = self._log.copy(), {*self._given}, self._memory.copy()
        return twin

    def __deepcopy__(self, memo: object) -> "Simulation":
        return self.copy()

    @property
    def done(self) -> bool:
        return self._log.stepper.step >= self._steps

    def _stepper(self) -> Stepper:
        if (stepper := self._log.stepper).step >= self._steps:
            raise RunError(
                "the simulation has taken its last step. Check done, call reset(), or lengthen "
                "simulation.duration."
            )
        return stepper

    @property
    def now(self) -> Now:
        stepper, plant = self._stepper(), self._system.plant
        coming, column = stepper.coming(), stepper.column()
        available_mw = dict.fromkeys(TOLD_TYPES, 0.0)
        for name, unit in plant.variable.items():
            if unit.asset.kind in available_mw:
                available_mw[unit.asset.kind] += stepper.table.item(stepper.rows[name], column)
        local = self._system.clock.local(stepper.step)
        seconds = 3600 * local.hour + 60 * local.minute + local.second + local.microsecond / 1e6
        is_own = isinstance(plant.policy, Own)
        return Now(
            soc=coming.soc,
            signal=coming.signal,
            request_mw=coming.request_mw,
            target_mw=coming.target_mw,
            hour=seconds / 3600,
            step_hours=plant.step_hours,
            battery_power_mw=coming.storage_rated_mw,
            battery_energy_mwh=coming.storage_energy_mwh,
            memory=stepper.state.part("policy").memory if is_own else self._memory,
            **{f"{kind}_available_mw": mw for kind, mw in available_mw.items()},
        )

    @without_traceback
    def step(
        self,
        *,
        signal: float | None = None,
        frequency_hz: float | None = None,
        setpoint_mw: float | None = None,
        wish_mw: float | None = None,
        bid_mw: float | tuple[float, float] | None = None,
    ) -> Row:
        """Take one step. What is not given comes from the scenario. `Simulation` has an example.

        Args:
            signal: The share of the bid that is asked for, from -1 to 1.
            frequency_hz: The grid's frequency, for a product that follows it.
            setpoint_mw: The operator's setpoint, for a product that follows it.
            wish_mw: The battery power that is preferred, in the place of the policy's.
            bid_mw: The bid, or the bids up and down, for the intervals that start from now on.

        Returns:
            The step's row of the time series, as a mapping from each column's name to its value.
        """
        began, stepper = time.perf_counter(), self._stepper()
        column, step = stepper.column(), stepper.step
        table, rows = stepper.table, stepper.rows
        given: dict[str, float] = {}
        if frequency_hz is not None or setpoint_mw is not None:
            name, value = self._measured(frequency_hz, setpoint_mw, signal)
            stepper.measure(given.setdefault(name, value), column)
        if signal is not None:
            given[SIGNAL.name] = _number(signal, "signal", -1.0, 1.0, "a number from -1 to 1")
        if wish_mw is not None:
            given[WISH.name] = _number(wish_mw, "wish_mw", -1e300, 1e300, "a finite number of MW")
        if bid_mw is not None:
            stepper.bid(self._bid(bid_mw))
            self._given.add("bid_mw")
        for name, value in given.items():
            table[rows[name], column] = value
        self._given.update(given)
        if self._system.pace:
            self._system.pace.wait_for(step)
        stepper.advance(step + 1)
        self._seconds += time.perf_counter() - began
        return Row(self._log, table, column, step)

    def _measured(self, frequency_hz: Any, setpoint_mw: Any, signal: Any) -> tuple[str, float]:
        for column, value in ((FREQUENCY, frequency_hz), (AREA_SETPOINT, setpoint_mw)):
            if value is not None and column != self._product.measured:
                raise InputError(
                    f"{column.name} is not followed. Set market.service to a product that does."
                )
        name = self._product.measured.name
        if signal is not None:
            raise InputError(f"the signal follows from {name}. Give only one of the two.")
        if frequency_hz is None:
            return name, _number(setpoint_mw, name, -1e300, 1e300, "a finite number of MW")
        if self._system.scenario.area.preset:
            raise InputError("the area makes frequency_hz. Give a signal, or unset area.preset.")
        what = f"in Hz, within 5 of {self._nominal_hz or '50 or 60'}"
        if not self._product.is_sensible(
            value := _number(frequency_hz, name, 0, 99, what), self._nominal_hz
        ):
            raise InputError(f"{name} = {value!r} must be {what}.")
        return name, value

    def _bid(self, bid_mw: Any) -> Bid:
        if self._product.follows == "nothing":
            raise InputError("market.service sells no reserve, so it takes no bid_mw.")
        is_plain = type(bid_mw) is float and 0.0 <= bid_mw < math.inf
        if (bid := Bid(bid_mw, bid_mw) if is_plain else as_bid(bid_mw)) is None:
            raise InputError(
                f"bid_mw = {bid_mw!r} must be MW that are 0 or more, or a pair (up, down)."
            )
        if self._product.is_symmetric and bid.up_mw != bid.down_mw:
            self._system.notes.announce(UNEVEN)
            return Bid(min(bid[:2]), min(bid[:2]))
        return bid

    @without_traceback
    def advance(self, duration: str | timedelta | None = None) -> Row:
        """Run ahead at full speed on the scenario's inputs. `Simulation.copy` has an example.

        Args:
            duration: How far, such as "15min". It stops at the run's end, which is the default.

        Returns:
            The last step's row.
        """
        began, stepper, clock = time.perf_counter(), self._stepper(), self._system.clock
        try:
            steps, rest_ms = (
                (clock.steps, 0) if duration is None else divmod(to_ms(duration), clock.step_ms)
            )
        except ValueError as error:
            raise InputError(f"advance({duration!r}): that {error}.") from None
        if rest_ms or not steps:
            step = self._system.scenario.simulation.step
            raise InputError(f"advance({duration!r}) needs a whole number of steps of {step}.")
        stop = min(stepper.step + steps, clock.steps)
        while stepper.step < stop:
            first = stepper.step - stepper.column()
            stepper.advance(stop)
        self._seconds += time.perf_counter() - began
        return Row(self._log, stepper.table, stop - 1 - first, stop - 1)

    @without_traceback
    def result(self) -> Result:
        """Score and settle the steps so far. It can then go on. `Simulation` has an example.

        Returns:
            Their `Result`.
        """
        log = self._log
        if not log.stepper.step:
            raise RunError("no step has been taken yet. Call step() or advance() first.")
        log.catch_up()
        system = as_it_ran(self._system, log.stepper.step, {})
        if given := sorted(self._given):
            system.notes.warn(
                f"It was stepped by hand with {listing(given)}, which the scenario alone does "
                "not repeat."
            )
        if self._given & {SIGNAL.name, self._product.measured.name}:
            own = system.notes.inputs["signal"]
            system.notes.inputs["signal"] = own | {
                "origin": f"given by hand, or else {own['origin']}"
            }
        collector = Collector(system)
        for rows in log.pieces:
            collector.add(dict(rows))
        result = collector.result(self._seconds)
        system.notes.announce()
        return result
