"""Prices as the markets publish them. The files are made up, in the real layouts."""

from pathlib import Path

import pandas as pd
import pytest
from helpers import START, page_text, run, scenario, series
from pytest import approx

import hes_mosaik
from hes_mosaik import InputError
from hes_mosaik.market.pricing import read_prices
from hes_mosaik.system.inputs import reader_of

LAYOUTS = Path(__file__).parent / "layouts"
CHICAGO, BERLIN = ({"simulation__timezone": zone} for zone in ("America/Chicago", "Europe/Berlin"))


def priced(file, start=START, hours=2, key="lmp_file", **changes):
    file = LAYOUTS / f"{file}.csv" if isinstance(file, str) else file
    clock = {"simulation__start": start, "simulation__duration": f"{hours}h"}
    return reader_of(
        scenario(**clock, simulation__step="1min", **{f"prices__{key}": file}, **changes)
    )


def hourly(case, name="lmp"):
    prices = read_prices(case)
    source = prices.mileage.price if name == "mileage" else getattr(prices, name)
    return source.sample(0, case.clock.steps).reshape(-1, 60).mean(axis=1)


@pytest.mark.parametrize(
    ("name", "changes", "wanted"),
    [
        ("nyiso_price_version", {}, [40, 50]),
        ("cents", {}, [50, 50]),
        ("spp_gmt_interval_end", CHICAGO, [11, 12]),
        ("spp_gmt_interval_end", CHICAGO | {"prices__time_column": "GMTIntervalEnd"}, [11, 12]),
        ("spp_gmt_interval_end", {"prices__time_column": "Interval"}, [10, 11]),
        ("zone_column", {"start": "2021-01-21 10:00"}, [9, 10]),
        ("datetime_he", {}, [20, 30]),
        ("miso_interval", {}, [10, 0]),
        ("nyiso_zones", {"prices__node": "ZONEA"}, [10, 11]),
        ("nyiso_zones", {"prices__node": 2}, [20, 22]),
        ("gridstatus_lmp", {"prices__node": "hub a"}, [10, 11]),
        ("ercot_rt", {"start": "2021-06-21 11:00"}, [112.5, 122.5]),
        ("caiso_oasis", {"start": "2021-06-21 17:00Z"}, [40, 40]),
        ("entsoe_mtu", {"start": "2021-06-21 04:00"}, [50, 55]),
        ("isone_02x", {"start": "2018-11-04 00:00", "hours": 5}, [10, 20, 30, 40, 50]),
    ],
)
def test_an_lmp(name, changes, wanted):
    assert hourly(priced(name, **changes)) == approx(wanted)


def test_nyiso_s_real_time_regulation_is_stamped_at_the_end(write):
    lines = (LAYOUTS / "nyiso_rt_regulation.csv").read_text().splitlines(True)
    zones = [line.replace("ZONEA,1", zone) for line in lines[1:] for zone in ("A,1", "B,2")]
    for file in ("nyiso_rt_regulation", write("".join([lines[0], *zones]))):
        case = priced(file, key="file")
        assert (*hourly(case, "capacity"), *hourly(case, "mileage")) == approx([10, 0, 0.1, 0.1])
        assert not case.notes.warnings


MISO = (
    """Day Ahead Market ExPost LMPs
06/21/2021

,,,All Hours-Ending are Eastern Standard Time (EST)
Node,Type,Value,{}
""".format(",".join(f"HE {hour}" for hour in range(1, 25)))
    + "".join(
        f"{node},Hub,{part},{','.join(str(base + hour) for hour in range(1, 25))}\n"
        for node, part, base in (("A", "MCC", 0), ("A", "LMP", 100), ("B", "LMP", 200))
    )
)
ISO_NE = """"C","Day-Ahead Energy Market Hourly LMP Report"
"C","Report generated: 06/20/2021 13:07:54 PDT"
"H","Date","Hour Ending","Location ID","Location Name","Locational Marginal Price","Loss Component"
"H","Date","HE","String","String","Number","Number"
"D","06/21/2021","11","4000",".H.HUB",31.5,1
"D","06/21/2021","11","4001",".Z.A",41.5,1
"D","06/21/2021","12","4000",".H.HUB",32.5,1
"D","06/21/2021","12","4001",".Z.A",42.5,1
"T","4 lines"
"""
ENTSO_E = (
    '"MTU (UTC)","Area","Sequence","Day-ahead Price (EUR/MWh)","Intraday Period (UTC)",'
    '"Intraday Price (EUR/MWh)"\n'
) + "".join(
    f'"21/06/2021 {hour}:00:00 - 21/06/2021 {hour + 1}:00:00","BZN|DE-LU","Sequence {k}",'
    f'"{k * hour}","",""\n'
    for hour in (14, 15)
    for k in (1, 2)
)


