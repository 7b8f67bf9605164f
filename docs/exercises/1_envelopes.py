"""Measure the lowest and highest power that each mode reaches with 2 MW of sun."""

import check
import pandas as pd

import hes_mosaik

times = pd.date_range("2021-06-21 12:00", periods=2, freq="2s")
scenario = hes_mosaik.Scenario(
    weather={"file": pd.Series(2.0, times, name="pv_mw")},
    signal={"file": pd.Series([0.0, 0.0], times)},
    grid={"network": "none"},
)


def measure(mode):
    # Your part: give it a signal and a market.bid that ask for more than any mode can give.
    power_mw = hes_mosaik.run(scenario.replace({"control.mode": mode})).timeseries["hes_mw"]
    return float(power_mw.min()), float(power_mw.max())


check.envelopes(measure)
