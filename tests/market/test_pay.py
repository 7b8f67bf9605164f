"""Only what the plant can deliver is paid for."""

import numpy as np
import pandas as pd
import pytest
from helpers import run, scenario, series
from pytest import approx

import hes_mosaik
from hes_mosaik.market.products import PRODUCTS

ALONE = {"pv__rated_mw": 0, "load__power_mw": 0, "simulation__step": "10s"}
MARGINS = {"fcr": 1.25, "fcr-n": 1.34, "fcr-d": 1.2, "dc": 1.1, "dm": 1.2, "dr": 1.4, "afrr": 1}
LOSSLESS = {"battery__charge_efficiency": 1, "battery__discharge_efficiency": 1}


def calm(name, hours=1):
    """Nothing is ever asked for."""
    value, heading = (0, "setpoint MW") if name == "afrr" else (50, "frequency_hz")
    file = series([value] * 60 * hours, "1min", name=heading)
    return ALONE | {"market__service": name, "signal__file": file, "prices__currency": "EUR"}


def sized(power_mw, energy_mwh, soc=0.5):
    return {
        "battery__power_mw": power_mw,
        "battery__energy_mwh": energy_mwh,
        "battery__soc_initial": soc,
    }


def said(summary, start="No operator"):
    return [text for text in summary["warnings"] if text.startswith(start)]


@pytest.mark.parametrize("name", MARGINS)
def test_no_more_is_paid_than_the_power_and_the_warning_gives_the_margin(name):
    for power_mw, bid_mw in ((0, 1000), (1, 10), (1, 100)):
        summary = run(**calm(name), **sized(power_mw, 10), market__bid=bid_mw).summary
        assert summary["revenue_eur"] == approx(30 * power_mw)
        assert summary["pay_lost"] == approx(
            {"power": 1 - power_mw / bid_mw, "endurance": 0, "not_followed": 0}
        )
        assert said(summary)[0].endswith(f"would is {power_mw / MARGINS[name]:.4g} MW.")
    default = run(**calm(name), **sized(1, 10)).summary
    assert [default["mean_bid_mw"], default["mean_paid_mw"]] == approx([1 / MARGINS[name]] * 2)
    assert not said(run(**calm(name), **sized(1, 10), market__bid=1 / MARGINS[name]).summary)


@pytest.mark.parametrize("name", MARGINS)
def test_a_larger_bid_than_can_be_held_earns_less_over_a_day(name):
    day = ALONE | sized(1, 2) | {"market__service": name, "simulation__duration": "1d"}
    day |= {"control__recharge_mw": 0.2, "market__ahead_mw": 20}
    paid_mw = [run(**day, market__bid=mw).summary["mean_paid_mw"] for mw in (1, 10, 100)]
    assert 1 >= paid_mw[0] >= paid_mw[1] >= paid_mw[2]


@pytest.mark.parametrize("name", MARGINS)
def test_each_side_is_held_for_as_long_as_the_energy_lasts(name):
    """It has 0.1 MWh to give, and ample room."""
    prices = {"prices__capacity_up_per_mw_h": 10, "prices__capacity_down_per_mw_h": 3}
    result = run(**calm(name), **sized(2, 10, 0.11), **LOSSLESS, **prices, market__bid=1)
    up_mw = 0.1 / PRODUCTS[name].endurance_hours
    down_mw = up_mw if name in ("fcr", "fcr-n") else 1
    names = ["held_up_mw", "held_down_mw", "paid_up_mw", "paid_down_mw"]
    assert result.intervals.loc[0, names].tolist() == approx([up_mw, down_mw] * 2)
    summary = result.summary
    assert summary["revenue_eur"] == approx(10 * up_mw + 3 * down_mw)
    assert summary["pay_lost"]["endurance"] == approx(1 - (up_mw + down_mw) / 2)
    assert summary["availability"] == (name in ("fcr", "fcr-n"))
    assert summary["endurance_short_hours"] == approx(1)
    assert "for the endurance" in " ".join(repr(result).split())


def test_the_largest_bid_may_be_bound_by_the_energy():
    """0.8 MWh lie between its limits, and each side needs an hour's worth."""
    own = calm("dr") | sized(5, 1) | LOSSLESS
    (warning,) = said(run(**own, market__bid=2).summary)
    assert "for as long as it must. The largest that would is 0.4 MW" in warning
    assert not said(run(**own, market__bid=lambda outlook: (0.8, 0)).summary)
    assert "0.2 MW" in said(run(**own, market__bid=2, market__endurance="2h").summary)[0]


def test_a_bid_by_hand_is_checked_too():
    simulation = hes_mosaik.Simulation(scenario(**calm("fcr"), **sized(2, 10)))
    simulation.step(bid_mw=100)
    assert "would is 1.6 MW" in said(simulation.result().summary)[0]


