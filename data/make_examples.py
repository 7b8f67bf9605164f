"""Writes the example files in this folder, or in the one given. All of them are synthetic."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib

from hes_mosaik.inputs.series.synthetic import synthetic_day

ZONE = "America/New_York"
DAY = "2021-06-21"


def write(folder: Path) -> None:
    rng = np.random.default_rng(0)

    def save(name: str, columns: dict, decimals: int) -> None:
        table = pd.DataFrame(columns).round(decimals)
        table.to_csv(folder / f"synthetic_{name}.csv", index=False, lineterminator="\n")

    steps = pd.date_range(f"{DAY} 10:00", periods=1800, freq="2s")
    signal = synthetic_day(1, 0)[:1800]
    save("signal", {"time": steps, "regd": signal}, 4)
    days = {f"6/{21 + k}/2021": synthetic_day(2, k)[:300] for k in range(2)}
    save("signal_pjm_layout", {"": steps[:300].strftime("%H:%M:%S"), **days}, 4)

    late = np.concatenate([np.zeros(10), signal[:-10]])  # a plant that is 20 s late and 5 % short
    response_mw = 2 * 0.95 * late + rng.normal(0, 0.02, 1800)
    save("test_record", {"time": steps, "signal": signal, "response_mw": response_mw}, 4)

    times = pd.date_range(DAY, periods=288, freq="5min", tz=ZONE)
    sun = pvlib.solarposition.get_solarposition(times, 40.0, -76.0)
    clear = pvlib.clearsky.haurwitz(sun["apparent_zenith"])["ghi"].to_numpy()
    clouds = np.interp(np.arange(288), np.arange(0, 289, 3), rng.uniform(0.45, 1.3, 97))
    save("weather", {"time": times.tz_localize(None), "ghi_w_m2": clear * clouds.clip(max=1)}, 1)

    hours = pd.date_range(DAY, periods=24, freq="h")
    evening = np.exp(-(((np.arange(24) - 18) / 3) ** 2))
    prices = {"capacity_usd_per_mw_h": 22 + 25 * evening, "mileage_usd_per_mw": 0.2 + evening / 5}
    save("prices", {"time": hours, **prices}, 2)
    save("lmp", {"time": hours, "lmp_usd_per_mwh": 35 + 60 * evening - clear[::12] / 22}, 2)
    save("bids", {"time": hours, "bid_mw": np.where(evening > 0.3, 6.5, 4.0)}, 2)

    # A week at an office: most come in the morning, and few at the weekend.
    days = np.repeat(np.arange(7), [60, 60, 60, 60, 50, 8, 8])
    come_hours = np.sort(24 * days + rng.normal(8.5, 1.7, len(days)).clip(5, 18))
    stay_hours = rng.normal(7.5, 2.2, len(days)).clip(1, 12)
    arrivals, departures = (
        pd.Timestamp(DAY) + pd.to_timedelta(np.round(60 * at), "min")
        for at in (come_hours, come_hours + stay_hours)
    )
    energy_kwh = np.minimum(rng.gamma(2.5, 5.5, len(days)), 6.5 * stay_hours)
    save("vehicles", {"arrival": arrivals, "departure": departures, "energy_kwh": energy_kwh}, 1)

    gusts = np.convolve(rng.normal(0, 0.35, 156), np.ones(12), "valid")
    speed_m_s = 8 + 3 * np.sin(np.linspace(-1, 5, 145)) + gusts
    times = pd.date_range(DAY, periods=145, freq="10min")
    save("wind", {"time": times, "wind speed at 80 m [m/s]": speed_m_s.clip(0)}, 1)


if __name__ == "__main__":
    write(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
