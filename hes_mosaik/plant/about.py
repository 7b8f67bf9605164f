"""What a result says of its assets, so that it can be shown without running a user's code."""

from typing import Any

from hes_mosaik.assets.base import AVAILABLE
from hes_mosaik.assets.spec import AssetSpec
from hes_mosaik.plant.columns import POWER, column_name

#: By an asset's name: the facts that `summary.json` has under `assets`.
About = dict[str, dict[str, Any]]


def describe_assets(scenario: Any) -> About:
    return {spec.name: _described(spec) for spec in scenario.specs}


def _described(spec: AssetSpec) -> dict[str, Any]:
    asset = spec.create(1.0)
    fields = [POWER, *(c for c in asset.inputs if c == AVAILABLE), *spec.type.columns]
    about = {
        "type": asset.kind or type(asset).__name__,
        "role": asset.role,
        "title": spec.name if spec.is_named else asset.title,
        "description": asset.describe(),
        "color": asset.color,
        "label": spec.label if spec.has_own_figures else None,
        "columns": {column.name: column_name(spec.label, column.name) for column in fields},
        "files": spec.files(),
    }
    numbers = ("rated_mw", "energy_mwh", "soc_min", "soc_max")
    return about | {key: float(getattr(asset, key)) for key in numbers if hasattr(asset, key)}
