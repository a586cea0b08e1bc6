"""Follow a Newton direction, restrained, and shortened until the energy lets it pass.

Restraint tears a stiff region where it holds back a part, and that can block the whole step. A
shorter step along the same tear is blocked too, but a shorter direction needs less restraint.
"""

import numpy as np

from balanceflow.balance.descent.rows cimport Rows
from balanceflow.graph.team cimport Team

from balanceflow.balance.descent.line import best_step, follow
from balanceflow.balance.descent.newton.multigrid import newton_direction
from balanceflow.balance.descent.newton.restraint import restrain

# The cycles that solve the model, two at most. Far from balance, it fits the energy too poorly to
# deserve more than one.
EARLY_CYCLES, CYCLES = 1, 2
# A restrained direction is blocked if it keeps less than this share of its slope, or if this step
# is too long.
LEAST_KEPT, LEAST_STEP = 0.05, 0.5
# So many lengths are tried, each this share of the last. Then the direction goes unrestrained.
LENGTHS, SHORTER = 4, 0.3
# Few edges turn over, so the allowances of all may add up to this many times the promised gain.
ALLOWED = 4


def take_newton_step(Rows rows, potential, order, bint is_near, Team team):
    """In `order`, each edge has its lower end first."""
    workspace, cycles = rows.workspace, CYCLES if is_near else EARLY_CYCLES
    direction, gradient = workspace.take(rows.num_nodes), workspace.take(rows.num_nodes)
    with workspace.lent():
        newton_direction(rows, potential, direction, gradient, cycles, team)
    slope = _slope(rows, gradient, direction)
    allowance = max(1, -ALLOWED * slope / rows.component.num_edges)
    for _ in range(LENGTHS):
        with workspace.lent():
            moves = restrain(rows, potential, order, direction, allowance, team)
            kept = _slope(rows, gradient, moves)
            if kept <= LEAST_KEPT * slope and _go(rows, potential, moves, kept, LEAST_STEP, team):
                return
        direction *= SHORTER
        slope *= SHORTER
    _go(rows, potential, direction, slope, 0, team)


cdef double _slope(Rows rows, gradient, direction):
    with rows.workspace.lent():
        return np.multiply(gradient, direction, out=rows.workspace.take(rows.num_nodes)).sum()


cdef bint _go(Rows rows, potential, direction, double slope, double least, Team team):
    """Return whether the potential has moved."""
    step = best_step(rows, potential, direction, slope, least, team)
    follow(potential, direction, step, team)
    return step > 0
