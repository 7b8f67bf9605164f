"""The optimal dispatch as the paper states it: a mixed-integer program, solved by HiGHS."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.sparse as sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from hes_mosaik.studies.optimum.problem import Problem, Store, range_mw
from hes_mosaik.support.arrays import Floats


def solve(
    problem: Problem,
    time_limit_s: float,
    gap: float = 1e-6,
    stores: Sequence[Store] = (),
    is_relaxed: bool = False,
) -> tuple[Floats | None, float, bool]:
    """The best schedule found for each store, if any; a lower bound on the summed error; and
    whether the search ended.

    The variables of each step are each store's discharge and charge in MW and its energy at the
    step's end, the switch between discharging and charging, the error in MW, and the switch to
    spilling. If it `is_relaxed`, the switches may stand halfway.
    """
    stores, steps = stores or [problem.battery], len(problem.low_mw)
    one, count = sparse.identity(steps), len(stores)
    outs, ins, energies = (range(k * count, (k + 1) * count) for k in range(3))
    switch, error, spills = range(3 * count, 3 * count + 3)
    rows: list[LinearConstraint] = []

    def add(terms: dict[int, Any], low: Any = -np.inf, high: Any = np.inf) -> None:
        """Each term is a matrix, or a factor for every step."""
        factors = (terms.get(k, 0.0) for k in range(spills + 1))
        blocks = [f if sparse.issparse(f) else sparse.diags(f * np.ones(steps)) for f in factors]
        rows.append(LinearConstraint(sparse.hstack(blocks, "csr"), low, high))

    for store, out, into, energy in zip(stores, outs, ins, energies, strict=True):
        start = np.append(store.start, np.zeros(steps - 1))
        add({out: 1, switch: -store.power_mw}, high=0.0)
        add({into: 1, switch: store.power_mw}, high=store.power_mw)
        drawn = {out: 1 / store.discharge_efficiency, into: -store.charge_efficiency}
        add(drawn | {energy: one - sparse.eye(steps, k=-1)}, start, start)
    can_spill = problem.spill_mw < problem.max_mw
    spared_mw = np.where(can_spill, problem.max_mw - problem.spill_mw, 0.0)
    given, taken = dict.fromkeys(outs, 1), dict.fromkeys(ins, -1)
    add(given | taken | {error: 1}, problem.low_mw)
    add(given | taken | {error: -1, spills: -spared_mw}, high=problem.high_mw)
    add({error: 1, spills: -np.where(can_spill, problem.spill_mw - problem.high_mw, 0.0)}, 0.0)
    if count > 1:
        add(given | taken, problem.min_mw, problem.max_mw)
        # What is asked on each side of the switch. These rows keep a switch that stands halfway
        # from burning energy for free.
        excess = given | {switch: -problem.high_mw, spills: -spared_mw, error: -1}
        add(excess, high=0.0)
        lack = dict.fromkeys(ins, 1) | {switch: -problem.low_mw, error: -1}
        add(lack, high=-problem.low_mw)
        add(excess | lack | {switch: -problem.high_mw - problem.low_mw}, high=-problem.low_mw)
    lows_mw, highs_mw = zip(*map(range_mw, stores), strict=True)
    most = [np.minimum(problem.max_mw, mw) for mw in highs_mw]
    most += [np.minimum(-problem.min_mw, -mw) for mw in lows_mw]
    most += [*(store.room for store in stores), 1, np.inf, can_spill]
    answer = milp(
        np.repeat(np.arange(spills + 1) == error, steps),
        constraints=rows,
        integrality=np.repeat(
            np.isin(range(spills + 1), [switch, spills]) & (not is_relaxed), steps
        ),
        bounds=Bounds(0, np.concatenate(np.broadcast_arrays(*most))),
        options={"time_limit": time_limit_s, "mip_rel_gap": gap},
    )
    values = None if answer.x is None else answer.x.reshape(-1, steps)
    bound_mw = answer.fun if is_relaxed and answer.status == 0 else answer.get("mip_dual_bound")
    return (
        None if values is None else values[outs] - values[ins],
        max(bound_mw or 0.0, 0.0),
        answer.status == 0,
    )
