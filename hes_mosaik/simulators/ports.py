"""The names under which the controller and the composite plant know each asset's attributes."""

import re
from typing import Any

from hes_mosaik.assets import TYPES
from hes_mosaik.assets.base import AVAILABLE
from hes_mosaik.assets.spec import AssetSpec
from hes_mosaik.plant.columns import column_name
from hes_mosaik.scenario import Scenario
from hes_mosaik.simulators.base import Simulator
from hes_mosaik.simulators.parameters import scenario_of
from hes_mosaik.support.columns import Column

RECORD = {"record": "A dict of this step's columns, for a `Recorder`."}
#: The plain sections, whose attributes are always there.
PLAIN = [Scenario().spec_of(kind) for kind in TYPES]


def port(spec: AssetSpec, column: Column) -> str:
    """Such as `P_east_set[MW]` and `SoC_east`. A plain section's name stands only in its powers."""
    if not column.attr:
        return column_name(spec.name, column.name)
    is_bare = not column.attr.startswith("P") or (spec.name, column) == ("pv", AVAILABLE)
    if is_bare and not spec.is_named:
        return column.attr
    return re.sub(r"^[^_\[]*", lambda head: f"{head[0]}_{spec.name}", column.attr)


def named_specs(scenario: Any) -> list[AssetSpec]:
    scenario = scenario_of("", scenario)
    return [scenario.spec_of(name) for name in scenario.assets]


class PlantSimulator(Simulator):
    """One whose attributes follow from the named assets of the `scenario` that starts it."""

    @staticmethod
    def named_attrs(scenario: Any) -> list[str]:
        raise NotImplementedError

    def init(
        self,
        sid: str,
        time_resolution: float = 1.0,
        step_size: int | None = None,
        scenario: Any = None,
    ) -> Any:
        self.add_attrs(self.named_attrs(scenario))
        return super().init(sid, time_resolution, step_size)
