"""Finished runs side by side."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from hes_mosaik.errors import InputError
from hes_mosaik.report import findings
from hes_mosaik.report.paths import without_folders
from hes_mosaik.results import storage, summary
from hes_mosaik.results.folder import staged
from hes_mosaik.results.result import Result, load
from hes_mosaik.settings.complaints import shown
from hes_mosaik.studies.compare.page import compare_page
from hes_mosaik.studies.compare.verdict import answer
from hes_mosaik.support.blame import without_traceback

Run = Result | str | os.PathLike[str]

_FILES = ("compare.csv", "compare.html")
_INPUTS = {name: f"{name}.file" for name in ("signal", "weather", "prices")}
_INPUTS |= {"lmp": "prices.lmp_file", "policy": "control.soc_policy", "product": "market.service"}


@without_traceback
def compare(
    results: Iterable[Run] | Mapping[str, Run], out: str | os.PathLike[str] | None = None
) -> pd.DataFrame:
    """Set finished runs side by side: the settings that differ, the figures, and the curves.

    Args:
        results: Two or more of `Result` or result folder, of any release. A mapping names them.
        out: A folder in which to write `compare.csv` and `compare.html`.

    Returns:
        A row for each run, with its name as `run`, each setting that differs, and the summary's
        figures under the names that a sweep gives them.

    Example:
        >>> hour = hes_mosaik.Scenario(simulation={"duration": "1h", "engine": "fast"})
        >>> runs = [hes_mosaik.run(hour.replace({"battery.power_mw": mw})) for mw in (2, 4)]
        >>> hes_mosaik.compare(runs)["mean_bid_mw"].tolist()
        [3.5, 5.5]
    """
    runs = _named(results)
    settings = pd.DataFrame([_settings(result) for result in runs.values()], dtype=object)
    settings = settings.loc[:, settings.nunique(dropna=False) > 1]
    figures = pd.DataFrame([summary.as_row(result.summary) for result in runs.values()])
    table = pd.concat([settings.infer_objects(), figures], axis=1)
    table.insert(0, "run", list(runs))
    table.attrs["differing"] = list(settings)
    table.attrs["answer"] = answer(table, runs)
    if out is not None:
        with staged(Path(out), (), _FILES) as stage:
            storage.write_csv(table, stage / "compare.csv")
            (stage / "compare.html").write_text(compare_page(runs, table), "utf-8")
    return table


def _named(results: Iterable[Run] | Mapping[str, Run]) -> dict[str, Result]:
    """A folder is called by its name. A number tells apart those that have none, or the same."""
    names = [without_folders(str(k)) for k in results] if isinstance(results, Mapping) else []
    given = results.values() if isinstance(results, Mapping) else results
    runs: list[Any] = [] if isinstance(given, Result | str | os.PathLike) else list(given)
    if len(runs) < 2 or not all(isinstance(run, Result | str | os.PathLike) for run in runs):
        raise InputError("compare takes two or more results or result folders.")
    names = names or ["run" if isinstance(r, Result) else Path(r).resolve().name for r in runs]
    named = {}
    for number, (name, run) in enumerate(zip(names, runs, strict=True), 1):
        is_unique = names.count(name) == 1 and name != "run"
        result = run if isinstance(run, Result) else load(run)
        named[name if is_unique else f"{name} {number}"] = result
    return named


def _settings(result: Result) -> dict[str, Any]:
    """A file is shown by its name and its checksum, and not by where it lay."""
    found, files = {}, dict(_INPUTS)
    for key, value in result.scenario.settings().items():
        is_plain = isinstance(value, str | float | int)
        found[key] = value if is_plain else getattr(value, "__name__", None) or shown(value)
    for name, about in findings.assets_of(result.scenario, result.summary).items():
        files |= about["files"] | {f"{name}_type": f"assets.{name}.type"}
    for name, key in files.items():
        if key in found and (checksum := result.summary["inputs"].get(name, {}).get("sha256")):
            found[key] = f"{Path(str(found[key])).name} ({checksum[:8]})"
    return found
