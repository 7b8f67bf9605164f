"""The best dispatch with foresight, beside the scenario's own."""

import os
import time
from collections.abc import Callable
from itertools import product

import numpy as np
import pandas as pd

from hes_mosaik.engines import execute
from hes_mosaik.engines.fast import blocks
from hes_mosaik.errors import InputError
from hes_mosaik.market.scores import accuracy
from hes_mosaik.plant.build import build_plant
from hes_mosaik.results.collector import Collector
from hes_mosaik.results.result import Result
from hes_mosaik.results.tallies import LossTally
from hes_mosaik.scenario import Scenario
from hes_mosaik.settings.durations import to_ms
from hes_mosaik.studies.optimum import hull
from hes_mosaik.studies.optimum.problem import (
    Problem,
    Schedule,
    Store,
    beside,
    check_assets,
    problem_of,
    schedule_of,
    scheduled,
    stores_of,
    whole_run,
)
from hes_mosaik.support.arrays import Floats, Rows
from hes_mosaik.support.blame import without_traceback
from hes_mosaik.system.build import System, build, with_grid
from hes_mosaik.system.inputs import reader_of
from hes_mosaik.system.stepper import FLAGGED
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
        time_limit_s: The seconds after which "milp" stops, or "hull" with unequal batteries.

    Returns:
        A `Result`. Its summary adds `score_bound`, which no dispatch can beat, the
        `optimality_gap` to that, and the scenario's own `rule_score`.

    Example:
        >>> summary = hes_mosaik.optimal(hes_mosaik.Scenario(battery={"energy_mwh": 1})).summary
        >>> summary["rule_score"] < summary["score"] <= summary["score_bound"]
        True
    """
    reader = reader_of(scenario)
    if method not in MAX_STEPS or not time_limit_s > 0:
        raise InputError('the method is "hull" or "milp", and the time limit is above 0 seconds.')
    if reader.scenario.product.follows == "nothing":
        raise InputError("market.service has no request that the optimum could track. Set another.")
    plant = build_plant(reader.scenario, reader.clock.step_hours)
    check_assets(plant)
    is_mixed = len(stores_of(plant)) > 1
    if reader.clock.steps > (most := MAX_STEPS["milp" if is_mixed else method]):
        which = " with unequal batteries" * is_mixed
        raise InputError(
            f"the method {method} takes up to {most:,} steps{which}, "
            f"and this run has {reader.clock.steps:,}. Shorten simulation.duration, or lengthen "
            "simulation.step."
        )
    own = reader.scenario
    if own.area.feeds(own.product.follows) or own.signal.loss or to_ms(own.signal.delay):
        raise InputError(
            "the optimum needs a signal that is known ahead and arrives at once. Unset "
            "area.preset, signal.delay and signal.loss."
        )
    system = with_grid(build(reader, compiled=True))
    warn_of_unused(system)
    system.notes.announce()
    study = _Study(system, method, time_limit_s)
    result = execute(system, study.run, out, amend=study.amend)
    system.notes.announce()
    return result


def _error_mw(rows: Rows) -> float:
    return float(np.abs(rows["target_mw"] - rows["hes_mw"]).sum())


def _polished(problem: Problem, stores: list[Store], start_mw: Floats) -> Floats:
    """Each store's best schedule in turn, beside those that the others then have."""
    powers_mw = start_mw.copy()
    for _, (k, store) in product(range(min(len(stores), 2)), enumerate(stores)):
        own = beside(problem, store, np.delete(powers_mw, k, 0).sum(axis=0))
        powers_mw[k] = hull.schedule_mw(own, powers_mw[k])
    return powers_mw


def best_dispatch(
    system: System, rule: Rows, method: str = "hull", time_limit_s: float = 60.0
) -> tuple[Schedule, float]:
    """The batteries' schedule for the rule's targets, and a lower bound on the summed error."""
    problem, shares = problem_of(system, rule), stores_of(system.plant)
    stores, of_rule, first_mw = list(shares), schedule_of(system.plant, rule), None
    if method == "milp" or len(stores) > 1:
        from hes_mosaik.studies.optimum import milp

        is_relaxed = method != "milp"
        first_mw, bound_mw, is_done = milp.solve(
            problem, time_limit_s, stores=stores, is_relaxed=is_relaxed
        )
        if not is_done:
            what = "The linear program" if is_relaxed else "The MILP"
            system.notes.warn(f"{what} reached its time limit of {time_limit_s:g} s.")
    else:
        first_mw, bound_mw = hull.schedule_mw(problem)[None], hull.least_error_mw(problem)
    zero = np.zeros(system.clock.steps)
    rule_mw = np.array([sum((of_rule[name] for name in own), zero) for own in shares.values()])
    best, min_mw, bound_mw = of_rule, np.inf, bound_mw + problem.forced_mw
    # Starting from the rule as well makes sure that the optimum is never the worse of the two.
    for start_mw in (first_mw, rule_mw):
        if start_mw is not None and min_mw > bound_mw + 1e-6:
            schedule = dict.fromkeys(of_rule, zero)
            for power_mw, own in zip(
                _polished(problem, stores, start_mw), shares.values(), strict=True
            ):
                schedule |= {name: share * power_mw for name, share in own.items()}
            if (error_mw := _error_mw(whole_run(scheduled(system, rule, schedule)))) < min_mw:
                best, min_mw = schedule, error_mw
    return of_rule if _error_mw(rule) < min_mw - 1e-6 else best, bound_mw


class _Study:
    def __init__(self, system: System, method: str, time_limit_s: float) -> None:
        self._system, self._method, self._time_limit_s = system, method, time_limit_s
        self._losses = LossTally(system)

    def run(self, system: System, emit: Callable[[Rows], None]) -> float:
        began, rule = time.perf_counter(), whole_run(system)
        schedule, error_mw = best_dispatch(system, rule, self._method, self._time_limit_s)
        request_mw = np.abs(rule["target_mw"] - rule["baseline_mw"]).sum(keepdims=True)
        self._bound = float(accuracy(np.array([error_mw]), request_mw)[0])
        first = 0
        for rows in blocks(scheduled(system, rule, schedule)):
            stop = first + len(rows["signal"])
            rows[FLAGGED], first = rule[FLAGGED][first:stop], stop
            emit(rows)
            self._losses.add(rows, rows["target_mw"] - rows["baseline_mw"], is_planned=True)
        seconds = time.perf_counter() - began
        collector = Collector(system)
        collector.close()  # the rule's rows are scored, not kept
        collector.add(rule)
        self._rule = collector.result(0.0)
        return seconds

    def amend(self, result: Result) -> None:
        summary, rule = result.summary, self._rule
        score = summary["paper_score"]
        bound, gap, revenue = None, None, result.scenario.money.name("revenue_usd")
        if score is not None:
            # Only rounding may put the score above its bound.
            bound = score if 0 < score - self._bound < 1e-7 else self._bound
            if (gap := bound - score) > _WIDE_GAP:
                self._system.notes.warn(f"The best schedule found is {gap:.4f} under the bound.")
        summary.update(
            score_lost=self._losses.figures()["score_lost"],
            method=self._method,
            score_bound=bound,
            optimality_gap=gap,
            rule_score=rule.summary["score"],
            rule_paper_score=rule.summary["paper_score"],
            **{f"rule_{revenue}": rule.summary[revenue]},
            rule_battery_throughput_mwh=rule.summary["battery_throughput_mwh"],
            advice=[],
            warnings=list(self._system.notes.warnings),
        )
        beside = rule._curves[rule._curves["part"] == "run"].assign(part="rule")
        result._curves = pd.concat([result._curves, beside], ignore_index=True)
