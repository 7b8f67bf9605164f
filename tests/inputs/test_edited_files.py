"""Files as a spreadsheet's user leaves them."""

import pandas as pd
import pytest
from helpers import run, sampled

from hes_mosaik import InputError
from hes_mosaik.inputs.signal import read_signal
from hes_mosaik.settings.sections import Signal

SITE = "latitude,longitude,utc_offset_seconds\n40,-75,0\n\n"


def test_a_setpoint_keeps_the_german_clock_under_a_heading_in_words(write):
    text = "Date;Time;Germany A Frr Setpoint [MW]\n21.05.2025;10:00:00;5\n21.05.2025;10:00:01;6\n"
    found = read_signal(write(text), Signal(), "UTC", holds="setpoint")
    assert found.first_ms == pd.Timestamp("2025-05-21 08:00Z").value // 10**6


def test_open_meteo_s_time_need_not_come_first(write):
    rows = "".join(f"500,2021-06-21T{hour}:00\n" for hour in range(12, 20))
    path = write(f"{SITE}shortwave_radiation (W/m²),time\n{rows}")
    assert sampled("weather", weather__file=path, simulation__duration="1min")[0] > 0


def test_open_meteo_without_its_site_says_what_it_lacks(write):
    with pytest.raises(InputError, match="give no latitude"):
        run(weather__file=write(SITE.splitlines()[0] + "\n"))


def test_a_forecast_s_empty_column_is_named(write):
    rows = "".join(f"2021-06-21 {hour}:00,30,\n" for hour in range(10, 15))
    path = write("time,energy_price,reserve_price\n" + rows)
    result = run(market__bid="plan", market__forecast=path, prices__lmp_usd_per_mwh=30)
    assert "reserve_price holds no numbers" in " ".join(result.summary["warnings"])
