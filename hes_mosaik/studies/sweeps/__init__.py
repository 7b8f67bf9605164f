"""Runs every combination of some settings, on this machine's cores or on a Dask cluster."""

import itertools
import math
import os
from collections.abc import Iterable, Mapping
from contextlib import closing, nullcontext
from pathlib import Path
from typing import Any

import pandas as pd

from hes_mosaik.errors import InputError, log
from hes_mosaik.inputs.cache import InputCache
from hes_mosaik.inputs.provenance import Provenance
from hes_mosaik.market.products.base import Product
from hes_mosaik.results import storage
from hes_mosaik.results.folder import input_paths, staged
from hes_mosaik.scenario import Scenario
from hes_mosaik.settings.complaints import shown
from hes_mosaik.studies.sweeps import executors
from hes_mosaik.studies.sweeps.cases import Store, code_digest, fingerprint, validated
from hes_mosaik.studies.sweeps.verdict import verdict
from hes_mosaik.support import blame
from hes_mosaik.support.progress import progress_bar

_FILES = ("sweep.csv", "sweep.html")
_NAMING = ("name", "__name__", "title")
MAX_CASES = 100_000


@blame.without_traceback
def sweep(
    scenario: Scenario | None,
    vary: Mapping[str, Iterable[Any]],
    out: str | os.PathLike[str] | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Run every combination of some settings, in the fast engine unless another is set.

    Args:
        scenario: The settings that all cases share, or None for the defaults.
        vary: The values to try for each `"section.key"`.
        out: A folder in which to write `sweep.csv` and `sweep.html`. It keeps each finished case,
            so the same call later runs only what is missing or has changed.
        workers: How many processes to use. By default, one for each core.
        scheduler: The address of a Dask scheduler, to run the cases on its workers.
        progress: Whether to show a bar. By default only a notebook shows one.

    Returns:
        A row for each case, with the varied keys, the summary's figures, and `error`. That is
        empty unless the case failed.

    Example:
        >>> table = hes_mosaik.sweep(None, {"battery.power_mw": [2, 4]}, workers=1)
        >>> table["mean_bid_mw"].tolist()
        [3.5, 5.5]
    """
    base = Scenario() if scenario is None else scenario
    if workers is not None and (workers < 1 or scheduler):
        raise InputError("workers must be 1 or more, and does not go with a scheduler.")
    combinations, cache = _combinations(vary), InputCache()
    code, cases, names = code_digest(), [], []
    grids: dict[object, Provenance] = {}
    for changes in combinations:
        system = validated(base, changes, cache, grids)
        system.notes.announce()
        cases.append(system.reader)
        names.append(fingerprint(system, code))
    folder = None if out is None else Path(out)
    with nullcontext() if folder is None else staged(folder, input_paths(base), _FILES) as stage:
        store = Store(folder and folder / "cases")
        rows = {k: row for k, name in enumerate(names) if (row := store.get(name))}
        if rows:
            log.warning(f"{len(rows)} of {len(cases)} cases are reused from {store.folder}.")
        jobs = {k: case.scenario for k, case in enumerate(cases) if k not in rows}
        finished = executors.run(jobs, cache, workers, scheduler)
        try:
            with progress_bar(len(jobs), "case", progress) as advance, closing(finished):
                for k, row in finished:
                    rows[k] = row
                    store.put(names[k], row)
                    advance(1)
        except BaseException as error:
            if store.folder:
                error.add_note(f"Finished cases are kept in {store.folder}; run it again to go on.")
            raise
        table = _table(combinations, [rows[k] for k in range(len(cases))])
        found = verdict(table, list(vary), [case.scenario for case in cases])
        table.attrs["answer"] = [found.answer, *found.notes]
        if stage is not None:
            from hes_mosaik.studies.sweeps.page import sweep_page

            storage.write_csv(table, stage / "sweep.csv")
            (stage / "sweep.html").write_text(
                sweep_page(table, list(vary), found, base, cases[0]), "utf-8"
            )
    return table


def _combinations(vary: Mapping[str, Iterable[Any]]) -> list[dict[str, Any]]:
    choices = {}
    for key, values in vary.items():
        is_list = isinstance(values, Iterable) and not isinstance(values, str)
        choices[key] = list(values) if is_list else []
        if not choices[key]:
            raise InputError(f"{key} needs a list of values to vary over.")
    if not choices or (count := math.prod(map(len, choices.values()))) > MAX_CASES:
        size = f"{count:,}" if choices else "no"
        raise InputError(f"this sweep has {size} cases. It may have 1 to {MAX_CASES:,}.")
    return [dict(zip(choices, row, strict=True)) for row in itertools.product(*choices.values())]


def _table(combinations: list[dict[str, Any]], rows: list[executors.Row]) -> pd.DataFrame:
    numbers: dict[int, int] = {}

    def cell(value: Any) -> Any:
        if isinstance(value, str) or pd.api.types.is_number(value):
            return value
        if isinstance(value, dict | pd.Series | Product) or callable(value):  # so it needs a name
            name = next(filter(None, (getattr(value, k, None) for k in _NAMING)), "unnamed")
            return f"{numbers.setdefault(id(value), len(numbers) + 1)}: {name}"
        return shown(value).strip('"')

    varied = pd.DataFrame([{k: cell(v) for k, v in changes.items()} for changes in combinations])
    figures = pd.DataFrame(rows)
    return pd.concat([varied, figures.drop(columns="error"), figures["error"]], axis=1)
