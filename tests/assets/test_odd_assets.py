"""Assets of a user's own that do something unusual."""

from datetime import timedelta
from enum import Enum

import pytest
from helpers import ENGINES, FLYWHEEL, PUMP, assert_same, battery, named, series
from pytest import approx

import hes_mosaik
from hes_mosaik import Column, Consumer, InputError, Scenario

RARELY = (
    PUMP.replace(
        "self.count = 0",
        "self.count, self.seed = 0, 1\n        self.a, self.b = np.ones(2), np.zeros(2)",
    )
    + """        if self.count % 450 == 0:
            {line}
    def offer(self):
        self.max_mw = 0.5 * self.a[0] + self.seed % 100 / 200
import numpy as np
"""
)


@pytest.mark.parametrize(
    ("line", "is_plain"),
    [
        ("self.a, self.b = self.b, self.a", True),
        ("self.seed = (self.seed * 1103515245 + 12345) % 2**31", True),
        ("self.a *= 0.5", False),
    ],
)
def test_a_rare_step_that_numba_would_take_differently_is_python_s(line, is_plain, write):
    plant = named(
        {"pump": {"type": f"{write(RARELY.format(line=line), 'pump.py')}:Pump"}},
        simulation__duration="1h",
    )
    fast, plain = (hes_mosaik.run(plant.replace({"simulation.engine": e})) for e in ENGINES[:2])
    assert_same(fast.timeseries, plain.timeseries)
    assert any("line 13" in warning for warning in fast.summary["warnings"]) == is_plain


class Genset(hes_mosaik.Generator):
    class Settings(hes_mosaik.AssetSettings):
        rated_mw: float = 1.0
        fuel: Enum("Fuel", {"OIL": "oil", "GAS": "gas"}) = "oil"
        warm_up: timedelta = timedelta(0)

    def __init__(self, settings, step_hours):
        super().__init__(settings, step_hours)
        self.fuel_mwh = 0.02

    def offer(self):
        self.max_mw = min(self.available_mw, max(self.fuel_mwh, 0.0) / self.step_hours)

    def respond(self):
        self.power_mw = min(max(self.setpoint_mw, 0.0), self.max_mw)
        self.fuel_mwh -= self.power_mw * self.step_hours


def test_a_generator_that_can_run_out_is_not_firm_and_its_settings_are_saved(tmp_path):
    assets = {"genset": {"type": Genset, "fuel": "gas", "warm_up": 90}, "east": battery(1, 5)}
    plant = named(
        assets,
        simulation__duration="8min",
        control__mode="curtail",
        market__bid="firm",
        simulation__engine="composite",
    )
    summary = hes_mosaik.run(plant, tmp_path).summary
    figures = [summary[k] for k in ("mean_bid_mw", "score", "genset_mwh", "curtailed_mwh")]
    assert figures == approx([1, 1, 0.02, 0])
    again = Scenario.from_toml(tmp_path / "scenario.toml").assets["genset"]
    assert (again.fuel.value, again.warm_up) == ("gas", timedelta(seconds=90))


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ("", "stores nothing"),
        ("energy_mwh: float = 1; soc_initial: float = 50", "soc_initial = 50 must be a fraction"),
        (
            "energy_mwh: float = 1; charge_efficiency: float = 95",
            "efficiency = 95 must be a fraction",
        ),
    ],
)
def test_a_store_s_keys_are_checked_as_a_battery_s(keys, said, write):
    text = PUMP.replace("Consumer", "Storage").replace("float = 1.0", f"float = 1.0; {keys}")
    with pytest.raises(InputError, match=said):
        hes_mosaik.run(named({"pump": {"type": f"{write(text, 'pump.py')}:Pump"}}))


@pytest.mark.parametrize("name", ["heat demand", "mw", "class"])
def test_a_column_needs_a_name_that_is_free(name):
    with pytest.raises(InputError, match=f"has a column '{name}'"):
        named({"dryer": {"type": type("Odd", (Consumer,), {"inputs": (Column(name),)})}})


def test_a_store_that_leaks_is_still_seen_to_be_full():
    plant = named(
        {"wheel": {"type": FLYWHEEL, "energy_mwh": 0.02}},
        signal__file=series([-1] * 60),
        simulation__engine="composite",
    )
    lost = hes_mosaik.run(plant).summary["score_lost"]
    assert (lost["battery_full"] > 0.5, lost["other"]) == (True, 0)


def test_inspect_shows_a_series_as_an_asset_reads_it(cli, write):
    path = write("time,flow\n2021-06-21 10:00,20\n2021-06-21 11:00,40\n")
    assert "20 to 40, mean 30" in cli("inspect", path, "--as", "series").out
