"""The mosaik simulator of any asset, from its columns and its `respond`."""

from typing import Any, ClassVar

from hes_mosaik.assets import ASSETS, asset_class
from hes_mosaik.assets.base import Asset, Consumer
from hes_mosaik.assets.response import Response
from hes_mosaik.inputs.series.feed import Feed
from hes_mosaik.plant.unit import NO_TABLE, TABLE, Unit, bound
from hes_mosaik.simulators.base import Inputs, Model, Outputs, Simulator, attrs_of
from hes_mosaik.simulators.parameters import case_of, scenario_of
from hes_mosaik.support.columns import Column

SETPOINT = "P_set[MW]"


def direction(kind: type[Asset]) -> str:
    return "consumption" if issubclass(kind, Consumer) else "injection"


def every_column(kind: type[Asset]) -> list[Column]:
    return [*kind.columns, *(column for trait in kind.traits for column in trait.columns)]


class AssetModel(Model):
    asset: ClassVar[str]

    def __init__(self, simulator: Simulator, **params: Any) -> None:
        settings = getattr(scenario_of(self.asset, **params), self.asset)
        kinds = [kind for kind in asset_class(self.asset).traits if kind.switched_on_by(settings)]
        table, self._feeds = NO_TABLE, []
        if any(kind.inputs for kind in kinds):  # which come from the run's clock and files
            case = case_of(simulator, self.asset, **params)
            table = case.vehicles
            case.announce()
        unit = Unit(self.asset, settings, simulator.step_hours, table)
        for name, trait in unit.traits.items():
            for column in trait.inputs:
                feed = Feed(case.source(column.name), case.clock.steps)
                self._feeds.append((unit.parts[name], column.field, feed))
        stages = [*unit.offer, *unit.take, *unit.respond] if unit.traits else unit.respond
        self._asset, self._step = unit.asset, bound(stages, unit.parts | {TABLE: table})
        self._outputs = [(unit.parts[part], column) for part, column in unit.outputs]

    def step(self, inputs: Inputs) -> Outputs:
        asset = self._asset
        asset.setpoint_mw = inputs.one(SETPOINT)
        outputs = {SETPOINT: asset.setpoint_mw}
        for column in asset.inputs:
            setattr(asset, column.field, inputs.one(column.attr))
        for trait, field, feed in self._feeds:
            setattr(trait, field, feed.at(inputs.step))
        self._step()
        for part, column in self._outputs:
            outputs[column.attr] = float(getattr(part, column.field))
        return outputs


def model_of(asset: str, name: str | None = None) -> type[Model]:
    """The model, under the asset's name with all its settings as parameters, or under another."""
    kind = asset_class(asset)
    members = {
        "__doc__": kind.__doc__,
        "asset": asset,
        "section": None if name else asset,
        "params": dict.fromkeys(["scenario", "rated_mw", *Response.keys] if name else [], ""),
        "inputs": attrs_of(kind.inputs) | {SETPOINT: f"The {direction(kind)} asked for."},
        "outputs": attrs_of(every_column(kind)) | {SETPOINT: "As it was received."},
    }
    return type(name or asset.title(), (AssetModel,), members)


def __getattr__(name: str) -> type[Simulator]:
    """`SIM_CONFIG` finds the simulator of a further asset here, as `Hes` and its name."""
    if (asset := name.removeprefix("Hes").lower()) not in ASSETS:
        raise AttributeError(name)
    return type(name, (Simulator,), {"models": (model_of(asset),), "__module__": __name__})
