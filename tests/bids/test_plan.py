"""market.bid = "plan": what each asset does with prices, against values worked by hand."""

import numpy as np
import pandas as pd
import pytest
from helpers import (
    FLYWHEEL,
    HEATER,
    ROOT,
    assert_same,
    battery,
    in_every_engine,
    named,
    scenario,
    series,
)
from pytest import approx

import hes_mosaik
from hes_mosaik import InputError
from hes_mosaik.engines import execute
from hes_mosaik.engines.fast import run_fast
from hes_mosaik.market.products import NAMES
from hes_mosaik.system.build import build
from hes_mosaik.system.inputs import reader_of

MIDNIGHT = "2021-06-21 00:00"
LOSSLESS = {"charge_efficiency": 1, "discharge_efficiency": 1, "soc_min": 0, "soc_max": 1}


def hourly(values, name="lmp", step="1h"):
    return series(values, step, MIDNIGHT, name)


def planned(assets, prices, **changes):
    """For energy alone, with a price for each hour."""
    plain = {"market__bid": "plan", "market__service": "none", "prices__lmp_file": hourly(prices)}
    plain |= {"simulation__start": MIDNIGHT, "simulation__step": "5min"}
    return named(assets, **plain | {"simulation__duration": f"{len(prices)}h"} | changes)


def run(plant):
    """In plain Python, since each new set of parts would be compiled anew."""
    return execute(build(reader_of(plant)), run_fast)


def by_hour(result, name):
    return result.timeseries[name].to_numpy().reshape(len(result.intervals), -1).mean(axis=1)


def test_a_battery_buys_low_sells_high_and_ends_half_full():
    result = run(planned({"a": battery(1, 2, **LOSSLESS)}, [10, 50, 90, 20]))
    assert by_hour(result, "a_mw") == approx([-1, 1, 1, -1])
    assert result.summary["net_usd"] == approx(110) == result.summary["planned_net_usd"]
    assert by_hour(result, "plan_mw") == approx([-1, 1, 1, -1])
    assert "perfect foresight" in " ".join(str(result).split())


def test_it_never_charges_and_discharges_at_once():
    """At a negative price a plain linear program would burn energy, and promise too much."""
    summary = run(planned({"a": battery(5, 1)}, [-50, -50, -50])).summary
    assert summary["net_usd"] == approx(summary["planned_net_usd"])
    assert 0 < summary["net_usd"] <= 50 * 1.2 * (1 / 0.95 - 0.95)


def test_wear_stops_a_trade_that_does_not_cover_it():
    cells = battery(1, 1, **LOSSLESS, cycle_life=1000)  # each MWh costs a thousandth of the price
    for price, mwh in ((39_000, 1.0), (41_000, 0.0)):
        result = run(planned({"a": cells}, [10, 50], prices__battery_per_mwh=price))
        assert result.summary["a_throughput_mwh"] == approx(mwh)
        result = run(planned({"a": cells | {"cost_per_kwh": price / 1000}}, [10, 50]))
        assert result.summary["a_throughput_mwh"] == approx(mwh)


def test_each_battery_follows_its_own_plan():
    poor = battery(1, 4, charge_efficiency=0.7, discharge_efficiency=0.7)
    result = run(planned({"good": battery(1, 4, **LOSSLESS), "poor": poor}, [40, 60]))
    assert by_hour(result, "good_mw") == approx([-1, 1])
    assert by_hour(result, "poor_mw") == approx([0, 0])


def test_generation_is_curtailed_and_a_load_runs_by_the_price():
    assets = {
        "sun": {"type": "pv", "rated_mw": 3, "file": hourly([2] * 4, "pv_mw")},
        "works": {"type": "load", "power_mw": 1, "min_mw": 0.25},
    }
    result = run(planned(assets, [-5, 20, 60], prices__load_per_mwh=40))
    assert by_hour(result, "sun_mw") == approx([0, 2, 2])
    assert by_hour(result, "works_mw") == approx([1, 1, 0.25])
    assert result.summary["net_usd"] == approx(5 + 20 + 1.75 * 60 + 2.25 * 40)
    assert result.summary["planned_net_usd"] == approx(result.summary["net_usd"])


