"""LFP ageing."""

from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
import simses
from helpers import run, series
from pytest import approx
from simses.commons.cycle_detection.half_cycle_detector import HalfCycleDetector
from simses.technology.lithium_ion.degradation.calendar import lfp_sony as calendar
from simses.technology.lithium_ion.degradation.cyclic import lfp_sony as cyclic

LFP = {"battery__ageing": "lfp", "pv__rated_mw": 0, "load__power_mw": 0}
RESTING = {"signal__file": series([0, 0], "1h"), "signal__repeat": True, "simulation__step": "1h"}


def simses_loss(socs, celsius, monkeypatch):
    """The share of its capacity that SimSES takes from a cell with this SoC every 2 s."""
    monkeypatch.setattr(cyclic, "Logger", Mock())
    cell = Mock(get_nominal_capacity=lambda: 1.0)
    cell.get_calendar_capacity_loss_start = cell.get_cyclic_capacity_loss_start = lambda: 0.0
    folder = Path(simses.__file__).parent / "data" / "lithium_ion" / "cell"
    data = SimpleNamespace(
        lfp_sony_degradation_capacity_file=next(folder.glob("*Sony*capacity*")),
        lfp_sony_degradation_resistance_file=next(folder.glob("*Sony*resistance*")),
    )
    config = SimpleNamespace(degradation_model_number=1, end=1e9, duration=0, loop=1, timestep=2)
    cycles = HalfCycleDetector(0.5, config)
    by_time = calendar.SonyLFPCalendarDegradationModel(cell, data, config)
    by_cycles = cyclic.SonyLFPCyclicDegradationModel(cell, cycles, data, config)
    loss, state = 0.0, SimpleNamespace(temperature=celsius + 273.15, capacity=1, nominal_voltage=1)
    for step, state.soc in enumerate(socs):
        state.time = 2 * step
        by_time.calculate_degradation(2 * step + 2, state)
        if cycles.cycle_detected(2 * step + 2, state):
            by_cycles.calculate_degradation(state)
        loss += by_time.get_degradation() + by_cycles.get_degradation()
    return loss


@pytest.mark.parametrize(("celsius", "energy_mwh"), [(25, 5), (40, 1)])
def test_it_agrees_with_simses(celsius, energy_mwh, monkeypatch):
    battery = {"battery__temperature_c": celsius, "battery__energy_mwh": energy_mwh}
    result = run(**LFP, **battery, simulation__duration="12h")
    loss = simses_loss(result.timeseries["soc"], celsius, monkeypatch)
    assert 1 - result.summary["soh_final"] == approx(loss, rel=1e-4)


def test_a_year_at_rest_and_its_price():
    summary = run(
        **LFP, **RESTING, simulation__duration="365d", prices__battery_per_mwh=1e5
    ).summary
    assert summary["soh_final"] == approx(0.95748, abs=5e-6)
    assert summary["wear_usd"] == approx((1 - 0.95748) / 0.2 * 5e5, rel=2e-4)


def test_an_older_battery_goes_on_from_its_age():
    new, old = (
        run(**LFP, **RESTING, simulation__duration="1d", battery__age=age) for age in ("0s", "364d")
    )
    assert old.summary["soh_final"] == approx(0.95748, abs=5e-6)
    assert new.summary["battery_wear"] / old.summary["battery_wear"] == approx(2 * 365**0.5, 1e-3)
    assert "battery.age" in " ".join(new.summary["warnings"])
    assert "battery.age" not in " ".join(old.summary["warnings"])


def test_the_capacity_shrinks():
    worn = {"battery__age": "3650d", "battery__discharge_efficiency": 1}
    result = run(**LFP, **worn, signal__file=series([1] * 3600))
    assert result.summary["export_mwh"] == approx(0.4 * 5 * (1 - 0.04252 * 10**0.5), rel=1e-4)
