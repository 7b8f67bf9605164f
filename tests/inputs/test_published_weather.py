"""Weather as its publishers give it out. The files are made up, in the real layouts."""

import json
from pathlib import Path

import pandas as pd
import pvlib
import pytest
from helpers import START, scenario, weather_of
from pytest import approx

from hes_mosaik import InputError
from hes_mosaik.system.inputs import reader_of

LAYOUTS = Path(__file__).parent / "layouts"


def case_of(file, start=START, **changes):
    file = LAYOUTS / f"{file}.csv" if isinstance(file, str) else file
    clock = {"simulation__start": start, "simulation__duration": "2s"}
    return reader_of(scenario(weather__file=file, **clock, **changes))


def first(case):
    return weather_of(case).sample(0, 1)[0]


@pytest.mark.parametrize(
    ("name", "start", "wanted", "count"),
    [
        ("open_meteo_gmt", START, 561, 24),
        ("open_meteo_one_variable", START, 561, 24),
        ("solcast_camel", "2021-06-21 09:30", 635, 23),
        ("pvgis_hourly_footer", "2020-06-21 10:10Z", 693, 5),
        ("cams_period", "2021-06-21 12:01Z", 600, 4),
        ("midc_raw_doy", "2021-06-21 10:55-07:00", 500, 10),
        ("pvwatts_month_day_hour", "2030-06-21 10:30-05:00", 739, 24),
        ("nasa_power_hourly", "2021-06-21 10:30Z", 739, 24),
        ("units_row", "2021-06-21 12:00", 0.793, 24),
        ("nsrdb_no_leap_day", "2020-02-29 11:30", 793, 72),
    ],
)
def test_a_layout(name, start, wanted, count):
    case = case_of(name, start)
    assert (first(case), len(weather_of(case).samples.values)) == approx((wanted, count))
    assert all(
        case.notes.inputs["weather"][f"{k}_from"] for k in ("column", "unit", "zone", "stamp")
    )


def test_the_missing_leap_day_is_warned_of_only_in_a_run_that_meets_it():
    for start, count in (("2020-02-29 11:30", 1), ("2020-03-01 11:30", 0)):
        case = case_of("nsrdb_no_leap_day", start)
        first(case)
        assert sum("28th stands in" in text for text in case.notes.warnings) == count


def test_pvwatts_s_own_power():
    case = case_of("pvwatts_month_day_hour", "2021-06-21 10:30-05:00", weather__unit="W")
    assert first(case) == approx(0.002217)


SOLRAD = " Town\n   40.00000 -75.00000  100 -5  version 1\n" + "".join(
    f" 2021 172  6 21 14 {minute:2} 14.000  30.00 {ghi:7.1f} {flag}    60.5 0    97.8 0     5.9 0"
    "    43.6 0     0.382     2.280     0.431     0.066\n"
    for minute, ghi, flag in ((0, 500, 0), (1, 600, 0), (2, 1400, 1), (3, 800, 0))
)
CRN = "".join(
    f"03047 20210621 {time} 20210621 0900      3  -75.00   40.00    24.9     0.0 {ghi:6} 0"
    f"    25.5 C 0    93 0 -99.000 -9999.0   990 0   1.57 0\n{lost}"
    for time, ghi, lost in ((1400, 500, "\0" * 99 + "\n"), (1405, 600, ""), (1410, -99999, ""))
)
SRML = "94255\t2021\t1000\t0\t2010\t0\n" + "".join(
    f"172\t{time}\t{ghi}\t12\t1\t12\n" for time, ghi in ((555, 400), (600, 500), (605, 600))
)
SOLARANYWHERE = (
    '0,Town,NA,-5,40,-75,41,"Type: Timeseries / Averaging Method: End of Period"\n'
    "ObservationTime(LST),Global Horizontal Irradiance (GHI) W/m2,Clear Sky GHI\n"
    "06/21/2021 09:00,500,900\n06/21/2021 10:00,600,900\n"
)
PVGIS = {
    "inputs": {"location": {"latitude": 40, "longitude": -75}},
    "outputs": {
        "hourly": [
            {"time": f"20210621:{time}", "G(i)": value, "Int": 0}
            for time, value in ((1330, 500), (1430, 600))
        ]
    },
    "meta": {"inputs": {}},
}
NASA = """-BEGIN HEADER-
Dates (month/day/year): 06/21/2021 through 06/21/2021 in LST
Location: Latitude  40.0   Longitude -75.0
ALLSKY_SFC_SW_DWN     All Sky Surface Shortwave Downward Irradiance (MJ/hr)
-END HEADER-
YEAR,MO,DY,HR,CLRSKY_SFC_SW_DWN,ALLSKY_SFC_SW_DWN
2021,6,21,8,3,1.8
2021,6,21,9,3,2.16
2021,6,21,10,3,-999
"""
OPEN_METEO = """latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation
40.0,-75.0,50.0,-14400,America/New_York,EDT

time,direct_radiation (W/m²),shortwave_radiation_instant (W/m²)
2021-06-21T09:00,1,500
2021-06-21T11:00,1,600

time,shortwave_radiation_sum (MJ/m²)
2021-06-21,20
"""


