"""A model's parameters as a scenario, and its inputs read a step at a time."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from hes_mosaik.errors import InputError
from hes_mosaik.scenario import Scenario
from hes_mosaik.settings.durations import from_ms
from hes_mosaik.simulators.base import Simulator

if TYPE_CHECKING:
    from hes_mosaik.system.build import Case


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
    from hes_mosaik.inputs.cache import InputCache
    from hes_mosaik.system.build import Case

    if isinstance(scenario, Case):
        return scenario
    stepped = {"simulation.step": from_ms(simulator.step_ms), "output.every": None}
    cache = simulator.shared.setdefault("cache", InputCache())
    return Case(scenario_of(section, scenario, **keys).replace(stepped), cache)