@pytest.mark.parametrize("interval", ["1h", "4h"])
def test_a_quota_is_met_in_each_day_s_cheapest_hours(interval):
    prices = np.random.default_rng(0).permutation(48) + 1.0
    result = run(
        planned(
            {"a": {"type": "load", "power_mw": 2, "daily_mwh": 12}},
            prices,
            market__interval=interval,
        )
    )
    cheapest = np.sort(prices.reshape(2, 24))[:, :6]
    assert result.summary["energy_usd"] == approx(-2 * cheapest.sum())
    assert result.summary["a_unmet_mwh"] == approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("forecast", "cost"), [("known", 0.1 * 10 + 0.05 * 30), ("yesterday", None)]
)
def test_a_vehicle_charges_in_the_cheapest_hours_of_its_stay(forecast, cost):
    stay = {"arrival": ["2021-06-21 01:00"], "departure": ["2021-06-21 05:00"], "energy_mwh": 0.15}
    park = {"type": "load", "vehicles": pd.DataFrame(stay), "charger_mw": 0.1}
    result = run(planned({"a": park}, [1, 50, 10, 30, 70, 1], market__forecast=forecast))
    assert result.summary["a_mwh"] == approx(0.15)
    assert cost is None or result.summary["energy_usd"] == approx(-cost)


def test_a_quota_behind_a_closed_connection_waits_for_the_sun():
    sun = hourly(np.tile([0] * 13 + [2] * 4 + [0] * 7, 3), "pv_mw")
    assets = {
        "a": {"type": "load", "power_mw": 2, "daily_mwh": 6},
        "sun": {"type": "pv", "file": sun},
    }
    summary = run(planned(assets, 10 + np.arange(48) % 24, plant__import_limit_mw=0)).summary
    assert summary["a_unmet_mwh"] == approx(0, abs=1e-6)
    assert summary["a_mwh"] == approx(12, abs=0.2)


def test_what_the_connection_cannot_take_is_stored_and_sold_later():
    assets = {
        "sun": {"type": "pv", "rated_mw": 3, "file": hourly([3] * 4, "pv_mw")},
        "a": battery(1, 2, **LOSSLESS),
    }
    result = run(planned(assets, [30, 90, 20], plant__export_limit_mw=2))
    assert by_hour(result, "hes_mw") == approx([2, 2, 2])
    assert result.summary["net_usd"] == approx(280) == result.summary["planned_net_usd"]


def test_reserve_is_sold_only_where_it_pays_more_than_trading():
    plant = planned(
        {"a": battery(1, 8, **LOSSLESS)},
        [10, 50, 50, 200],
        market__service="regulation",
        signal__file=hourly([0] * 5, "signal"),
        prices__capacity_per_mw_h=30,
        prices__mileage_per_mw=0,
    )
    result = run(plant)
    assert result.intervals["capacity_mw"].to_numpy() == approx([0, 1, 1, 0], abs=1e-6)
    assert result.summary["planned_revenue_usd"] == approx(60)
    assert result.summary["energy_usd"] == approx(190)


@pytest.mark.parametrize("service", [*NAMES, f"{ROOT}/scenarios/my_product.py:product"])
def test_every_product_is_planned_and_its_bid_is_held(service):
    changes = {
        "market__service": service,
        "simulation__step": "30s",
        "prices__capacity_per_mw_h": 40,
    }
    result = run(planned({"a": battery(2, 6)}, [30, 20, 60, 50, 25, 70, 45, 35], **changes))
    summary, rows = result.summary, result.timeseries
    assert (summary["mean_bid_mw"] > 0.5) == (service != "none")
    assert summary.get("mean_paid_mw", 0) >= 0.95 * summary["mean_bid_mw"]
    assert rows["baseline_mw"].to_numpy() == approx(rows["plan_mw"], abs=1e-6)


def test_the_baseline_follows_the_price_within_a_block_and_the_bid_does_not():
    prices = hourly([10, 300] * 8, step="15min")
    changes = {"market__service": "fcr", "prices__lmp_file": prices, "simulation__step": "1min"}
    changes |= {"simulation__timezone": "Europe/Berlin", "prices__capacity_per_mw_h": 1}
    result = run(planned({"a": battery(1, 4, **LOSSLESS)}, [0] * 4, **changes))
    assert len(result.intervals) == 1
    assert result.timeseries["plan_mw"][::15].to_numpy() == approx([-1, 1] * 8, abs=0.05)


