"""The parts that a scenario picks, put together."""

from hes_mosaik.assets import ASSETS, PAPER_ASSETS
from hes_mosaik.assets.base import Asset, Consumer
from hes_mosaik.control.endurance import Endurance
from hes_mosaik.control.envelope import MODES
from hes_mosaik.control.feature import Feature
from hes_mosaik.control.limits import Limits
from hes_mosaik.control.policies.base import Policy
from hes_mosaik.control.recharge import FOR_REGULATION, Recharge, Rule
from hes_mosaik.control.voltage import VoltVar, VoltWatt
from hes_mosaik.errors import InputError
from hes_mosaik.plant.step import Plant, reach_mw
from hes_mosaik.plant.unit import NO_TABLE, Unit
from hes_mosaik.scenario import Scenario
from hes_mosaik.settings import sections
from hes_mosaik.support.arrays import Floats

_RATED_POWER_FACTOR = 0.9


def plant_of(
    scenario: Scenario, policy: Policy, step_hours: float, vehicles: Floats = NO_TABLE
) -> Plant:
    every = (Unit(name, getattr(scenario, name), step_hours, vehicles) for name in ASSETS)
    units = [unit for unit in every if unit.asset.rated_mw > 0 or unit.name in PAPER_ASSETS]
    assets = {unit.name: unit.asset for unit in units}
    settings = scenario.plant
    features: dict[str, Feature] = {}
    if settings.export_limit_mw is not None or settings.import_limit_mw is not None:
        features["limits"] = Limits(settings)
        _check_floor(settings, assets)
    if hours := scenario.service.endurance_hours:
        features["endurance"] = Endurance(hours)
    if scenario.control.recharge_mw:
        service = scenario.service
        rule = Rule() if service.follows_frequency else FOR_REGULATION
        timing = service.recharge_block, service.recharge_lead
        features["recharge"] = Recharge(scenario.control, *timing, rule, step_hours)
    for name, kind in (("volt_watt", VoltWatt), ("volt_var", VoltVar)):
        if getattr(settings, name):
            features[name] = kind(settings, _rated_mva(settings, assets), step_hours)
    if isinstance(load := assets["load"], Consumer) and isinstance(settings.import_limit_mw, float):
        load.sure_mw = settings.import_limit_mw
    return Plant(units, features, policy, MODES[scenario.control.mode], vehicles)


def _check_floor(settings: sections.PlantSettings, assets: dict[str, Asset]) -> None:
    floor_mw = sum(asset.floor_mw for asset in assets.values())
    if isinstance(limit_mw := settings.import_limit_mw, float) and limit_mw < floor_mw:
        raise InputError(
            f"plant.import_limit_mw = {limit_mw:g} is under load.min_mw = {floor_mw:g}, which the "
            "load needs with no sun and an empty battery too. Raise the limit, or lower the floor."
        )


def _rated_mva(settings: sections.PlantSettings, assets: dict[str, Asset]) -> float:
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
