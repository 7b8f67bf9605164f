"""Files that lack a day, a first value or a part of the sunlight, or that have other dates."""

import json

import pandas as pd
import pytest
from helpers import run, sampled, scenario, weather_of
from pytest import approx

from hes_mosaik import InputError
from hes_mosaik.assets import asset_class
from hes_mosaik.cli.describe import describe
from hes_mosaik.inputs.cache import InputCache
from hes_mosaik.system.inputs import reader_of

NOON = {"simulation__start": "2021-06-21 12:00", "simulation__duration": "2s"}
SITE = "latitude,longitude,utc_offset_seconds\n40,-75,-14400\n\n"


def shown(path, kind=None, **changes):
    rows = describe(path, kind, scenario(**changes))
    return "\n".join(f"{label}: {text}" for label, text in rows)


def hours(heading, cells):
    return f"time,{heading}\n" + "".join(f"2021-06-21T{h}:00,{cells}\n" for h in range(10, 15))


def tenths(day, *values):
    rows = (f"2021-06-{day} 00:00:00.{k}00,{value}\n" for k, value in enumerate(values))
    return "Time,Value\n" + "".join(rows)


@pytest.mark.parametrize("empty", ["", "Time,Value\n", tenths(21, "", "", "")])
def test_an_empty_day_among_others_is_a_gap(write, empty):
    alone = write(empty, "days/21.csv")
    with pytest.raises(InputError, match=r"21\.csv"):
        shown(alone, "frequency")
    write(tenths(20, 49.9, 49.9, 49.9), "days/20.csv")
    write(tenths(22, 50.1, 50.1, 50.1), "days/22.csv")
    text = shown(alone.parent)
    assert "49.9 to 50.1" in text
    assert "1 gap" in text
    assert "21.csv, so that time is a gap" in text


@pytest.mark.parametrize("gap", ["", "NaN", "0", "-999"])
def test_fingrid_keeps_its_clock_after_a_first_gap(write, gap):
    assert "Zone: Europe/Helsinki" in shown(write(tenths(21, gap, gap, 50.02, 49.98)))


def test_each_of_nasa_power_s_columns_has_its_own_unit(write):
    path = write(
        "-BEGIN HEADER-\nHourly, in UTC\nALLSKY_SFC_SW_DWN   All sky (Wh/m^2)\n"
        "CLRSKY_SFC_SW_DWN   Clear sky (MJ/hr)\n-END HEADER-\n"
        "YEAR,MO,DY,HR,ALLSKY_SFC_SW_DWN,CLRSKY_SFC_SW_DWN\n"
        "2021,6,21,11,400,1.8\n2021,6,21,12,400,1.8\n"
    )
    assert "mean 400 W/m2" in shown(path)
    assert "mean 500 W/m2" in shown(path, weather__column="CLRSKY_SFC_SW_DWN")


@pytest.mark.parametrize("ending", ["", "_instant"])
def test_open_meteo_s_direct_and_diffuse_are_added(write, ending):
    heading = f"direct_radiation{ending} (W/m²),diffuse_radiation{ending} (W/m²)"
    text = shown(write(SITE + hours(heading, "450.5,99.5")))
    assert "mean 550 W/m2" in text
    assert f"Stamp: {'middle' if ending else 'end'}" in text
    assert "Note" not in text


@pytest.mark.parametrize("above", ["", SITE])
@pytest.mark.parametrize("name", ["diffuse_radiation", "direct_radiation", "clear_sky_ghi"])
def test_a_part_of_the_sunlight_gets_a_warning(write, above, name):
    assert "is taken as all" in shown(write(above + hours(f"{name} (W/m2)", 90)), "weather")


@pytest.mark.parametrize(
    ("above", "unit", "words"),
    [
        (SITE, "(mp/h)", "mean 4.4704 m/s"),
        ("", "miles per hour", "mean 4.4704 m/s"),
        ("Units: mph\n", "", "mean 4.4704 m/s"),
        ("", "kmph", "mean 2.77778 m/s"),
        (SITE, "(ft/s)", "set wind.unit"),
        ("", "ft/s", "set wind.unit"),
    ],
)
def test_a_wind_s_unit_is_converted_or_warned_of(write, above, unit, words):
    assert words in shown(write(above + hours(f"wind_speed_80m {unit}", 10)), "wind")