def mixed(**changes):
    assets = {
        "a": battery(2, 0.5),
        "b": battery(1, 1, charge_efficiency=0.8),
        "sun": {"type": "pv"},
    }
    assets |= {"works": {"type": "load", "daily_mwh": 30}, "tank": {"type": HEATER}}
    prices = series([30, 80, -10, 55, 120, 41, 17], "10min", name="lmp")
    plain = {"market__bid": "plan", "market__interval": "20min", "prices__lmp_file": prices}
    plain |= {"simulation__duration": "1h", "simulation__step": "30s", "plant__export_limit_mw": 3}
    return named(assets | {"wheel": {"type": FLYWHEEL}}, **plain | changes)


def test_the_engines_a_copy_and_the_saved_scenario_agree(tmp_path):
    result = in_every_engine(mixed(), atol=1e-7)
    assert result.summary["mean_bid_mw"] > 0.5
    simulation = hes_mosaik.Simulation(mixed())
    simulation.advance("25min")
    twin = simulation.copy()
    for own in simulation, twin:
        own.advance("35min")
        assert_same(own.result().timeseries, result.timeseries, 1e-7)
    saved = hes_mosaik.Scenario.from_toml(result.save(tmp_path) / "scenario.toml")
    assert_same(hes_mosaik.run(saved).timeseries, result.timeseries, 1e-7)
    assert "Promised and earned" in (tmp_path / "report.html").read_text("utf-8")


def test_two_halves_plan_as_the_whole():
    prices = np.random.default_rng(1).uniform(-10, 100, 12)
    whole, halves = (
        run(planned(own, prices)).timeseries["hes_mw"].to_numpy()
        for own in ({"a": battery(2, 4)}, {"a": battery(1, 2), "b": battery(1, 2)})
    )
    assert halves.mean() == approx(whole.mean(), abs=1e-6)
    assert halves @ prices.repeat(12) == approx(whole @ prices.repeat(12))


def test_yesterday_sees_nothing_of_the_future_and_learns_from_the_day_before():
    rng = np.random.default_rng(2)
    prices, sun = np.tile(rng.uniform(10, 100, 24), 3), np.tile(rng.uniform(0, 2, 24), 4)

    def plan_mw(forecast, prices, sun):
        own = {"a": battery(1, 3), "sun": {"type": "pv", "file": hourly(sun, "pv_mw")}}
        changes = {"market__forecast": forecast, "simulation__step": "1h"}
        return run(planned(own, prices, plant__export_limit_mw=2, **changes)).timeseries["plan_mw"]

    later = [np.append(own[:40], own[40:][::-1]) for own in (prices, sun)]
    blind, known = (plan_mw(k, prices, sun).to_numpy() for k in ("yesterday", "known"))
    assert plan_mw("yesterday", *later)[:41].to_numpy() == approx(blind[:41])
    assert plan_mw("known", *later)[:41].to_numpy() != approx(known[:41])
    assert blind[48:] == approx(known[48:])


def test_a_file_of_forecasts_is_believed(write):
    rows = "".join(f"2021-06-21 0{k}:00,{price},1\n" for k, price in enumerate([90, 10]))
    file = write("time,Energy price,oops\n" + rows)
    result = run(planned({"a": battery(1, 2, **LOSSLESS)}, [10, 90], market__forecast=file))
    assert (result.summary["planned_net_usd"], result.summary["net_usd"]) == approx((80, -80))
    assert any('"oops"' in warning for warning in result.summary["warnings"])


def test_a_forecast_s_reserve_price_is_for_both_directions(write):
    file = write("time,reserve_price\n2021-06-21 00:00,30\n2021-06-21 01:00,50\n")
    changes = {"market__service": "regulation", "signal__file": hourly([0] * 3, "signal")}
    result = run(
        planned({"a": battery(1, 8, **LOSSLESS)}, [9, 9], market__forecast=file, **changes)
    )
    assert result.summary["planned_revenue_usd"] == approx(80)


def test_a_forecast_above_the_rating_is_cut_and_named(write):
    file = write("time,sun_available_mw\n2021-06-21 00:00,2500\n2021-06-21 01:00,2500\n")
    result = run(planned({"sun": {"type": "pv", "rated_mw": 3}}, [10, 20], market__forecast=file))
    assert result.summary["planned_net_usd"] == approx(90)
    assert any("Give it in MW" in warning for warning in result.summary["warnings"])


