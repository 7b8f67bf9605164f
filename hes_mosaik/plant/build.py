"""The parts that a scenario picks, put together."""

from collections.abc import Collection, Mapping
from typing import Any

from hes_mosaik.area.model import Area
from hes_mosaik.area.requests import table_of
from hes_mosaik.area.shortfall import is_recorded
from hes_mosaik.assets.base import Consumer
from hes_mosaik.assets.trait import NO_TABLE
from hes_mosaik.control.call import CALLED
from hes_mosaik.control.envelope import CURTAIL, MODES
from hes_mosaik.control.feature import Feature
from hes_mosaik.control.limits import Limits
from hes_mosaik.control.messages import Messages
from hes_mosaik.control.plan import Plan, Trade
from hes_mosaik.control.policies.base import Policy
from hes_mosaik.control.recharge import Recharge
from hes_mosaik.control.voltage import VoltageModel, VoltVar, VoltWatt
from hes_mosaik.errors import InputError
from hes_mosaik.plant.sites import reach_mw
from hes_mosaik.plant.step import Plant
from hes_mosaik.plant.unit import MIN_HORIZON_STEPS, Unit
from hes_mosaik.settings.durations import to_ms
from hes_mosaik.settings.sections import PlantSettings
from hes_mosaik.support.arrays import Floats

_RATED_POWER_FACTOR = 0.9


def build_plant(
    scenario: Any,
    step_hours: float,
    tables: Mapping[str, Floats] | None = None,
    policy: Policy | None = None,
    steps: int = 0,
    may_be_cut_off: bool = False,
    replaced: Collection[str] = (),
) -> Plant:
    """`tables` are by the assets' names, and the run is planned to have `steps` steps. Something
    else stands in for the parts that are `replaced`."""
    steps, settings, product = max(steps + 1, MIN_HORIZON_STEPS), scenario.plant, scenario.product
    units = [
        Unit(spec, step_hours, (tables or {}).get(spec.name, NO_TABLE), f"asset_{k}", steps)
        for k, spec in enumerate(scenario.specs)
    ]
    features: dict[str, Feature] = {}
    requests = None
    if scenario.area.preset and "area" not in replaced:
        features["area"] = Area(scenario.area, step_hours, product.follows, is_recorded(scenario))
        if scenario.area.feeds(product.follows):
            requests = table_of(product, scenario.nominal_hz)
    if settings.export_limit_mw is not None or settings.import_limit_mw is not None:
        features["limits"] = Limits(settings)
    if isinstance(settings.import_limit_mw, float):
        _share_import(settings.import_limit_mw, units)
    mode = MODES[scenario.control.mode]
    if scenario.market.is_planned:  # it may use all that the plant can reach
        features["plan"], mode = Plan(), CURTAIL
        for load in (unit.asset for unit in units if isinstance(unit.asset, Consumer)):
            load.is_planned = True
    features |= product.features(scenario.market, step_hours)
    if scenario.market.is_planned:
        features["trade"] = Trade()
    elif scenario.control.recharge_mw:
        features["recharge"] = Recharge(scenario.control, product.recharge, step_hours, steps)
    if settings.volt_watt:
        rated_mw = min(reach_mw(units)[1], _rated_mva(settings, units))
        features["volt_watt"] = VoltWatt(settings, rated_mw, step_hours)
    if settings.volt_var:
        features["volt_var"] = VoltVar(settings, _rated_mva(settings, units), step_hours)
    if settings.volt_watt or settings.volt_var:
        features["voltage"] = VoltageModel()
    if to_ms(scenario.signal.delay) or scenario.signal.loss or "link" in replaced:
        features["messages"] = Messages(
            scenario.signal, product.asks_in == CALLED, step_hours, steps
        )
    policy = policy or Policy(None, step_hours)
    return Plant(units, features, policy, mode, step_hours, may_be_cut_off, requests)


def _share_import(limit_mw: float, units: list[Unit]) -> None:
    """The loads that have a deadline can count on what the others' needs leave of the limit."""
    needs_mw = {f"{unit.spec.key}.min_mw": unit.asset.floor_mw for unit in units}
    needs_mw |= {f"{unit.spec.key}.standby_mw": unit.asset.standby_mw for unit in units}
    if (spare_mw := limit_mw - sum(needs_mw.values())) < -1e-12:
        needs = " plus ".join(f"{key} = {mw:g}" for key, mw in needs_mw.items() if mw)
        raise InputError(
            f"plant.import_limit_mw = {limit_mw:g} is under {needs}, which the plant needs with "
            "no sun and an empty battery too. Raise the limit, or lower that."
        )
    loads = [u.asset for u in units if u.has_deadline and isinstance(u.asset, Consumer)]
    for load in loads:
        share = load.rated_mw / sum(other.rated_mw for other in loads)
        load.sure_mw = load.floor_mw + share * spare_mw


def _rated_mva(settings: PlantSettings, units: list[Unit]) -> float:
    low_mw, high_mw = reach_mw(units)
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
