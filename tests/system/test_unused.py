"""Nothing that a user sets is ignored in silence."""

import pytest
from helpers import DATA, finish, run, scenario, series, sun, world

import hes_mosaik

PRICES = {"prices__file": series([20, 20], "1h", name="capacity_usd_per_mw_h")}
IDLE = [
    ({}, "signal.scale", 0.5),
    ({}, "signal.step", "4s"),
    ({}, "signal.repeat", True),
    ({"signal__file": series([0.5] * 300)}, "signal.seed", 3),
    ({"signal__file": series([0.5] * 300)}, "signal.step", "4s"),
    (PRICES, "prices.capacity_usd_per_mw_h", 99),
    ({}, "prices.node", "north"),
    ({}, "market.min_bid_mw", 9),
    ({}, "market.history", DATA / "missing.csv"),
    ({}, "control.steer_reserve", "1min"),
    ({"control__soc_policy": "steer"}, "control.soc_band", [0.2, 0.3]),
    ({}, "pv.latitude_deg", 50),
    (sun(1), "pv.cell_rp_ohm", 3),
    ({}, "plant.reactive_power", "supply"),
]


@pytest.mark.parametrize(("base", "key", "value"), IDLE)
def test_a_setting_that_changes_nothing_is_named(base, key, value):
    plain = run(simulation__duration="10min", **base)
    changed = hes_mosaik.run(plain.scenario.replace({key: value}))
    assert changed.timeseries.equals(plain.timeseries)
    assert changed.intervals.equals(plain.intervals)
    (new,) = set(changed.summary["warnings"]) - set(plain.summary["warnings"])
    assert new.startswith(f"{key} changes nothing")


def test_a_saved_scenario_with_all_its_defaults_gets_no_warning(tmp_path):
    run(simulation__duration="1min").save(tmp_path)
    assert hes_mosaik.run(hes_mosaik.load(tmp_path).scenario).summary["warnings"] == []


@pytest.mark.parametrize("changes", [{}, {"signal__file": DATA / "synthetic_signal.csv"}])
def test_a_long_step_says_how_much_mileage_it_loses(changes):
    fine, coarse = (run(simulation__step=step, **changes).summary for step in ("2s", "5min"))
    (warning,) = (text for text in coarse["warnings"] if text.startswith("simulation.step"))
    said = int(warning.split("only ")[1].split("%")[0])
    assert said == pytest.approx(100 * coarse["mileage"] / fine["mileage"], abs=4)


def test_add_hes_says_that_it_has_no_fast_engine():
    with world() as simulation:
        hes = hes_mosaik.add_hes(simulation, scenario(simulation__duration="10s"))
        assert 'engine = "fast"' in finish(simulation, hes).summary["warnings"][0]


@pytest.mark.parametrize(
    "twin", ["capacity_per_mw_h", "mileage_per_mw", "lmp_per_mwh", "battery_per_mwh"]
)
def test_of_a_price_s_two_names_the_later_counts_and_both_at_once_are_warned_of(twin):
    dollars = twin.replace("_per_", "_usd_per_")
    first = scenario(simulation__duration="1min", **{f"prices__{twin}": 20})
    assert first.replace({f"prices.{dollars}": 80}).prices.price(twin) == 80
    both = hes_mosaik.run(first.replace({f"prices.{dollars}": 80, f"prices.{twin}": 20}))
    assert both.scenario.prices.price(twin) == 20
    assert both.summary["warnings"] == [
        f"prices.{dollars} changes nothing, since prices.{twin} is set too."
    ]