class Tank(hes_mosaik.Consumer):
    class Settings(hes_mosaik.AssetSettings):
        power_mw: float = 1.0
        fault: str = ""

    def __init__(self, settings, step_hours):
        super().__init__(settings, step_hours)
        self.level_mwh = 0.0

    def respond(self):
        self.power_mw = min(max(self.setpoint_mw, 0.0), 1.0)
        self.level_mwh += (self.power_mw - 0.5) * self.step_hours

    def plan(self, horizon):
        power_mw, level_mwh = horizon.variable(0, 1), horizon.variable(0, 9)
        horizon.require(
            level_mwh - level_mwh.before(self.level_mwh) - (power_mw - 0.5) * horizon.hours, 0, 0
        )
        if self.settings.fault == "contradiction":
            horizon.require(power_mw, low=2)
        faults = {"square": lambda: power_mw * power_mw, "none": lambda: None}
        faults["short"] = lambda: horizon.variable(0, np.ones(3))
        return faults.get(self.settings.fault, lambda: power_mw)()


def test_an_asset_of_one_s_own_brings_its_rows_or_is_taken_as_it_comes():
    result = run(planned({"a": {"type": Tank}, "b": {"type": HEATER}}, [10, 90, 20, 80]))
    assert by_hour(result, "a_mw") == approx([1, 0, 1, 0])
    alone = run(planned({"b": {"type": HEATER}}, [10, 90, 20, 80], market__bid=None))
    assert by_hour(result, "b_mw") == approx(by_hour(alone, "b_mw"))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"prices__lmp_file": None}, "no energy price is set. Set prices.lmp_file"),
        ({"market__horizon": "30min"}, "shorter than the interval"),
        ({"market__forecast": "tomorrow"}, '"known", "yesterday" or a file'),
        (
            {"assets__a": {"type": "load", "daily_mwh": 48}, "plant__import_limit_mw": 1},
            "No plan can be met: assets.a.daily_mwh = 48 .* raise plant.import_limit_mw",
        ),
        (
            {"assets__a": {"type": Tank, "fault": "square"}},
            "test_plan.py, line .* cannot be multip",
        ),
        ({"assets__a": {"type": Tank, "fault": "short"}}, "3 values for 2 periods"),
        ({"assets__a": {"type": Tank, "fault": "none"}}, "returns its power"),
        ({"assets__a": {"type": Tank, "fault": "contradiction"}}, "contradict one another"),
    ],
)
def test_bad_input_is_named_before_the_run(changes, message):
    with pytest.raises(InputError, match=message):
        build(reader_of(planned({}, [10, 20], **changes)))


def test_settings_that_the_plan_replaces_are_named():
    plant = scenario(market__bid="plan", prices__lmp_per_mwh=9, simulation__duration="1min")
    result = hes_mosaik.run(plant.replace({"control.mode": "green-load", "control.recharge_mw": 1}))
    assert sum("the plan sets the baseline" in text for text in result.summary["warnings"]) == 2


def test_the_optimum_refuses_a_plan():
    with pytest.raises(InputError, match='cannot bound market.bid = "plan"'):
        hes_mosaik.optimal(planned({}, [10, 20], market__service="regulation"))


def july(real, **changes):
    plain = {"pv__rated_mw": 0, "load__power_mw": 0, "market__bid": "plan"}
    plain |= {"simulation__timezone": "America/New_York", "simulation__start": "2022-07-01 00:00"}
    plain |= {"simulation__duration": "31d", "output__timeseries": "none"}
    plant = scenario(**plain | changes, prices__lmp_file=real / "pjm_lmp_2022-07.xlsx")
    return hes_mosaik.run(plant).summary["net_usd"]


@pytest.mark.parametrize(("energy_mwh", "best"), [(5, 13_687.95), (10, 24_826.61), (20, 43_206.26)])
def test_a_real_month_earns_the_most_that_can_be_earned(real, energy_mwh, best):
    changes = {"market__service": "none", "simulation__step": "1min"}
    assert 0.98 * best <= july(real, battery__energy_mwh=energy_mwh, **changes) <= best + 0.01


def test_on_real_reg_d_it_nets_more_than_a_fixed_bid_with_recharge(real):
    changes = {"signal__file": real / "regd_2020-07-17.csv", "signal__start": "2020-07-17 00:00"}
    changes |= {"signal__repeat": True, "prices__file": real / "pjm_regulation_prices_2022-07.xlsx"}
    fixed = [
        july(real, **changes, market__bid=5 - mw, control__recharge_mw=mw)
        for mw in (0.25, 0.5, 0.75)
    ]
    assert july(real, **changes) > 1.04 * max(fixed)
