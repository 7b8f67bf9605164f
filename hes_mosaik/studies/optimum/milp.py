"""The optimal dispatch as the paper states it: a mixed-integer program, solved by HiGHS."""

import numpy as np
import scipy.sparse as sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from hes_mosaik.studies.optimum.problem import Problem
from hes_mosaik.support.arrays import Floats


def solve(
    problem: Problem, time_limit_s: float, gap: float = 1e-6
) -> tuple[Floats | None, float, bool]:
    """The best schedule found, if any; a lower bound on its summed error; and whether it ended.

    The variables of each step are the discharge and the charge in MW, the switch between the
    two, the energy stored at the step's end, the error in MW, and the switch to spilling.
    """
    battery, steps = problem.battery, len(problem.low_mw)
    one, zero = sparse.identity(steps), sparse.csr_matrix((steps, steps))
    rating_mw, start = battery.power_mw, np.append(problem.start, np.zeros(steps - 1))
    change = one - sparse.eye(steps, k=-1)
    can_spill = problem.spill_mw < problem.max_mw
    spared_mw = sparse.diags(np.where(can_spill, problem.max_mw - problem.spill_mw, 0.0))
    capped_mw = sparse.diags(np.where(can_spill, problem.spill_mw - problem.high_mw, 0.0))
    drawn = one / battery.discharge_efficiency, -battery.charge_efficiency * one
    rows = [
        ([one, zero, -rating_mw * one, zero, zero, zero], -np.inf, 0.0),
        ([zero, one, rating_mw * one, zero, zero, zero], -np.inf, rating_mw),
        ([one, -one, zero, zero, one, zero], problem.low_mw, np.inf),
        ([one, -one, zero, zero, -one, -spared_mw], -np.inf, problem.high_mw),
        ([zero, zero, zero, zero, one, -capped_mw], 0.0, np.inf),
        ([*drawn, zero, change, zero, zero], start, start),
    ]
    most = problem.max_mw, -problem.min_mw, 1, problem.room, np.inf, can_spill
    answer = milp(
        np.repeat([0, 0, 0, 0, 1, 0], steps),
        constraints=[LinearConstraint(sparse.hstack(row), low, high) for row, low, high in rows],
        integrality=np.repeat([0, 0, 1, 0, 0, 1], steps),
        bounds=Bounds(0, np.concatenate(np.broadcast_arrays(*most))),
        options={"time_limit": time_limit_s, "mip_rel_gap": gap},
    )
    schedule_mw = None if answer.x is None else answer.x[:steps] - answer.x[steps : 2 * steps]
    return schedule_mw, max(answer.get("mip_dual_bound") or 0.0, 0.0), answer.status == 0
