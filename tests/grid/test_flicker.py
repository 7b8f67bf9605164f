"""Voltage steps and flicker."""

import numpy as np
import pytest
from grids import battery_alone, solved, town
from helpers import series
from pytest import approx
from scipy.optimize import brentq

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")


def test_seven_changes_a_minute():
    """At 1.459 % they are the threshold of IEC 61000-4-15, at which a flickermeter shows 1."""

    def voltage_pu(power_mw):
        return solved(town(), 2, power_mw).res_bus.vm_pu[2]

    size_mw = brentq(lambda mw: voltage_pu(mw) - voltage_pu(0) - 0.01459, 1, 12, xtol=1e-4)
    busy = (np.arange(300) * 2 + 4.3) // (60 / 7) % 2
    signal = np.concatenate([busy, np.zeros(3300 + 1800)])
    result = battery_alone(town(), 2, size_mw, signal, grid__step_limit=0.014)
    grid = result.summary["grid"]
    assert grid["flicker_pst_max"] == approx(0.967, abs=5e-4)
    assert grid["flicker_plt_max"] == approx(0.967 / 12 ** (1 / 3), abs=5e-4)
    assert grid["steps_over_limit"] == 70
    assert "Pst of 0.97, over the limit of 0.35" in " ".join(repr(result).split())


@pytest.mark.parametrize("engine", ["fast", "composite"])
def test_the_feeder_s_own_jumps_are_steps_but_not_the_plant_s_flicker(engine):
    loads = series([0, 12, 0, 12], "10s", name="load.0.q_mvar")
    settings = {"grid__profiles": loads, "simulation__engine": engine}
    grid = battery_alone(town(), 2, 1, [1] * 20, **settings).summary["grid"]
    assert grid["steps_over_limit"] == grid["without_plant"]["steps_over_limit"] == 3
    assert grid["flicker_pst_max"] == approx(0, abs=1e-6)
