"""The table with a row a step: its means over longer periods, and its CSV and Parquet files."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from hes_mosaik.plant.columns import is_of_grid
from hes_mosaik.settings.clock import BLOCK_STEPS, Clock
from hes_mosaik.support.arrays import Floats, Rows


def iso_times(times: Any) -> Any:
    """ISO 8601 with the offset, as Arrow text. Many times faster than `strftime`."""
    index = pd.DatetimeIndex(times).as_unit("ms")
    wall_ms = index.tz_localize(None).asi8
    whole = not (wall_ms % 1000).any()
    wall = (
        pa.array(wall_ms // 1000, pa.timestamp("s"))
        if whole
        else pa.array(wall_ms, "timestamp[ms]")
    )
    minutes, places = np.unique((wall_ms - index.asi8) // 60_000, return_inverse=True)
    offsets = [f"{'-' if m < 0 else '+'}{abs(m) // 60:02}:{abs(m) % 60:02}" for m in minutes]
    text = pc.binary_replace_slice(wall.cast(pa.string()), 10, 11, "T")
    return pc.binary_join_element_wise(text, pa.array(offsets, pa.string()).take(places), "")


def read_times(text: Any, zone: str) -> Any:
    moments = pa.array(text, pa.string()).cast(pa.timestamp("ns", "UTC"))
    return pd.DatetimeIndex(moments.to_pandas()).tz_convert(zone)


class TableFile:
    """Appends frames to a CSV or a Parquet file, as the path's suffix says."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._writer: Any = None

    def write(self, frame: pd.DataFrame) -> None:
        if self._path.suffix == ".parquet":
            from pyarrow.parquet import ParquetWriter

            table = pa.Table.from_pandas(frame, preserve_index=False)
            self._writer = self._writer or ParquetWriter(
                self._path, table.schema, use_dictionary=False
            )
            self._writer.write_table(table)
            return
        columns = [iso_times(frame["time"]), *(pa.array(frame[name]) for name in frame.columns[1:])]
        if self._writer is None:
            self._writer = self._path.open("wb")
            self._writer.write(",".join(frame.columns).encode() + b"\n")
        text = pa.BufferOutputStream()  # written in one call, so Ctrl-C leaves no half row
        options = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
        pyarrow.csv.write_csv(pa.table(columns, list(frame.columns)), text, options)
        self._writer.write(text.getvalue())

    def close(self) -> None:
        if self._writer is not None:
            self._writer.close()


def read_timeseries(path: Path, zone: str) -> pd.DataFrame:
    if path.suffix == ".parquet":
        return pd.read_parquet(path)
    with path.open(encoding="utf-8") as file:
        types = dict.fromkeys(file.readline().strip().split(","), pa.float64())
    options = pyarrow.csv.ConvertOptions(column_types=types | {"time": pa.timestamp("ns", "UTC")})
    frame = pyarrow.csv.read_csv(path, convert_options=options).to_pandas()
    return frame.assign(time=frame["time"].dt.tz_convert(zone))


class Timeseries:
    """Takes a run's rows and keeps their means over `every` steps, in memory or in a file."""

    def __init__(self, clock: Clock, names: Sequence[str], every: int, path: Path | None) -> None:
        """It keeps those of `names` that the rows have, and then the grid's others."""
        self._clock, self._wanted, self._every = clock, names, every
        self._file = None if path is None else TableFile(path)
        self._names: Sequence[str] = ()
        self._waiting: list[Floats] = []
        self._waiting_steps = self._done_steps = 0
        self._frames: list[pd.DataFrame] = []

    def add(self, rows: Rows) -> None:
        if not self._names:
            wanted = dict.fromkeys([*self._wanted, *filter(is_of_grid, rows)])
            self._names = [name for name in wanted if name in rows]
        self._waiting.append(np.stack([rows[name] for name in self._names]))
        self._waiting_steps += len(rows["soc"])
        if self._waiting_steps >= max(BLOCK_STEPS // 8, self._every):
            self._flush(self._waiting_steps // self._every * self._every)

    def _flush(self, steps: int) -> None:
        values = np.concatenate(self._waiting, axis=1)
        starts = np.arange(0, steps, self._every)
        means = values[:, :steps]
        if self._every > 1:
            means = np.add.reduceat(means, starts, axis=1) / np.diff(starts, append=steps)
        frame = pd.DataFrame(means.T + 0.0, columns=self._names)  # adding zero turns -0 into 0
        frame.insert(0, "time", self._clock.index(self._done_steps + starts))
        self._waiting, self._waiting_steps = [values[:, steps:].copy()], self._waiting_steps - steps
        self._done_steps += steps
        (self._frames.append if self._file is None else self._file.write)(frame)

    def close(self) -> pd.DataFrame | None:
        """Write what is left. Returns the table if it was kept in memory."""
        try:
            if self._waiting_steps:
                self._flush(self._waiting_steps)
        finally:
            if self._file is not None:
                self._file.close()
        return pd.concat(self._frames, ignore_index=True) if self._frames else None
