"""The ledger: every row can be redone, and the rows add up."""

import numpy as np
import pandas as pd
import pytest
from helpers import DATA, run, scenario, series, sun
from pytest import approx

import hes_mosaik
from hes_mosaik.market.settlement import paid_share

#: 0.2 of mileage in each of an hour's 1,799 moves.
ZIGZAG = series([0.1, -0.1] * 900)
PJM_PRICES = "datetime_beginning_ept,reg_ccp,reg_pcp\n6/21/2021 10:00:00 AM,20,3\n"


def test_the_paper_s_credit():
    summary = run(signal__file=ZIGZAG, market__bid=2).summary
    assert summary["revenue_usd"] == approx(2 * (30 + 359.8 * 0.25))
    assert summary["mileage_ratio_from"] is None


def test_the_threshold_itself_is_paid():
    assert paid_share(np.array([0.7499, 0.75, 1, np.nan]), 0.75).tolist() == [0, 0.75, 1, 0]


@pytest.mark.parametrize(
    ("score", "interval", "threshold"),
    [("paper", "1h", 0.75), ("pjm-legacy", "1h", 0.25), ("pjm-2025", "30min", 0.25)],
)
def test_each_score_brings_its_defaults(score, interval, threshold):
    market = scenario(market__score="pjm-2025").replace({"market.score": score}).market
    assert (market.interval, market.threshold) == (interval, threshold)
    assert scenario(market__score=score, market__interval="15min").market.interval == "15min"


@pytest.mark.parametrize("score", ["paper", "pjm-legacy", "pjm-2025"])
def test_pjm_s_performance_price_takes_the_ratio_under_every_score(write, score):
    summary = run(
        signal__file=ZIGZAG, market__bid=2, market__score=score, prices__file=write(PJM_PRICES)
    ).summary
    ratio = 1 if score == "pjm-2025" else 5
    assert summary["revenue_usd"] == approx(2 * (20 + ratio * 3))
    assert summary["mileage_ratio_from"] == f"prices.mileage_ratio = {ratio}, the default"


def test_the_ratio_from_a_mileage_export_or_a_rega_signal(write):
    base = {"signal__file": ZIGZAG, "market__bid": 1, "prices__file": write(PJM_PRICES)}
    export = "datetime_beginning_ept,rega_hourly,regd_hourly\n6/21/2021 10:00:00 AM,4,28\n"
    both = [base["prices__file"], write(export, "mileage.csv")]
    assert run(**base | {"prices__file": both}).summary["revenue_usd"] == approx(20 + 7 * 3)
    assert run(**base, prices__rega_file=ZIGZAG / 4).summary["revenue_usd"] == approx(20 + 4 * 3)


def test_energy_meets_the_price_of_its_own_moment(write):
    lmp = write("time,lmp\n2021-06-21 10:00,-20\n2021-06-21 10:30,50\n")
    summary = run(
        signal__file=series([1] * 900 + [-1] * 900),
        market__bid=1,
        prices__lmp_file=lmp,
        prices__load_usd_per_mwh=40,
        **sun(2),
    ).summary
    # The baseline is 0.5 MW: 1.5 MW is sold at -20, then 0.5 MW is bought at 50.
    assert summary["energy_usd"] == approx(0.75 * -20 - 0.25 * 50)
    assert summary["load_usd"] == approx(1.5 * 40)
    assert summary["net_usd"] == approx(30 + 2 * 0.25 - 27.5 + 60)


@pytest.mark.parametrize("score", ["paper", "pjm-legacy"])
def test_a_spreadsheet_can_redo_every_row_and_total(tmp_path, score):
    plant = scenario(
        simulation__start="2021-06-21 09:20",
        simulation__duration="9h",
        control__mode="asymmetric",
        battery__energy_mwh=0.1,
        market__score=score,
        market__threshold=0.7,
        prices__file=DATA / "synthetic_prices.csv",
        prices__lmp_file=DATA / "synthetic_lmp.csv",
        prices__load_usd_per_mwh=50,
        prices__battery_usd_per_mwh=2e5,
    )
    summary = hes_mosaik.run(plant, tmp_path).summary
    table = pd.read_csv(tmp_path / "intervals.csv")
    formulas = {
        "capacity_mw": "(capacity_up_mw + capacity_down_mw) / 2",
        "paid_mw": "capacity_mw * score * (score >= threshold)",
        "capacity_usd": "paid_mw * hours * capacity_usd_per_mw_h",
        "mileage_usd": "paid_mw * mileage_factor * mileage_usd_per_mw",
        "revenue_usd": "capacity_usd + mileage_usd",
        "energy_usd": "export_mwh * export_usd_per_mwh - import_mwh * import_usd_per_mwh",
        "load_usd": "load_mwh * load_usd_per_mwh",
        "wear_usd": "battery_wear * battery_price_usd",
        "net_usd": "revenue_usd + energy_usd + load_usd - wear_usd",
    }
    if score == "paper":
        formulas |= {"score": "1 - mean_error_mw / mean_request_mw", "mileage_factor": "mileage"}
    else:
        formulas["score"] = "(correlation + delay + precision) / 3"
        formulas["mileage_factor"] = "mileage_ratio * hours"
    for column, formula in formulas.items():
        assert table[column].to_numpy() == approx(table.eval(formula)), column
    for column in table.columns[table.columns.str.endswith(("_usd", "_mwh"))]:
        if column in summary:
            assert summary[column] == approx(table[column].sum()), column
    assert table["hours"].tolist() == approx([2 / 3, *[1] * 8, 1 / 3])


@pytest.mark.parametrize(("day", "hours"), [("2021-03-14", 23), ("2021-11-07", 25)])
@pytest.mark.parametrize("interval", ["1h", "1d"])
def test_days_on_which_the_clocks_change(day, hours, interval):
    table = run(
        simulation__start=day,
        simulation__duration=f"{hours + 1}h",
        market__interval=interval,
        market__bid=1,
        battery__energy_mwh=100,
    ).intervals
    that_day = table[table["start"].dt.strftime("%F") == day]
    assert len(that_day) == (hours if interval == "1h" else 1)
    assert that_day["capacity_usd"].sum() == approx(30 * hours)


def test_intervals_follow_a_clock_that_is_half_an_hour_off():
    table = run(simulation__timezone="Asia/Kolkata", simulation__start="2021-06-21 10:15").intervals
    assert table["start"].dt.strftime("%H:%M").tolist()[:2] == ["10:15", "11:00"]


def test_a_real_hour_by_hand(real):
    prices, lmp = real / "pjm_regulation_prices_2022-07.xlsx", real / "pjm_lmp_2022-07.xlsx"
    result = run(
        signal__file=real / "regd_2020-07-22.csv",
        prices__file=prices,
        prices__lmp_file=lmp,
        prices__start="2022-07-22 00:00",
        market__score="pjm-legacy",
    )

    def at_three(path):
        table = pd.read_excel(path)
        times = pd.to_datetime(table["datetime_beginning_ept"], format="mixed")
        return table[times == "2022-07-22 15:00"].iloc[0]

    row, price = result.intervals.iloc[15], at_three(prices)
    sold_mwh = result.timeseries["hes_mw"][15 * 1800 : 16 * 1800].sum() / 1800
    assert row["score"] == approx(1)
    assert row["revenue_usd"] == approx(6.5 * (price["reg_ccp"] + 5 * price["reg_pcp"]))
    assert row["energy_usd"] == approx(sold_mwh * at_three(lmp)["total_lmp_rt"])