def test_pjm_would_not_qualify_a_bid_beyond_the_best_envelope():
    short = {"simulation__duration": "1min", "market__score": "pjm-legacy"}
    summary = run(**short, market__bid=20).summary
    assert said(summary)[0].endswith("the plant lacks the power. The largest that would is 6.5 MW.")
    assert summary["mean_held_mw"] == approx(6.5)
    assert sum(summary["pay_lost"].values()) == approx(1 - summary["mean_paid_mw"] / 20)
    assert not said(run(**short, market__bid=8, control__mode="curtail").summary)


def test_a_trade_takes_from_the_power_that_is_held():
    own = (
        calm("dc")
        | sized(1, 10, 0.2)
        | {"control__recharge_mw": 0.25, "control__recharge_lead": "0s"}
    )
    ledger = run(**own, market__bid=1).intervals
    assert ledger.loc[0, ["held_up_mw", "held_down_mw"]].tolist() == approx([1, 1 - 0.25 * 0.75])


def test_recharge_trades_until_the_bid_is_covered():
    """1.6 MW for an hour needs an SoC from 0.437 to 0.596."""
    own = calm("fcr-n", 8) | sized(5, 5, 0.41) | {"control__recharge_mw": 1, "market__bid": 1.6}
    summary = run(**own).summary
    assert summary["endurance_short_hours"] < 1
    assert 0.437 < summary["soc_final"] < 0.596
    assert summary["recharge_mwh"] < 0.5


@pytest.mark.parametrize("name", MARGINS)
@pytest.mark.parametrize("recharge_mw", [0, 1])
def test_the_default_bid_is_held_through_a_day(name, recharge_mw):
    day = ALONE | {"market__service": name, "simulation__duration": "1d"}
    summary = run(**day, control__recharge_mw=recharge_mw).summary
    assert summary["mean_paid_mw"] > (0.99 if recharge_mw else 0.95) * summary["mean_bid_mw"]
    assert summary["mean_paid_mw"] > 0.7


@pytest.mark.parametrize(("lag", "passes"), [("9s", True), ("11s", False)])
def test_a_slow_plant_is_blamed_only_if_it_fails_the_step_test(lag, passes):
    """In 30 s a lag of 10 s reaches 95 %."""
    own = ALONE | sized(1.25, 4) | {"simulation__step": "1s", "simulation__duration": "1h"}
    summary = run(**own, battery__lag=lag, market__service="fcr", market__bid=1).summary
    assert (summary["revenue_eur"] == approx(30), not said(summary)) == (passes, passes)
    assert summary["score"] < 0.95


def test_a_plant_that_is_always_too_late_bids_and_earns_nothing():
    own = calm("dc") | {"battery__delay": "10min"}
    default, forced = (run(**own, market__bid=bid).summary for bid in ("envelope", 1))
    assert (default["mean_bid_mw"], forced["revenue_eur"], forced["pay_lost"]["power"]) == (0, 0, 1)
    assert said(default, "The plant is too slow")


def test_a_ramp_bounds_the_bid_that_qualifies():
    own = calm("fcr") | {"battery__ramp_mw_per_s": 0.019, "market__bid": 1}
    (warning,) = said(run(**own).summary)
    assert "too slow" in warning
    assert float(warning.split()[-2]) == approx(0.019 * 30 / 0.95, rel=0.02)


def test_under_pjm_2025_each_five_minutes_must_reach_the_threshold():
    """The full battery misses all of the first five minutes, and then follows."""
    own = ALONE | sized(1, 10, 0.9) | {"signal__file": series([-1, 1, 1, 1, 1, 1], "5min")}
    ledger = run(**own, market__score="pjm-2025").intervals
    assert ledger.loc[0, ["score", "paid_mw"]].tolist() == approx([5 / 6, 5 / 6])
    # A fifth of a request of 1 MW scores 0.2 in those minutes, which earns nothing.
    own |= {"load__power_mw": 0.4, "market__bid": 1}
    ledger = run(**own, market__score="pjm-2025").intervals
    assert ledger.loc[0, ["score", "paid_mw"]].tolist() == approx([5.2 / 6, 5 / 6])


@pytest.mark.parametrize("name", ["fcr", "dr", "afrr"])
def test_the_chance_bid_is_mostly_paid_in_full(name):
    days = ALONE | sized(2, 1) | {"market__service": name, "simulation__duration": "3d"}
    days |= {"control__recharge_mw": 0.3, "market__ahead_mw": 20}
    chance, default = (run(**days, market__bid=bid) for bid in ("chance", "envelope"))
    assert np.mean(chance.intervals["paid_share"] >= 0.95) >= 0.8
    assert chance.summary["mean_paid_mw"] > default.summary["mean_paid_mw"]


@pytest.mark.parametrize(
    ("headings", "text"),
    [
        (["price kEUR/MW"], "in thousands or millions"),
        (["price Ft/MW"], "is in HUF"),
        (["up EUR/MW", "down SEK/MW"], "different currencies"),
    ],
)
def test_no_price_is_paid_in_another_money(headings, text):
    table = pd.DataFrame(dict.fromkeys(headings, series([5, 6], "1h")))
    with pytest.raises(hes_mosaik.InputError, match=text):
        run(**calm("dc"), prices__file=table)
