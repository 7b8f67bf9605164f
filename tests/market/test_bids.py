"""Every kind of bid, and that none of them knows the future."""

import numpy as np
import pandas as pd
import pytest
from helpers import run, sampled, scenario, series, sun
from pytest import approx

import hes_mosaik
from hes_mosaik import InputError, RunError


def bids(result):
    return result.intervals[["capacity_up_mw", "capacity_down_mw"]].to_numpy()


@pytest.mark.parametrize(
    ("bid", "expected"), [("envelope", [7, 8]), ("firm", [5, 8]), (2.5, [2.5, 2.5])]
)
def test_plain_bids(bid, expected):
    assert bids(run(market__bid=bid, control__mode="S5", **sun(2)))[0] == approx(expected)


def test_the_envelope_is_bid_as_it_stands_when_the_interval_opens():
    result = run(control__mode="S2", weather__file=series([0, 1, 2, 3, 3], "1h", name="pv_mw"))
    assert bids(result)[:, 0] == approx([5, 5.5, 6, 6.5])


@pytest.mark.parametrize(
    ("mode", "bid", "expected"),
    [
        ("S2", "mean", [5.5, 5.5]),
        ("S2", "p50", [5.25, 5.25]),
        ("S2", "p95", [6.25, 6.25]),
        ("S4", "p95", [7.75, 7.75]),
        ("S5", "p95", [7.5, 8]),
        ("S1", "p95", [6.5, 6.5]),
    ],
)
def test_seasonal_bids(mode, bid, expected):
    # Each day is steady. In summer one day in four has 2.5 MW, and the others 0.5.
    times = pd.date_range("2019-01-01", "2019-12-31 23:00", freq="h", tz="UTC")
    power_mw = np.where(times.dayofyear % 4 == 0, 2.5, 0.5) * times.month.isin([6, 7, 8])
    result = run(
        control__mode=mode,
        market__bid=bid,
        market__history=pd.Series(power_mw, times, name="pv_mw"),
        simulation__timezone="UTC",
    )
    assert bids(result)[0] == approx(expected)
    assert "in-sample" not in " ".join(result.summary["warnings"])


def test_a_seasonal_bid_from_the_run_s_own_weather_is_called_in_sample():
    assert "in-sample" in run(market__bid="p75").summary["warnings"][0]


def test_a_history_without_the_season_stops_the_run_before_it_starts():
    winter = series([1] * 48, "1h", "2021-01-01", name="pv_mw")
    with pytest.raises(InputError, match=r"10:00 in summer.*market\.history"):
        run(market__bid="mean", market__history=winter)


def test_a_schedule(write):
    path = write("time,up_mw,down_mw\n2021-06-21 10:00,1,2\n2021-06-21 11:00,3,0\n")
    assert bids(run(market__bid=path, simulation__duration="2h")).tolist() == [[1, 2], [3, 0]]
    with pytest.raises(InputError, match="Add the missing rows"):
        run(market__bid=path, simulation__duration="3h")
    with pytest.raises(InputError, match=r"row 2, bid: '-1' is not a bid"):
        run(market__bid=write("time,bid\n2021-06-21 10:00,-1\n"))


def test_a_function_is_told_the_past_and_the_present():
    seen = []

    def bid(outlook):
        seen.append(outlook)
        return len(seen), 1

    result = run(market__bid=bid, simulation__duration="26h")
    rows = result.timeseries
    assert bids(result)[:3].tolist() == [[1, 1], [2, 1], [3, 1]]
    assert len(seen[0].past_signal) == 0
    assert seen[2].start == rows["time"][3600]
    assert seen[2].soc == rows["soc"][3599]
    assert seen[2].past_signal.tolist() == rows["signal"][:3600].tolist()
    assert seen[25].past_signal.tolist() == rows["signal"][1800:45000].tolist()


