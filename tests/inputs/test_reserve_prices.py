"""Europe's prices of reserve. The tables are made up, in the publishers' layouts."""

import pandas as pd
import pytest
from helpers import scenario
from pytest import approx

from hes_mosaik import InputError
from hes_mosaik.inputs import prices as files
from hes_mosaik.market.pricing import read_prices
from hes_mosaik.settings.prices import Prices
from hes_mosaik.system.inputs import reader_of

#: 10:00 UTC, which is 11:00 in London and 12:00 in Berlin.
START = "2025-06-02 10:00"
SIDES = ("up", "down")


def met(file, service, start=START, hours=2, **prices):
    """Each hour's capacity price, or those up and down; and the warnings."""
    clock = {"start": start, "duration": f"{hours}h", "step": "1h", "timezone": "UTC"}
    changes = {f"simulation__{key}": value for key, value in clock.items()}
    changes |= {f"prices__{key}": value for key, value in {"file": file, **prices}.items()}
    reader = reader_of(scenario(**changes, market__service=service))
    found = read_prices(reader)
    each = [source.sample(0, hours).tolist() for source in found.sides or [found.capacity]]
    return each, " ".join(text for text in reader.notes.warnings if "prices." in text)


def plain(header, cells):
    return "".join([f"time,{header}\n", *(f"2025-06-02 {h}:00,{cells}\n" for h in (10, 11))])


PRODUCTS = plain("FCR-N price (EUR/MW),FCR-D up price (EUR/MW),FCR-D down price (EUR/MW)", "9,5,3")
PLACES = plain("north_up_eur,north_down_eur,south_up_eur,south_down_eur", "1,2,3,4")
LONG = "time,product,direction,price\n" + "".join(
    f"2025-06-02 {hour}:00,{row}\n"
    for hour in (10, 11)
    for row in ("FCR-N,both,9", "FCR-D,up,5", "FCR-D,down,3")
)
ENERGINET_OLD = (
    "HourUTC;HourDK;FCR_N_PriceDKK;FCR_N_PriceEUR;FCR_D_UpPriceDKK;FCR_D_UpPriceEUR\n"
    "2025-06-02 11:00;2025-06-02 13:00;157,5;21;45;6\n"
    "2025-06-02 10:00;2025-06-02 12:00;150;20;37,5;5\n"
)
ENERGINET = (
    "HourUTC,HourDK,PriceArea,ProductName,AuctionType,PurchasedVolumeLocal,PurchasedVolumeTotal,"
    "PriceTotalEUR\n"
) + "".join(
    f"2025-06-02T{10 + k}:00:00,2025-06-02T{12 + k}:00:00,{area},{name},{auction},4,90,{price}\n"
    for k in (1, 0)
    for area in ("DK2", "SE3")
    for name, total in (("FCR-N", 20), ("FCR-D upp", 5), ("FCR-D ned", 3))
    for auction, price in (("D-1 early", 70), ("D-1 late", 1), ("Total", total + k))
)
ENERGINET_WEST = (
    "HourUTC,HourDK,FCRdomestic_MW,FCRabroad_MW,FCRcross_EUR,FCRcross_DKK,FCRdk_EUR,FCRdk_DKK\n"
    "2025-06-02T10:00:00,2025-06-02T12:00:00,5,20,8,60,12,90\n"
    "2025-06-02T11:00:00,2025-06-02T13:00:00,5,20,8,60,14,105\n"
)
MIMER = (
    "Datum;FCR-N Pris (EUR/MW);Total;SE1 FCRN;FCR-D upp Pris (EUR/MW);Total FCRD upp;SE1 FCRD upp;"
    "FCR-D ned Pris (EUR/MW);Total FCRD ned;SE1 FCRD ned;\n"
    "2025-06-02 12:00:00;20,5;210;11,5;5,25;510;41;3;400;31\n"
    "2025-06-02 13:00:00;21,5;210;11,5;6,25;510;41;;0;0\n"
    "Summa;;420;;;1020;;;400;\n"
)
BRITISH = (("DCL", 4), ("DCH", 1.5), ("DRL", 11), ("DRH", -3))
NESO_OLD = "Service,EFA Date,Delivery Start,Delivery End,EFA,Cleared Volume,Clearing Price\n" + (
    "".join(
        f"{name},2025-06-02,2025-06-02T{7 + 4 * k:02}:00:00,2025-06-02T{11 + 4 * k}:00:00,{3 + k},"
        f"300,{price * (k + 1)}\n"
        for k in (0, 1)
        for name, price in BRITISH
    )
)
NESO = (
    "auctionID,auctionProduct,serviceType,deliveryStart,deliveryEnd,clearedVolume,clearingPrice\n"
    "7,PQR,Quick Reserve,2025-06-02T09:30:00,2025-06-02T10:00:00,200,77\n"
) + "".join(
    f"7,{name},Response,2025-06-02T{6 + 4 * k:02}:00:00,2025-06-02T{10 + 4 * k}:00:00,300,"
    f"{price * (k + 1)}\n"
    for k in (0, 1)
    for name, price in BRITISH
)
STATNETT = (
    "Time(Local),Hournumber,Area,FCR-N Price NOK/MW,FCR-N Price EUR/MW,FCR-N Volume MW,"
    "FCR-D Price NOK/MW,FCR-D Price EUR/MW,FCR-D Volume MW\n"
) + "".join(
    f"02.06.2025 {12 + k}:00:00 +02:00,{13 + k},NO1,230,20,14,{cells}\n"
    for k, cells in enumerate(["69,6,9", ",,0", ",,0", ",,0", "80,7,9"])
)
FCR = (
    "DATE_FROM;DATE_TO;TENDER_NUMBER;PRODUCTNAME;AT_SETTLEMENTCAPACITY_PRICE_[EUR/MW];"
    "DE_SETTLEMENTCAPACITY_PRICE_[EUR/MW]\n"
    "2025-06-02;2025-06-02;1;NEGPOS_20_24;-;40\n"
    "2025-06-02;2025-06-02;2;NEGPOS_20_24;12;0\n"
    "2025-06-03;2025-06-03;2;NEGPOS_00_04;16;80\n"
)
AFRR = (
    "DATE_FROM,DATE_TO,TYPE_OF_RESERVES,PRODUCT,"
    + ",".join(
        f"{place}_{kind}_CAPACITY_PRICE_[(EUR/MW)/h]"
        for place in ("TOTAL", "GERMANY", "AUSTRIA")
        for kind in ("AVERAGE", "MARGINAL")
    )
    + "\n2025-03-30,2025-03-30,aFRR,POS_00_04,1,2,12,24,5,6"
    + "\n2025-03-30,2025-03-30,aFRR,POS_04_08,1,2,20,28,7,8"
    + "\n2025-03-30,2025-03-30,aFRR,NEG_00_04,1,2,6,9,3,4"
    + "\n2025-03-30,2025-03-30,aFRR,NEG_04_08,1,2,8,16,1,2\n"
)
NINE, MIDNIGHT = {"start": "2025-06-02 09:00"}, {"start": "2025-06-02 21:00"}


