"""A full swing of the signal on a bid of 100 MW drives each mode to both ends of its envelope."""

import check
import pandas as pd

import hes_mosaik

TIMES = pd.date_range("2021-06-21 12:00", periods=2, freq="2s")


def measure(mode):
    scenario = hes_mosaik.Scenario(
        control={"mode": mode},
        market={"bid": 100},
        signal={"file": pd.Series([-1.0, 1.0], TIMES)},
        weather={"file": pd.Series(2.0, TIMES, name="pv_mw")},
        grid={"network": "none"},
    )
    return tuple(hes_mosaik.run(scenario).timeseries["hes_mw"].tolist())


check.envelopes(measure)
