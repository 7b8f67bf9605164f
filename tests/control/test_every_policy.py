"""What holds for every SoC policy: ours, whichever are registered, and a user's."""

import numpy as np
import pytest
from helpers import ENGINES, POLICIES, assert_same, run, scenario, series

import hes_mosaik
from hes_mosaik.inputs.series.synthetic import synthetic_day


def smoothed(now):
    now.memory[0] += 0.1 * (now.request_mw - now.memory[0])
    return now.battery_power_mw * (now.soc - 0.5) / 0.4 - 0.2 * now.memory[0] + now.hour / 100


pytestmark = pytest.mark.parametrize("policy", [*POLICIES, smoothed])
TIGHT = {"battery__energy_mwh": 0.3, "simulation__step": "20s"}


@pytest.mark.parametrize("bid", ["envelope", "chance"])
def test_the_engines_agree(policy, bid):
    changes = TIGHT | {"simulation__duration": "70min", "market__bid": bid}
    fast, *others = (
        run(**changes, control__soc_policy=policy, simulation__engine=e) for e in ENGINES
    )
    for other in others:
        assert_same(other.timeseries, fast.timeseries)


def test_it_does_not_see_the_future(policy):
    signal = synthetic_day(0, 0)[:1200]
    first, second = (
        run(**TIGHT, control__soc_policy=policy, signal__file=series(values)).timeseries
        for values in (signal, np.append(signal[:600], -signal[600:]))
    )
    assert_same(first[:60], second[:60], atol=0)
    assert not first["soc"].equals(second["soc"])


def test_it_never_beats_the_optimum(policy):
    plant = scenario(**TIGHT, control__soc_policy=policy)
    best = hes_mosaik.optimal(plant).summary
    assert best["rule_score"] == hes_mosaik.run(plant).summary["score"] <= best["score_bound"]


@pytest.mark.parametrize("missing", ["battery__power_mw", "battery__energy_mwh", "load__power_mw"])
def test_it_runs_on_a_plant_that_lacks_a_part(policy, missing):
    rows = run(control__soc_policy=policy, simulation__duration="5min", **{missing: 0}).timeseries
    assert rows.notna().all(axis=None)
    assert (rows[f"{missing.partition('_')[0]}_mw"] == 0).all()
