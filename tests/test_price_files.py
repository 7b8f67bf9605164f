"""PJM's exports mix services, nodes and superseded rows; only the right ones may count."""

import pandas as pd
import pytest
from helpers import run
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
