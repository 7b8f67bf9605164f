"""The optimal dispatch by dynamic programming over the stored energy.

A step's cost is piecewise linear in the energy drawn. It is convex but for a kink where a
battery that should charge discharges instead, and one where a limit on export caps the error.
With each cost replaced by its convex hull, the cost still to come is convex in the stored energy:
a list of slopes in rising order, each with a length. Going back one step merges that step's slopes
into the list and cuts both ends to the battery's room. What is left at the start bounds the
error from below.

All slopes are known beforehand, so the list is a tree of sums over their ranks, and a step costs
O(log n). Undoing the changes one by one then gives every step's list again on the way forward,
where the true costs choose a schedule.
"""

from typing import NamedTuple

import numpy as np

from hes_mosaik.assets.storage import drawn_mw, terminal_mw
from hes_mosaik.studies.optimum.problem import Problem
from hes_mosaik.support.arrays import Floats, Ints
from hes_mosaik.support.compiling import compiled
from hes_mosaik.support.numerics import clip

#: The cost of a MW through the battery beside a MW of error: it only breaks ties.
_THRIFT = 1e-4
#: Curtailing costs more than storing the same energy, but less than storing it and using it up.
_CURTAILING = 1.5
_PIECES = 6  # between a cost's corners: two ends, zero, and the four of `Problem`


class _Costs(NamedTuple):
    problem: Problem
    min_mw: Floats  # the battery's range in each step
    max_mw: Floats
    thrift: float


class _Tree(NamedTuple):
    """Node 1 is the root, node n has the children 2n and 2n + 1, and the leaves are the ranks."""

    slopes: Floats
    lengths: Floats
    rises: Floats  # length times slope


def _cost(costs: _Costs, k: int, power_mw: float) -> float:
    problem = costs.problem
    spilt_mw = max(power_mw - problem.spill_mw[k], 0.0)
    error_mw = max(problem.low_mw[k] - power_mw, 0.0, power_mw - spilt_mw - problem.high_mw[k])
    curtailed_mw = clip(power_mw, problem.curtail_mw[k], problem.high_mw[k]) - problem.curtail_mw[k]
    curtailed_mw += spilt_mw
    return float(error_mw + costs.thrift * (abs(power_mw) + _CURTAILING * curtailed_mw))


def _corners(costs: _Costs, k: int, drawn: Floats, cost: Floats) -> int:
    """Fill in the corners of a step's cost, by rising energy drawn. Returns how many."""
    problem, count = costs.problem, 0
    min_mw, max_mw = costs.min_mw[k], costs.max_mw[k]
    window = problem.low_mw[k], problem.curtail_mw[k], problem.high_mw[k], problem.spill_mw[k]
    for floor_mw, ceiling_mw in ((min_mw, 0.0), (0.0, max_mw)):
        for corner_mw in (floor_mw, *window, ceiling_mw):
            power_mw = clip(corner_mw, floor_mw, ceiling_mw)
            drawn[count] = drawn_mw(problem.battery, power_mw)
            if count == 0 or drawn[count] > drawn[count - 1] + 1e-10:
                cost[count] = _cost(costs, k, power_mw)
                count += 1
    return count


@compiled
def _hulls(costs: _Costs) -> tuple[Floats, Floats, Floats]:
    """Each step's convex hull: its left end (energy drawn, cost), and its slopes and lengths."""
    steps = len(costs.min_mw)
    starts = np.empty((steps, 2))
    slopes, lengths = np.zeros((steps, _PIECES)), np.zeros((steps, _PIECES))
    x, y = np.empty(_PIECES + 2), np.empty(_PIECES + 2)
    for k in range(steps):
        top = 0
        for j in range(1, _corners(costs, k, x, y)):
            while top and (y[top] - y[top - 1]) * (x[j] - x[top]) >= (y[j] - y[top]) * (
                x[top] - x[top - 1]
            ):
                top -= 1
            top += 1
            x[top], y[top] = x[j], y[j]
        starts[k, 0], starts[k, 1] = x[0], y[0]
        for j in range(top):
            lengths[k, j] = x[j + 1] - x[j]
            slopes[k, j] = (y[j + 1] - y[j]) / lengths[k, j]
    return starts, slopes, lengths


def _set(tree: _Tree, rank: int, length: float) -> None:
    node = len(tree.lengths) // 2 + rank
    tree.lengths[node], tree.rises[node] = length, length * tree.slopes[rank]
    while node > 1:  # sums are made afresh, so rounding cannot pile up
        node //= 2
        tree.lengths[node] = tree.lengths[2 * node] + tree.lengths[2 * node + 1]
        tree.rises[node] = tree.rises[2 * node] + tree.rises[2 * node + 1]


def _outermost(tree: _Tree, side: int) -> int:
    """The lowest (side 0) or the highest (side 1) rank that has a length."""
    node, leaves = 1, len(tree.lengths) // 2
    while node < leaves:
        node = 2 * node + (side if tree.lengths[2 * node + side] > 0.0 else 1 - side)
    return node - leaves


def _rise(tree: _Tree, stored: float) -> float:
    """The cost to come with this much energy stored, less that with none."""
    node, leaves, rise = 1, len(tree.lengths) // 2, 0.0
    while node < leaves:
        node *= 2
        if stored > tree.lengths[node] and tree.lengths[node + 1] > 0.0:
            stored, rise, node = stored - tree.lengths[node], rise + tree.rises[node], node + 1
    return float(rise + stored * tree.slopes[node - leaves])


