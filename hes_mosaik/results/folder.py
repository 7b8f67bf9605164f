"""Writes a folder of results so that a failure never harms what was there."""

import os
import shutil
import tempfile
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path

from hes_mosaik.errors import InputError, RunError
from hes_mosaik.scenario import Scenario
from hes_mosaik.support.user_files import SAVED

SCENARIO_HEADING = (
    "# Written by hes-mosaik: the settings of this result. The same command on it repeats it.\n"
)
TIMESERIES_FILES = ("timeseries.csv", "timeseries.parquet")
TAPS_FILE = "taps.csv"
LAYOUT_FILE = "feeder-layout.parquet"
RESULT_FILES = (
    *(TAPS_FILE, LAYOUT_FILE),
    *TIMESERIES_FILES,
    *("intervals.csv", "summary.json", "scenario.toml", "report.html", "curves.parquet"),
)


def input_paths(scenario: Scenario) -> list[Path]:
    values = [value for section in scenario.sections().values() for _, value in section]
    items = [item for value in values for item in (value if isinstance(value, tuple) else [value])]
    return [item for item in items if isinstance(item, Path)]


def _check_target(out: Path, names: Collection[str], inputs: Iterable[Path]) -> None:
    own = {(out / name).resolve() for name in names}
    for path in inputs:
        if path.resolve() in own:
            raise InputError(
                f"the results in {out} would replace the input {path}. Pick another folder."
            )
    if "scenario.toml" in names and (scenario := out / "scenario.toml").is_file():
        with scenario.open("rb") as file:
            is_ours = file.read(24) == SCENARIO_HEADING.encode()[:24]
        if not is_ours and not (out / "summary.json").exists():
            raise InputError(
                f"{scenario} was not written by a run, and a result in {out} would replace it. "
                "Pick another folder."
            )
    for name in names:
        if (out / name).exists():
            (out / name).open("ab").close()  # fails now if a spreadsheet holds the file


@contextmanager
def staged(
    out: Path, inputs: Iterable[Path] = (), names: Collection[str] = RESULT_FILES
) -> Iterator[Path]:
    """A folder to write in, whose files move into `out` only if all goes well.

    `names` are the files to come. They must not replace any of `inputs`.
    """
    is_new = not os.path.exists(out)  # noqa: PTH110, since Path.exists raises on a long name
    try:
        out.mkdir(parents=True, exist_ok=True)
        _check_target(out, names, inputs)
        stage = Path(
            tempfile.mkdtemp(prefix=f"incomplete-{datetime.now():%Y%m%d-%H%M%S}-", dir=out)
        )
    except OSError as error:
        raise InputError(
            f"cannot write to {error.filename or out}: {error.strerror}. Pick another folder."
        ) from None
    try:
        try:
            yield stage
            _publish(stage, out)
        except OSError as error:
            raise RunError(f"cannot write {error.filename or stage}: {error.strerror}.") from error
    except BaseException as error:
        if kept := [stage / name for name in TIMESERIES_FILES if (stage / name).exists()]:
            error.add_note(f"The rows computed so far are in {kept[0]}.")
        else:
            shutil.rmtree(stage, ignore_errors=True)
            if is_new:
                with suppress(OSError):
                    out.rmdir()
        raise


def _publish(stage: Path, out: Path) -> None:
    written = sorted(path.name for path in stage.iterdir())
    # An earlier result's time series in the other format would pass for this run's.
    if "summary.json" in written and (out / "summary.json").exists():
        earlier = [*TIMESERIES_FILES, LAYOUT_FILE]
        if b'"tap_moves"' in (out / "summary.json").read_bytes():
            earlier.append(TAPS_FILE)
        for file in stage.glob(f"{SAVED}*.py"):  # so would the helpers of a user's code
            earlier += [path.name for path in out.glob(f"{file.stem}-*.py")]
        for name in set(earlier) - set(written):
            (out / name).unlink(missing_ok=True)
    for name in written:
        (stage / name).replace(out / name)
    stage.rmdir()
