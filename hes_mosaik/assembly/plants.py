"""The parts that a scenario picks, put together."""

from hes_mosaik.assets import ASSETS, PAPER_ASSETS, asset_class
from hes_mosaik.assets.base import Asset
from hes_mosaik.control.envelope import MODES
from hes_mosaik.control.feature import Feature
from hes_mosaik.control.limits import Limits
from hes_mosaik.control.policies.base import Policy
from hes_mosaik.control.voltage import VoltVar, VoltWatt
from hes_mosaik.errors import InputError
from hes_mosaik.plant.step import Plant, reach_mw
from hes_mosaik.scenario import Scenario
from hes_mosaik.settings import sections

_RATED_POWER_FACTOR = 0.9


def plant_of(scenario: Scenario, policy: Policy, step_hours: float) -> Plant:
    every = {name: asset_class(name)(getattr(scenario, name), step_hours) for name in ASSETS}
    assets = {k: asset for k, asset in every.items() if asset.rated_mw > 0 or k in PAPER_ASSETS}
    settings = scenario.plant
    features: dict[str, Feature] = {}
    if settings.export_limit_mw is not None or settings.import_limit_mw is not None:
        features["limits"] = Limits(settings)
        _check_floor(settings, assets)
    for name, kind in (("volt_watt", VoltWatt), ("volt_var", VoltVar)):
        if getattr(settings, name):
            features[name] = kind(settings, _rated_mva(settings, assets), step_hours)
    return Plant(assets, features, policy, MODES[scenario.control.mode])


def _check_floor(settings: sections.Plant, assets: dict[str, Asset]) -> None:
    floor_mw = sum(asset.floor_mw for asset in assets.values())
    if isinstance(limit_mw := settings.import_limit_mw, float) and limit_mw < floor_mw:
        raise InputError(
            f"plant.import_limit_mw = {limit_mw:g} is under load.min_mw = {floor_mw:g}, which the "
            "load needs with no sun and an empty battery too. Raise the limit, or lower the floor."
        )


def _rated_mva(settings: sections.Plant, assets: dict[str, Asset]) -> float:
    low_mw, high_mw = reach_mw(assets)
    if settings.rated_mva is None:
        return max(-low_mw, high_mw) / _RATED_POWER_FACTOR
    largest_mw = max(
        min(mw, limit_mw) if isinstance(limit_mw, float) else mw
        for mw, limit_mw in (
            (-low_mw, settings.import_limit_mw),
            (high_mw, settings.export_limit_mw),
        )
    )
    if settings.rated_mva < largest_mw - 1e-9:
        raise InputError(
            f"plant.rated_mva = {settings.rated_mva:g} is under the plant's largest power of "
            f"{largest_mw:g} MW. Raise it, unset it, or set limits on export and import."
        )
    return settings.rated_mva
