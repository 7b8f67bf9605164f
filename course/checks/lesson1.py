import kit
import pandas as pd

import hes_mosaik
from checks import near, need, number, shown

TIMES = pd.date_range("2021-06-21 12:00", periods=2, freq="2s")
SUNNY = hes_mosaik.Scenario(
    simulation={"engine": "fast"},
    weather={"file": pd.Series(2.0, TIMES, name="pv_mw")},
    signal={"file": pd.Series(0.0, TIMES)},
    grid={"network": "none"},
)


def stretch(work):
    """With the student's scenario, the plant must use all the flexibility that it reports."""
    for mode, battery_mw in (("max-flex", 5), ("asymmetric", 5), ("curtail", 44)):
        plant = SUNNY.replace({"control.mode": mode, "battery.power_mw": battery_mw})
        yours = work.stretch(plant)
        need(
            isinstance(yours, hes_mosaik.Scenario),
            f"stretch must return a scenario, but what it returns is {shown(yours)}.",
        )
        for section in ("pv", "battery", "load", "control"):
            need(
                getattr(yours, section) == getattr(plant, section),
                f"Your scenario has other {section} settings than the plant that it was given. "
                "Start from the argument plant, and change only the signal and the bid.",
            )
        rows = hes_mosaik.run(yours).timeseries
        moved_mw = rows["hes_mw"] - rows["baseline_mw"]
        reached = (
            f"In the mode {mode}, a plant with a battery of {battery_mw} MW reached from "
            f"{rows['hes_mw'].min():g} to {rows['hes_mw'].max():g} MW"
        )
        for way, unused_mw in (
            ("lower", rows["flex_down_mw"] + moved_mw),
            ("higher", rows["flex_up_mw"] - moved_mw),
        ):
            need(
                unused_mw.min() < 1e-6,
                f"{reached}, but it can go {way}. It goes only as far as its target asks.",
            )
    return "Each plant went to both ends of its range."


def score(work):
    """It must agree with the score of real runs."""
    for changes in ({"battery.energy_mwh": 20}, {}, {"battery.energy_mwh": 0.3, "signal.seed": 1}):
        result = hes_mosaik.run(kit.PLANT.replace(changes))
        rows = result.timeseries[["baseline_mw", "target_mw", "hes_mw"]]
        yours, own = number(work.score(rows.copy()), "The score"), result.summary["score"]
        if near(yours, own):
            continue
        hint = f"A run scores {own:.4f}, but your function gives {yours:.4f}."
        need(
            near(number(work.score(rows + 10), "The score"), yours),
            f"{hint} Yours also changes if baseline, target and power all rise by 10 MW, though "
            "the plant is then asked to move no further than before.",
        )
        need(
            near(number(work.score(-rows), "The score"), yours),
            f"{hint} Yours also changes if up and down are swapped, though both count alike.",
        )
        need(False, f"{hint} Add up the misses and the requests by their sizes, and then divide.")
    return "It agrees with the scores of three runs."


TASKS = (stretch, score)
