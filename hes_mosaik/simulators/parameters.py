"""A model's parameters as a scenario, as one of its assets, or as a reader of its inputs."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from hes_mosaik.assets.spec import AssetSpec
from hes_mosaik.errors import InputError, suggestion
from hes_mosaik.scenario import Scenario
from hes_mosaik.settings.durations import from_ms
from hes_mosaik.simulators.base import Simulator

if TYPE_CHECKING:
    from hes_mosaik.inputs.reader import Reader

NAME = {"name": "Which of the scenario's `assets` it is. Unset: the plain section."}


def scenario_of(section: str, scenario: Any = None, **keys: Any) -> Scenario:
    """`scenario` is a Scenario, its dict, or the System that `add_hes` shares; `keys` go on top."""
    scenario = getattr(scenario, "scenario", scenario)
    if not isinstance(scenario, Scenario):
        if not isinstance(scenario or {}, Mapping):
            raise InputError("the parameter scenario takes a Scenario, or its to_dict().")
        scenario = Scenario(**scenario or {})
    found: Scenario = scenario
    return found.replace({f"{section}.{k}": v for k, v in keys.items()}) if keys else found


def reader_for(simulator: Simulator, section: str, scenario: Any = None, **keys: Any) -> "Reader":
    """On the simulator's own step."""
    from hes_mosaik.inputs.cache import InputCache
    from hes_mosaik.system.inputs import reader_of

    if reader := getattr(scenario, "reader", None):
        return reader  # type: ignore[no-any-return]
    stepped = {"simulation.step": from_ms(simulator.step_ms), "output.every": None}
    cache = simulator.shared.setdefault("cache", InputCache())
    return reader_of(scenario_of(section, scenario, **keys).replace(stepped), cache)


def section_of(kind: str, name: str | None) -> str:
    return kind if name is None else f"assets.{name}"


def spec_in(scenario: Scenario, kind: str, name: str | None) -> AssetSpec:
    """The asset of this name, or else the plain section of this built-in type."""
    if name is not None and name not in scenario.assets:
        hint = suggestion(name, scenario.assets) if scenario.assets else "Give the scenario too."
        raise InputError(f"the scenario has no assets.{name}. {hint}")
    spec = scenario.spec_of(name or kind)
    if spec.cls.kind != kind:
        raise InputError(
            f"{spec.key} is not of the type {kind or 'of a user'}. Use its own simulator."
        )
    return spec
