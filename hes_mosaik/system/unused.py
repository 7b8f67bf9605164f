"""Warnings for settings that change nothing in a run."""

from collections.abc import Iterator

from hes_mosaik.assets import TYPES
from hes_mosaik.assets.battery import Battery
from hes_mosaik.control.policies import POLICIES
from hes_mosaik.inputs.series.track import Track
from hes_mosaik.inputs.time.stamps import Dating
from hes_mosaik.market.products import PRODUCTS
from hes_mosaik.market.products.reserve import Reserve
from hes_mosaik.market.signal import warn_of_lost_mileage
from hes_mosaik.scenario import Scenario
from hes_mosaik.settings.durations import DAY_MS, to_ms
from hes_mosaik.settings.fields import PERCENTILE, is_opendss
from hes_mosaik.settings.sections import FILE_KEYS, Idle, given, is_changed
from hes_mosaik.system.build import System


def warn_of_unused(system: System, is_in_a_world: bool = False) -> None:
    scenario, notes = system.scenario, system.notes
    for section, keys, reason in (*_by_settings(scenario), *_by_files(system)):
        for key in (key for key in keys if is_changed(getattr(scenario, section), key)):
            notes.warn(f"{section}.{key} changes nothing, since {reason}.")
    for spec in map(scenario.spec_of, dict.fromkeys([*TYPES, *scenario.assets])):
        for keys, reason in spec.create(system.clock.step_hours).idle_settings():
            is_used = system.plant.is_planned and "cycle_life" in keys  # to price the wear
            spec.warn_if_set(notes, [] if is_used else keys, reason)
        if scenario.finance.years is None:
            costs = [key for key in ("cost_per_kw", "cost_per_kwh") if hasattr(spec.settings, key)]
            spec.warn_if_set(notes, costs, "finance.years is not set")
    _warn_of_storage(system)
    if scenario.grid.is_absent and not is_in_a_world:
        for key in (k for k in given(scenario.grid) if k.startswith("record_")):
            notes.warn(f'grid.{key} changes nothing, since grid.network is "none".')
        for name in system.plant.placed:
            system.plant.units[name].spec.warn_if_set(notes, ["bus"], 'grid.network is "none"')
    has_no_taps = system.connection and not system.connection.model.taps
    if has_no_taps and scenario.grid.tap_moves_limit is not None:
        notes.warn("grid.tap_moves_limit changes nothing, since no tap is under control.")
    for warning in scenario.product.warnings(system.inputs.prices) if system.inputs.prices else ():
        notes.warn(warning)
    is_held_back = (
        scenario.control.mode in ("curtail", "asymmetric") and not system.plant.is_planned
    )
    if scenario.product.follows == "nothing" and is_held_back:
        notes.warn(
            f'control.mode = "{scenario.control.mode}" holds generation back for a reserve that is '
            "not sold. Unset it."
        )
    for unit in (unit for unit in system.plant.units.values() if unit.response):
        if to_ms(unit.spec.settings.delay or "0s") >= system.clock.steps * system.clock.step_ms:
            notes.warn(f"{unit.spec.key}.delay outlasts the run, so its first setpoint holds.")
    signal = system.inputs.sources.get("signal")
    if signal and scenario.product.pays_mileage:
        warn_of_lost_mileage(system.reader, signal)


def _warn_of_storage(system: System) -> None:
    stores, recharge_mw = system.plant.stores, system.scenario.control.recharge_mw
    is_short = system.clock.steps * system.clock.step_ms < 180 * DAY_MS
    for spec in (unit.spec for unit in stores if isinstance(unit.asset, Battery)):
        if spec.settings.ageing != "none" and not to_ms(spec.settings.age) and is_short:
            system.notes.warn(
                "A new battery ages fastest, so a short run overstates its wear: the first day "
                f'costs 19 times the mean of the first year. {spec.key}.age = "365d" starts it '
                "later in its life."
            )
    if recharge_mw > sum(unit.asset.rated_mw for unit in stores):
        rating = f"{stores[0].spec.key}.power_mw" if len(stores) == 1 else "the storage's power"
        system.notes.warn(
            f"control.recharge_mw = {recharge_mw:g} is more than {rating}, so the bid gives up "
            "room that no trade can use. Lower it."
        )


