"""Tap changers: when they move, and that every engine moves them alike."""

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from grids import assert_step, battery_alone, network, solved, town, with_taps
from helpers import ENGINES, START, series
from pandapower.control import ContinuousTapControl, DiscreteTapControl
from pytest import approx

import hes_mosaik
from hes_mosaik import HesError, InputError

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")

BAND = [0.99, 1.01]
#: With this, each MW of the plant moves the substation's voltage by about 0.0035 pu.
STRONG = {"plant__power_factor": 0.8, "plant__reactive_power": "supply"}


def moves(result):
    """Each row of taps.csv as the seconds into the run, the transformer and the position."""
    taps = result.taps
    seconds = (taps["time"] - result.intervals["start"][0]).dt.total_seconds()
    return list(zip(seconds, taps["trafo"], taps["position"], strict=True))


@pytest.mark.parametrize("engine", ENGINES)
def test_a_tap_moves_after_its_delay_and_then_waits_again(engine):
    # The voltage leaves the band at 10 s for too short a time, and at 40 s for good.
    signal = [0] * 5 + [1] * 14 + [0] + [1] * 50
    result = battery_alone(
        town(0), 1, 10, signal, **STRONG, grid__tap_band=BAND, simulation__engine=engine
    )
    assert moves(result) == [(0, 0, 0), (70, 0, 1), (100, 0, 2)]
    grid = result.summary["grid"]
    assert (grid["tap_moves"], grid["without_plant"]["tap_moves"]) == (2, 0)
    assert "2 tap moves" in repr(result)
    for step in (34, 35, 49, 50, 69):
        row = result.timeseries.iloc[step]
        assert_step(row, with_taps(town(0), result.taps, row["time"]), 1, 0.75 * row["hes_mw"])


def test_the_engines_make_the_same_moves():
    loads = series(6 + 6 * np.sin(np.arange(21)), "1min", name="load.Town.q_mvar")
    settings = {"grid__profiles": loads, "grid__tap_band": BAND, "grid__tap_delay": "10s"}
    settings |= {"signal__file": None, "simulation__duration": "20min"}
    first, *others = (
        battery_alone(town(), 2, 8, **STRONG, **settings, simulation__engine=engine)
        for engine in ENGINES
    )
    grid = first.summary["grid"]
    assert grid["tap_moves"] > grid["without_plant"]["tap_moves"] > 10
    for other in others:
        assert moves(other) == moves(first)
        assert np.abs(other.timeseries["vm_pu"] - first.timeseries["vm_pu"]).max() < 1e-6
        alone = other.summary["grid"]["without_plant"]
        assert alone == approx(grid["without_plant"], abs=1e-6)


def test_without_the_plant_is_a_run_with_no_plant():
    loads = series([0, 9, 2, 12], "1min", name="load.Town.q_mvar")
    settings = {"grid__profiles": loads, "grid__tap_band": BAND, **STRONG}
    real, absent = (
        battery_alone(town(), 2, size_mw, [1] * 120, **settings).summary["grid"]
        for size_mw in (5, 0)
    )
    del absent["without_plant"]
    assert absent["tap_moves"] > 0
    assert real["without_plant"] == approx(absent)


@pytest.mark.parametrize("engine", ["fast", "composite"])
def test_with_no_delay_the_network_s_own_controller_acts_as_in_pandapower(engine):
    net, signal = town(12), np.repeat([0, 1, -1, 0.3], 12) + np.tile([0, -0.001], 24) * -1 - 0.001
    signal = signal.clip(-1, 1)
    DiscreteTapControl(net, 0, *BAND)
    settings = {"grid__tap_delay": "0s", "simulation__engine": engine}
    result = battery_alone(net, 1, 10, signal, **STRONG, **settings)
    assert not result.summary["warnings"]
    for step in (0, 11, 12, 24, 36, 47):
        row = result.timeseries.iloc[step]
        exact = solved(net, 1, row["hes_mw"], 0.75 * row["hes_mw"], run_control=True)
        net.trafo["tap_pos"] = exact.trafo["tap_pos"]
        assert row["vm_pu"] == approx(exact.res_bus.vm_pu[1], abs=1e-6)
    assert result.summary["grid"]["tap_moves"] == len(result.taps) - 1 > 6


