"""Searches some settings for the best net present value."""

import math
import os
from collections.abc import Mapping
from contextlib import nullcontext
from numbers import Real
from pathlib import Path

import pandas as pd

from hes_mosaik.errors import InputError, RunError, log
from hes_mosaik.results import finance, storage
from hes_mosaik.results.folder import RESULT_FILES, input_paths, staged
from hes_mosaik.results.result import Result
from hes_mosaik.scenario import Scenario
from hes_mosaik.studies.sizing import ranges
from hes_mosaik.studies.sizing.runner import Runner
from hes_mosaik.studies.sizing.search import Search, Values
from hes_mosaik.studies.sizing.verdict import verdict
from hes_mosaik.studies.sweeps import cases
from hes_mosaik.support.blame import without_traceback
from hes_mosaik.support.progress import progress_bar

_FILES = ("size.csv", "size.html", *RESULT_FILES)
_USUAL_RUNS_A_KEY = 11


@without_traceback
def size(
    scenario: Scenario | None,
    between: Mapping[str, tuple[float, float]],
    out: str | os.PathLike[str] | None = None,
    *,
    budget: float | None = None,
    min_score: float | None = None,
    progress: bool | None = None,
) -> Result:
    """Search some settings for the best net present value (NPV), in about ten runs for each.

    Args:
        scenario: The settings that all cases share, with `finance.years` and the assets' costs.
        between: The lowest and the highest value to try for each `"section.key"`.
        out: A folder in which to write `size.html`, `size.csv` and the best case's result. It
            keeps each finished case, so the same call later goes on where this one stopped.
        budget: The most that may be invested, in the run's currency.
        min_score: The least score that a case must reach.
        progress: Whether to show a bar. By default only a notebook shows one.

    Returns:
        The best case's `Result`. Its summary has each key's value as `size`, and the answer in
        words under `sizing`. A run of over a million steps has a time series only if the
        scenario sets a key of `output`.

    Example:
        >>> plant = hes_mosaik.Scenario.from_toml("scenarios/sizing.toml")
        >>> hour = plant.replace({"simulation.duration": "1h"})
        >>> best = hes_mosaik.size(hour, {"battery.energy_mwh": (1, 20)})
        >>> list(best.summary["size"]), best.summary["sizing"]["pays"]
        (['battery.energy_mwh'], True)
    """
    base, folder = Scenario() if scenario is None else scenario, None if out is None else Path(out)
    runner = Runner(base, cases.Store(folder and folder / "cases"))
    search = _search(runner, ranges.checked(base, between), budget, min_score)
    bar = progress_bar(_USUAL_RUNS_A_KEY * len(between), "run", progress)
    with nullcontext() if folder is None else staged(folder, input_paths(base), _FILES) as stage:
        try:
            with bar as runner.advance:
                best = search.find()
                if failure := best.row["error"]:
                    which = "case" if budget is None else "case within the budget"
                    raise RunError(f"every {which} failed. The first: {failure}")
                more = {"size": best.values, "sizing": verdict(base, search)}
                result = runner.result(best.values, best.row["steps"], more, folder)
        except BaseException as error:
            if (kept := runner.store.folder) and kept.exists():
                error.add_note(f"Finished cases are kept in {kept}; run it again to go on.")
            raise
        if runner.reused:
            count = len(search.cases)
            log.warning(f"{runner.reused} of {count} cases are reused from {runner.store.folder}.")
        if stage is not None:
            from hes_mosaik.studies.sizing.page import size_page

            table = pd.DataFrame([case.values | case.row for case in search.cases.values()])
            storage.write_csv(table, stage / "size.csv")
            (stage / "size.html").write_text(size_page(result, search, table), "utf-8")
    return result


def _search(
    runner: Runner, keys: list[ranges.Range], budget: float | None, min_score: float | None
) -> Search:
    """Whatever can be found wrong with no run is found here."""
    base = runner.base

    def investment(values: Values) -> float:
        return finance.investment(base.replace(values))

    if base.finance.years is None:
        raise InputError(
            "sizing compares net present values, but finance.years is not set. Set it to how long "
            "the plant earns, such as 15."
        )
    costs = [investment(corner) for corner in ranges.corners(keys)]
    if not any(costs):
        raise InputError(
            "sizing needs costs, or the largest plant would always win. Set cost_per_kw on the "
            "assets and cost_per_kwh on a battery, as in battery.cost_per_kwh = 310."
        )
    if budget is not None and not (isinstance(budget, Real) and budget > 0):
        raise InputError(f"the budget, {budget!r}, must be a sum of money above 0.")
    if budget is not None and budget < min(costs):
        raise InputError(
            f"the budget of {base.money.text(budget)} is under the {base.money.text(min(costs))} "
            "that the cheapest case costs. Raise it, or start the ranges lower."
        )
    if min_score is not None and not (isinstance(min_score, Real) and 0 <= min_score <= 1):
        raise InputError(f"the least score, {min_score!r}, must be a number from 0 to 1.")
    if min_score and base.product.follows == "nothing":
        raise InputError(
            "a least score needs a score, but this market.service follows nothing. Leave it out."
        )
    search = Search(keys, runner.row, investment, base.finance, budget or math.inf, min_score or 0)
    runner.check([search.values([place] * len(keys)) for place in (0.5, 1.0, 0.0)])
    return search
