"""Hold a direction back, node by node, wherever it would turn a heavy edge over.

The model knows nothing of the kink where an arc turns downhill. Among a million edges some would
always reach theirs at once, and end the line search for all: the larger the graph, the shorter the
step. So a rising node may close only most of the gap to each neighbour above it, and a falling one
to each below it. Two that move towards each other share the gap. Each edge may still turn over
until that costs an `allowance` of energy. Otherwise the lightest would hold back the heaviest.

One pass limits each node as if its neighbours went all their way. Few are held back by that, and
only those, taken in the order of the heights, hold back the nodes that follow them.
"""

cimport cython
from libc.math cimport copysign, fabs

import numpy as np

from balanceflow.balance.component cimport TERMINALS
from balanceflow.balance.descent.edges cimport Edges, read_edges
from balanceflow.balance.descent.rows cimport Link, Rows
from balanceflow.balance.precise cimport Precise, difference
from balanceflow.graph.lanes cimport (
    LANES,
    broadcast,
    dispatched,
    greater,
    if_above,
    lanes,
    lanes_of,
    lesser,
    smallest,
)
from balanceflow.graph.team cimport Span, Team, half_of, middle_row
from balanceflow.prefetch cimport prefetch
from balanceflow.typedefs cimport flag_t, node_t

cdef enum:
    # Nodes come in any order, so a row is asked for so many nodes ahead, and its place twice that.
    STAGE = 16

# The share of a gap that may close.
cdef double CLOSABLE = 0.97


def restrain(Rows rows, potential, order, direction, double allowance, Team team):
    """Return the restrained direction. In `order`, each edge has its lower end first."""
    cdef Restraint restraint = Restraint(rows, potential, order, direction, allowance)
    with nogil:
        team.run(_limit, <void*>restraint, rows.first[rows.num_nodes])
        team.run(_pass_on, <void*>restraint, rows.num_nodes)
    return np.asarray(restraint.moves)


@cython.final
cdef class Restraint:
    cdef Rows rows
    cdef const Precise[::1] potential
    cdef const node_t[::1] order
    cdef const double[::1] direction
    cdef double allowance
    cdef double[::1] moves    # the result
    cdef flag_t[:, ::1] held  # per node, whether it rises less than it would, and falls less

    def __init__(self, Rows rows, potential, order, direction, double allowance):
        self.rows, self.potential, self.order, self.direction = rows, potential, order, direction
        self.allowance, self.moves = allowance, rows.workspace.take(rows.num_nodes)
        self.held = rows.workspace.take(2 * <Py_ssize_t>rows.num_nodes, np.uint8).reshape(2, -1)

    cdef void pass_on(self, bint falling) noexcept nogil:
        """Take the nodes that move one way, the foremost first."""
        cdef flag_t* held = &self.held[falling, 0]
        cdef Py_ssize_t index, size = self.rows.num_nodes, step = 1 if falling else -1
        cdef const node_t* order = &self.order[0 if falling else size - 1]
        cdef node_t near, far
        for index in range(size):
            if index + 2 * STAGE < size:
                near, far = order[(index + STAGE) * step], order[(index + 2 * STAGE) * step]
                prefetch(&self.rows.first[far * held[far]])
                prefetch(&self.rows.links[self.rows.first[near * held[near]]])
            if held[order[index * step]]:
                self.hold_followers(order[index * step], -step, held)

    cdef inline void hold_followers(self, node_t node, double way, flag_t* held) noexcept nogil:
        cdef double gap, most
        cdef Py_ssize_t slot
        cdef Link link
        for slot in range(self.rows.first[node], self.rows.first[node + 1]):
            link = self.rows.links[slot]
            gap = way * difference(self.potential[node], self.potential[link.head])
            if gap >= 0 and way * self.direction[link.head] > 0:
                gap += self.allowance / max(link.widths.outward, link.widths.inward)
                most = way * self.moves[node] + CLOSABLE * gap
                if most < way * self.moves[link.head]:
                    self.moves[link.head], held[link.head] = way * most, True


cdef dispatched _limit_half(Restraint self, Rows rows, int half) noexcept nogil:
    cdef node_t node, size = rows.num_nodes
    cdef Span nodes = half_of(0, middle_row(rows.first, TERMINALS, size), size, half)
    cdef const Precise* y = &self.potential[0]
    cdef double wanted, move
    for node in range(nodes.start, nodes.stop):
        move = wanted = self.direction[node]
        if wanted:
            move = copysign(_allowed(rows, y, &self.direction[0], self.allowance, node), wanted)
        self.moves[node] = move
        self.held[False, node], self.held[True, node] = move < wanted, move > wanted


cdef inline double _allowed(
    Rows rows, const Precise* y, const double* direction, double allowance, node_t node
) noexcept nogil:
    """Lanes past the last edge have no width, and so no end to their reach."""
    cdef lanes way = broadcast(copysign(1, direction[node])), zero = broadcast(0)
    cdef lanes gap, reach, other, wanted = broadcast(fabs(direction[node])), most = wanted
    cdef Py_ssize_t slot = rows.first[node]
    cdef const Link* to
    cdef Edges edges
    while slot < rows.first[node + 1]:
        read_edges(&edges, rows, y, node, slot)
        to, gap = &rows.links[slot], way * edges.rise
        other = way * lanes_of(
            direction[to[0].head], direction[to[1].head],
            direction[to[2].head], direction[to[3].head],
        )
        reach = gap + broadcast(allowance) / greater(edges.outward, edges.inward)
        reach *= broadcast(CLOSABLE)
        reach = if_above(zero, other, reach * wanted / (wanted - other), other + reach)
        most = if_above(zero, gap, most, lesser(most, reach))
        slot += LANES
    return smallest(most)


cdef void _limit(void* restraint, int half) noexcept nogil:
    _limit_half(<Restraint>restraint, (<Restraint>restraint).rows, half)


cdef void _pass_on(void* restraint, int half) noexcept nogil:
    (<Restraint>restraint).pass_on(half)
