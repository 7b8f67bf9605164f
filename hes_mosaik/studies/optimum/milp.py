"""The optimal dispatch as the paper states it: a mixed-integer program, solved by HiGHS."""

import numpy as np
import scipy.sparse as sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from hes_mosaik.studies.optimum.problem import Problem
from hes_mosaik.support.arrays import Floats


def solve(problem: Problem, time_limit_s: float) -> tuple[Floats | None, float, bool]:
    """The best schedule found, if any; a lower bound on its summed error; and whether it ended.

    The variables of each step are the discharge and the charge in MW, the switch between the
    two, the energy stored at the step's end, and the error in MW.
    """
    battery, steps = problem.battery, len(problem.low_mw)
    one, zero = sparse.identity(steps), sparse.csr_matrix((steps, steps))
    rating_mw, start = battery.power_mw, np.append(problem.start, np.zeros(steps - 1))
    change = one - sparse.eye(steps, k=-1)
    rows = [
        ([one, zero, -rating_mw * one, zero, zero], -np.inf, 0.0),
        ([zero, one, rating_mw * one, zero, zero], -np.inf, rating_mw),
        ([one, -one, zero, zero, one], problem.low_mw, np.inf),
        ([one, -one, zero, zero, -one], -np.inf, problem.high_mw),
        (
            [
                one / battery.discharge_efficiency,
                -battery.charge_efficiency * one,
                zero,
                change,
                zero,
            ],
            start,
            start,
        ),
    ]
    answer = milp(
        np.repeat([0, 0, 0, 0, 1], steps),
        constraints=[LinearConstraint(sparse.hstack(row), low, high) for row, low, high in rows],
        integrality=np.repeat([0, 0, 1, 0, 0], steps),
        bounds=Bounds(0, np.repeat([rating_mw, rating_mw, 1, problem.room, np.inf], steps)),
        options={"time_limit": time_limit_s, "mip_rel_gap": 1e-6},
    )
    schedule_mw = None if answer.x is None else answer.x[:steps] - answer.x[steps : 2 * steps]
    return schedule_mw, max(answer.get("mip_dual_bound") or 0.0, 0.0), answer.status == 0
