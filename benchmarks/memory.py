"""Peak memory against the run's length, while the rows stream to disk."""

import tempfile

from benchmarks.tools import fresh_process


def peak_mb(engine, duration, output):
    sections = {"simulation": {"engine": engine, "duration": duration}, "output": output}
    with tempfile.TemporaryDirectory() as out:
        return fresh_process(f"hes_mosaik.run(hes_mosaik.Scenario(**{sections}), {out!r})")[1]


def measure(quick):
    runs = [
        ("mosaik", ("2h", "20h"), {}),
        ("fast", ("365d", "3650d"), {"every": "1min", "timeseries": "parquet"}),
        ("fast", ("365d",), {"timeseries": "parquet"}),
    ]
    for engine, durations, output in [("fast", ("1h",), {})] if quick else runs:
        peaks = (
            f"{peak_mb(engine, duration, output):.0f} MB for {duration}" for duration in durations
        )
        yield f"{engine} {output}", ", ".join(peaks)