def _length_below(tree: _Tree, slope: float) -> float:
    """The stored energy up to which the cost to come rises more gently than `slope`."""
    node = len(tree.lengths) // 2 + int(np.searchsorted(tree.slopes, slope))
    length = 0.0
    while node > 1:
        length += tree.lengths[node - 1] if node % 2 else 0.0
        node //= 2
    return length


@compiled
def _backward(
    tree: _Tree, starts: Floats, ranks: Ints, lengths: Floats
) -> tuple[float, Ints, Floats, Ints]:
    """Leaves the first step's list in the tree. Returns its cost with no energy stored, and
    every change: the rank, its length before, and where each step's changes begin."""
    steps, leaves = len(starts), len(tree.lengths) // 2
    most = 2 * np.count_nonzero(lengths) + 2 * steps + 2
    changed, before, marks = np.empty(most, np.int64), np.empty(most), np.empty(steps, np.int64)
    count, cost_when_empty = 0, 0.0
    for k in range(steps - 1, -1, -1):
        marks[k], added = count, 0.0
        cost_when_empty += starts[k, 1]
        for j in range(_PIECES):
            if lengths[k, j] > 0.0:
                changed[count], before[count] = ranks[k, j], tree.lengths[leaves + ranks[k, j]]
                _set(tree, ranks[k, j], before[count] + lengths[k, j])
                count, added = count + 1, added + lengths[k, j]
        for side in range(2):
            excess = -starts[k, 0] if side == 0 else added + starts[k, 0]
            while excess > 0.0 and tree.lengths[1] > 0.0:
                rank = _outermost(tree, side)
                changed[count], before[count] = rank, tree.lengths[leaves + rank]
                cut = min(before[count], excess)
                _set(tree, rank, before[count] - cut)
                cost_when_empty += cut * tree.slopes[rank] if side == 0 else 0.0
                count, excess = count + 1, excess - cut
    return cost_when_empty, changed[:count], before[:count], marks


@compiled
def _forward(costs: _Costs, tree: _Tree, changed: Ints, before: Floats, marks: Ints) -> Floats:
    """In each step, the power with the least true cost plus cost to come."""
    problem, count = costs.problem, len(changed)
    stored, schedule_mw = problem.battery.start, np.zeros(len(marks))
    x, y = np.empty(_PIECES + 2), np.empty(_PIECES + 2)
    for k in range(len(marks)):
        while count > marks[k]:
            count -= 1
            _set(tree, changed[count], before[count])
        best, least = 0.0, _cost(costs, k, 0.0) + _rise(tree, stored)
        for j in range(_corners(costs, k, x, y) - 1):
            low, high = max(x[j], stored - problem.battery.room), min(x[j + 1], stored)
            if low <= high:
                slope = (y[j + 1] - y[j]) / (x[j + 1] - x[j])
                drawn = clip(stored - _length_below(tree, slope), low, high)
                total = y[j] + slope * (drawn - x[j]) + _rise(tree, stored - drawn)
                if total < least - 1e-11:
                    best, least = drawn, total
        schedule_mw[k] = terminal_mw(problem.battery, best)
        stored = clip(stored - best, 0.0, problem.battery.room)
    return schedule_mw


def _solve(costs: _Costs) -> tuple[float, _Tree, tuple[Ints, Floats, Ints]]:
    starts, slopes, lengths = _hulls(costs)
    distinct, ranks = np.unique(np.append(slopes.round(11), 0.0), return_inverse=True)
    leaves = 1 << len(distinct).bit_length()  # with one to spare, above every slope
    padded = np.append(distinct, np.full(leaves - len(distinct), np.finfo(float).max))
    tree = _Tree(padded, np.zeros(2 * leaves), np.zeros(2 * leaves))
    _set(tree, int(ranks[-1]), costs.problem.battery.room)  # at the end, energy is worth nothing
    cost, changed, before, marks = _backward(
        tree, starts, ranks[:-1].reshape(slopes.shape), lengths
    )
    return cost + _rise(tree, costs.problem.battery.start), tree, (changed, before, marks)


def _free(problem: Problem, thrift: float) -> _Costs:
    return _Costs(problem, problem.min_mw.copy(), problem.max_mw.copy(), thrift)


def least_error_mw(problem: Problem) -> float:
    """A sum of errors over the steps that no schedule can get under."""
    return _solve(_free(problem, 0.0))[0]


def schedule_mw(problem: Problem, sides_of_mw: Floats | None = None) -> Floats:
    """A battery schedule with little error, and among equals little throughput and curtailment.

    With `sides_of_mw`, the battery keeps to that schedule's side of zero in each step whose cost
    has the kink at zero. With no limit on export that problem is convex, so the answer is exact.
    """
    costs = _free(problem, _THRIFT)
    if sides_of_mw is not None:
        kinked = problem.high_mw < 0.0
        costs.min_mw[kinked & (sides_of_mw > 1e-9)] = 0.0
        costs.max_mw[kinked & (sides_of_mw <= 1e-9)] = 0.0
    _, tree, changes = _solve(costs)
    return _forward(costs, tree, *changes)