def _by_settings(scenario: Scenario) -> Iterator[Idle]:
    signal, prices, bid = scenario.signal, scenario.prices, scenario.market.bid
    if signal.file is not None:
        is_drawn = signal.loss or scenario.area.preset
        yield "signal", ["seed"] * (not is_drawn), "signal.file is set"
    else:
        keys = ["column", "scale", "sheet", "unit"]
        if prices.rega_file is None:
            keys += ["step", *(key for key in FILE_KEYS if key != "start")]
        if prices.rega_file is None and scenario.simulation.start is not None:
            keys.append("start")
        yield "signal", keys, "signal.file is not set"
    if prices.file is None:
        yield "prices", ["locale", "column"], "prices.file is not set"
    else:
        yield (
            "prices",
            [key for key in type(prices).model_fields if key.startswith("capacity_")],
            "prices.file gives that price",
        )
    if prices.lmp_file is None:
        yield "prices", ["lmp_column", "node"], "prices.lmp_file is not set"
    if prices.file is None and prices.lmp_file is None:
        keys = [key for key in FILE_KEYS if key not in ("date_order", "decimal")]  # a bid's too
        yield "prices", [*keys, "unit", "stamp"], "no price file is set"
    if prices.capacity_up_per_mw_h is not None:
        yield "prices", ["capacity_usd_per_mw_h", "capacity_per_mw_h"], "each side has its price"
    for key, twin in prices.twins().items():
        yield "prices", [key] * (prices.key(twin) == twin), f"prices.{twin} is set too"
    yield from (product := scenario.product).idle_settings(scenario)
    for name, other in PRODUCTS.items():
        if other.section is not product.section:
            yield "market", other.section.model_fields, f'market.service is not "{name}"'
    if product.follows != "frequency":
        yield "signal", ["unit", "nominal_hz"], "market.service follows no frequency"
    if not isinstance(product, Reserve):
        yield "market", ["endurance"], "market.service does not pay for readiness"
    if not product.pays_energy:
        keys = ["energy_up_per_mwh", "energy_down_per_mwh"]
        yield "prices", keys, "market.service has no price for its energy"
    if product.follows == "nothing":
        yield "signal", ["delay", "loss"], "market.service follows nothing"
    if scenario.finance.years is None:
        yield "finance", ["discount_rate", "upkeep_share"], "finance.years is not set"
    area = scenario.area
    if area.preset is None:
        yield "area", type(area).model_fields, "area.preset is not set"
    else:
        yield "area", [*FILE_KEYS, "column", "scale"] * (area.file is None), "area.file is not set"
        yield "area", ["trip_at"] * (not area.trip_mw), "area.trip_mw is 0"
        yield "area", ["agc_time", "agc_lag"] * (not area.agc_mw), "area.agc_mw is 0"
    if scenario.market.is_planned:
        keys = ["mode", "recharge_mw", "recharge_block", "recharge_lead"]
        yield "control", keys, "the plan sets the baseline"
    else:
        yield "market", ["forecast", "horizon"], 'market.bid is not "plan"'
    if not scenario.control.recharge_mw and not scenario.market.is_planned:
        yield "control", ["recharge_block", "recharge_lead"], "control.recharge_mw is 0"
    if bid != "chance":
        keys = ["confidence", "overbid_factor", "min_bid_mw"]
        yield "market", keys, 'market.bid is not "chance"'
    if bid not in ("chance", "mean") and not PERCENTILE.fullmatch(str(bid)):
        yield "market", ["history", "history_days"], "this market.bid does not learn from weather"
    for name, policy in POLICIES.items():
        if scenario.control.soc_policy != name:
            yield "control", policy.section.model_fields, f'control.soc_policy is not "{name}"'
    has_none = isinstance(scenario.grid.profiles, str) and scenario.grid.profiles == "none"
    if has_none and not is_opendss(scenario.grid.network):
        keys = [key for key in type(scenario.grid).model_fields if key.startswith("profiles_")]
        yield "grid", keys, 'grid.profiles is "none"'
    if not scenario.plant.volt_var and not scenario.plant.volt_watt:
        yield "plant", ["rated_mva", "voltage_response"], "neither volt_var nor volt_watt is set"
    if scenario.plant.power_factor == 1:
        yield "plant", ["reactive_power"], "plant.power_factor is 1"


def _by_files(system: System) -> Iterator[Idle]:
    signal = system.inputs.sources.get(system.scenario.product.measured.name)
    if isinstance(signal, Track) and signal.samples.dating is not Dating.UNDATED:
        yield "signal", ["step"] if len(signal.samples.values) > 1 else [], "the file has times"
    if mileage := system.inputs.prices and system.inputs.prices.mileage:
        if isinstance(mileage.price, Track):
            yield "prices", ["mileage_usd_per_mw", "mileage_per_mw"], "prices.file gives that price"
        if (mileage.ratio_origin or "").endswith("file"):
            yield "prices", ["mileage_ratio"], f"{mileage.ratio_origin} gives the ratio"
