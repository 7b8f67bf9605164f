"""The frequency services."""

from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest
from helpers import finish, run, sampled, scenario, series, world
from pytest import approx
from simses.logic.energy_management.strategy.basic import frequency_containment_reserve as theirs

import hes_mosaik
from hes_mosaik import InputError
from hes_mosaik.market.products import PRODUCTS

ALONE = {"pv__rated_mw": 0, "load__power_mw": 0}


def hertz(*deviations_mhz, **options):
    return series(50 + np.array(deviations_mhz) / 1000, name="frequency_hz", **options)


@pytest.mark.parametrize(
    ("name", "points"),
    [
        ("fcr", {10: 0, 10.04: 0, 10.1: 0.0505, 100: 0.5, 250: 1}),
        ("fcr-n", {1: 0.01, 50: 0.5, 150: 1}),
        ("fcr-d", {100: 0, 300: 0.5, 600: 1}),
        ("dc", {15: 0, 107.5: 0.025, 200: 0.05, 350: 0.525, 500: 1}),
        ("dm", {15: 0, 100: 0.05, 150: 0.525, 300: 1}),
        ("dr", {15: 0, 107.5: 0.5, 200: 1}),
    ],
)
def test_each_curve_by_hand(name, points):
    deviation_hz, shares = np.array(list(points)) / 1000, np.array(list(points.values()))
    assert PRODUCTS[name].request(50 - deviation_hz) == approx(shares)
    assert PRODUCTS[name].request(50 + deviation_hz) == approx(-shares)


def test_fcr_agrees_with_simses(monkeypatch):
    """SimSES counts charging as positive. At its SoC's set point it uses no degree of freedom."""
    frequency_hz = 50 + np.arange(-300.5, 300) / 1000
    monkeypatch.setattr(theirs, "Logger", Mock())
    monkeypatch.setattr(theirs, "FrequencyProfile", lambda *_: Mock(next=frequency_hz.item))
    config = SimpleNamespace(timestep=1, max_fcr_power=1, soc_set=0.5)
    strategy = theirs.FrequencyContainmentReserve(config, config, config)
    charging = [strategy.next(k, SimpleNamespace(soc=0.5)) for k in range(len(frequency_hz))]
    assert -PRODUCTS["fcr"].request(frequency_hz) == approx(charging)


@pytest.mark.parametrize(
    ("recharge_mw", "expected"), [(0, (0.9053, 0.9482, 472.4, 0)), (0.25, (1, 1, 0, 9.6))]
)
def test_reference_values(real, recharge_mw, expected):
    battery = {"battery__power_mw": 1.25, "battery__energy_mwh": 1.5, "market__bid": 1}
    summary = run(
        **ALONE,
        **battery,
        market__service="fcr",
        signal__file=real / "frequency_2025-01.parquet",
        control__recharge_mw=recharge_mw,
        output__timeseries="none",
    ).summary
    digits = {"score": 4, "availability": 4, "endurance_short_hours": 1, "recharge_mwh": 1}
    assert tuple(round(summary[key], count) for key, count in digits.items()) == expected
    assert summary["revenue_eur"] == approx(30 * 744 * summary["mean_paid_mw"])
    assert (summary["mean_paid_mw"] < 0.8) == (recharge_mw == 0)


def test_the_synthetic_frequency_is_like_the_real_month(real):
    def figures(frequency_hz):
        mhz = 1000 * (frequency_hz - 50)
        hourly = mhz.reshape(-1, 3600).mean(axis=1)
        return mhz.std(), np.diff(mhz).std(), (np.abs(mhz) > 10).mean(), hourly.std()

    month = {"simulation__duration": "31d", "simulation__step": "1s", "market__service": "fcr"}
    measured = pd.read_parquet(real / "frequency_2025-01.parquet")["frequency_hz"].to_numpy()
    assert figures(sampled("signal", **month)) == approx(figures(measured), rel=0.1)
    assert "synthetic frequency" in repr(run(market__service="fcr", simulation__duration="1min"))


