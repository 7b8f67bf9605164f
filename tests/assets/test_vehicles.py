"""A car park."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from helpers import DATA, START, run, series
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from hes_mosaik import InputError, Scenario
from hes_mosaik.control.envelope import MODES
from hes_mosaik.plant.unit import Unit, bound

PARK = {"pv__rated_mw": 0, "battery__power_mw": 0, "simulation__start": START}
HEADER = "arrival,departure,energy_kwh\n"
VEHICLE = st.tuples(st.integers(0, 20), st.integers(1, 20), st.floats(0.05, 1), st.floats(3, 50))


def park(*rows):
    """Each row has the minutes of arrival and departure, kWh, and the charger's kW."""
    table = pd.DataFrame(rows, columns=["arrival", "departure", "energy_kwh", "charger_kw"])
    for name in ("arrival", "departure"):
        table[name] = pd.Timestamp(START) + pd.to_timedelta(table[name], "min")
    return table


@given(st.lists(VEHICLE, min_size=1, max_size=8), st.lists(st.floats(0, 0.2), min_size=40))
def test_each_vehicle_gets_its_own_energy_whatever_the_setpoints(vehicles, wishes_mw):
    """Each is told by its charger, and followed from outside."""
    rows = [(at, at + stay, share, kw / 1e3) for at, stay, share, kw in sorted(vehicles)]
    table = np.array(
        [(a, d, share * mw * (d - a), mw + k * 1e-9) for k, (a, d, share, mw) in enumerate(rows)]
    )
    unit = Unit(Scenario(load={"vehicles": "unread.csv"}).spec_of("load"), 1.0, table)
    load, fleet = unit.asset, unit.traits["asset_vehicles"]
    parts = SimpleNamespace(**unit.parts, asset_table=table)
    needed_mwh = table[:, 2].copy()
    for hour, wish_mw in enumerate(wishes_mw[:40]):
        fleet.now_hours, fleet.arrived = hour, np.count_nonzero(table[:, 0] <= hour)
        bound(unit.offer(), parts)()
        load.setpoint_mw = np.clip(wish_mw, load.min_mw, load.max_mw)
        bound([*unit.take(), *unit.respond()], parts)()
        left = dict(zip(fleet.charger_mw[: int(fleet.count)], fleet.needed_mwh, strict=False))
        is_there = (table[:, 0] <= hour) & (hour < table[:, 1])
        got_mwh = is_there * (needed_mwh - [left.get(mw, 0.0) for mw in table[:, 3]])
        assert (got_mwh >= -1e-12).all()
        assert (got_mwh <= table[:, 3] + 1e-12).all()
        assert got_mwh.sum() == approx(load.power_mw, abs=1e-10)
        needed_mwh -= got_mwh
    assert needed_mwh == approx(0, abs=1e-10)
    assert fleet.unmet_mwh == 0


@pytest.mark.parametrize("mode", MODES)
def test_what_is_due_comes_before_the_signal_and_the_mode(mode):
    vehicles = park((0, 60, 7, 7), (0, 240, 7, 7), (90, 120, 5, 22))
    signal = series([1] * 300, "1min")
    result = run(**PARK, load__vehicles=vehicles, signal__file=signal, control__mode=mode)
    assert result.summary["load_mwh"] == approx(0.019)
    assert result.summary["load_unmet_mwh"] == 0


def test_under_a_binding_limit_the_least_slack_goes_first():
    vehicles = park((0, 180, 7, 7), (0, 60, 7, 7), (0, 120, 7, 7))
    site = {"load__power_mw": 0.007, "simulation__duration": "3h", "simulation__step": "1min"}
    assert run(**PARK, **site, load__vehicles=vehicles).summary["load_unmet_mwh"] == approx(0)
    vehicles["departure"] = vehicles["departure"][2]
    summary = run(**PARK, **site, load__vehicles=vehicles).summary
    assert (summary["load_mwh"], summary["load_unmet_mwh"]) == approx((0.014, 0.007))


def test_nothing_is_known_of_a_vehicle_before_it_comes():
    first, late = (0, 180, 10, 7), (90, 120, 3, 7)
    loads = [
        run(**PARK, load__vehicles=park(*rows), simulation__duration="3h").timeseries["load_mw"]
        for rows in ([first], [first, late])
    ]
    assert loads[0][:2700].tolist() == loads[1][:2700].tolist()
    assert loads[1].sum() - loads[0].sum() == approx(0.003 * 1800)


@pytest.mark.parametrize("site_mw", [3, 0.1, 0.05])
def test_a_real_month(real, site_mw):
    table = pd.read_csv(path := real / "ev_jpl_2019-09.csv", parse_dates=[0, 1])
    stay_hours = (table["departure"] - table["arrival"]).dt.total_seconds() / 3600
    beyond_chargers_mwh = (table["energy_kwh"] - 7 * stay_hours).clip(0).sum() / 1000
    month = {"simulation__start": "2019-09-01 00:00", "simulation__duration": "32d"}
    result = run(**PARK | month, load__vehicles=path, load__power_mw=site_mw, output__every="1h")
    used_mwh, unmet_mwh = result.summary["load_mwh"], result.summary["load_unmet_mwh"]
    assert used_mwh + unmet_mwh == approx(table["energy_kwh"].sum() / 1000)
    if site_mw >= 0.1:
        assert unmet_mwh == approx(beyond_chargers_mwh, abs=2e-4)
    else:
        assert beyond_chargers_mwh < unmet_mwh < used_mwh


def test_a_week_may_repeat():
    table = DATA / "synthetic_vehicles.csv"
    weeks = {"simulation__start": "2021-01-04 00:00", "simulation__duration": "14d"}
    result = run(**weeks, simulation__step="1min", load__vehicles=table, load__vehicles_repeat=True)
    assert result.summary["load_mwh"] == approx(2e-3 * pd.read_csv(table)["energy_kwh"].sum())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + "2021-06-21 10:00,2021-06-21 09:00,5", "2.*before the vehicle arrives"),
        (HEADER + "2021-06-21 10:00,2021-06-21 11:00,-5", "2.*is negative"),
        (HEADER + "2019-06-21 10:00,2019-06-21 11:00,5", "Set load.vehicles_start"),
        ("arrival,energy_kwh\n2021-06-21 10:00,5", 'needs one column "departure"'),
    ],
)
def test_bad_input(write, text, message):
    with pytest.raises(InputError, match=message):
        run(**PARK, load__vehicles=write(text))


@pytest.mark.parametrize("limit_mw", [None, 0.012])
def test_a_firm_bid_does_not_count_on_vehicles(limit_mw):
    """One leaves and one fills up within the hour."""
    site = {"load__vehicles": park((0, 20, 1, 11), (0, 300, 2, 11)), "load__power_mw": 0.02}
    own = PARK | site | {"battery__power_mw": 0.01, "plant__import_limit_mw": limit_mw}
    firm, envelope = (
        run(**own, simulation__duration="1h", market__bid=bid).summary
        for bid in ("firm", "envelope")
    )
    assert firm["mean_bid_mw"] <= 0.01
    assert firm["score_lost"]["outside_envelope"] == approx(0, abs=1e-12)
    if limit_mw is None:
        assert (firm["mean_bid_mw"], firm["score"], firm["advice"]) == (approx(0.01), approx(1), [])
        assert envelope["score_lost"]["outside_envelope"] > 0.01
