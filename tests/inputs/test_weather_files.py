"""Each weather format puts the sun at the right moment, and dirty data never becomes sunlight."""

import numpy as np
import pandas as pd
import pvlib
import pytest
from helpers import DATA, run, sampled, scenario, series, weather_of
from pytest import approx

from hes_mosaik import InputError
from hes_mosaik.inputs.weather import default_file
from hes_mosaik.system.inputs import reader_of

GREENSBORO = (36.1, -79.95)


def sunlight(start, duration, zone="UTC", step="5min", **changes):
    values = sampled(
        "weather",
        simulation__start=start,
        simulation__duration=duration,
        simulation__timezone=zone,
        simulation__step=step,
        **changes,
    )
    return pd.Series(values, pd.date_range(start, periods=len(values), freq=step, tz=zone))


def noon_error_minutes(irradiance, site):
    """How far the middle of the file's daylight is from solar noon. Clouds hardly move it."""
    sun = pvlib.solarposition.get_solarposition(irradiance.index, *site, method="ephemeris")
    return 60 * (sun["solar_time"][irradiance > 15].mean() - 12)


@pytest.mark.parametrize(
    ("name", "start", "duration", "site"),
    [
        ("pvgis_tmy.csv", "2021-03-01", "60d", (45, 8)),
        ("pvgis_tmy.epw", "2021-03-01", "60d", (45, 8)),
        ("nsrdb_2023.csv", "2023-03-01", "60d", None),
        ("surfrad_2016-01-01.dat", "2016-01-01", "23h55min", (37.70, -105.92)),
    ],
)
def test_solar_noon_in_real_files(real, name, start, duration, site):
    if site is None:
        meta = pvlib.iotools.read_nsrdb_psm4(real / name)[1]
        site = meta["latitude"], meta["longitude"]
    assert abs(noon_error_minutes(sunlight(start, duration, weather__file=real / name), site)) < 10


def test_solar_noon_in_tmy3_with_and_without_summer_time():
    for start in ("2021-01-01", "2021-06-01"):
        irradiance = sunlight(start, "60d", "America/New_York")
        assert abs(noon_error_minutes(irradiance, GREENSBORO)) < 10


def test_one_site_in_two_formats(real):
    csv, epw = (
        sunlight("2021-01-01", "365d", step="30min", weather__file=real / f"pvgis_tmy.{suffix}")
        for suffix in ("csv", "epw")
    )
    assert csv.max() > 900
    assert np.abs(csv - epw).max() <= 1  # the EPW file has whole numbers


def test_an_epw_hour_is_the_one_before_its_stamp(write):
    tmy3, _ = pvlib.iotools.read_tmy3(default_file(), coerce_year=2021)
    rows = [
        f"2021,{t.month},{t.day},{t.hour + 1},60,?,{'0,' * 7}{ghi}{',0' * 21}"
        for t, ghi in zip(tmy3.index - pd.Timedelta("1h"), tmy3["ghi"], strict=True)
    ]
    head = ["LOCATION,Greensboro,NC,USA,TMY3,723170,36.1,-79.95,-5,273", "DESIGN CONDITIONS,0"]
    path = write("\n".join([*head, *["COMMENTS,none"] * 6, *rows]))
    assert sunlight("2021-06-21", "2d", weather__file=path).equals(sunlight("2021-06-21", "2d"))


def test_a_pvgis_hourly_file(write):
    text = (
        "Latitude (decimal degrees):\t45.000\nLongitude (decimal degrees):\t8.000\n"
        "Elevation (m):\t250\nRadiation database:\tPVGIS-SARAH\n\nSlope: 30 deg.\n"
        "time,G(i),H_sun,T2m,WS10m,Int\n"
        + "".join(f"20160601:{hour:02}10,{70.0 * hour},60,20,1,0\n" for hour in range(16))
        + "\nG(i): Global irradiance on the inclined plane (W/m2)\n"
    )
    found = sunlight("2016-06-01 10:10", "90min", step="30min", weather__file=write(text))
    assert found.tolist() == [700, 735, 770]


def test_a_typical_year_serves_any_year():
    def days(start):
        return sunlight(start, "3d", "Etc/GMT+5", "30min").to_numpy().reshape(3, -1)

    leap, common = days("2024-02-28"), days("2023-02-28")
    assert leap[0].max() > 100
    assert (leap == common[[0, 0, 1]]).all()
    assert (days("2030-12-31")[1:] == days("1999-01-01")[:2]).all()


def test_tmy3_after_a_german_spreadsheet(write):
    text = default_file().read_text().replace(",", ";").replace(".", ",").replace("\n", ";\r\n")
    path = write(text.encode("utf-16"))
    assert sunlight("2021-06-21", "1d", weather__file=path).equals(sunlight("2021-06-21", "1d"))


def test_midc_is_in_standard_time_and_dark_at_night(real):
    path = real / "midc_2018-10-14.txt"
    found = sunlight("2018-10-14", "1d", "Etc/GMT+7", "1min", weather__file=path)
    raw = pd.read_csv(path).filter(like="Global").iloc[:, 0]
    assert raw.min() < 0
    assert found.tolist() == approx(raw.clip(lower=0).tolist())


def test_a_file_of_another_day_says_how_to_use_it():
    changes = {
        "weather__file": DATA / "synthetic_weather.csv",
        "simulation__start": "2020-07-22 10:00",
    }
    with pytest.raises(InputError, match='set weather.start = "2021-06-21 10:00"'):
        run(**changes)
    assert run(**changes, weather__start="2021-06-21 10:00").summary["pv_mwh"] > 5


