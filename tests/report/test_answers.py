"""What the pages open with."""

import numpy as np
import pytest
from grids import regulated
from helpers import DATA, page_text, run, scenario, series

import hes_mosaik
from hes_mosaik.report import answer
from hes_mosaik.report.paths import without_folders

HOUR = scenario(simulation__duration="1h")
MINUTE = scenario(simulation__duration="1min")
FILLING = HOUR.replace({"signal.file": series([-1.0] * 1800)})


@pytest.fixture(autouse=True)
def no_pictures(monkeypatch):
    monkeypatch.setattr("hes_mosaik.report.page.image", lambda picture, description: "")


def opening(result):
    return answer.answer(result.scenario, result.summary)


def test_a_report_names_the_score_the_money_and_the_cause():
    # The battery takes 2 MWh / 0.95, which is 25.3 min at 5 MW. Then 5 of the 6.5 MW are missing.
    assert opening(hes_mosaik.run(FILLING)) == (
        "The plant scored 0.5547 out of 1 and earned $0.00. "
        "It lost score to a full battery, and 1 of 1 interval went unpaid."
    )


def test_a_reserve_s_report_is_about_what_it_held():
    result = run(market__service="fcr", simulation__duration="1min")
    assert "FCR" in answer.title(result.scenario, result.summary)
    assert opening(result).startswith("The plant was paid for 100 % of its bid")
    assert answer.cards(result.scenario, result.summary)[0][0] == "Availability"


def test_a_sweep_of_sizes_says_that_its_net_leaves_out_the_purchase():
    plant = FILLING.replace({"prices.battery_usd_per_mwh": 1000})
    first, cost, *_ = hes_mosaik.sweep(plant, {"battery.energy_mwh": [2, 9, 11]}, workers=1).attrs[
        "answer"
    ]
    assert "= 11, at the edge of the range. Net counts wear but not the purchase" in first
    assert "$2,000 more to buy than that with battery.energy_mwh = 9" in cost
    table = hes_mosaik.sweep(HOUR, {"market.bid": [1, 6, 60]}, workers=1)
    assert table.attrs["answer"][0].endswith(
        "with market.bid = 6. Energy and wear have no price here, so the net leaves out what they "
        "cost."
    )


def swept(plant, out=None, **vary):
    vary = {key.replace("__", "."): values for key, values in vary.items()}
    return hes_mosaik.sweep(plant, vary, out, workers=1).attrs["answer"]


def test_a_sweep_ranks_only_what_compares(tmp_path):
    text, euros, dollars = swept(MINUTE, tmp_path, prices__currency=["USD", "EUR"])
    assert ("currencies differ" in text, "= EUR" in euros, "= USD" in dollars) == (True,) * 3
    assert "differ in length" in swept(MINUTE, simulation__duration=["1min", "2min"])[0]
    assert "edge" not in swept(MINUTE, signal__seed=[1, 2, 3])[0]
    assert "not ranked" in swept(MINUTE, finance__years=[None, 5])[-1]
    assert "in every case" in swept(MINUTE, battery__energy_mwh=[5, 6])[0]
    area = MINUTE.replace({"market.service": "fcr", "area.preset": "ce", "area.trip_mw": 3000})
    area = area.replace({"area.trip_at": "10s"})
    assert swept(area, area__plants=[1, 100])[0].endswith("Hz, with area.plants = 100.")


def test_no_study_recommends_a_case_that_breaks_the_grid_in_silence():
    plant = MINUTE.replace({"grid.network": regulated(0.5, 5), "grid.bus": 3})
    plant = plant.replace({"signal.file": series([-1.0] * 30)})
    text = swept(plant, market__bid=[0.1, 6])[0]
    assert "= 6. A grid limit is broken in 1 case" in text
    assert text.endswith("with market.bid = 0.1.")
    runs = {f"{mw} MW": hes_mosaik.run(plant.replace({"market.bid": mw})) for mw in (0.1, 6)}
    assert hes_mosaik.compare(runs).attrs["answer"][1] == 'A grid limit is broken in "6 MW".'
    plant = plant.replace({"finance.years": 5, "battery.cost_per_kw": 1})
    sized = hes_mosaik.size(plant, {"battery.power_mw": (5.99, 6)})
    assert "breaks a grid limit" in sized.summary["sizing"]["answer"]


def test_no_investment_pays_that_has_no_cost_or_another_currency():
    plant = MINUTE.replace({"finance.years": 5})
    runs = [hes_mosaik.run(plant.replace({"prices.currency": k})) for k in ("USD", "EUR")]
    assert opening(runs[0]).endswith("the NPV counts none.")
    assert "NPV" not in hes_mosaik.compare(runs).attrs["answer"][0]


def test_a_sweep_tells_apart_files_of_one_name(write, tmp_path):
    text = (DATA / "synthetic_signal.csv").read_text("utf-8")
    files = [str(write(text, f"{year}/regd.csv")) for year in (2020, 2021)]
    hes_mosaik.sweep(HOUR, {"signal.file": files}, tmp_path, workers=1)
    shown = page_text(tmp_path / "sweep.html")
    assert ("1: regd.csv" in shown, "2: regd.csv" in shown) == (True, True)
    assert str(tmp_path) not in shown