@pytest.mark.parametrize(
    ("text", "node", "wanted"),
    [
        (MISO, "A", [110, 111]),  # 10:00 in New York is 09:00 EST
        (ISO_NE, ".Z.A", [41.5, 42.5]),
        (ISO_NE, "4000", [31.5, 32.5]),
        (ENTSO_E, "DE-LU", [14, 15]),
        (ENTSO_E.replace('"', ""), None, [14, 15]),
        (
            "date,period,price\n2021-06-21,10:00 - 11:00,1\n2021-06-21,11:00 - 12:00,2\n",
            None,
            [1, 2],
        ),
        (
            "day,hours,lmp\n"
            + "".join(f"21.06.2021,{h}:00-{h + 1}:00,{h}\n" for h in range(9, 13)),
            None,
            [10, 11],
        ),
        (
            "date;hours;NO1;NO2\n21-06-2021;10 - 11;1,5;3\n21-06-2021;11 - 12;2,5;4\n",
            "NO1",
            [1.5, 2.5],
        ),
        ("# Times are in UTC\ntime,price\n2021-06-21 14:00,7\n2021-06-21 15:00,8\n", None, [7, 8]),
        ("time (Central),price\n2021-06-21 09:00,7\n2021-06-21 10:00,8\n", None, [7, 8]),
        ("time,price\n,EUR/kWh\n2021-06-21 10:00,0.07\n2021-06-21 11:00,0.08\n", None, [70, 80]),
        ("time,price,unit\n2021-06-21 10:00,7,p/kWh\n2021-06-21 11:00,8,p/kWh\n", None, [70, 80]),
    ],
    ids=lambda value: "" if isinstance(value, list) else str(value)[:24],
)
def test_further_layouts(write, text, node, wanted):
    assert hourly(priced(write(text), prices__node=node)) == approx(wanted)


@pytest.mark.parametrize(
    ("header", "rows", "zone", "start"),
    [
        (
            "DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice,DSTFlag",
            [
                f"11/07/2021,0{h}:00,HB,{p},{f}"
                for h, p, f in zip("1223", "1324", "NYNN", strict=True)
            ],
            CHICAGO,
            "2021-11-07 00:00",
        ),
        (
            "Time Stamp,Time Zone,Name,PTID,LBMP ($/MWHr)",
            [
                f"11/07/2021 0{h}:00,E{z}T,WEST,1,{p}"
                for h, z, p in zip("0112", "DSDS", "1324", strict=True)
            ],
            {},
            "2021-11-07 00:00",
        ),
        (
            "MTU (CET/CEST),Day-ahead Price (EUR/MWh)",
            [
                "31/10/2021 01:00:00 - 31/10/2021 02:00:00 (CEST),1",
                "31/10/2021 02:00:00 (CEST) - 31/10/2021 02:00:00 (CET),2",
                "31/10/2021 02:00:00 (CET) - 31/10/2021 03:00:00,3",
                "31/10/2021 03:00:00 - 31/10/2021 04:00:00,4",
            ],
            BERLIN,
            "2021-10-31 01:00",
        ),
    ],
    ids=["ERCOT", "NYISO", "ENTSO-E"],
)
def test_each_publisher_s_repeated_hour(write, header, rows, zone, start):
    case = priced(write("\n".join([header, *rows])), start, 4, **zone)
    assert hourly(case) == approx([1, 2, 3, 4])


def test_a_workbook_with_a_sheet_for_each_month(tmp_path):
    with pd.ExcelWriter(file := tmp_path / "year.xlsx") as book:
        for month, day, hour, price in (("Jun", "06/30/2021", 24, 5), ("Jul", "07/01/2021", 1, 6)):
            row = {"Delivery Date": day, "Delivery Hour": hour, "Delivery Interval": [1, 2, 3, 4]}
            row |= {"Settlement Point Name": "HB", "Settlement Point Price": price}
            pd.DataFrame(row).to_excel(book, sheet_name=month, index=False)
    assert hourly(priced(file, "2021-06-30 23:00", **CHICAGO)) == approx([5, 6])


def test_a_table_from_gridstatus_in_python():
    frame = pd.read_csv(LAYOUTS / "gridstatus_lmp.csv", parse_dates=[0, 1, 2])
    assert hourly(priced(frame, prices__node="HUB B")) == approx([20, 22])


