"""The quick power flow: Newton's method, compiled. Powers are in MVA.

It balances currents, in which the branches are linear. A balance of powers would be thrown off by
each tap move of a regulator that has almost no impedance.
"""

import math
from typing import NamedTuple

import numpy as np

from hes_mosaik.grid.elimination import Plan, eliminate
from hes_mosaik.support.arrays import Floats, Ints, Phasors
from hes_mosaik.support.compiling import compiled

#: What a node holds fixed: its power, its active power and voltage, or its voltage and angle.
PQ, PV, SLACK = 0, 1, 2
#: The rows of `loads`: what the network's own elements take and give, and the voltages they hold.
DEMAND, SUPPLY, SETPOINT = 0, 1, 2

_MOST_ROUNDS = 15
#: It ends after a move that is smaller than this. The error that is left is under its square.
LAST_MOVE_PU, ROUGH_MOVE_PU = 3e-6, 1e-4


class Model(NamedTuple):
    """A network at one set of tap positions. Buses that a switch joins are one node."""

    starts: Ints  # the admittance matrix, row by row
    columns: Ints
    admittance: Phasors
    lossy: Phasors  # the part of each entry that belongs to branches
    kinds: Ints
    shares: Floats  # of each node's demand: constant current and impedance for P, then for Q
    plan: Plan
    buses: Ints  # each live bus's node
    gauge_nodes: Ints  # a gauge reads the current in kA at one end of a branch from two voltages
    gauge_weights: Phasors
    start: Phasors  # the voltages with no plant, for a fresh start


def drawn_mva(model: Model, loads: Phasors, node: int, vm_pu: float) -> tuple[complex, complex]:
    """A node's own demand at this voltage, and how it grows with a relative change of it."""
    shares, demand, rise = model.shares, loads[DEMAND, node], vm_pu - 1.0
    squared = vm_pu * vm_pu
    p = 1.0 + shares[node, 0] * rise + shares[node, 1] * (squared - 1.0)
    q = 1.0 + shares[node, 2] * rise + shares[node, 3] * (squared - 1.0)
    dp = shares[node, 0] * vm_pu + 2.0 * shares[node, 1] * squared
    dq = shares[node, 2] * vm_pu + 2.0 * shares[node, 3] * squared
    return complex(demand.real * p, demand.imag * q), complex(demand.real * dp, demand.imag * dq)


def _size(value: complex) -> float:
    return math.sqrt(value.real * value.real + value.imag * value.imag)  # `abs` is far slower


def solve(
    model: Model, loads: Phasors, injected: Phasors, voltage: Phasors, last_pu: float
) -> bool:
    """Move `voltage` to the solution, with `injected` into each node. False if none is found."""
    for attempt in range(2):
        is_found, is_upper = _iterate(model, loads, injected, voltage, last_pu)
        if is_found and (is_upper or attempt == 1):
            return True
        for i in range(len(voltage)):
            voltage[i] = model.start[i]
    return False


def _iterate(
    model: Model, loads: Phasors, injected: Phasors, voltage: Phasors, last_pu: float
) -> tuple[bool, bool]:
    """Whether it converged, and whether that was on the near side of voltage collapse."""
    jacobian, move = np.empty((model.plan.blocks, 4)), np.empty((len(voltage), 2))
    for i in range(len(voltage)):
        if model.kinds[i] != PQ:
            voltage[i] *= loads[SETPOINT, i].real / _size(voltage[i])
    for _ in range(_MOST_ROUNDS):
        for k in range(len(model.columns), len(jacobian)):
            jacobian[k, 0] = jacobian[k, 1] = jacobian[k, 2] = jacobian[k, 3] = 0.0
        for i in range(len(voltage)):
            # A quantity that the node holds gets the equation "no change".
            has_p, has_q = 1.0 * (model.kinds[i] != SLACK), 1.0 * (model.kinds[i] == PQ)
            power, own = 0j, 0
            for k in range(model.starts[i], model.starts[i + 1]):
                flow = voltage[i] * (model.admittance[k] * voltage[model.columns[k]]).conjugate()
                jacobian[k, 0], jacobian[k, 1] = has_p * flow.imag, has_p * flow.real
                jacobian[k, 2], jacobian[k, 3] = -has_q * flow.real, has_q * flow.imag
                power += flow
                own = k if model.columns[k] == i else own
            drawn, slope = drawn_mva(model, loads, i, _size(voltage[i]))
            given = loads[SUPPLY, i] + injected[i] - drawn
            reactive = given.imag if has_q else power.imag
            jacobian[own, 0] += 1.0 - has_p - has_p * reactive
            jacobian[own, 1] += has_p * (given.real + slope.real)
            jacobian[own, 2] += has_q * given.real
            jacobian[own, 3] += 1.0 - has_q + has_q * (reactive + slope.imag)
            move[i, 0], move[i, 1] = has_p * (given - power).real, has_q * (given - power).imag
        is_upper, is_done = eliminate(model.plan, jacobian, move), True
        for i in range(len(voltage)):
            angle, rise = move[i, 0], move[i, 1]
            turn = complex(1.0 + rise, angle)
            voltage[i] *= turn if model.kinds[i] == PQ else turn * (1.0 / _size(turn))
            is_done &= abs(angle) + abs(rise) < last_pu
        if is_done:
            return True, is_upper
    return False, False


def current_ka(model: Model, voltage: Phasors, gauge: int) -> complex:
    nodes, weights = model.gauge_nodes, model.gauge_weights
    current: complex = (
        weights[gauge, 0] * voltage[nodes[gauge, 0]] + weights[gauge, 1] * voltage[nodes[gauge, 1]]
    )
    return current


def read(model: Model, voltage: Phasors, readings: Floats) -> None:
    """Each bus's voltage in pu, each gauge's squared current, and last the losses in MW."""
    buses, losses_mw = len(model.buses), 0.0
    for k in range(buses):
        readings[k] = _size(voltage[model.buses[k]])
    for k in range(len(model.gauge_nodes)):
        current = current_ka(model, voltage, k)
        readings[buses + k] = current.real * current.real + current.imag * current.imag
    for i in range(len(voltage)):
        for k in range(model.starts[i], model.starts[i + 1]):
            losses_mw += (voltage[i].conjugate() * model.lossy[k] * voltage[model.columns[k]]).real
    readings[len(readings) - 1] = losses_mw


@compiled
def solve_each(
    model: Model,
    loads: Phasors,
    injected: Phasors,
    voltage: Phasors,
    readings: Floats,
    moves: Phasors,
    last_pu: float,
) -> bool:
    """A row of readings for each row of injections. Each starts from the solution before it.

    `moves` may have a row for each too: a guess of how its voltages differ, which is corrected.
    """
    before = voltage.copy()
    for k in range(len(injected)):
        for i in range(len(voltage) * (0 < k < len(moves))):
            before[i] = voltage[i]
            voltage[i] += moves[k, i]
        if not solve(model, loads, injected[k], voltage, last_pu):
            return False
        for i in range(len(voltage) * (0 < k < len(moves))):
            moves[k, i] = voltage[i] - before[i]
        read(model, voltage, readings[k])
    return True