def table(heading, first, second, time="period end"):
    return f"{time},{heading}\n2021-06-21 10:00,{first}\n2021-06-21 10:30,{second}\n"


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (SOLRAD, "SOLRAD"),
        (CRN, "CRN"),
        (SRML, "SRML"),
        (SOLARANYWHERE, "SolarAnywhere"),
        (json.dumps(PVGIS), "PVGIS hourly"),
        (json.dumps(PVGIS, indent=2), "PVGIS hourly"),
        (NASA, "NASA POWER"),
        (OPEN_METEO, "Open-Meteo"),
        (table("GHI (kW/m2)", 0.5, 0.6), "a table"),
        (table("irradiation [Wh/m²]", 250, 300), "a table"),
        (table("global J/cm2", 90, 108), "a table"),
    ],
    ids=lambda value: value if len(value) < 20 else "",
)
def test_two_periods_of_500_and_600_meet_at_the_run_s_start(write, text, name):
    case = case_of(write(text))
    assert first(case) == approx(550)
    assert (weather_of(case).samples.format, case.notes.warnings) == (name, [])


def test_energy_from_a_meter_becomes_power(write):
    assert first(case_of(write(table("PV yield (kWh)", 250, 300)))) == approx(0.55)


def test_a_scale_that_converts_the_unit_is_not_applied_twice(write):
    assert first(case_of(write(table("GHI (kW/m2)", 0.5, 0.6)), weather__scale=1000)) == approx(550)


def test_tmy2_against_pvlib(write):
    file = Path(pvlib.__file__).parent / "data" / "12839.tm2"
    frame, _ = pvlib.iotools.read_tmy2(str(file))
    renamed = write(file.read_text().replace("MIAMI     ", "MIAMI WEST"), "year.tm2")
    case = case_of(renamed, "2021-06-21 10:30-05:00")
    assert first(case) == frame["GHI"][pd.Timestamp("1962-06-21 10:00-05:00")] > 300
    assert not case.notes.warnings


@pytest.mark.parametrize(
    ("text", "start", "words"),
    [
        (SOLARANYWHERE.replace(",-75,", ",105,"), START, "while the sun is down"),
        (table("ghi", 500, 600).replace(" 10:", " 00:"), "2021-06-21 00:00", "around midnight"),
        (table("ghi (suns/day)", 500, 600), START, "not understood"),
        (table("ghi (Wh/m2)", 250, 300, "time"), START, "set weather.stamp"),
        ("Time zone: Mars\n" + table("ghi", 500, 600), START, "Set weather.timezone"),
    ],
)
def test_what_is_doubtful_gets_a_warning(write, text, start, words):
    case = case_of(write(text), start)
    first(case)
    (warning,) = case.notes.warnings
    assert words in warning


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (table("global (lux)", 500, 600), "Set weather.scale"),
        (NASA.replace(",HR,", ",T2M,"), "hourly data"),
        (
            "# Time reference: True solar time\n" + (LAYOUTS / "cams_period.csv").read_text(),
            "solar",
        ),
        ('{"hourly": {"time": [1, 2]}}', "Download it as CSV"),
    ],
)
def test_what_has_no_safe_reading_is_refused(write, text, words):
    with pytest.raises(InputError, match=words):
        first(case_of(write(text)))
