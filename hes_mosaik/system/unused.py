"""Warnings for settings that change nothing in a run, and for a step that hides the signal."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from hes_mosaik.assets.vehicles import VehicleSettings
from hes_mosaik.control.policies import POLICIES
from hes_mosaik.inputs.series import synthetic
from hes_mosaik.inputs.series.track import Source, Track
from hes_mosaik.inputs.time.stamps import Dating
from hes_mosaik.scenario import Scenario
from hes_mosaik.settings.durations import DAY_MS, from_ms, to_ms
from hes_mosaik.settings.fields import PERCENTILE
from hes_mosaik.settings.sections import Input
from hes_mosaik.system.build import Case

_FILE_KEYS = [key for key in Input.model_fields if key != "file"]
_NOTABLE_MILEAGE = 0.05

#: A section, some of its keys, and why they do nothing.
Idle = tuple[str, Iterable[str], str]


def warn_of_unused(case: Case, replaced: Iterable[str] = ()) -> None:
    """`replaced` names the parts that a user's entities stand in for."""
    scenario, defaults = case.scenario, Scenario()
    for section, keys, reason in (*_by_settings(scenario), *_by_files(case, set(replaced))):
        for key in keys:
            value, default = (getattr(getattr(s, section), key) for s in (scenario, defaults))
            is_set = key in getattr(scenario, section).model_fields_set
            if is_set and (value is not None if default is None else value != default):
                case.notes.warn(f"{section}.{key} changes nothing, since {reason}.")
    battery, clock = scenario.battery, case.clock
    is_short = clock.steps * clock.step_ms < 180 * DAY_MS
    if battery.ageing != "none" and not to_ms(battery.age) and is_short:
        case.notes.warn(
            "A new battery ages fastest, so a short run overstates its wear: the first day costs "
            '19 times the mean of the first year. battery.age = "365d" starts it later in its life.'
        )
    if (recharge_mw := scenario.control.recharge_mw) > battery.power_mw:
        case.notes.warn(
            f"control.recharge_mw = {recharge_mw:g} is more than battery.power_mw, so the bid "
            "gives up room that no trade can use. Lower it."
        )
    if "signal" not in replaced and not scenario.service.follows_frequency:
        _warn_of_lost_mileage(case)


def _by_settings(scenario: Scenario) -> Iterator[Idle]:
    signal, prices, bid = scenario.signal, scenario.prices, scenario.market.bid
    if signal.file is not None:
        yield "signal", ["seed"], "signal.file is set"
    else:
        keys = ["column", "scale", "sheet", "unit"]
        if prices.rega_file is None:
            keys += ["step", *(key for key in _FILE_KEYS if key != "start")]
        if prices.rega_file is None and scenario.simulation.start is not None:
            keys.append("start")
        yield "signal", keys, "signal.file is not set"
    if prices.file is None:
        yield "prices", ["locale"], "prices.file is not set"
    else:
        yield (
            "prices",
            [key for key in type(prices).model_fields if key.startswith("capacity_")],
            "prices.file gives that price",
        )
    if prices.lmp_file is None:
        yield "prices", ["lmp_column", "node"], "prices.lmp_file is not set"
    if prices.file is None and prices.lmp_file is None:
        keys = [key for key in _FILE_KEYS if key not in ("date_order", "decimal")]  # a bid's too
        yield "prices", [*keys, "unit", "stamp"], "no price file is set"
    if prices.capacity_up_per_mw_h is not None:
        yield "prices", ["capacity_usd_per_mw_h", "capacity_per_mw_h"], "each side has its price"
    if scenario.service.follows_frequency:
        keys = ["mileage_usd_per_mw", "mileage_per_mw", "mileage_ratio", "rega_file"]
        yield "prices", keys, "a frequency service pays for no mileage"
        yield "market", ["threshold"], "a frequency service pays by availability"
    else:
        yield "signal", ["unit"], "market.service follows no frequency"
    if not scenario.control.recharge_mw:
        yield "control", ["recharge_block", "recharge_lead"], "control.recharge_mw is 0"
    if bid != "chance":
        keys = ["confidence", "overbid_factor", "min_bid_mw"]
        yield "market", keys, 'market.bid is not "chance"'
    if bid not in ("chance", "mean") and not PERCENTILE.fullmatch(str(bid)):
        yield "market", ["history", "history_days"], "this market.bid does not learn from weather"
    for name, policy in POLICIES.items():
        if scenario.control.soc_policy != name:
            yield "control", policy.section.model_fields, f'control.soc_policy is not "{name}"'
    if scenario.battery.ageing == "none":
        yield "battery", ["temperature_c", "age"], 'battery.ageing is "none"'
    else:
        yield "battery", ["cycle_life", "cycle_life_exponent"], "battery.ageing gives the wear"
    if scenario.load.vehicles is None:
        yield "load", VehicleSettings.model_fields, "load.vehicles is not set"
    if not scenario.wind.rated_mw:
        yield "wind", type(scenario.wind).model_fields, "wind.rated_mw is 0"
    elif scenario.wind.file is None:
        yield "wind", [*_FILE_KEYS, "stamp"], "the wind comes from the weather's file"
    if not scenario.pv.tilt_deg:
        yield "pv", ["latitude_deg", "longitude_deg"], "the array is not tilted"
    if isinstance(scenario.grid.profiles, str) and scenario.grid.profiles == "none":
        keys = [key for key in type(scenario.grid).model_fields if key.startswith("profiles_")]
        yield "grid", keys, 'grid.profiles is "none"'
    if not scenario.plant.volt_var and not scenario.plant.volt_watt:
        yield "plant", ["rated_mva", "voltage_response"], "neither volt_var nor volt_watt is set"
    if scenario.plant.power_factor == 1:
        yield "plant", ["reactive_power"], "plant.power_factor is 1"


