"""The outcome of a run."""

import os
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from hes_mosaik.errors import InputError
from hes_mosaik.report import findings
from hes_mosaik.results import storage
from hes_mosaik.results.folder import LAYOUT_FILE, TAPS_FILE, TIMESERIES_FILES, input_paths, staged
from hes_mosaik.results.timeseries import TableFile, read_timeseries
from hes_mosaik.scenario import Scenario, from_file
from hes_mosaik.settings.clock import BLOCK_STEPS
from hes_mosaik.support.user_files import SAVED, split_reference

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result:
    """A run's tables and figures. `run`, `optimal`, `load` and `Hes.result` make one.

    Printing it gives the summary in words, and a notebook shows that with a picture.

    Attributes:
        scenario: The settings, with the start and the duration written out.
        summary: The figures of `summary.json`. Each name ends in its unit.
        intervals: The ledger, with a row for each settlement interval.
        timeseries: A row for each step, or for each `output.every`. It is read on first use.
        taps: The table of `taps.csv`, or None if no tap changer was under control.

    Example:
        >>> hour = hes_mosaik.Scenario(simulation={"duration": "1h", "engine": "fast"})
        >>> result = hes_mosaik.run(hour)
        >>> len(result.timeseries), len(result.intervals)
        (1800, 1)
    """

    def __init__(
        self,
        scenario: Scenario,
        summary: dict[str, Any],
        intervals: pd.DataFrame,
        timeseries: pd.DataFrame | Path | None,
        curves: pd.DataFrame,
        files: Mapping[str, str] | None = None,
        taps: pd.DataFrame | None = None,
        layout: pd.DataFrame | None = None,
    ) -> None:
        self.taps, self._layout = taps, layout
        self._files = files or {}  # a user's code as it ran, by the names of its saved files
        self.scenario, self.summary, self.intervals = scenario, summary, intervals
        self._timeseries, self._curves = timeseries, curves.reset_index(drop=True)
        self._written = _fingerprint(timeseries) if isinstance(timeseries, Path) else None

    def _own_file(self, path: Path) -> Path:
        if _fingerprint(path) != self._written:
            raise InputError(
                f"{path} was replaced or removed after this result was made. Give each run a "
                "folder of its own, or read .timeseries before the next one."
            )
        return path

    @property
    def timeseries(self) -> pd.DataFrame:
        """A row a step, or for each `output.every`. A saved one is read on first use."""
        if self._timeseries is None:
            raise InputError(
                'this result has no time series. Run it with output.timeseries = "csv".'
            )
        if isinstance(self._timeseries, Path):
            zone = self.scenario.simulation.timezone
            self._timeseries = read_timeseries(self._own_file(self._timeseries), zone)
        return self._timeseries

    def plot(self) -> "Figure":
        """Draw the tracking, each asset's power, the SoC, the voltage and the scores.

        Returns:
            A matplotlib figure, which `matplotlib.pyplot.show()` and notebooks show.

        Example:
            >>> hour = hes_mosaik.Scenario(simulation={"duration": "1h", "engine": "fast"})
            >>> hes_mosaik.run(hour).plot().savefig("run.png")
        """
        from hes_mosaik.report.plots import overview

        return overview(self.scenario, self.summary, self.intervals, self._curves)

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write the result folder, with its report.

        Args:
            folder: Where to write it. Other files there are left alone.

        Returns:
            That folder's path.

        Example:
            >>> hour = hes_mosaik.Scenario(simulation={"duration": "1h", "engine": "fast"})
            >>> (hes_mosaik.run(hour).save("saved") / "report.html").exists()
            True
        """
        out = Path(folder)
        with staged(out, input_paths(self.scenario)) as stage:
            self._write(stage)
        return out

    def _write(self, stage: Path) -> None:
        from hes_mosaik.report.report import report

        if isinstance(self._timeseries, Path):
            if self._timeseries.parent != stage:
                shutil.copy2(self._own_file(self._timeseries), stage / self._timeseries.name)
        elif self._timeseries is not None:
            file = TableFile(stage / f"timeseries.{self.scenario.output.timeseries}")
            for first in range(0, len(self._timeseries), BLOCK_STEPS):
                file.write(self._timeseries.iloc[first : first + BLOCK_STEPS])
            file.close()
        storage.write_csv(self.intervals, stage / "intervals.csv")
        if self.taps is not None:
            storage.write_csv(self.taps, stage / TAPS_FILE)
        storage.write_json(self.summary, stage / "summary.json")
        storage.write_scenario(self.scenario, self.intervals, stage)
        for name, text in self._files.items():
            (stage / name).write_text(text, "utf-8")
        self._curves.to_parquet(stage / "curves.parquet", compression="zstd")
        if self._layout is not None:
            self._layout.to_parquet(stage / LAYOUT_FILE)
        page = report(self.scenario, self.summary, self.intervals, self._curves, self._layout)
        (stage / "report.html").write_text(page, "utf-8")

    def _moved(self, out: Path) -> "Result":
        """This result, after its files went from the staging folder to `out`."""
        if isinstance(self._timeseries, Path):
            self._timeseries = out.absolute() / self._timeseries.name
        return self

    def __repr__(self) -> str:
        return findings.as_text(self.scenario, self.summary)

    def _repr_html_(self) -> str:
        from hes_mosaik.report.report import notebook_view

        return notebook_view(self.scenario, self.summary, self.intervals, self._curves)


def _fingerprint(path: Path) -> tuple[int, int] | None:
    return (path.stat().st_size, path.stat().st_mtime_ns) if path.exists() else None


def load(folder: str | os.PathLike[str]) -> Result:
    """Open a result folder. The run's input files are not needed, and no code in it is run.

    Args:
        folder: One that this release or an earlier one wrote.

    Returns:
        Its `Result`.

    Example:
        >>> hour = hes_mosaik.Scenario(simulation={"duration": "1h", "engine": "fast"})
        >>> written = hes_mosaik.run(hour, "out")
        >>> hes_mosaik.load("out").summary == written.summary
        True
    """
    path = Path(folder).absolute()
    summary = storage.read_summary(path)
    scenario = from_file(path / "scenario.toml", {}, summary)
    zone = scenario.simulation.timezone
    names = [name for name in TIMESERIES_FILES if name.endswith(scenario.output.timeseries)]
    try:
        intervals = storage.read_csv(path / "intervals.csv", "start", zone)
        taps = None
        if "tap_moves" in summary.get("grid", ()) and (path / TAPS_FILE).exists():
            taps = storage.read_csv(path / TAPS_FILE, "time", zone)
        curves = pd.read_parquet(path / "curves.parquet")
        layout = pd.read_parquet(path / LAYOUT_FILE) if (path / LAYOUT_FILE).exists() else None
        named = filter(None, map(split_reference, scenario.settings().values()))
        stems = [Path(file).stem for file, _ in named if Path(file).name.startswith(SAVED)]
        saved = [file for stem in stems for file in path.glob(f"{stem}*.py")]
        files = {file.name: file.read_text("utf-8") for file in saved}
    except (OSError, ValueError, LookupError) as error:
        raise InputError(
            f"{path} is incomplete or damaged ({error}). Run its scenario.toml to make it again."
        ) from None
    timeseries = next((path / name for name in names if (path / name).exists()), None)
    return Result(scenario, summary, intervals, timeseries, curves, files, taps, layout)
