"""Hold a direction back, node by node, wherever it would turn an edge over.

The model knows nothing of the kink where an arc turns downhill. Among a million edges some would
always reach theirs at once, and end the line search for all: the larger the graph, the shorter the
step. So a rising node may close only most of the gap to each neighbour above it, and a falling one
to each below it. Two that move towards each other share the gap. Taken in the order of the heights,
that is one pass each way.
"""

cimport cython
from libc.math cimport INFINITY

import numpy as np

from balanceflow.balance.descent.rows cimport Link, Rows
from balanceflow.balance.precise cimport Precise, difference
from balanceflow.graph.team cimport Team
from balanceflow.prefetch cimport prefetch
from balanceflow.typedefs cimport node_t

cdef enum:
    # Nodes come in any order, so their rows are asked for in stages, this many nodes apart.
    STAGE = 4

# The share of a gap that may close.
cdef double CLOSABLE = 0.97


def restrain(Rows rows, potential, order, direction, Team team):
    """Return the restrained direction. In `order`, each edge has its lower end first."""
    cdef Restraint restraint = Restraint(rows, potential, order, direction)
    with nogil:
        team.run(_restrain, <void*>restraint, rows.first[rows.num_nodes])
    rising, falling = moves = np.asarray(restraint.moves)
    np.maximum(moves, 0, out=moves)
    return np.subtract(rising, falling, out=rising)


@cython.final
cdef class Restraint:
    cdef Rows rows
    cdef const Precise[::1] potential
    cdef const node_t[::1] order
    cdef const double[::1] direction
    cdef double[:, ::1] moves    # per node, how far it rises, and how far it falls; else below 0
    cdef node_t[:, ::1] movers   # the nodes that do, the foremost first

    def __init__(self, Rows rows, potential, order, direction):
        self.rows, self.potential, self.order, self.direction = rows, potential, order, direction
        size = <Py_ssize_t>rows.num_nodes
        self.moves = rows.workspace.take(2 * size).reshape(2, -1)
        self.movers = rows.workspace.filled(2 * (size + 3 * STAGE), 0, np.int32).reshape(2, -1)

    cdef void restrain(self, bint falling) noexcept nogil:
        cdef double way = -1 if falling else 1
        cdef double* moves = &self.moves[falling, 0]
        cdef node_t* movers = &self.movers[falling, 0]
        cdef Py_ssize_t index, count = 0, size = self.rows.num_nodes
        for index in range(size):
            moves[index] = way * self.direction[index]
        for index in range(size):
            movers[count] = self.order[index if falling else size - 1 - index]
            count += moves[movers[count]] > 0
        for index in range(count):
            prefetch(&self.rows.first[movers[index + 3 * STAGE]])
            prefetch(&self.potential[movers[index + 3 * STAGE]])
            prefetch(&self.rows.links[self.rows.first[movers[index + 2 * STAGE]]])
            prefetch(&self.rows.links[self.rows.first[movers[index + 2 * STAGE] + 1]])
            moves[movers[index]] = self.allowed(movers[index], way, moves)

    cdef inline double allowed(self, node_t node, double way, const double* moves) noexcept nogil:
        cdef double gap, reach, other, wanted = moves[node], most = wanted
        cdef Py_ssize_t slot
        cdef Link link
        for slot in range(self.rows.first[node], self.rows.first[node + 1]):
            link = self.rows.links[slot]
            gap = way * difference(self.potential[link.head], self.potential[node])
            reach = CLOSABLE * (gap + 1 / max(link.widths.outward, link.widths.inward))
            other = moves[link.head]
            if other < 0:  # the two share the gap
                reach, other = reach * wanted / (wanted - other), 0
            most = min(most, (other + reach) if gap >= 0 else INFINITY)
        return most


cdef void _restrain(void* restraint, int half) noexcept nogil:
    (<Restraint>restraint).restrain(half)