def _by_files(case: Case, replaced: set[str]) -> Iterator[Idle]:
    scenario = case.scenario
    signal = None if "signal" in replaced else case.followed
    if isinstance(signal, Track) and signal.samples.dating is not Dating.UNDATED:
        yield "signal", ["step"] if len(signal.samples.values) > 1 else [], "the file has times"
    if "weather" not in replaced and case.is_measured_power and scenario.market.history is None:
        keys = [key for key in type(scenario.pv).model_fields if key.startswith("cell_")]
        yield "pv", keys, "weather.file holds measured power"
    if scenario.wind.rated_mw and "wind" not in replaced and case.wind.samples.unit == "MW":
        yield "wind", ["turbine", "hub_height_m", "height_m"], "wind.file holds measured power"
    if isinstance(case.pricing.mileage, Track):
        yield "prices", ["mileage_usd_per_mw", "mileage_per_mw"], "prices.file gives that price"
    if (case.pricing.ratio_origin or "").endswith("file"):
        yield "prices", ["mileage_ratio"], f"{case.pricing.ratio_origin} gives the ratio"


def _warn_of_lost_mileage(case: Case) -> None:
    """Judged on the run's first day."""
    clock, signal = case.clock, case.signal
    own_ms = signal.samples.step_ms if isinstance(signal, Track) else synthetic.STEP_MS
    steps = min(clock.steps, DAY_MS // clock.step_ms)
    if own_ms >= clock.step_ms or steps < 2:
        return
    fine = replace(clock, step_ms=own_ms, steps=(steps - 1) * clock.step_ms // own_ms + 1)
    whole: Source = synthetic.SyntheticSignal(case.scenario.signal.seed, fine)
    if isinstance(signal, Track):
        whole = Track(signal.samples, fine, signal.key, "signal", case.scenario.signal, False)
    seen, real = (
        np.abs(np.diff(source.sample(0, count))).sum()
        for source, count in ((signal, steps), (whole, fine.steps))
    )
    if seen < (1 - _NOTABLE_MILEAGE) * real:
        case.notes.warn(
            f'simulation.step = "{case.scenario.simulation.step}" sees only {seen / real:.0%} of '
            f"the signal's mileage, and is paid for no more. A step of {from_ms(own_ms)} sees all."
        )
