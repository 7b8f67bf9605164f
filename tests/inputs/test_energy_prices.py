"""Europe's prices of energy. The tables are made up, in the publishers' layouts."""

import pandas as pd
import pytest
from helpers import scenario
from pytest import approx

from hes_mosaik import InputError
from hes_mosaik.market.pricing import read_prices
from hes_mosaik.settings.money import price_unit
from hes_mosaik.system.inputs import reader_of


def read(start="2025-06-02 10:00", hours=2, zone="UTC", **prices):
    clock = {"start": start, "duration": f"{hours}h", "step": "15min", "timezone": zone}
    changes = {f"simulation__{key}": value for key, value in clock.items()}
    changes |= {f"prices__{key}": value for key, value in prices.items()}
    reader = reader_of(scenario(**changes, market__service="afrr"))
    return read_prices(reader), " ".join(reader.notes.warnings)


def hourly(source, hours=2):
    return source.sample(0, 4 * hours).reshape(-1, 4).mean(axis=1).tolist()


def two_hours(header, row, first=10):
    """`row` is given the hour, the next hour, and a price of 40 and then 50."""
    rows = (row.format(first + k, first + k + 1, 40 + 10 * k) for k in (0, 1))
    return "\n".join([header, *rows]) + "\n"


def numbered(header, **days):
    rows = (
        f"2025-{day[1:3]}-{day[3:]},{n},{n}\n"
        for day, last in days.items()
        for n in range(1, last + 1)
    )
    return f"{header},price\n" + "".join(rows)


ENERGINET = (
    "HourUTC;HourDK;PriceArea;SpotPriceDKK;SpotPriceEUR\n"
    "2025-06-02 11:00;2025-06-02 13:00;DK1;375,0;50,0\n"
    "2025-06-02 10:00;2025-06-02 12:00;DK1;300,0;40,0\n"
)
SMARD = two_hours(
    "Datum von;Datum bis;Deutschland/Luxemburg [€/MWh] Originalauflösungen;"
    "Belgien [€/MWh] Originalauflösungen;DE/AT/LU [€/MWh] Originalauflösungen",
    "02.06.2025 {0}:00;02.06.2025 {1}:00;{2},00;1.234,50;-",
    12,
)
SMARD_ENGLISH = (
    "Start date;End date;Germany/Luxembourg [€/MWh] Calculated resolutions\n"
    "Jun 2, 2025 12:00 PM;Jun 2, 2025 1:00 PM;40.00\n"
    "Jun 2, 2025 1:00 PM;Jun 2, 2025 2:00 PM;50.00\n"
)
SMARD_OLD = two_hours(
    "Datum;Anfang;Ende;Deutschland/Luxemburg [€/MWh] Originalauflösungen",
    "02.06.2025;{0}:00;{1}:00;{2},00",
    12,
)
MTU = "02/06/2025 {0}:00:00 - 02/06/2025 {1}:00:00"
SEQUENCES = "MTU (UTC),Area,Sequence,Day-ahead Price (EUR/MWh)"
ENTSO_E = two_hours(
    SEQUENCES,
    f"{MTU},BZN|DE-LU,Sequence Sequence 2,7\n{MTU},BZN|DE-LU,Sequence Sequence 1,{{2}}\n"
    f"{MTU},BZN|FR,Without Sequence,9",
)


@pytest.mark.parametrize(
    ("text", "settings", "wanted"),
    [
        (ENERGINET, {"zone": "Europe/Copenhagen", "start": "2025-06-02 12:00"}, [40, 50]),
        (ENERGINET, {"currency": "DKK"}, [300, 375]),
        (ENERGINET, {"time_column": "HourDK"}, [40, 50]),
        (ENERGINET.replace("Hour", "Time").replace("Spot", "DayAhead"), {}, [40, 50]),
        (two_hours("StartCET,price", "2025-06-02 {0}:00,{2}", 12), {}, [40, 50]),
        (two_hours("hourutc,price", "2025-06-02 {0}:00,{2}"), {"timezone": "CET"}, [40, 50]),
        (two_hours("time,price_nok,price_eur", "2025-06-02 {0}:00,1,{2}"), {}, [40, 50]),
        (SMARD, {"node": "Deutschland/Luxemburg"}, [40, 50]),
        (SMARD_ENGLISH, {}, [40, 50]),
        (SMARD_OLD, {}, [40, 50]),
        (ENTSO_E, {"node": "DE-LU"}, [40, 50]),
        (ENTSO_E, {"node": "FR"}, [9, 9]),
        (two_hours("MTU (UTC),Sequence 1,Sequence 2", MTU + ",{2},7"), {}, [40, 50]),
        (numbered("Date,Period", d0602=96), {}, [42.5, 46.5]),
        (numbered("Date,Period", d0602=24), {}, [11, 12]),
        (numbered("settlementDate,settlementPeriod", d0602=24), {}, [21.5, 23.5]),
        ("date,period,price\n2025-06-02,1,5\n2025-06-02,2,5\n2025-06-03,1,6\n", {}, [5, 5]),
    ],
    ids=lambda value: str(value)[:20],
)
def test_an_energy_price(write, text, settings, wanted):
    assert hourly(read(lmp_file=write(text), **settings)[0].lmp) == approx(wanted)


