"""A model's parameters as a scenario, and its inputs read a step at a time."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from hes_mosaik.errors import InputError, RunError
from hes_mosaik.scenario import Scenario
from hes_mosaik.settings.durations import from_ms
from hes_mosaik.simulators.base import Simulator

if TYPE_CHECKING:
    from hes_mosaik.assembly.case import Case
    from hes_mosaik.inputs.series.track import Source

_AHEAD_STEPS = 1800


def scenario_of(section: str, scenario: Any = None, **keys: Any) -> Scenario:
    """`scenario` is a Scenario, its dict, or the Case that `add_hes` shares; `keys` go on top."""
    scenario = getattr(scenario, "scenario", scenario)
    if not isinstance(scenario, Scenario):
        if not isinstance(scenario or {}, Mapping):
            raise InputError("the parameter scenario takes a Scenario, or its to_dict().")
        scenario = Scenario(**scenario or {})
    found: Scenario = scenario
    return found.replace({f"{section}.{k}": v for k, v in keys.items()}) if keys else found


def case_of(simulator: Simulator, section: str, scenario: Any = None, **keys: Any) -> "Case":
    """The same with its inputs, on the simulator's own step."""
    from hes_mosaik.assembly.case import Case
    from hes_mosaik.inputs.library import Library

    if isinstance(scenario, Case):
        return scenario
    stepped = {"simulation.step": from_ms(simulator.step_ms), "output.every": None}
    library = simulator.shared.setdefault("library", Library())
    return Case(scenario_of(section, scenario, **keys).replace(stepped), library)


class Feed:
    """A source's value at each step, for as long as the world runs and the input lasts."""

    def __init__(self, source: "Source", steps: int) -> None:
        self._source, self._steps = source, steps
        self._first = 0
        self._values: list[float] = []

    def at(self, step: int) -> float:
        if not self._first <= step < self._first + len(self._values):
            self._first, self._values = step, self._read(step)
        return self._values[step - self._first]

    def _read(self, step: int) -> list[float]:
        stop = min(step + _AHEAD_STEPS, self._steps) if step < self._steps else step + 1
        if step >= self._steps and (check := getattr(self._source, "check", None)):
            try:
                check(step, stop)
            except InputError as error:
                if step == self._steps:  # the closing step, in which slow neighbours catch up
                    return self._values[-1:]
                raise RunError(f"the world runs past simulation.duration, and {error}") from None
        values: list[float] = self._source.sample(step, stop).tolist()
        return values
