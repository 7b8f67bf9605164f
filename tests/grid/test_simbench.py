"""SimBench's networks with their profiles and taps, against the simbench package and `runpp`."""

import numpy as np
import pandas as pd
import pytest
from grids import RURAL, assert_step, battery_alone, network, simbench_at, solved, with_taps
from pytest import approx

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")


def played(code, bus, size_mw, start, duration, zone="Europe/Berlin", **changes):
    clock = {"simulation__start": start, "simulation__duration": duration}
    return battery_alone(
        code,
        bus,
        size_mw,
        signal__file=None,
        grid__profiles="network",
        simulation__timezone=zone,
        **clock,
        **changes,
    )


def row_of(code, wall_time, which=0):
    """SimBench's row for a time of day on a month and day."""
    wanted = f"{wall_time.replace(minute=wall_time.minute // 15 * 15):%d.%m.2016 %H:%M}"
    return np.flatnonzero(network(code).profiles["load"]["time"] == wanted)[which]


@pytest.mark.parametrize(
    ("code", "bus", "size_mw", "band"),
    [
        ("1-LV-rural1--0-sw", 5, 0.05, [0.99, 1.02]),
        (RURAL, 40, 2, [1.0, 1.02]),
        ("1-HV-urban--0-sw", 20, 40, [1.03, 1.045]),
    ],
)
def test_a_day_with_taps_against_runpp(code, bus, size_mw, band):
    result = played(code, bus, size_mw, "2016-05-29 00:00", "1d", grid__tap_band=band)
    assert not result.summary["warnings"]
    rows, grid = result.timeseries.set_index("time", drop=False), result.summary["grid"]

    def check(time):
        net = with_taps(simbench_at(code, row_of(code, time)), result.taps, time)
        return assert_step(rows.loc[time], net, bus)

    for time in [*rows.index[[0, 449, 450, 30_001]], *result.taps["time"][-2:]]:
        check(time)
    for key, pick in (("vm_min", min), ("vm_max", max)):
        exact = check(pd.Timestamp(grid[f"{key}_time"]))
        assert grid[f"{key}_pu"] == approx(pick(exact.res_bus.vm_pu.dropna()), abs=1e-6)


@pytest.mark.parametrize("start", ["2016-03-27 01:00", "2016-10-30 01:00"])
def test_the_german_clock_s_changes_take_the_rows_one_after_another(start):
    rows = played(RURAL, 40, 1, start, "3h").timeseries
    first = row_of(RURAL, pd.Timestamp(start))
    for quarter in (3, 4, 7, 8, 11):
        assert_step(rows.iloc[450 * quarter], simbench_at(RURAL, first + quarter), 40)


@pytest.mark.parametrize("start", ["2021-03-14 01:00", "2021-11-07 00:30", "2021-12-31 22:30"])
def test_on_another_clock_and_in_another_year_the_rows_follow_the_wall(start):
    rows = played(RURAL, 40, 1, start, "3h", "America/New_York").timeseries
    for _, row in rows.iloc[::1200].iterrows():
        assert_step(row, simbench_at(RURAL, row_of(RURAL, row["time"])), 40)


def test_profiles_start_picks_another_day():
    picked = {"grid__profiles_start": "2016-07-01 12:00"}
    row = played(RURAL, 40, 1, "2021-01-05 08:00", "2s", **picked).timeseries.iloc[0]
    assert_step(row, simbench_at(RURAL, row_of(RURAL, pd.Timestamp("2016-07-01 12:00"))), 40)


def test_without_its_profiles_a_network_stands_at_its_peaks_and_says_so():
    still = battery_alone(RURAL, 60, 1).summary
    assert still["grid"]["without_plant"]["vm_max_pu"] == approx(1.0446, abs=5e-5)
    assert 'grid.profiles = "network"' in still["warnings"][0]
    moving = played(RURAL, 60, 1, "2016-01-01 00:00", "4s").summary
    assert moving["grid"]["without_plant"]["vm_max_pu"] == approx(1.0613, abs=5e-5)


def test_simbench_s_tap_positions_count():
    code = "1-MV-urban--0-sw"
    grid = battery_alone(code, 10, 0.001).summary["grid"]["without_plant"]
    assert grid["vm_min_pu"] == approx(0.9829, abs=5e-5)
    assert grid["vm_min_pu"] == approx(solved(network(code), 10, 0).res_bus.vm_pu.min())