@pytest.mark.parametrize(
    ("name", "up_mw", "down_mw"),
    [
        ("fcr", 1.9 / 0.5, 1.9 / 0.5),  # 1.9 MWh to give, for the endurance and its room
        ("fcr-n", 1.9 / 1.5, 1.9 / 1.5),
        ("dm", 1.9 / 0.75, 2 / 0.95 / 0.75),
        ("dr", 1.9 / 1.5, 2 / 0.95 / 1.5),
    ],
)
def test_the_default_bid_leaves_the_soc_room(name, up_mw, down_mw):
    changes = {"market__service": name, "signal__file": hertz(0, 0)}
    for load_mw in (0, 2):
        ledger = run(**ALONE | changes | {"load__power_mw": load_mw}).intervals
        bids_mw = ledger.loc[0, ["capacity_up_mw", "capacity_down_mw"]].tolist()
        assert bids_mw == approx([up_mw + load_mw / 2, down_mw + load_mw / 2])
        assert ledger["paid_share"][0] == approx(1)


@pytest.mark.parametrize(
    ("name", "zone", "hours"),
    [
        ("fcr", "Europe/Berlin", [0, 4, 8, 12, 16, 20]),
        ("dc", "Europe/London", [3, 7, 11, 15, 19, 23]),
    ],
)
def test_blocks_follow_the_operator_s_clock_across_its_change(name, zone, hours):
    days = {"simulation__start": "2025-03-28 00:00", "simulation__duration": "4d"}
    starts = run(**days, market__service=name, simulation__step="1min").intervals["start"]
    assert sorted(set(starts[1:].dt.tz_convert(zone).dt.hour)) == hours


def test_a_miss_of_a_twentieth_of_the_bid_is_allowed():
    changes = {"battery__power_mw": 0.9, "market__bid": 1, "signal__file": hertz(-190, -191)}
    assert run(**ALONE, **changes, market__service="fcr").summary["availability"] == 0.5


@pytest.mark.parametrize(
    ("name", "response", "is_slow"),
    [
        ("dc", {"battery__delay": "1s"}, False),
        ("dc", {"battery__delay": "2s"}, True),
        ("fcr", {"battery__ramp_mw_per_s": 0.2}, False),
        ("fcr", {"battery__ramp_mw_per_s": 0.1}, True),
        ("fcr-d", {"battery__lag": "3s"}, False),
        ("fcr-d", {"battery__lag": "5s"}, True),
    ],
)
def test_a_plant_that_is_too_slow_is_told(name, response, is_slow):
    short = {
        "simulation__step": "1s",
        "simulation__duration": "2s",
        "simulation__engine": "composite",
    }
    warnings = run(**ALONE, **short, **response, market__service=name).summary["warnings"]
    assert any("too slow" in warning for warning in warnings) == is_slow


@pytest.mark.parametrize("name", ["regulation", "dc"])
def test_each_side_may_have_its_price(name):
    prices = {"prices__capacity_up_per_mw_h": 10, "prices__capacity_down_per_mw_h": 4}
    hour = {"simulation__duration": "1h", "market__bid": lambda outlook: (2, 1)}
    result = run(**prices, **hour, market__service=name, prices__currency="USD")
    assert result.summary["capacity_usd"] == approx(2 * 10 + 1 * 4)


def test_a_symmetric_service_takes_the_smaller_side():
    summary = run(market__service="fcr", market__bid=lambda outlook: (2, 1)).summary
    assert summary["mean_bid_mw"] == 1
    assert "smaller holds" in " ".join(summary["warnings"])


def test_the_frequency_may_come_from_another_simulator():
    plant = scenario(market__service="fcr", simulation__duration="4s", simulation__engine="mosaik")
    with world() as simulation:
        source = simulation.start("HesSignal").Signal(scenario=plant, file=hertz(-100, 50))
        hes = hes_mosaik.add_hes(simulation, plant)
        simulation.connect(source, hes.signal, "frequency[Hz]")
        result = finish(simulation, hes)
    assert result.timeseries["signal"].tolist() == approx([0.5, -0.25])
    assert result.timeseries["frequency_hz"].tolist() == approx([49.9, 50.05])
    assert "synthetic" not in result.summary["inputs"]["signal"]["origin"]


def test_a_saved_run_repeats_with_no_new_warning(tmp_path):
    first = hes_mosaik.run(scenario(market__service="dr", simulation__duration="1h"), tmp_path)
    again = hes_mosaik.run(hes_mosaik.load(tmp_path).scenario)
    assert again.summary | {"run_seconds": 0} == first.summary | {"run_seconds": 0}


def test_pjm_s_score_is_refused():
    with pytest.raises(InputError, match="is for PJM's regulation"):
        scenario(market__service="fcr", market__score="pjm-2025")
