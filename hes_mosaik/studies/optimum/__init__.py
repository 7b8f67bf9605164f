"""The best dispatch with foresight, beside the scenario's own."""

import os
import time
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from hes_mosaik.control.voltage import VOLTAGE
from hes_mosaik.engines import execute, prepare
from hes_mosaik.engines.fast import emit_with_grid, plant_rows
from hes_mosaik.errors import InputError
from hes_mosaik.market.scores import accuracy
from hes_mosaik.results.collector import Collector
from hes_mosaik.results.result import Result
from hes_mosaik.results.tallies import LossTally
from hes_mosaik.scenario import Scenario
from hes_mosaik.studies.optimum import hull
from hes_mosaik.studies.optimum.problem import check_assets, problem_of, replay
from hes_mosaik.support.arrays import Floats, Rows
from hes_mosaik.support.blame import without_traceback
from hes_mosaik.system.build import Case
from hes_mosaik.system.unused import warn_of_unused

#: The whole run is in memory at once, at about 1 kB a step.
MAX_STEPS = {"hull": 3_000_000, "milp": 200_000}
_WIDE_GAP = 0.001


@without_traceback
def optimal(
    scenario: Scenario | None = None,
    out: str | os.PathLike[str] | None = None,
    *,
    method: str = "hull",
    time_limit_s: float = 60.0,
) -> Result:
    """Find the dispatch that tracks best, knowing all the signal and weather ahead.

    It keeps the bids of the scenario's own run. It bounds the paper's score, and not the revenue.

    Args:
        scenario: The settings. By default, the paper's plant for four hours.
        out: A result folder to write.
        method: "hull", or "milp" for the paper's mixed-integer program.
        time_limit_s: The seconds after which "milp" stops.

    Returns:
        A `Result`. Its summary adds `score_bound`, which no dispatch can beat, the
        `optimality_gap` to that, and the scenario's own `rule_score`.

    Example:
        >>> summary = hes_mosaik.optimal(hes_mosaik.Scenario(battery={"energy_mwh": 1})).summary
        >>> summary["rule_score"] < summary["score"] <= summary["score_bound"]
        True
    """
    case = Case(Scenario() if scenario is None else scenario)
    if method not in MAX_STEPS or not time_limit_s > 0:
        raise InputError('the method is "hull" or "milp", and the time limit is above 0 seconds.')
    if case.clock.steps > MAX_STEPS[method]:
        raise InputError(
            f"the method {method} takes up to {MAX_STEPS[method]:,} steps, and this run has "
            f"{case.clock.steps:,}. Shorten simulation.duration, or lengthen simulation.step."
        )
    check_assets(case)
    prepare(case)
    warn_of_unused(case)
    _ = case.loop
    case.announce()
    study = _Study(case, method, time_limit_s)
    result = execute(case, study.run, out, amend=study.amend)
    case.announce()
    return result


def best_dispatch(
    case: Case, rule: Rows, method: str = "hull", time_limit_s: float = 60.0
) -> tuple[Rows, float]:
    """The assets' columns for the rule's targets, and a lower bound on their summed error."""
    problem = problem_of(case, rule)
    first_mw: Floats | None
    if method == "milp":
        from hes_mosaik.studies.optimum import milp

        first_mw, bound_mw, is_done = milp.solve(problem, time_limit_s)
        if not is_done:
            case.notes.warn(f"The MILP reached its time limit of {time_limit_s:g} s.")
    else:
        first_mw, bound_mw = hull.schedule_mw(problem), hull.least_error_mw(problem)
    best, min_mw, bound_mw = {}, np.inf, bound_mw + problem.forced_mw
    # Starting from the rule as well makes sure that the optimum is never the worse of the two.
    for start_mw in (first_mw, rule["battery_mw"]):
        if start_mw is not None and min_mw > bound_mw + 1e-6:
            rows = replay(case, rule, hull.schedule_mw(problem, start_mw))
            if (error_mw := np.abs(rows["target_mw"] - rows["hes_mw"]).sum()) < min_mw:
                best, min_mw = rows, error_mw
    if np.abs(rule["target_mw"] - rule["hes_mw"]).sum() < min_mw - 1e-6:
        best = replay(case, rule, rule["battery_mw"])
    return best, bound_mw


def _lost_score(case: Case, rows: Rows) -> object:
    """The optimum misses a request that it could meet only for want of energy or of room, even
    where it does so before the battery is at its limit."""
    battery, losses = case.scenario.battery, LossTally(case)
    limit = np.where(rows["hes_mw"] < rows["target_mw"], battery.soc_min, battery.soc_max)
    losses.add(rows | {"soc": limit}, rows["target_mw"] - rows["baseline_mw"])
    return losses.figures()["score_lost"]


class _Study:
    def __init__(self, case: Case, method: str, time_limit_s: float) -> None:
        self._case, self._method, self._time_limit_s = case, method, time_limit_s

    def run(self, case: Case, emit: Callable[[Rows], None]) -> float:
        began = time.perf_counter()
        blocks = list(plant_rows(case))
        rule = {name: np.concatenate([rows[name] for rows in blocks]) for name in blocks[0]}
        best, error_mw = best_dispatch(case, rule, self._method, self._time_limit_s)
        request_mw = np.abs(rule["target_mw"] - rule["baseline_mw"]).sum(keepdims=True)
        self._bound = float(accuracy(np.array([error_mw]), request_mw)[0])
        if case.plant.takes(VOLTAGE):  # volt-var, which leaves the dispatch as it is
            best = replay(case, rule, best["battery_mw"], heeds_voltage=True)
            for rows in self._blocks(rule | best):
                emit(rows)
        else:
            emit_with_grid(case, self._blocks(rule | best), emit)
        seconds = time.perf_counter() - began
        self._lost = _lost_score(case, rule | best)
        collector = Collector(case)
        collector.close()  # the rule's rows are scored, not kept
        for rows in blocks:
            collector.add(rows)
        self._rule = collector.result(0.0)
        return seconds

    def _blocks(self, rows: Rows) -> Iterator[Rows]:
        for edges in self._case.clock.blocks():
            yield {name: values[edges[0] : edges[-1]] for name, values in rows.items()}

    def amend(self, result: Result) -> None:
        summary, rule = result.summary, self._rule
        score = summary["paper_score"]
        bound, gap, revenue = None, None, result.scenario.money.name("revenue_usd")
        if score is not None:
            # Only rounding may put the score above its bound.
            bound = score if 0 < score - self._bound < 1e-7 else self._bound
            if (gap := bound - score) > _WIDE_GAP:
                self._case.notes.warn(f"The best schedule found is {gap:.4f} under the bound.")
        summary.update(
            score_lost=self._lost,
            method=self._method,
            score_bound=bound,
            optimality_gap=gap,
            rule_score=rule.summary["score"],
            rule_paper_score=rule.summary["paper_score"],
            **{f"rule_{revenue}": rule.summary[revenue]},
            rule_battery_throughput_mwh=rule.summary["battery_throughput_mwh"],
            advice=[],
            warnings=list(self._case.notes.warnings),
        )
        beside = rule._curves[rule._curves["part"] == "run"].assign(part="rule")
        result._curves = pd.concat([result._curves, beside], ignore_index=True)
