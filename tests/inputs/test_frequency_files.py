"""Frequency and its prices, in small synthetic files that are laid out as the publishers' are."""

import pandas as pd
import pytest
from helpers import run
from pytest import approx

from hes_mosaik import InputError

FCR = {"market__service": "fcr", "simulation__timezone": "UTC", "simulation__step": "1s"}
NOON = "2025-06-02 12:00"
AUCTIONS = (
    "DATE_FROM,DATE_TO,PRODUCT_TYPE,TENDER_NUMBER,PRODUCTNAME,"
    "CROSSBORDER_SETTLEMENTCAPACITY_PRICE_[EUR/MW],GERMANY_DEMAND_[MW],"
    "GERMANY_SETTLEMENTCAPACITY_PRICE_[EUR/MW],FRANCE_SETTLEMENTCAPACITY_PRICE_[EUR/MW]\n"
    "2025-03-30,2025-03-30,FCR,1,NEGPOS_00_04,50,564,60,9\n"
    "2025-03-30,2025-03-30,FCR,2,NEGPOS_00_04,-,564,999,-\n"
    "2025-03-30,2025-03-30,FCR,1,NEGPOS_04_08,50,564,100,9\n"
)
STATNETT = (
    "Time(Local),Hournumber,Area,FCR-N Price EUR/MW,FCR-N Volume MW,FCR-D Price EUR/MW\n"
    + "".join(
        f"02.06.2025 {14 + k}:00:00 +02:00,{15 + k},{area},{price + k},12,{price / 10}\n"
        for k in range(2)
        for area, price in (("NO1", 20), ("NO2", 30))
    )
)


def lines(header, row, *values):
    return "\n".join([header, *(row.format(k, value) for k, value in enumerate(values))])


@pytest.mark.parametrize(
    "text",
    [
        lines("DATE;TIME;FREQUENCY_[HZ]", "02.06.2025;14:00:0{};{}", "49,900", "50,050"),
        lines("DATE\tTIME\tFREQUENCY_[HZ]", "02.06.2025\t14:00:0{}\t{}", "49,900", "50,050"),
        lines("dtm,f", "2025-06-02 12:00:0{},{}", 49.9, 50.05),
        lines("dtm,f", "2025-06-02 13:00:0{} +0100,{}", 49.9, 50.05),
        "Time,Value\n"
        + "".join(
            f"2025-06-02 15:00:{k / 10:06.3f},{49.9 if k < 10 else 50.05}\n" for k in range(20)
        ),
        "time,Hz\n"
        + "".join(f"{NOON}:{k / 20:05.2f},{49.9 if k < 20 else 50.05}\n" for k in range(40)),
        lines("time,deviation_mhz", NOON + ":0{},{}", -100, 50),
        lines("time,Frequency deviation (Hz)", NOON + ":0{},{}", -0.1, 0.05),
        lines("time,frequency [mHz]", NOON + ":0{},{}", 49900, 50050),
        lines("time,df", NOON + ":0{},{}", -100, 50),
    ],
)
def test_each_layout_gives_the_same_two_seconds(write, text):
    rows = run(**FCR, signal__file=write(text)).timeseries
    assert rows["time"][0] == pd.Timestamp(NOON, tz="UTC")
    assert rows["frequency_hz"].tolist() == approx([49.9, 50.05])
    assert rows["signal"].tolist() == approx([0.5, -0.25])


def test_a_meter_that_drops_out_leaves_a_gap(write):
    result = run(**FCR, signal__file=write(lines("time,f", NOON + ":0{},{}", 49.9, 0, 50, 50, 50)))
    assert result.timeseries["frequency_hz"].tolist()[:3] == approx([49.9, 49.9, 50])
    assert result.summary["inputs"]["signal"]["gaps_bridged"] == 1


@pytest.mark.parametrize(
    ("values", "service", "message"),
    [
        ((50, 49.9), "regulation", "is a frequency in Hz.*market.service"),
        ((0.5, -1), "fcr", "as a regulation signal does.*signal.unit"),
        ((60, 59.9), "fcr", "has 50 Hz. Check signal.nominal_hz"),
        ((50, 4.99, 50), "fcr", "row 3.*no frequency from 45 to 55"),
    ],
)
def test_bad_input(write, values, service, message):
    file = write(lines("time,x", NOON + ":0{},{}", *values))
    with pytest.raises(InputError, match=message):
        run(market__service=service, signal__file=file, signal__nominal_hz=50)


def test_inspect_tells_a_frequency(cli, write):
    outcome = cli("inspect", write(lines("dtm,f", NOON + ":0{},{}", 49.9, 50.05)))
    assert all(word in outcome.out for word in ("frequency", "NESO", "UTC", "49.9 to 50.05"))


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_block_s_price_is_for_the_whole_block_even_a_short_one(write, tmp_path, suffix):
    path = write(AUCTIONS)
    if suffix == "xlsx":
        pd.read_csv(path, parse_dates=[0, 1]).to_excel(path := tmp_path / "a.xlsx", index=False)
    night = {"simulation__start": "2025-03-29 23:00", "simulation__duration": "7h"}
    changes = FCR | night | {"prices__file": path, "market__bid": 1}
    ledger = run(**changes, prices__locale="Germany").intervals
    assert ledger["hours"].tolist() == [3, 4]
    assert ledger["revenue_eur"].tolist() == approx([60, 100])
    with pytest.raises(InputError, match=r"Germany, France\. Set prices\.locale"):
        run(**changes)


@pytest.mark.parametrize(("service", "prices"), [("fcr-n", [30, 31]), ("fcr-d", [3, 3])])
def test_statnett_s_price_follows_the_service_and_the_area(write, service, prices):
    hours = {"simulation__start": NOON, "simulation__duration": "2h", "market__service": service}
    ledger = run(**FCR | hours, prices__file=write(STATNETT), prices__locale="NO2").intervals
    side = "_up" * (service == "fcr-d")  # which is bought upward alone
    assert ledger[f"capacity{side}_eur_per_mw_h"].tolist() == prices


@pytest.mark.parametrize("names", ["capacity_up_gbp,capacity_down_gbp", "DCL price,DCH price"])
def test_a_file_may_price_each_side(write, names):
    hour = {"simulation__start": NOON, "simulation__duration": "1h", "market__service": "dc"}
    path = write(f"time,{names}\n{NOON},10,4\n")
    result = run(**FCR | hour, prices__file=path, market__bid=lambda outlook: (2, 1))
    assert result.summary["revenue_gbp"] == approx(24)