def test_a_comparison_leads_with_what_changed(tmp_path):
    runs = [hes_mosaik.run(HOUR.replace({"battery.power_mw": mw})) for mw in (4, 2)]
    change, caveat, _ = hes_mosaik.compare(runs, tmp_path).attrs["answer"]
    assert change.startswith(
        "With battery.power_mw = 2 in place of 4, the score stays at 1.0000, and the net falls"
    )
    assert "purchase" in caveat
    changed, equal = page_text(tmp_path / "compare.html").split("Figures that are equal")
    assert "Mean bid (MW) 5.5 3.5 -2.0" in changed
    assert ("Intervals paid" in changed, "Intervals paid 1" in equal) == (False, True)


def test_hosting_says_where_the_plant_fits_and_a_run_there_agrees():
    swings = series(np.sin(np.arange(600) / 50))
    plant = scenario(signal__file=swings, grid__network=regulated(0.5, 5), grid__bus=3)
    verdict = hes_mosaik.hosting(plant).attrs["verdict"]
    assert verdict.startswith("The plant does not fit at bus 3 (end): it bids up to 6.5 MW, and")
    assert "It would fit at bus" in verdict
    assert opening(hes_mosaik.run(plant)).endswith("A grid limit was broken.")
    moved = plant.replace({"grid.bus": 1})
    assert hes_mosaik.hosting(moved).attrs["verdict"].startswith("The plant fits at bus 1 (in).")
    assert opening(hes_mosaik.run(moved)).endswith("No grid limit was broken.")


def test_a_plant_does_not_fit_where_running_empty_makes_the_voltage_jump(tmp_path):
    plant = scenario(signal__file=series(np.linspace(0, 1, 600)), grid__network=regulated(0.5, 5))
    plant = plant.replace({"grid.bus": 3, "grid.step_limit": 0.002, "market.bid": 1})
    for energy_mwh, fits in ((5, True), (0.1, False)):
        own = plant.replace(
            {"battery.energy_mwh": energy_mwh, "pv.rated_mw": 0, "load.power_mw": 0}
        )
        table = hes_mosaik.hosting(own, None if fits else tmp_path, [3])
        assert table["regulation_mw"][0] > 1
        assert ("break the limit on voltage step" not in table.attrs["verdict"]) == fits
        assert opening(hes_mosaik.run(own)).endswith("o grid limit was broken.") == fits
    shown = page_text(tmp_path / "hosting.html")
    assert (" no voltage step" in shown, "Its own changes: too much" in shown) == (True, True)


def test_hosting_says_first_how_the_plant_that_it_judges_differs():
    plant = scenario(simulation__duration="1min", grid__network=regulated(0.5, 5), grid__bus=3)
    plant = plant.replace({"battery.bus": 1, "plant.export_limit_mw": "grid"})
    assert (
        hes_mosaik.hosting(plant, buses=[3])
        .attrs["verdict"]
        .startswith(
            "With all its assets at one bus, and before any cut by plant.export_limit_mw, the plant"
        )
    )


def test_a_fit_on_an_unsound_feeder_says_so():
    plant = MINUTE.replace({"grid.network": regulated(0.5, 5, load_mw=8), "grid.bus": 0})
    verdict = hes_mosaik.hosting(plant, buses=[0]).attrs["verdict"]
    assert verdict.endswith("though the feeder breaks a limit without it.")


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("/home/ann/My Data/a.csv, /home/ann/b.csv", "a.csv, b.csv"),
        (r'"C:\Users\Ann Lee\regd.csv" and \\nas\home\b.csv', '"regd.csv" and b.csv'),
        ("the function in /home/ann/rule.py, line 3", "the function in rule.py, line 3"),
        ("/home/ann/a.csv is in W/m2", "a.csv is in W/m2"),
        ("no file:/home/ann/a.csv or `/home/ann/b.csv`", "no file:a.csv or `b.csv`"),
        ("up/down, 3 / 4, </b>, https://example.org/a/b", None),
    ],
)
def test_a_path_keeps_only_its_name(text, shown):
    assert without_folders(text) == (shown or text)


def test_the_net_names_only_what_has_a_price():
    bought = MINUTE.replace({"prices.lmp_per_mwh": 500, "battery.cost_per_kwh": 310})
    assert opening(hes_mosaik.run(bought)).partition(" with ")[2].startswith("energy.")
    worn = bought.replace({"prices.battery_per_mwh": 3e5})
    assert "with energy and wear." in opening(hes_mosaik.run(worn))


def test_a_price_file_is_named_among_the_inputs():
    result = hes_mosaik.run(MINUTE.replace({"prices.lmp_file": DATA / "synthetic_lmp.csv"}))
    assert "lmp: synthetic_lmp.csv" in " ".join(repr(result).split())


def test_a_comparison_folds_dozens_of_settings(tmp_path):
    other = MINUTE.replace({"assets.east": {"type": "battery"}})
    hes_mosaik.compare([hes_mosaik.run(MINUTE), hes_mosaik.run(other)], tmp_path)
    assert " settings</summary>" in (tmp_path / "compare.html").read_text("utf-8")
