"""The assets, against pvlib, values worked by hand, and the conservation of energy."""

import numpy as np
import pvlib
import pytest
import rainflow
from helpers import run, series
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from hes_mosaik.assets import battery, load
from hes_mosaik.assets.battery import wear
from hes_mosaik.assets.pv import Pv, PvSettings, cell
from hes_mosaik.assets.storage import feasible_range

CELL = cell.Cell(3.4, 6e-10, 6.6, 0.005)
BATTERY = battery.BatterySettings(discharge_efficiency=0.9)


def battery_range(settings, soc, hours):
    part = battery.Battery(settings, hours)
    part.soc = soc
    return feasible_range(part)


def battery_step(settings, soc, setpoint_mw, hours):
    part = battery.Battery(settings, hours)
    part.soc, part.setpoint_mw = soc, setpoint_mw
    part.respond()
    return part.power_mw, part.soc


@pytest.mark.parametrize(
    ("irradiance", "power_w"),
    [(1000, 1.528338), (500, 0.732107), (200, 0.263067), (50, 0.042340), (0, 0), (-8, 0)],
)
def test_the_textbook_cell(irradiance, power_w):
    assert cell.max_power_w(CELL, irradiance) == approx(power_w, abs=5e-7)


@given(
    st.floats(0.5, 12),
    st.floats(1e-11, 1e-7),
    st.floats(2, 500),
    st.floats(0, 0.02),
    st.floats(1, 1500),
)
def test_any_cell_agrees_with_pvlib(isc_a, i0_a, rp_ohm, rs_ohm, irradiance):
    theirs = pvlib.pvsystem.singlediode(
        isc_a * irradiance / 1000, i0_a, rs_ohm, rp_ohm, 1 / 38.9, method="brentq"
    )
    ours = cell.max_power_w(cell.Cell(isc_a, i0_a, rp_ohm, rs_ohm), irradiance)
    assert ours == approx(theirs["p_mp"], rel=1e-8, abs=1e-11)


def test_the_array_gives_its_rating_at_1000_and_never_more():
    array = cell.array_of(PvSettings())
    power_mw = cell.available_series_mw(array, np.array([0.0, 500, 1000, 1300]))
    assert power_mw == approx([0, 3 * 0.732107 / 1.528338, 3, 3], abs=2e-6)


@pytest.mark.parametrize(("setpoint_mw", "power_mw"), [(-1, 0), (1.5, 1.5), (9, 2)])
def test_inverter_and_load_hold_their_limits(setpoint_mw, power_mw):
    array, consumer = Pv(PvSettings(), 1.0), load.Load(load.LoadSettings(power_mw=2), 1.0)
    array.available_mw = 2.0
    for part in (array, consumer):
        part.setpoint_mw = setpoint_mw
        part.respond()
        assert part.power_mw == power_mw


@given(st.lists(st.one_of(st.floats(-5, 1500), st.floats(400, 401)), min_size=1, max_size=30))
def test_starting_from_the_last_step_s_answer_changes_nothing(irradiances):
    array = cell.array_of(PvSettings())
    afresh = [cell.scaled_mw(array, cell.max_power_w(CELL, value)) for value in irradiances]
    assert cell.available_series_mw(array, np.array(irradiances)) == approx(
        afresh, abs=1e-10, rel=0
    )


@pytest.mark.parametrize(
    ("soc", "setpoint_mw", "power_mw", "after"),
    [
        (0.5, 1.8, 1.8, 0.46),  # 0.18 MWh out takes 0.2 MWh of 5
        (0.5, -2.0, -2.0, 0.538),  # 0.2 MWh in stores 0.19
        (0.5, 99.0, 5.0, 0.5 - 0.5 / 0.9 / 5),
        (0.12, 5.0, 0.9, 0.1),  # 0.1 MWh is left, and 0.09 of it arrives
        (0.881, -5.0, -1.0, 0.9),
        (0.1, 1.0, 0.0, 0.1),
    ],
)
def test_six_minutes_of_battery(soc, setpoint_mw, power_mw, after):
    assert battery_step(BATTERY, soc, setpoint_mw, 0.1) == approx((power_mw, after))


def test_a_battery_without_energy_stands_still():
    empty = battery.BatterySettings(energy_mwh=0.0)
    assert battery_range(empty, 0.5, 0.1) == (0, 0)
    assert battery_step(empty, 0.5, 3.0, 0.1) == (0, 0.5)


@given(
    st.sampled_from([0.1, 0.9]),
    st.floats(0, 1e-9),
    st.lists(st.floats(-9, 9), min_size=1, max_size=20),
    st.floats(1e-6, 2),
)
def test_rounding_at_a_limit_flips_no_sign_and_passes_no_limit(limit, margin, setpoints, hours):
    soc = limit + margin * (1 if limit < 0.5 else -1)
    for setpoint_mw in setpoints:
        low_mw, high_mw = battery_range(BATTERY, soc, hours)
        power_mw, soc = battery_step(BATTERY, soc, setpoint_mw, hours)
        assert low_mw <= 0 <= high_mw
        assert power_mw * setpoint_mw >= 0
        assert abs(power_mw) <= abs(setpoint_mw)
        assert 0.1 <= soc <= 0.9


def test_wear_of_cycles_counted_by_hand():
    # Two half cycles of 0.8 with one whole cycle of 0.2 inside, on a curve of 1000 / depth^2.
    soc = np.array([0.1, 0.6, 0.4, 0.9, 0.1])
    assert wear.life_used(soc, 1000, 2).sum() == approx((0.8**2 + 0.2**2) / 1000)
    assert wear.life_used(soc[:2], 1000, 2).sum() == approx(0.5 * 0.5**2 / 1000)


def test_wear_over_many_blocks_equals_rainflow_on_every_step():
    result = run(simulation__duration="4d")
    cycles = rainflow.count_cycles([0.5, *result.timeseries["soc"]])
    expected = sum(count * depth**1.5 / 5000 for depth, count in cycles)
    assert result.summary["battery_wear"] == approx(expected, rel=1e-9)


def test_a_full_cycle_counts_as_one():
    summary = run(
        signal__file=series([1, -1], "1h"),
        simulation__step="1h",
        control__mode="self-consume",
        battery__soc_min=0,
        battery__soc_max=1,
        battery__soc_initial=1,
        battery__charge_efficiency=1,
        battery__discharge_efficiency=1,
    ).summary
    assert summary["equivalent_full_cycles"] == approx(1)
    assert summary["battery_wear"] == approx(1 / 5000)
