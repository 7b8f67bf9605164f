"""Loading a year of synthetic signal from monthly files, beside pyarrow reading the same files."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from benchmarks.tools import fresh_process, seconds
from hes_mosaik import Scenario
from hes_mosaik.inputs.cache import InputCache
from hes_mosaik.inputs.series.synthetic import DAY_STEPS, synthetic_day
from hes_mosaik.market.signal import load_samples

ZONE = "America/New_York"
PLAIN = pyarrow.csv.WriteOptions(quoting_style="none")


def write_pjm_layout(days, path):
    clock = pd.date_range("2021-01-01", periods=DAY_STEPS + 1, freq="2s").strftime("%H:%M:%S")
    columns = {"time": clock}
    for day in days:
        values = np.append(synthetic_day(0, day.dayofyear % 4).round(6), 0)
        wall = day + pd.to_timedelta(2 * np.arange(DAY_STEPS + 1), "s")
        is_skipped = wall.tz_localize(ZONE, nonexistent="NaT", ambiguous=True).isna()
        columns[f"{day:%Y-%m-%d}"] = pa.array(values, mask=is_skipped)
    pyarrow.csv.write_csv(pa.table(columns), path, PLAIN)


def write_long_table(days, path):
    times = pd.date_range(days[0], days[-1] + pd.Timedelta("1D"), freq="2s", tz=ZONE)[:-1]
    values = np.resize(synthetic_day(0, 0).round(6), len(times))
    table = pa.table({"time": times.tz_localize(None).as_unit("s"), "regd": values})
    pyarrow.csv.write_csv(table, path, PLAIN)


def load(path):
    return load_samples(Scenario(signal={"file": path}), InputCache())


def read_with_pyarrow(path):
    return [pyarrow.csv.read_csv(file).to_pandas() for file in Path(path).iterdir()]


def cost(function, path):
    """Seconds and peak MB, in a new process as a user has it."""
    code = f"from benchmarks.inputs import *; print(seconds({function.__name__}, {str(path)!r}))"
    took, peak_mb = np.median(np.array([fresh_process(code) for _ in range(3)], float), axis=0)
    return took, peak_mb


def measure(quick):
    days = pd.date_range("2021-01-01", periods=1 if quick else 365)
    for write in (write_pjm_layout, write_long_table):
        layout = write.__name__.removeprefix("write_").replace("_", " ")
        with tempfile.TemporaryDirectory() as name:
            (year := Path(name, "year")).mkdir()
            for month, its_days in days.groupby(days.month).items():
                write(its_days, year / f"{month:02}.csv")
            if quick:
                yield layout, f"{seconds(load, year) / seconds(read_with_pyarrow, year):.1f}"
                continue
            write(days[:300], large := Path(name, "large.csv"))
            for label, function, path in (
                ("a year", load, year),
                ("the same by pyarrow", read_with_pyarrow, year),
                ("one file of 30 days", load, year / "06.csv"),
                ("one file of 300 days", load, large),
            ):
                yield f"{layout}: {label}", "{:.2f} s, {:.0f} MB".format(*cost(function, path))
