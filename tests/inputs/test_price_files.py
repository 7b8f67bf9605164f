"""PJM's exports mix services, nodes and superseded rows; only the right ones may count."""

import pandas as pd
import pytest
from helpers import run, sun
from pytest import approx

from hes_mosaik import InputError

HOUR = {"simulation__start": "2024-08-01 00:00", "simulation__duration": "1h"}
MINUTES = pd.date_range("2024-08-01 00:00", periods=12, freq="5min", tz="America/New_York")


def export(times=MINUTES, **columns):
    spelling = "%m/%d/%Y %I:%M:%S %p"
    utc, eastern = times.tz_convert("UTC").strftime(spelling), times.strftime(spelling)
    return pd.DataFrame(
        {"datetime_beginning_utc": utc, "datetime_beginning_ept": eastern, **columns}
    )


def saved(write, *frames):
    return write(pd.concat(frames).to_csv(index=False))


def test_five_minute_results_among_other_services(write):
    path = saved(
        write,
        export(locale="PJM_RTO", service="SR", reg_ccp=None, reg_pcp=None),
        export(locale="PJM_RTO", service="REG", reg_ccp=range(12), reg_pcp=2),
    )
    row = run(**HOUR, prices__file=path).intervals.iloc[0]
    assert (row["capacity_usd_per_mw_h"], row["mileage_usd_per_mw"]) == approx((5.5, 2))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ({"row_is_current": False}, {"row_is_current": True}),
        ({"version_nbr": 1}, {"version_nbr": 2}),
    ],
)
def test_one_node_s_current_rows(write, old, new):
    path = saved(
        write,
        export(pnode_id=1, pnode_name="PJM-RTO", total_lmp_rt=30, congestion_price_rt=1, **new),
        export(pnode_id=7, pnode_name="AECO", total_lmp_rt=-12.5, congestion_price_rt=2, **new),
        export(pnode_id=7, pnode_name="AECO", total_lmp_rt=80, congestion_price_rt=2, **old),
    )
    with pytest.raises(InputError, match="prices for: PJM-RTO, AECO. Set prices.node"):
        run(**HOUR, prices__lmp_file=path)
    for node in ("aeco", 7):
        row = run(**HOUR, prices__lmp_file=path, prices__node=node).intervals.iloc[0]
        assert row["export_usd_per_mwh"] == approx(-12.5)


def test_the_two_hours_named_one_o_clock_keep_their_own_prices(write):
    hours = pd.date_range("2024-11-03 00:00", periods=4, freq="h", tz="America/New_York")
    path = saved(write, export(hours, reg_ccp=[10, 20, 30, 40], reg_pcp=1))
    result = run(simulation__start="2024-11-03 00:00", prices__file=path)
    assert result.intervals["capacity_usd_per_mw_h"].tolist() == [10, 20, 30, 40]


@pytest.mark.parametrize(
    "text",
    [
        'Time,Capacity price ($/MW)\n2024-08-01 00:00,"$1,234.50"\n2024-08-01 01:00,$3.00\n',
        "Datum;Zeit;capacity_usd_per_mw_h\n01.08.2024;00:00;1.234,50\n01.08.2024;01:00;3,00\n",
        "date,hour ending,capacity_usd_per_mw_h\n2024-08-01,1,1234.5\n2024-08-01,2,3\n",
    ],
)
def test_plain_tables(write, text):
    assert run(**HOUR, prices__file=write(text)).intervals["capacity_usd_per_mw_h"][0] == 1234.5


def test_energy_prices_under_the_wrong_key(write):
    with pytest.raises(InputError, match="Energy prices go in prices.lmp_file"):
        run(**HOUR, prices__file=saved(write, export(total_lmp_rt=30)))


DAY = {"simulation__start": "2021-06-21 00:00", "simulation__duration": "1d"}
DAY |= {"simulation__step": "1h"}


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Date,Hour Ending", "2021-06-21,{end}"),
        ("Date,Hour Ending", "2021-06-21,{end:02}:00"),
        ("Date,Hour", "2021-06-21,{end}"),
        ("Date,Hour", "2021-06-21,{start}"),
        ("Interval Ending", "2021-06-21 {end:02}:00"),
        ("year,month,day,hour", "2021,6,21,{end}"),
        ("hour", "{start}"),
        ("HE", "{end}"),
        ("time", "{start:02}:00"),
    ],
)
def test_hours_named_by_either_end(write, header, row):
    rows = "".join(f"{row.format(start=k, end=k + 1)},{k + 0.5}\n" for k in range(24))
    path = write(f"{header},value\n{rows}")
    table = run(
        **DAY,
        prices__lmp_file=path,
        market__bid=path,
        battery__power_mw=0,
        load__power_mw=0,
        **sun(1),
    ).intervals
    expected = [k + 0.5 for k in range(24)]
    assert table["capacity_mw"].tolist() == expected
    assert table["export_usd_per_mwh"].tolist() == approx(expected)


@pytest.mark.parametrize(
    ("day", "hours"),
    [
        ("2021-11-07", [1, 2, 2, *range(3, 25)]),
        ("2021-11-07", range(1, 26)),
        ("2021-03-14", [1, 2, *range(4, 25)]),
    ],
)
def test_hours_ending_when_the_clocks_change(write, day, hours):
    path = write(
        "date,hour ending,bid\n" + "".join(f"{day},{h},{k}\n" for k, h in enumerate(hours))
    )
    span = {"simulation__start": day, "simulation__duration": f"{len(hours)}h"}
    assert run(**DAY | span, market__bid=path).intervals["capacity_mw"].tolist() == [
        *range(len(hours))
    ]


def test_units_in_the_header(write):
    lmp = write("time,price ($/kWh)\n2024-08-01 00:00,0.05\n", "lmp.csv")
    bid = write("time,RegUp (kW),RegDown (kW)\n2024-08-01 00:00,2000,1000\n")
    row = run(**HOUR, prices__lmp_file=lmp, market__bid=bid).intervals.iloc[0]
    assert row[["import_usd_per_mwh", "capacity_up_mw", "capacity_down_mw"]].tolist() == approx(
        [50, 2, 1]
    )


def test_mileage_is_not_taken_for_its_price(write):
    result = run(**HOUR, prices__file=saved(write, export(capacity_price=18, mileage=30)))
    assert result.intervals["mileage_usd_per_mw"][0] == 0.25
    assert "no mileage or performance price" in result.summary["warnings"][0]


def test_pjm_s_prices_take_the_hourly_ratio_by_any_name(write):
    columns = {"RMCCP ($/MWh)": 20, "mileage_price": 2, "rega_hourly": 5, "regd_hourly": 30}
    path = saved(write, export(**columns, rega_mileage=1, regd_mileage=1))
    assert run(**HOUR, prices__file=path).intervals["mileage_factor"][0] == approx(6)