def test_a_turbine_s_curve_in_an_unknown_unit_gets_a_warning(write):
    curve = write("speed (ft/s),power (kW)\n10,0\n40,2000\n", "curve.csv")
    wind = write(hours("wind_speed_80m (m/s)", 10))
    result = run(wind__rated_mw=2, wind__turbine=curve, wind__file=wind, pv__rated_mw=0, **NOON)
    assert any('"speed (ft/s)" is taken' in text for text in result.summary["warnings"])


def pvwatts(above):
    header = "Month,Day,Hour,Wind Speed (m/s),Plane of Array Irradiance (W/m^2)\n"
    return above + header + "".join(f"12,21,{hour},5,300\n" for hour in range(10, 15))


@pytest.mark.parametrize(("source", "height_m"), [("Lat 40 Lon -75", "2"), ("(TMY2) TOWN", "10")])
def test_pvwatts_s_wind_is_for_the_height_of_its_source(write, source, height_m):
    case = scenario(wind__file=write(pvwatts(f"Weather Data Source:,{source}\n")))
    assert asset_class("wind").load_file(case, InputCache()).facts["height_m"].value == height_m


def pvgis(slope, azimuth):
    return (
        "Latitude (decimal degrees):\t40\nLongitude (decimal degrees):\t-75\n"
        f"Slope: {slope} deg.\nAzimuth: {azimuth} deg.\ntime,G(i),Int\n"
    ) + "".join(f"20211221:{hour}10,300,0\n" for hour in range(15, 20))


def pvgis_json(mounting):
    site = {"latitude": 40, "longitude": -75}
    inputs = {"location": site, "mounting_system": {mounting: {"slope": {"value": 0}}}}
    rows = [{"time": f"20211221:{hour}10", "G(i)": 300, "Int": 0} for hour in range(15, 20)]
    return json.dumps({"inputs": inputs, "outputs": {"hourly": rows}, "meta": {"inputs": {}}})


@pytest.mark.parametrize(
    ("flat", "other"),
    [
        (pvgis(0, 0), pvgis(0.5, 0)),
        (pvgis(0, 0), pvgis(0, "-")),
        (pvgis_json("fixed"), pvgis_json("inclined_axis")),
        tuple(pvwatts(f"Array Type:,{k}\nArray Tilt (deg):,0\n") for k in ("Fixed", "1-Axis")),
    ],
    ids=["slope", "tracker", "json", "pvwatts"],
)
def test_a_flat_array_s_sunlight_can_be_tilted(write, flat, other):
    def tilted(text):
        site = {"pv__tilt_deg": 30, "pv__latitude_deg": 40, "pv__longitude_deg": -75}
        winter = NOON | {"simulation__start": "2021-12-21 12:10"}
        return sampled("weather", weather__file=write(text), **winter, **site)[0]

    assert 330 < tilted(flat) < 450
    with pytest.raises(InputError, match="horizontal"):
        tilted(other)


@pytest.mark.parametrize(
    ("first", "last", "hint"),
    [
        ("2016-01-01", "2016-12-31", "2016-06-21 12:00"),
        ("2017-01-01", "2019-12-31", "2019-06-21 12:00"),
        ("2018-01-01", "2018-05-01", "2018-04-30 12:00"),
        ("2018-01-01", "2018-01-05", "2018-01-01 12:00"),
    ],
)
def test_the_hint_for_a_file_of_other_dates_keeps_the_season(first, last, hint):
    times = pd.date_range(first, last, freq="h", tz="America/New_York")
    series = pd.Series(times.month / 10, times, name="pv_mw")
    with pytest.raises(InputError, match=f'weather.start = "{hint}"'):
        weather_of(reader_of(scenario(weather__file=series, **NOON)))
    found = sampled("weather", weather__file=series, weather__start=hint, **NOON)
    assert found[0] == approx(int(hint[5:7]) / 10)
