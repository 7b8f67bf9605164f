"""A load with a floor and a daily quota."""

import pytest
from helpers import run, series, sun
from pytest import approx

from hes_mosaik import InputError
from hes_mosaik.control.envelope import MODES

CENTRE = {"load__min_mw": 1, "load__daily_mwh": 60, "simulation__step": "1min"}
ALWAYS_UP = {"signal__file": series([1, 1], "1h"), "signal__repeat": True}


def daily_mwh(result):
    rows = result.timeseries
    return rows.groupby(rows["time"].dt.date)["load_mw"].sum().to_numpy() / 60


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(("day", "hours"), [("2021-03-13", 71), ("2021-11-06", 73)])
def test_it_is_met_against_the_signal_when_the_clocks_change(mode, day, hours):
    window = {"simulation__start": f"{day} 00:00", "simulation__duration": f"{hours}h"}
    result = run(**CENTRE, **window, **ALWAYS_UP, control__mode=mode)
    assert daily_mwh(result) == approx([60, 60, 60])
    assert result.timeseries["load_mw"].min() >= 1
    assert result.summary["load_unmet_mwh"] == 0


def test_a_part_of_a_day_owes_its_share():
    window = {"simulation__start": "2021-06-21 18:00", "simulation__duration": "18h"}
    assert daily_mwh(run(**CENTRE, **window, **ALWAYS_UP)) == approx([15, 30])


def test_a_short_day_that_cannot_hold_it_says_what_is_missing():
    day = {"simulation__start": "2021-03-14 00:00", "simulation__duration": "23h"}
    assert run(**day, load__daily_mwh=72).summary["load_unmet_mwh"] == approx(3)


def test_the_plant_bids_only_what_the_quota_leaves():
    day = {"simulation__start": "2021-06-21 00:00", "simulation__duration": "1d"}
    result = run(**CENTRE, **day, **sun(0), battery__power_mw=0)
    assert result.intervals["capacity_mw"][0] == approx(3 - 60 / 24)
    assert result.summary["score"] > 0.99
    assert (result.timeseries.groupby(lambda k: k // 60)["baseline_mw"].nunique() == 1).all()
    assert result.summary["load_mwh"] >= 60 - 1e-9


def test_a_slow_load_starts_early_enough():
    slow = {"load__ramp_mw_per_s": 0.002, "load__delay": "2min"}
    result = run(**CENTRE, **ALWAYS_UP, **slow, simulation__duration="2d")
    assert result.summary["load_unmet_mwh"] == 0


def test_an_import_limit_comes_first():
    day = {"simulation__start": "2021-06-21 00:00", "simulation__duration": "1d"}
    result = run(**CENTRE, **day, **sun(0), battery__power_mw=0, plant__import_limit_mw=2)
    assert result.timeseries["hes_mw"].min() == approx(-2)
    assert result.summary["load_unmet_mwh"] == approx(60 - 48)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"load__daily_mwh": 73}, "load.daily_mwh = 73 is more than the 72 MWh"),
        ({"load__min_mw": 4}, "load.min_mw = 4 is above load.power_mw = 3"),
        ({"load__min_mw": 2, "plant__import_limit_mw": 1}, "is under load.min_mw"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(InputError, match=message):
        run(**changes)
