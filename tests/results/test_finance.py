"""Investment, NPV, IRR and payback, against figures that were worked out elsewhere."""

import json
import math

import pytest
from helpers import FLYWHEEL, battery, named, page_text, run, scenario
from pytest import approx

import hes_mosaik
from hes_mosaik.market.cash_flows import CashFlows

#: 5 MW and 5 MWh at $311/kW and $310/kWh, and a net of $600,000 a year less 2.5 % upkeep.
INVESTMENT, CELLS, CASH = 3_105_000, 1_550_000, 600_000 - 77_625
PLANT = {
    "pv__rated_mw": 0,
    "load__power_mw": 0,
    "battery__cost_per_kw": 311,
    "battery__cost_per_kwh": 310,
    "finance__years": 15,
    "simulation__duration": "1h",
}


def earning(yearly_net, life_years=None, **changes):
    """A run of an hour that nets this much a year, with cells that last this long."""
    plant = PLANT | {"prices__mileage_per_mw": 0, "prices__capacity_per_mw_h": 1} | changes
    trial = run(**plant).summary
    plant["prices__capacity_per_mw_h"] = yearly_net / 8760 / trial["revenue_usd"]
    plant["battery__cycle_life"] = 5000 * trial["battery_wear"] * 8760 * (life_years or 99)
    return run(**plant)


def test_a_run_gives_the_reference_figures():
    result = earning(600_000)
    found = result.summary["finance"]
    assert found["investment"] == INVESTMENT
    assert found["npv"] == approx(1_652_746.58, abs=0.01)
    assert found["irr"] == approx(0.146631, abs=5e-7)
    assert found["payback_years"] == approx(5.944, abs=5e-4)
    text = " ".join(repr(result).split())
    assert "$1,652,747 over 15 years at 7 %, with an IRR of 14.7 %" in text
    assert "covers only 1.0 h, and was scaled to a year" in text


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"prices__battery_per_mwh": 999_000},
        {"prices__battery_per_mwh": 310_000, "battery__cost_per_kwh": 0},
    ],
)
def test_worn_cells_are_bought_again_and_wear_counts_once(changes):
    found = earning(600_000, 5, **changes).summary["finance"]
    assert found["life_years"] == {"battery": approx(5)}
    assert found["npv"] == approx(-240_323.40, abs=0.01)
    assert found["irr"] == approx(0.057209, abs=5e-7)
    # It is ahead after 8.9 years, but the cells of year 10 put it behind again.
    assert found["payback_years"] == approx((INVESTMENT + 2 * CELLS) / CASH)


@pytest.mark.parametrize("rate", [0, 0.07, -0.3])
def test_the_npv_is_the_sum_of_its_payments(rate):
    flows = CashFlows(100, 30, 10, [(20, 3.7), (5, 0.9), (70, 10)])
    paid = [(-100, 0), *((30, y) for y in range(1, 11)), (-20, 3.7), (-20, 7.4)]
    paid += [(-5, 0.9 * k) for k in range(1, 12)]
    assert flows.npv(rate) == approx(sum(cash / (1 + rate) ** year for cash, year in paid))


def test_a_late_replacement_that_is_covered_leaves_the_payback():
    assert CashFlows(100, 50, 10, [(60, 6)]).payback_years() == 2
    assert CashFlows(100, 50, 1).irr() == approx(-0.5)


def test_what_does_not_exist_is_said_in_words(tmp_path):
    result = earning(1000)
    folder = result.save(tmp_path)
    found = json.loads((folder / "summary.json").read_text())["finance"]
    assert (found["irr"], found["payback_years"]) == (None, None)
    for text in (repr(hes_mosaik.load(folder)), page_text(folder / "report.html")):
        assert "no IRR, since it pays at no rate" in " ".join(text.split())
        assert "does not pay back within 15 years" in " ".join(text.split())
    assert "nothing is invested" in " ".join(repr(run(finance__years=5)).split())


def test_a_whole_year_is_not_scaled():
    year = {"simulation__duration": "365d", "simulation__step": "1h", "market__service": "none"}
    summary = run(**PLANT | year | {"load__power_mw": 1, "prices__load_per_mwh": 9}).summary
    assert not summary["finance"]["is_scaled"]
    assert summary["finance"]["yearly_net"] == approx(summary["net_usd"])


@pytest.mark.parametrize("age", ["0s", "700d"])
def test_resting_cells_last_as_the_root_law_says_whatever_their_age(age):
    summary = run(**PLANT, market__bid=0, battery__ageing="lfp", battery__age=age).summary
    seconds = (0.2 / (1.2571e-5 * 0.60225)) ** 2  # Naumann's law at 25 C, half full
    assert summary["finance"]["life_years"]["battery"] == approx(seconds / 3600 / 8760, rel=1e-4)


def test_each_asset_says_what_it_costs():
    class Pump(hes_mosaik.Consumer):
        class Settings(hes_mosaik.AssetSettings):
            power_mw: float = 1.0
            life_years: float = 4.0

        def costs(self, prices, life_used, hours):
            return 9000, 500, self.settings.life_years

    assets = {
        "east": battery(2, 4, cost_per_kw=100, cost_per_kwh=200, cycle_life=1e9),
        "sun": {"type": "pv", "rated_mw": 3, "cost_per_kw": 700},
        "wheel": {"type": FLYWHEEL, "cost_per_kw": 50},
        "pump": {"type": Pump},
    }
    plant = named(assets, finance__years=6, simulation__duration="1min")
    plant = plant.replace({"simulation.engine": "composite"})
    found = hes_mosaik.run(plant).summary["finance"]
    assert found["investment"] == 200_000 + 800_000 + 2_100_000 + 100_000 + 9000
    assert found["replacements"] == approx(500 / 1.07**4)
    with pytest.raises(hes_mosaik.InputError, match=r"assets.pump: costs\(\) gave"):
        hes_mosaik.run(plant.replace({"assets.pump.life_years": 0}))


def test_costs_without_years_are_warned_of():
    summary = run(battery__cost_per_kwh=1, finance__discount_rate=0.1).summary
    assert "finance" not in summary
    assert sum("finance.years is not set" in text for text in summary["warnings"]) == 2


def test_a_sweep_s_best_case_is_that_of_the_npv(tmp_path):
    plant = scenario(**PLANT | {"battery__energy_mwh": 1})
    table = hes_mosaik.sweep(plant, {"battery.energy_mwh": [2, 900]}, tmp_path, workers=1)
    assert table["net_usd"].idxmax() == 1
    assert math.isnan(table["finance_payback_years"][1])
    page = (tmp_path / "sweep.html").read_text()
    assert f"NPV is ${table['finance_npv'][0]:,.0f}, with battery.energy_mwh = 2." in page
    assert ">never<" in page
    assert "scaled to a year" in page


def test_compare_shows_finance_beside_a_run_that_has_none(tmp_path):
    runs = [earning(600_000), earning(1000), run(simulation__duration="1h")]
    hes_mosaik.compare(runs, tmp_path)
    page = (tmp_path / "compare.html").read_text()
    assert ">1,652,747<" in page
    assert ">14.7 %<" in page
    assert page.count(">never<") == 1
