"""Germany's aFRR."""

import pytest
from helpers import ROOT, assert_same, battery, finish, in_every_engine, named, series, world
from pytest import approx

import hes_mosaik
from hes_mosaik import InputError

SETPOINT = series([0, 150, 200.5, 900, -99, -200.25, -999], "1min", name="setpoint MW")


def plant(**changes):
    own = {"market__service": "afrr", "signal__file": SETPOINT, "simulation__step": "1min"}
    return named({"store": battery(2, 100)}, **own | {"market__bid": 1} | changes)


@pytest.mark.parametrize(
    ("ahead_mw", "asked_mwh"), [(0, (17.60, 3.54)), (50, (1.23, 0.61)), (200, (0.38, 0.26))]
)
def test_reference_values(real, ahead_mw, asked_mwh):
    files = {"signal__file": real / "afrr_setpoint_2025-05-01.csv", "simulation__step": "1s"}
    files["prices__file"] = real / "afrr_capacity_2025-05-01.xlsx"
    result = hes_mosaik.run(plant(**files, market__ahead_mw=ahead_mw))
    summary, ledger = result.summary, result.intervals
    assert [summary[f"requested_{k}_mwh"] for k in ("up", "down")] == approx(asked_mwh, abs=0.005)
    earned = [
        (ledger[f"paid_{k}_mw"] * ledger[f"capacity_{k}_eur_per_mw_h"] * ledger["hours"]).sum()
        for k in ("up", "down")
    ]
    assert earned == approx([600.36, 933.44], abs=0.005)
    assert summary["revenue_eur"] == approx(1533.80, abs=0.005)
    assert (summary["start"], len(ledger)) == ("2025-04-30T18:00:00-04:00", 6)


def test_the_request_by_hand_in_every_engine():
    result = in_every_engine(plant(market__bid=lambda outlook: (2, 0.5)))
    rows = result.timeseries
    assert rows["hes_mw"].tolist() == approx([0, 0, 0.5, 2, 0, -0.25, -0.5])
    assert rows["signal"].tolist() == approx([0, 0, 0.25, 1, 0, -0.5, -1])
    assert rows["setpoint_mw"].tolist() == SETPOINT.tolist()
    assert "200 MW of cheaper bids that market.ahead_mw" in " ".join(repr(result).split())


def test_energy_has_its_own_prices_or_a_warning():
    """It gives 1.5 MW for a minute, and takes 1.25."""
    plain = hes_mosaik.run(plant(prices__lmp_per_mwh=60)).summary
    assert (plain["energy_eur"], plain["premium_eur"]) == approx((0.25, 0))
    assert any("leaves out the premium" in text for text in plain["warnings"])
    prices = {"prices__energy_up_per_mwh": 180, "prices__energy_down_per_mwh": -60}
    own = hes_mosaik.run(plant(prices__lmp_per_mwh=60, **prices)).summary
    assert own["energy_eur"] + own["premium_eur"] == approx(1.5 * 3 + 1.25)
    assert own["net_eur"] - plain["net_eur"] == approx(own["premium_eur"])
    assert not any("premium" in text for text in own["warnings"])


def test_a_miss_escapes_no_cost_of_energy():
    prices = {"prices__energy_up_per_mwh": 0, "prices__energy_down_per_mwh": 120}
    own = prices | {"prices__lmp_per_mwh": 60, "signal__file": series([900, -900], "1min")}
    for bid_mw in (2, 3):
        assert hes_mosaik.run(plant(**own, market__bid=bid_mw)).summary["premium_eur"] == approx(-4)


def test_a_setpoint_by_hand_or_from_another_simulator():
    simulation = hes_mosaik.Simulation(plant())
    assert simulation.step(setpoint_mw=-200.5)["hes_mw"] == approx(-0.5)
    assert simulation.step(signal=0.25)["hes_mw"] == approx(0.25)
    assert simulation.now.request_mw == approx(0.5)
    with pytest.raises(InputError, match="frequency_hz is not followed"):
        simulation.step(frequency_hz=50)
    synthetic = plant(signal__file=None, simulation__duration="7min", simulation__engine="mosaik")
    with world() as own:
        source = own.start("HesSignal", step_size=60).Signal(scenario=plant())
        hes = hes_mosaik.add_hes(own, synthetic)
        own.connect(source, hes.signal, "setpoint[MW]")
        assert_same(finish(own, hes).timeseries, hes_mosaik.run(plant()).timeseries)
    with world() as own:
        source = own.start("HesSignal", step_size=60).Signal(scenario=plant())
        hes = hes_mosaik.add_hes(own, synthetic, signal=source)
        assert_same(finish(own, hes).timeseries, hes_mosaik.run(plant()).timeseries)


def test_the_scenario_needs_no_download_and_says_that_it_is_synthetic():
    scenario = hes_mosaik.Scenario.from_toml(ROOT / "scenarios" / "afrr_battery.toml")
    summary = hes_mosaik.run(scenario.replace({"grid.network": "none"})).summary
    assert summary["inputs"]["signal"]["origin"] == "synthetic aFRR setpoint, seed 0"
    assert summary["warnings"] == []
    assert summary["mean_paid_mw"] > 0.99 * summary["mean_bid_mw"]
    assert min(summary["requested_up_mwh"], summary["requested_down_mwh"]) > 1


def test_the_publisher_s_file_is_known_and_no_other_is_taken_for_a_setpoint(cli, write):
    path = write(
        "DATE;TIME;GERMANY_aFRR_SETPOINT_[MW]\n01.05.2025;00:00:00;-99\n01.05.2025;00:00:01;0,5\n"
    )
    shown = cli("inspect", path).out
    assert all(text in shown for text in ("setpoint", "Europe/Berlin", "-99 to 0.5"))
    assert "is a setpoint in MW, not a signal" in cli("run", f"--set=signal.file={path}").err
    for values, what in (([0.5, -1], "signal"), ([50.01, 49.99], "frequency")):
        with pytest.raises(InputError, match=f"looks like a {what}"):
            hes_mosaik.run(plant(signal__file=series(values, "1min")))
