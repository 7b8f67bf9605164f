"""The mosaik simulator of any asset, from its columns and its `respond`."""

from typing import Any, ClassVar

from hes_mosaik.assets import ASSETS, asset_class
from hes_mosaik.assets.base import Asset, Consumer
from hes_mosaik.simulators.base import Inputs, Model, Outputs, Simulator, attrs_of
from hes_mosaik.simulators.cases import scenario_of

SETPOINT = "P_set[MW]"


def direction(kind: type[Asset]) -> str:
    return "consumption" if issubclass(kind, Consumer) else "injection"


class AssetModel(Model):
    asset: ClassVar[str]

    def __init__(self, simulator: Simulator, **params: Any) -> None:
        settings = getattr(scenario_of(self.asset, **params), self.asset)
        self._asset = asset_class(self.asset)(settings, simulator.step_hours)

    def step(self, inputs: Inputs) -> Outputs:
        asset = self._asset
        asset.setpoint_mw = inputs.one(SETPOINT)
        for column in asset.inputs:
            setattr(asset, column.field, inputs.one(column.attr))
        asset.respond()
        outputs = {SETPOINT: asset.setpoint_mw}
        for column in asset.columns:
            outputs[column.attr] = getattr(asset, column.field)
        return outputs


def model_of(asset: str, name: str | None = None) -> type[Model]:
    """The model, under the asset's name with its settings as parameters, or under another."""
    kind = asset_class(asset)
    members = {
        "__doc__": kind.__doc__,
        "asset": asset,
        "section": None if name else asset,
        "inputs": attrs_of(kind.inputs) | {SETPOINT: f"The {direction(kind)} asked for."},
        "outputs": attrs_of(kind.columns) | {SETPOINT: "As it was received."},
    }
    return type(name or asset.title(), (AssetModel,), members)


def __getattr__(name: str) -> type[Simulator]:
    """`SIM_CONFIG` finds the simulator of a further asset here, as `Hes` and its name."""
    if (asset := name.removeprefix("Hes").lower()) not in ASSETS:
        raise AttributeError(name)
    return type(name, (Simulator,), {"models": (model_of(asset),), "__module__": __name__})