def short(value):
    return str(value)[:20].replace("\n", " ")


@pytest.mark.parametrize(
    ("text", "service", "settings", "wanted"),
    [
        (PRODUCTS, "fcr-n", {}, [[9, 9]]),
        (PRODUCTS, "fcr-d", {}, [[5, 5], [3, 3]]),
        (PRODUCTS, "fcr", {"column": 2}, [[9, 9]]),
        (LONG, "fcr-n", {}, [[9, 9]]),
        (LONG, "fcr-d", {}, [[5, 5], [3, 3]]),
        (plain("DCL price,DCH price,DML price,DMH price", "1,2,3,4"), "dm", {}, [[3, 3], [4, 4]]),
        (PLACES, "fcr-d", {"column": "south"}, [[3, 3], [4, 4]]),
        (plain("price_low,price_high", "1,2"), "fcr-d", {"column": "price_low"}, [[1, 1]]),
        (plain("capacity price (EUR/MW/4h)", "40"), "fcr", {}, [[10, 10]]),
        (plain("capacity_eur_per_mw_day", "48"), "fcr", {}, [[2, 2]]),
        (plain("price (GBP/kW-year)", "87.6"), "dc", {}, [[10, 10]]),
        (plain("price EUR/MW day-ahead", "48"), "fcr", {}, [[48, 48]]),
        (plain("price", "40"), "fcr", {"unit": "EUR/MW/4h"}, [[10, 10]]),
        (ENERGINET_OLD, "fcr-n", {}, [[20, 21]]),
        (ENERGINET_OLD, "fcr-n", {"currency": "DKK"}, [[150, 157.5]]),
        (ENERGINET_OLD, "fcr-n", {"time_column": "HourDK"}, [[20, 21]]),
        (ENERGINET, "fcr-n", {"locale": "DK2"}, [[20, 21]]),
        (ENERGINET, "fcr-d", {"locale": "DK2"}, [[5, 6], [3, 4]]),
        (ENERGINET_WEST, "fcr", {}, [[12, 14]]),
        (MIMER, "fcr-n", {}, [[20.5, 21.5]]),
        (MIMER, "fcr-d", {}, [[5.25, 6.25], [3, 0]]),
        (MIMER.replace("FCR-", "Fcr "), "fcr-d", {}, [[5.25, 6.25], [3, 0]]),
        (NESO_OLD, "dc", NINE, [[4, 8], [1.5, 3]]),
        (NESO, "dc", NINE, [[4, 8], [1.5, 3]]),
        (NESO, "dr", NINE, [[11, 22], [-3, -6]]),
        (STATNETT, "fcr-n", {"currency": "NOK"}, [[230, 230]]),
    ],
    ids=short,
)
def test_the_product_s_own_price_is_met_with_no_warning(write, text, service, settings, wanted):
    found, warnings = met(write(text), service, **settings)
    assert (found, warnings) == ([approx(side) for side in wanted], "")


