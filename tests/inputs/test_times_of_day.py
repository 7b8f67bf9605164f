"""Files that have times but no dates."""

import pytest
from helpers import run, sampled
from pytest import approx

from hes_mosaik import InputError


def hourly(header, values, first=0):
    return f"time,{header}\n" + "".join(
        f"{k % 24:02}:00,{v}\n" for k, v in enumerate(values, first)
    )


@pytest.mark.parametrize("start", ["2021-03-12", "2021-11-05"])
def test_prices_follow_the_clock_when_it_changes(start, write):
    at_five = [int(hour == 17) for hour in range(24)]
    result = run(
        simulation__start=start,
        simulation__duration="5d",
        simulation__step="1min",
        prices__file=write(hourly("capacity_usd_per_mw_h", [100 * v for v in at_five])),
        prices__lmp_file=write(hourly("lmp", range(24)), "lmp.csv"),
        prices__mileage_usd_per_mw=0,
        prices__repeat=True,
        market__bid=write(hourly("bid_mw", at_five), "bids.csv"),
    )
    ledger = result.intervals[result.intervals["export_mwh"] > 0]
    assert result.summary["revenue_usd"] == approx(500)
    assert ledger["export_usd_per_mwh"].tolist() == approx(ledger["start"].dt.hour.tolist())


@pytest.mark.parametrize("key", ["prices__file", "prices__lmp_file"])
@pytest.mark.parametrize("repeat", [False, True])
def test_prices_are_not_moved_to_the_run(key, repeat, write):
    file = write(hourly("capacity_usd_per_mw_h", range(12, 20), first=12))
    with pytest.raises(InputError, match="nothing for 10:00"):
        run(**{key: file}, prices__repeat=repeat)


def test_prices_that_go_past_midnight_serve_the_next_morning(write):
    file = write(hourly("capacity_usd_per_mw_h", range(12, 36), first=12))
    ledger = run(prices__file=file, simulation__duration="2h").intervals
    assert ledger["capacity_usd_per_mw_h"].tolist() == [34, 35]


def test_weather_that_is_moved_says_so(write):
    changes = {"weather__file": write(hourly("ghi", range(100, 108), first=12))}
    assert sampled("weather", **changes)[0] == 100
    assert "nothing for 10:00" in run(**changes).summary["warnings"][0]