@pytest.mark.parametrize("fill", [-9999.9, -7999, -99999, 9999, -999, np.nan])
def test_a_fill_value_is_a_gap(fill):
    file = series([100, fill, 300, -8], "1min", name="ghi")
    found = sunlight("2021-06-21 10:00", "4min", step="1min", weather__file=file)
    assert found.tolist() == [100, 200, 300, 0]


@pytest.mark.parametrize(("stamp", "expected"), [("start", 150), ("middle", 200), ("end", 250)])
def test_where_a_stamp_stands_in_its_period(stamp, expected):
    file = series([100, 200, 300], "1h", name="ghi")
    found = sunlight("2021-06-21 11:00", "5min", weather__file=file, weather__stamp=stamp)
    assert found.iloc[0] == expected


def test_kilowatts_a_square_metre_are_caught():
    changes = {"weather__file": series([0.5, 0.9], "4h", name="ghi")}
    with pytest.raises(InputError, match="weather.scale = 1000"):
        run(**changes)
    assert sampled("weather", **changes, weather__scale=1000)[0] == 500


@pytest.mark.parametrize("engine", ["fast", "composite", "mosaik"])
@pytest.mark.parametrize(
    ("name", "value", "unit"),
    [("PV power (kW)", 1200, None), ("pv_mw", 1.2, None), ("output", 1.2e6, "W")],
)
def test_measured_pv_power(engine, name, value, unit):
    rows = run(
        weather__file=series([value] * 2, name=name),
        weather__unit=unit,
        simulation__duration="4s",
        simulation__engine=engine,
    ).timeseries
    assert rows["pv_available_mw"].tolist() == approx([1.2, 1.2])
    assert rows["irradiance_w_m2"].isna().all()


@pytest.mark.parametrize(
    ("name", "words"), [("PV power", "names no unit"), ("pv_mw", "above pv.rated_mw")]
)
def test_power_in_a_doubtful_unit(name, words):
    with pytest.raises(InputError, match=words):
        run(weather__file=series([1200, 1200], "4h", name=name))


def test_a_tilted_array_against_pvlib():
    tmy3, _ = pvlib.iotools.read_tmy3(default_file(), coerce_year=2021)
    day = tmy3.set_axis(tmy3.index - pd.Timedelta("30min")).loc["2021-01-15"]
    sun = pvlib.solarposition.get_solarposition(day.index, *GREENSBORO)
    expected = pvlib.irradiance.get_total_irradiance(
        *(35, 150, sun["apparent_zenith"], sun["azimuth"], day["dni"], day["ghi"], day["dhi"]),
        dni_extra=pvlib.irradiance.get_extra_radiation(day.index),
        model="haydavies",
    )["poa_global"]
    found = sunlight(
        "2021-01-15 00:30", "1d", "Etc/GMT+5", "1h", pv__tilt_deg=35, pv__azimuth_deg=150
    )
    assert found.tolist() == approx(expected.tolist(), rel=0.02, abs=3)


def test_a_tilt_needs_the_site():
    changes = {"weather__file": DATA / "synthetic_weather.csv", "pv__tilt_deg": 60}
    with pytest.raises(InputError, match="Set pv.latitude_deg and pv.longitude_deg"):
        run(**changes)
    changes |= {"pv__latitude_deg": 40, "pv__longitude_deg": -76, "simulation__duration": "1h"}
    east, west = (sampled("weather", **changes, pv__azimuth_deg=a).mean() for a in (90, 270))
    assert east > 1.5 * west  # at ten in the morning


@pytest.mark.parametrize(("zone", "count"), [("America/New_York", 0), ("Europe/Berlin", 1)])
def test_a_sun_at_the_wrong_hour_is_warned_of(zone, count):
    case = reader_of(scenario(simulation__timezone=zone))
    assert weather_of(case)
    assert sum("simulation.timezone" in warning for warning in case.notes.warnings) == count


@pytest.mark.parametrize("stamp", [None, "end"])
@pytest.mark.parametrize("header", ["period_end", "Hour Ending"])
def test_a_header_that_says_its_stamps_end_their_periods(write, header, stamp):
    path = write(f"{header},ghi\n" + "".join(f"2021-06-21 1{k}:00,{k + 1}00\n" for k in range(3)))
    found = sunlight("2021-06-21 11:00", "5min", weather__file=path, weather__stamp=stamp)
    assert found.iloc[0] == 250


@pytest.mark.parametrize(
    ("header", "words"),
    [("Diffuse (W/m2),SolarRad", "weather.column"), ("ghi (Btu/ft2),wind", "is not in W/m2")],
)
def test_a_column_that_is_not_the_whole_irradiance(write, header, words):
    with pytest.raises(InputError, match=words):
        run(weather__file=write(f"time,{header}\n2021-06-21 10:00,3,600\n"))


def test_power_with_a_fill_value_or_the_meter_s_sign():
    file = series([-1000, -99999, -3000, 99999, -1000], name="pv_kw")
    changes = {"weather__file": file, "simulation__duration": "10s"}
    assert sampled("weather", **changes, weather__scale=-1).tolist() == approx([1, 2, 3, 2, 1])
    assert "mostly negative" in run(**changes).summary["warnings"][0]


def test_a_published_history_beside_a_table_of_power():
    common = {"control__mode": "S2", "market__bid": "p50"}
    table = {"weather__file": series([9, 9], "4h", name="x"), "weather__unit": "kW"}
    paired = run(**common, **table, weather__column="x", market__history=default_file())
    assert paired.summary["mean_bid_mw"] == run(**common).summary["mean_bid_mw"] > 5


def test_the_start_that_is_suggested_for_a_file_in_utc_keeps_the_local_hour(real):
    with pytest.raises(InputError, match='weather.start = "2016-01-01 17:00"'):
        run(weather__file=real / "surfrad_2016-01-01.dat", simulation__timezone="America/Denver")
