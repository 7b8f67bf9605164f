"""A solution to lesson 1: one plant and one signal."""

import kit
import pandas as pd

import hes_mosaik

TIMES = pd.date_range("2021-06-21 12:00", periods=2, freq="2s")
#: Two steps, with 2 MW of sun and a signal of 0.
SUNNY = hes_mosaik.Scenario(
    simulation={"engine": "fast"},
    weather={"file": pd.Series(2.0, TIMES, name="pv_mw")},
    signal={"file": pd.Series([0.0, 0.0], TIMES)},
    grid={"network": "none"},
)


def stretch(plant):
    """Task 1. The same plant, at its lowest power in one step and its highest in the other."""
    # A full swing of the signal, on a bid that is far more than the plant can give.
    return plant.replace({"signal.file": pd.Series([-1.0, 1.0], TIMES), "market.bid": 100})


def score(rows):
    """Task 2. The score of a run, from its columns baseline_mw, target_mw and hes_mw."""
    misses_mw = (rows["hes_mw"] - rows["target_mw"]).abs()
    requests_mw = (rows["target_mw"] - rows["baseline_mw"]).abs()
    return 1 - misses_mw.sum() / requests_mw.sum()


if __name__ == "__main__":
    for mode in ("max-flex", "green-load", "self-consume", "curtail", "asymmetric"):
        print(f"\nThe mode {mode}:", flush=True)
        rows = hes_mosaik.run(stretch(SUNNY.replace({"control.mode": mode}))).timeseries
        print(rows[["signal", "baseline_mw", "target_mw", "hes_mw", "pv_mw", "load_mw"]])

    result = hes_mosaik.run(kit.PLANT)
    print(f"\nYour score is {score(result.timeseries):.4f}.")
    print(f"The run's own is {result.summary['score']:.4f}.")