def test_sequence_2_stands_in_only_on_a_day_without_the_first(write):
    rows = [("02", 23, 1, 40), ("02", 23, 2, 7), ("03", 0, 1, ""), ("03", 0, 2, 8)]
    text = SEQUENCES + "".join(
        f"\n{day}/06/2025 {hour:02}:00 - {day}/06/2025 {hour + 1:02}:00,BZN|AT,Sequence {k},{price}"
        for day, hour, k, price in rows
    )
    prices, warnings = read("2025-06-02 23:00", lmp_file=write(text))
    assert hourly(prices.lmp) == [40, 8]
    assert "on 03/06/2025" in warnings


@pytest.mark.parametrize(("day", "after", "hours"), [("0330", "0331", 23), ("1026", "1027", 25)])
@pytest.mark.parametrize(("each", "zone"), [(2, "Europe/London"), (4, "Europe/Berlin")])
def test_periods_count_on_while_the_clocks_change(write, day, after, hours, each, zone):
    text = numbered("Date,Period", **{f"d{day}": hours * each, f"d{after}": 24 * each})
    frame = pd.read_csv(file := write(text), parse_dates=[0])
    for source in (file, frame):
        prices, _ = read(f"2025-{day[:2]}-{day[2:]} 00:00", hours + 1, zone, lmp_file=source)
        wanted = [each * hour + (each + 1) / 2 for hour in (*range(hours), 0)]
        assert hourly(prices.lmp, hours + 1) == wanted


def test_periods_may_count_from_0(write):
    text = "date,period,price\n" + "".join(f"2025-06-02,{n},{n}\n" for n in range(48))
    assert hourly(read(lmp_file=write(text))[0].lmp) == [20.5, 22.5]


@pytest.mark.parametrize(
    ("text", "settings", "words"),
    [
        (numbered("Date,Period", d0602=60), {}, "a period's length is not known"),
        (
            numbered("Date,Period", d0329=48, d0330=48),
            {"zone": "Europe/London"},
            "row 96, Period: '47' is outside its day, which has 46.*prices.timezone",
        ),
        (SMARD, {}, "Deutschland/Luxemburg.*Belgien.*Set prices.lmp_column"),
        (ENERGINET, {"lmp_column": "SpotPriceDKK", "currency": "EUR"}, "is in DKK"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_is_refused(write, text, settings, words):
    with pytest.raises(InputError, match=words):
        read(lmp_file=write(text), **settings)


@pytest.mark.parametrize(
    ("text", "settings", "words"),
    [
        (ENERGINET, {"lmp_column": "SpotPriceDKK"}, 'prices.currency = "DKK"'),
        (ENERGINET, {"lmp_column": "SpotPriceDKK", "unit": "EUR/MWh"}, "another unit"),
        (two_hours("time,price (kr/MWh)", "2025-06-02 {0}:00,{2}"), {}, '"DKK" or "NOK"'),
        (numbered("settlementDate,settlementPeriod", d0602=48), {}, '"Europe/London"'),
        (numbered("Date,Period", d0602=24), {}, "the number of an hour"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_gets_a_warning(write, text, settings, words):
    assert words in read(lmp_file=write(text), **settings)[1]


@pytest.mark.parametrize(
    ("heading", "currency", "factor"),
    [
        ("SpotPriceDKK", "DKK", 1),
        ("SPOTPRICEDKK", "DKK", 1),
        ("priceEurPerKWh", "EUR", 1000),
        ("PriceEURperkWh", "EUR", 1000),
        ("PriceSEKMWh", "SEK", 1),
        ("Pris (öre/kWh)", "kr", 10),
        ("Europe price", None, 1),
    ],
)
def test_a_heading_s_unit(heading, currency, factor):
    assert (price_unit(heading).currency, price_unit(heading).factor) == (currency, factor)


SIDES = "energy_up_per_mwh,energy_down_per_mwh"


@pytest.mark.parametrize(
    ("key", "header", "cells", "lmp"),
    [
        ("file", f"price,{SIDES}", "9,{2},-5", None),
        ("lmp_file", f"price,{SIDES}", "9,{2},-5", [9, 9]),
        ("lmp_file", SIDES, "{2},-5", None),
        ("lmp_file", "Energy up (EUR/MWh),Energy down (ct/kWh)", "{2},-0.5", None),
    ],
)
def test_a_file_may_price_energy_up_and_down(write, key, header, cells, lmp):
    prices, _ = read(**{key: write(two_hours(f"time,{header}", "2025-06-02 {0}:00," + cells))})
    assert [hourly(side) for side in prices.energy_sides] == [[40, 50], [-5, -5]]
    assert (prices.lmp and hourly(prices.lmp)) == lmp
    assert key != "file" or (hourly(prices.capacity), prices.sides) == ([9, 9], None)


def test_settings_may_price_energy_up_and_down(write):
    both = {"energy_up_per_mwh": 0, "energy_down_per_mwh": -20}
    assert read()[0].energy_sides is None
    assert [hourly(side) for side in read(**both)[0].energy_sides] == [[0, 0], [-20, -20]]
    file = write(two_hours(f"time,{SIDES}", "2025-06-02 {0}:00,{2},1"))
    prices, warnings = read(**both, lmp_file=file)
    assert hourly(prices.energy_sides[0]) == [40, 50]
    assert "change nothing, since a file" in warnings
    with pytest.raises(InputError, match="go together"):
        read(energy_up_per_mwh=1)


def test_one_side_s_energy_price_is_not_used(write):
    text = two_hours("time,capacity_eur_per_mw_h,energy_up_per_mwh", "2025-06-02 {0}:00,9,{2}")
    prices, warnings = read(file=write(text))
    assert prices.energy_sides is None
    assert "energy_down_per_mwh" in warnings