@pytest.mark.parametrize(
    ("text", "service", "settings", "wanted", "words"),
    [
        (STATNETT, "fcr-d", {"hours": 5}, [[6, 0, 0, 0, 7], [0] * 5], "no price for capacity down"),
        (ENERGINET_OLD, "fcr-d", {}, [[5, 6], [0, 0]], "no price for capacity down"),
        (plain("DCH price", "2"), "dc", {}, [[0, 0], [2, 2]], "no price for capacity up"),
        (plain("FCR-D price", "2"), "fcr-n", {}, [[2, 2]], 'prices of "fcr-d"'),
        (plain("price,up price,down price", "7,1,2"), "dc", {}, [[1, 1], [2, 2]], "not price"),
        (plain("price (EUR/MW per block)", "8"), "fcr", {}, [[8, 8]], "prices.unit"),
        (plain("PriceDKK", "8"), "fcr", {}, [[8, 8]], 'prices.currency = "DKK"'),
        (FCR, "fcr", MIDNIGHT | {"locale": "DE"}, [[10, 20]], "second auctions"),
        (FCR, "fcr", MIDNIGHT | {"locale": "Austria"}, [[3, 4]], "second auctions"),
        (FCR, "fcr", MIDNIGHT | {"column": 6}, [[10, 20]], "second auctions"),
    ],
    ids=short,
)
def test_what_is_read_with_a_warning(write, text, service, settings, wanted, words):
    found, warnings = met(write(text), service, **settings)
    assert found == wanted
    assert words in warnings


@pytest.mark.parametrize(
    ("text", "service", "settings", "words"),
    [
        (PRODUCTS, "fcr", {}, "no price for market.service.*fcr-d, fcr-n.*prices.column"),
        (PLACES, "fcr-d", {}, "north_up_eur, north_down_eur, south_up.*Set prices.column"),
        (PLACES, "fcr-d", {"column": "west"}, 'prices.column = "west" matches no columns'),
        (NESO, "dm", {}, 'no rows for market.service = "dm", only for dc, dr'),
        (NESO, "dc", NINE | {"currency": "EUR"}, "is in GBP"),
        (MIMER.replace("2025-06-02", "06/02/2025"), "fcr-n", {}, "Set prices.date_order"),
        (ENERGINET, "fcr-n", {}, "DK2, SE3. Set prices.locale"),
    ],
    ids=short,
)
def test_what_is_refused(write, text, service, settings, words):
    with pytest.raises(InputError, match=words):
        met(write(text), service, **settings)


def test_each_side_may_have_its_own_file(write):
    both = [write(plain(f"FCR-D {side} price", k), f"{side}.csv") for k, side in enumerate(SIDES)]
    assert met(both, "fcr-d") == ([[0, 0], [1, 1]], "")


def afrr(file, **settings):
    found = files.read_prices(file, Prices(**settings), "UTC", "afrr", False)
    return [found[f"capacity_{side}"] for side in SIDES]


@pytest.mark.parametrize(
    ("settings", "up", "down"),
    [
        ({}, (12, 20), (6, 8)),
        ({"column": "marginal"}, (24, 28), (9, 16)),
        ({"column": "GERMANY_MARGINAL_CAPACITY_PRICE_[(EUR/MW)/h]"}, (24, 28), (9, 16)),
        ({"locale": "AT"}, (5, 7), (3, 1)),
        ({"locale": "AT", "column": "marginal"}, (6, 8), (4, 2)),
    ],
)
def test_afrr_on_the_day_when_the_first_block_has_three_hours(write, settings, up, down):
    for side, (first, second) in zip(afrr(write(AFRR), **settings), (up, down), strict=True):
        assert side.values.tolist() == [first] * 3 + [second] * 4
        assert pd.Timestamp(side.first_ms, unit="ms") == pd.Timestamp("2025-03-29 23:00")
        assert (side.currency, side.notes) == ("EUR", ())


def test_afrr_s_older_price_is_for_the_block(write):
    up, down = afrr(write(AFRR.replace("(EUR/MW)/h", "EUR/MW")))
    assert up.values.tolist() == [4] * 3 + [5] * 4
    assert down.values.sum() == 6 + 8


def test_mfrr_s_results_do_not_pass_for_afrr_s(write):
    assert 'prices of "mfrr"' in afrr(write(AFRR.replace("aFRR", "mFRR")))[0].notes[0]


def test_a_real_day_of_afrr(real):
    up, down = afrr(real / "afrr_capacity_2025-05-01.xlsx")
    assert (len(up.values), len(down.values)) == (24, 24)
    assert (up.values.sum(), down.values.sum()) == approx((600.36, 933.44))