def test_a_tap_does_not_hide_the_plant_s_voltage_step():
    net = town(0)
    still = battery_alone(net, 1, 10, [0, 1, -1, 1, 0], **STRONG).summary["grid"]
    DiscreteTapControl(net, 0, *BAND)
    grid = battery_alone(net, 1, 10, [0, 1, -1, 1, 0], **STRONG).summary["grid"]
    assert grid["vm_step_pu"] == approx(still["vm_step_pu"]) != approx(0, abs=0.05)


def test_transformers_on_one_busbar_move_together_and_stop_at_their_limit():
    net = town(0)
    pp.create_transformer(net, 0, 1, "25 MVA 110/20 kV")
    net.trafo["tap_max"] = 1
    result = battery_alone(net, 1, 25, [0] + [1] * 60, **STRONG, grid__tap_band=BAND)
    assert moves(result) == [(0, 0, 0), (0, 1, 0), (32, 0, 1), (32, 1, 1)]
    assert result.summary["grid"]["tap_moves"] == 2


def test_a_tap_on_the_low_voltage_side_moves_the_other_way():
    net = town(0)
    net.trafo["tap_side"] = "lv"
    result = battery_alone(net, 1, 10, [1] * 3, **STRONG, grid__tap_band=BAND)
    assert moves(result) == [(0, 0, -2)]  # it starts settled
    assert BAND[0] < result.timeseries["vm_pu"][0] < BAND[1]


def test_a_three_winding_transformer():
    net = network("example_multivoltage")
    result = battery_alone(net, 41, 0.1, grid__tap_band=[1.03, 1.06])
    assert "trafo3w 0" in set(result.taps["trafo"])
    assert not result.summary["warnings"]


def test_the_table_of_taps_is_saved_and_opened(tmp_path):
    result = battery_alone(town(0), 1, 10, [0] + [1] * 20, **STRONG, grid__tap_band=BAND)
    result.save(tmp_path)
    assert (tmp_path / "taps.csv").read_text().splitlines() == [
        "time,trafo,position",
        f"{START.replace(' ', 'T')}:00-04:00,0,0",
        f"{START.replace(' ', 'T')}:32-04:00,0,1",
    ]
    pd.testing.assert_frame_equal(hes_mosaik.load(tmp_path).taps, result.taps)
    battery_alone(town(0), 1, 1).save(tmp_path)
    assert not (tmp_path / "taps.csv").exists()


def test_a_band_that_cannot_work_is_refused():
    with pytest.raises(InputError, match=r"narrower than one tap of trafo 0 .* by 0.015 pu"):
        battery_alone(town(), 1, 1, grid__tap_band=[0.995, 1.005])
    with pytest.raises(InputError, match="no transformer in service has a tap changer"):
        battery_alone("case33bw", 1, 1, grid__tap_band=BAND)


@pytest.mark.parametrize("delay", ["0s", "30s"])
def test_a_controller_that_hunts_is_named(delay):
    net = town(0)
    DiscreteTapControl(net, 0, 0.995, 1.005)
    result = battery_alone(net, 1, 6.5, [0, 1, -1, 0], **STRONG, grid__tap_delay=delay)
    assert "controller 0 holds trafo 0" in result.summary["warnings"][0]


def test_another_controller_that_never_rests_is_named():
    net = town()
    ContinuousTapControl(net, 0, 1.0, tol=0)
    with pytest.raises(HesError, match=r"controller 0 .* does not come to rest"):
        battery_alone(net, 1, 1)