@pytest.mark.parametrize("answer", [None, -1, float("nan"), (1, 2, 3), "much"])
def test_a_function_s_bad_answer_is_named(answer):
    with pytest.raises(RunError, match=r"market\.bid function returned .* 2021-06-21 10:00"):
        run(market__bid=lambda outlook: answer)


CHANCE = {"market__bid": "chance", "control__mode": "S2", "control__soc_policy": "steer"}


def test_chance_does_not_see_the_future():
    days = {"simulation__duration": "5d"}
    signal = series(sampled("signal", **days))
    weather = series(sampled("weather", **days), name="ghi")
    now = 98 * 1800  # noon on the fifth day
    other_signal, other_weather = signal.copy(), weather.copy()
    other_signal.iloc[now:], other_weather.iloc[now + 1 :] = 1.0, 1300.0
    first, second = (
        bids(run(signal__file=s, weather__file=w, battery__energy_mwh=2, **CHANCE))
        for s, w in ((signal, weather), (other_signal, other_weather))
    )
    assert first[:99].tolist() == second[:99].tolist()
    assert first[99:].tolist() != second[99:].tolist()


def test_chance_keeps_its_confidence_where_the_envelope_does_not():
    month = {"simulation__duration": "20d", "battery__energy_mwh": 1.0, "output__every": "1d"}
    careful, bold = run(**CHANCE, **month), run(**CHANCE | month | {"market__bid": "envelope"})
    assert careful.summary["intervals_paid"] >= 0.93 * 480  # 0.95, less two standard errors
    assert bold.summary["intervals_paid"] < 0.9 * 480


def test_chance_buys_its_way_out_of_an_empty_battery_with_the_risk_that_it_saved(monkeypatch):
    weeks = CHANCE | {"simulation__duration": "14d", "output__timeseries": "none"}
    spending = run(**weeks).summary
    monkeypatch.setattr("hes_mosaik.bids.chance._MOST_SAVED", 0.0)
    assert spending["revenue_usd"] > 1.03 * run(**weeks).summary["revenue_usd"]
    assert spending["intervals_paid"] >= 0.93 * spending["intervals"]


def test_chance_stays_under_its_cap_unless_told_to_overbid():
    roomy = CHANCE | sun(2) | {"battery__energy_mwh": 100}
    assert bids(run(**roomy)) == approx(6)
    assert (bids(run(**roomy, market__overbid_factor=2)) > 6.5).all()


def test_chance_flags_an_interval_that_no_bid_makes_safe():
    result = run(market__bid="chance", control__mode="S3", battery__energy_mwh=1e-4)
    assert result.intervals["bid_flagged"].all()
    assert result.summary["intervals_flagged"] == 4
    assert "Flagged" in repr(result)


def test_chance_keeps_a_floor():
    tight = CHANCE | {"battery__energy_mwh": 0.5}
    assert bids(run(**tight)).min() < 4 <= bids(run(**tight, market__min_bid_mw=4)).min() + 1e-9


def test_a_comparison_is_judged_on_the_days_that_it_did_not_learn_from():
    month = scenario(simulation__duration="28d", simulation__step="10s", control__mode="S2")
    table = hes_mosaik.compare_bids(month, strategies=["firm", "p95"]).set_index("strategy")
    ledger = hes_mosaik.run(month.replace({"market.bid": "firm"})).intervals
    even = ledger[ledger["start"].dt.dayofyear % 2 == 0]
    assert table.loc["firm", "revenue_usd"] == approx(even["revenue_usd"].sum())
    assert table.loc["firm", "paid_share"] == approx((even["score"] >= 0.75).mean())
    assert table.loc["p95", "mean_bid_mw"] > table.loc["firm", "mean_bid_mw"] == approx(5)


def test_a_chance_bid_that_knows_later_weather_says_so():
    result = run(market__bid="chance", market__history_days="odd", simulation__duration="1h")
    assert any("in-sample" in warning for warning in result.summary["warnings"])
