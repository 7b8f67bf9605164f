"""Gaussian elimination on a sparse matrix of 2 by 2 blocks, whose pattern never changes.

A library's sparse solver takes longer to call than a feeder takes to solve, and compiled code
cannot call one at all.
"""

import heapq
from typing import NamedTuple

import numpy as np

from hes_mosaik.support.arrays import Floats, Ints


class Plan(NamedTuple):
    """Blocks are numbered as the entries of the matrix are, and those that fill in come after."""

    blocks: int
    pivots: Ints  # a row each: the node, its diagonal block, and where its links begin and end
    links: Ints  # a row each: a node that is still left, and its blocks below and beside the pivot
    targets: Ints  # for each pivot and each pair of its links, the block that they change


def plan_for(starts: Ints, columns: Ints) -> Plan:
    """Takes the node with the fewest neighbours first, so a radial feeder fills nothing in."""
    rows = np.repeat(np.arange(len(starts) - 1), np.diff(starts)).tolist()
    block = {pair: k for k, pair in enumerate(zip(rows, columns.tolist(), strict=True))}
    left: dict[int, set[int]] = {node: set() for node in rows}
    for row, column in block:
        left[row] |= {column} - {row}
    queue = sorted((len(others), node) for node, others in left.items())
    links: list[tuple[int, int, int]] = []
    pivots, targets = [], []
    while queue:
        degree, node = heapq.heappop(queue)
        if node not in left or degree != len(left[node]):
            continue
        others = sorted(left.pop(node))
        pivots.append((node, block[node, node], len(links), len(links) + degree))
        links += [(other, block[other, node], block[node, other]) for other in others]
        targets += [block.setdefault((i, k), len(block)) for i in others for k in others]
        for other in others:
            left[other] = (left[other] | set(others)) - {node, other}
            heapq.heappush(queue, (len(left[other]), other))
    return Plan(
        len(block),
        np.array(pivots, np.int64),
        np.array(links, np.int64).reshape(-1, 3),
        np.array(targets, np.int64),
    )


def eliminate(plan: Plan, matrix: Floats, vector: Floats) -> bool:
    """Solve in place. `matrix` has a row of four for each block, `vector` of two for each node.

    Says whether every pivot had a positive determinant.
    """
    pivots, links, pair, is_positive = plan.pivots, plan.links, 0, True
    for p in range(len(pivots)):
        node, own, first, stop = pivots[p, 0], pivots[p, 1], pivots[p, 2], pivots[p, 3]
        scale = 1.0 / (matrix[own, 0] * matrix[own, 3] - matrix[own, 1] * matrix[own, 2])
        is_positive &= scale > 0.0
        a, b = scale * matrix[own, 3], -scale * matrix[own, 1]
        c, d = -scale * matrix[own, 2], scale * matrix[own, 0]
        x, y = vector[node, 0], vector[node, 1]
        vector[node, 0], vector[node, 1] = a * x + b * y, c * x + d * y
        for k in range(first, stop):
            for side in range(2):
                x, y = matrix[links[k, 2], side], matrix[links[k, 2], 2 + side]
                matrix[links[k, 2], side] = a * x + b * y
                matrix[links[k, 2], 2 + side] = c * x + d * y
        for i in range(first, stop):
            for side in range(2):
                x, y = matrix[links[i, 1], 2 * side], matrix[links[i, 1], 2 * side + 1]
                vector[links[i, 0], side] -= x * vector[node, 0] + y * vector[node, 1]
                for k in range(first, stop):
                    target, beside = plan.targets[pair + k - first], links[k, 2]
                    matrix[target, 2 * side] -= x * matrix[beside, 0] + y * matrix[beside, 2]
                    matrix[target, 2 * side + 1] -= x * matrix[beside, 1] + y * matrix[beside, 3]
            pair += stop - first
    for p in range(len(pivots) - 1, -1, -1):
        node = pivots[p, 0]
        for k in range(pivots[p, 2], pivots[p, 3]):
            x, y, beside = vector[links[k, 0], 0], vector[links[k, 0], 1], links[k, 2]
            vector[node, 0] -= matrix[beside, 0] * x + matrix[beside, 1] * y
            vector[node, 1] -= matrix[beside, 2] * x + matrix[beside, 3] * y
    return is_positive