def test_settings_say_what_a_file_does_not(write):
    file = write("time,price\n2021-06-21 11:00,5\n2021-06-21 12:00,6\n")
    case = priced(file, prices__stamp="end", prices__unit="ct/kWh", prices__timezone="EST5EDT")
    assert hourly(case) == approx([50, 60])
    sources = [case.notes.inputs["lmp"][f"{k}_from"] for k in ("column", "unit", "zone", "stamp")]
    assert sources == ["its name", "prices.unit", "prices.timezone", "prices.stamp"]


def test_a_setting_for_one_file_leaves_alone_what_the_other_says(write):
    other = {"prices__file": LAYOUTS / "nyiso_rt_regulation.csv", "prices__unit": "ct/kWh"}
    case = priced(write("time,price\n2021-06-21 10:00,5\n2021-06-21 11:00,6\n"), **other)
    assert (*hourly(case), *hourly(case, "capacity")) == approx([50, 60, 10, 0])


def test_inspect_and_the_report_show_the_four_facts_and_their_sources(cli, tmp_path):
    file = LAYOUTS / "spp_gmt_interval_end.csv"
    shown = " ".join(cli("inspect", file).out.split())
    assert "Holds lmp Format SPP Column LMP, from the format SPP Unit $ for each MWh" in shown
    assert "Zone America/Chicago, from UTC in its heading Stamp end, from its heading" in shown
    run(prices__lmp_file=file, simulation__duration="1min").save(tmp_path)
    assert "stamp end its heading" in page_text(tmp_path / "report.html")


@pytest.mark.parametrize(
    ("header", "prices", "words"),
    [
        ("time,price", (7, 7, 7), "is 7 throughout"),
        ("time,price", (0.03, 0.04, 0.05), "Check prices.unit"),
        ("time,price (Gulden/Fass)", (7, 8, 9), "not understood. If it is wrong, set prices.unit"),
        ("time (XYT),price", (7, 8, 9), "Set prices.timezone"),
        ("time,volume", (7, 8, 9), "prices.lmp_column"),
        ("time,price [EUR/MWh]", (7, 8, 9), 'Set prices.currency = "EUR"'),
    ],
)
def test_what_is_doubtful_gets_a_warning_that_names_a_setting(write, header, prices, words):
    rows = (f"2021-06-21 {10 + k}:00,{price}" for k, price in enumerate(prices))
    case = priced(write("\n".join([header, *rows])))
    assert hourly(case) == approx(prices[:2])
    (warning,) = case.notes.warnings
    assert words in warning


def test_miso_s_file_that_names_no_zone_is_warned_of_in_summer():
    case = priced("miso_interval")
    hourly(case)
    assert 'set prices.timezone = "Etc/GMT+5"' in case.notes.warnings[0]


@pytest.mark.parametrize(
    ("name", "changes", "words"),
    [
        ("nyiso_zones", {}, "has prices for: ZONEA, ZONEB. Set prices.node"),
        ("gridstatus_lmp", {"prices__node": "HUB C"}, "has prices for: HUB A, HUB B"),
        ("entsoe_mtu", BERLIN | {"prices__currency": "GBP"}, "is in EUR, but prices.currency"),
        ("datetime_he", {"prices__currency": "eur"}, "is in USD, but prices.currency"),
        ("cents", {"prices__unit": "cheap"}, "is not a unit of price"),
    ],
)
def test_what_has_no_safe_reading_is_refused(name, changes, words):
    with pytest.raises(InputError, match=words):
        hourly(priced(name, **changes))


def test_a_run_in_euros_names_its_money_so(tmp_path):
    prices = {"prices__currency": "EUR", "prices__lmp_file": LAYOUTS / "entsoe_mtu.csv"}
    prices |= {"prices__capacity_per_mw_h": 10, "prices__mileage_usd_per_mw": 0.5}
    plant = {"pv__rated_mw": 0, "signal__file": series([1, 1], "30min"), "market__bid": 1}
    chosen = scenario(**prices, **plant, **BERLIN, simulation__step="30min")
    result = hes_mosaik.load(hes_mosaik.run(chosen).save(tmp_path))
    assert (result.summary["revenue_eur"], result.summary["energy_eur"]) == approx((10, -25))
    assert not [name for name in (*result.summary, *result.intervals) if "usd" in name]
    assert "\u20ac10.00" in repr(result)
    (warning,) = (text for text in result.summary["warnings"] if "counted as EUR" in text)
    assert "Set prices.mileage_per_mw" in warning
    assert "rule_revenue_eur" in hes_mosaik.optimal(chosen).summary
    assert "net_eur" in hes_mosaik.compare_bids(chosen, tmp_path / "bids", strategies=["firm"])
    assert "net_eur" in hes_mosaik.sweep(chosen, {"market.bid": [1]}, tmp_path / "s", workers=1)
