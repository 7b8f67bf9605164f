"""A user's own function as the policy.

Results that users have saved hold pickles that look for `Now` in this module.
"""

import math
import sys
from collections.abc import Callable
from contextlib import suppress
from numbers import Real
from types import FrameType
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from hes_mosaik.assets.base import Generator
from hes_mosaik.assets.storage import Storage
from hes_mosaik.control.dispatch import Dispatch
from hes_mosaik.control.policies.base import Policy
from hes_mosaik.errors import RunError
from hes_mosaik.support import blame
from hes_mosaik.support.arrays import Floats
from hes_mosaik.support.columns import Column

if TYPE_CHECKING:
    from hes_mosaik.inputs.series.track import Source
    from hes_mosaik.settings.clock import Clock

HOUR = Column("hour", "The local time of day in hours, with its fraction.")


class Now(NamedTuple):
    """What a policy of your own is told in each step.

    A policy is a function `policy(now)` that returns the battery power that it prefers, in MW,
    positive to discharge. Several batteries and other stores count as one.

    Attributes:
        soc: The battery's state of charge at the step's start, from 0 to 1.
        signal: The regulation signal, from -1 to 1.
        request_mw: The signal times the bid.
        target_mw: The baseline plus the request: what the plant should give to the grid.
        pv_available_mw: The PV power that the sun allows.
        wind_available_mw: The wind power that is available; 0 for a plant without wind.
        hour: The local time of day, so 13.5 at half past one.
        step_hours: The length of the step.
        battery_power_mw: The battery's rating.
        battery_energy_mwh: Its energy between a state of charge of 0 and of 1, after any ageing.
        memory: Eight floats that start at 0 and last from step to step. Write to them freely.

    Example:
        >>> def policy(now: hes_mosaik.Now) -> float:
        ...     return now.battery_power_mw * (now.soc - 0.5) / 0.4
        >>> fast = hes_mosaik.Scenario(simulation={"engine": "fast"})
        >>> round(hes_mosaik.run(fast.replace({"control.soc_policy": policy})).summary["score"], 3)
        1.0
    """

    soc: float
    signal: float
    request_mw: float
    target_mw: float
    pv_available_mw: float
    wind_available_mw: float
    hour: float
    step_hours: float
    battery_power_mw: float
    battery_energy_mwh: float
    memory: Floats


#: The types of generator whose power a policy and a bid function are told of.
TOLD_TYPES = tuple(name.partition("_")[0] for name in Now._fields if "available" in name)


class PolicyError(Exception):
    """Whoever steps the plant knows the time, and finishes the message with `at`."""

    def __init__(self, at: Callable[[str], RunError]) -> None:
        self.at = at


class Own(Policy):
    inputs = (HOUR,)

    def __init__(self, function: Callable[[Now], Any], step_hours: float) -> None:
        super().__init__(None, step_hours)
        self.function = function
        self.hour = 0.0
        self.available_mw = np.zeros(len(TOLD_TYPES))
        self.memory = np.zeros(8)

    def sources(self, clock: "Clock") -> "dict[str, Source]":
        from hes_mosaik.inputs.series.derived import LocalHours

        return {HOUR.name: LocalHours(clock)}

    def stage(self) -> Callable[[Any, Storage, Dispatch], None]:
        ask = _explaining(self.function)

        def apply(own: Own, storage: Storage, dispatch: Dispatch) -> None:
            now = Now(
                storage.soc,
                dispatch.signal,
                dispatch.request_mw,
                dispatch.target_mw,
                float(own.available_mw[0]),
                float(own.available_mw[1]),
                own.hour,
                own.step_hours,
                storage.rated_mw,
                storage.energy_mwh,
                own.memory,
            )
            wish_mw = ask(now)
            if wish_mw is None or wish_mw is True or wish_mw is False or not math.isfinite(wish_mw):
                raise ValueError  # only if compiled; plain Python then runs the step again
            storage.preferred_mw = float(wish_mw)

        return apply


def forget_generation(own: Own) -> None:
    own.available_mw[0] = own.available_mw[1] = 0.0


def generation_teller(kind: str) -> Callable[[Own, Generator], None]:
    place = TOLD_TYPES.index(kind)

    def tell(own: Own, generator: Generator) -> None:
        own.available_mw[place] += generator.available_mw

    return tell


def _explaining(function: Callable[[Now], Any]) -> Callable[[Now], Any]:
    """The function with messages for its faults. Compiled code calls it without them."""

    def ask(now: Now) -> Any:
        memory = now.memory.copy()
        try:
            answer = function(now)
        except Exception as error:
            fault = error
            raise PolicyError(
                lambda when: blame.failure("control.soc_policy", fault, when)
            ) from None
        if isinstance(answer, np.ndarray) and answer.ndim == 0:  # as numpy.where gives
            answer = answer.item()
        is_number = type(answer) is float or (type(answer) is not bool and isinstance(answer, Real))
        if is_number and math.isfinite(answer):
            return answer
        where = _return_line(function, now._replace(memory=memory))
        shown = answer.item() if isinstance(answer, np.generic) else answer
        raise PolicyError(
            lambda when: RunError(
                f"control.soc_policy returned {shown!r:.80} at {when}, in {where}. Return the "
                "battery power that it prefers, as a finite number of MW."
            )
        )

    ask.py_func = function  # type: ignore[attr-defined]
    return ask


def _return_line(function: Callable[[Now], Any], now: Now) -> str:
    """Where the function returns from, found by calling it once more."""
    places, before = [blame.definition(function)], sys.getprofile()

    def note(frame: FrameType, event: str, _: Any) -> None:
        if event == "return":
            places.append(f"{frame.f_code.co_filename}, line {frame.f_lineno}")

    with suppress(Exception):
        sys.setprofile(note)
        try:
            function(now)
        finally:
            sys.setprofile(before)
    return places[-1]
