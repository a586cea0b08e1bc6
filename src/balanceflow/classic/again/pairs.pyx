"""A maximum flow between two nodes, at the cost of what it explores.

Two searches, one from each end, take turns by which has the cheaper level to scan. Where they
touch, flow is sent, and they start again. In a graph with hubs they meet after a small part of it
(Bläsius, Friedrich and Weyand, ESA 2021). Nothing here makes a pass over the graph, and the flow
can be taken off again push by push.
"""

import numpy as np

cimport cython
from libc.stdint cimport INT64_MAX, UINT64_MAX

from balanceflow.classic.excesses cimport SINK_SIDE, SOURCE_SIDE
from balanceflow.graph.buffers cimport new_indices
from balanceflow.graph.residual cimport NONE, Half, send
from balanceflow.graph.sums cimport add, at_most, is_zero, subtract
from balanceflow.interrupt cimport poll

cdef enum:
    # Room for pushes, beyond two paths through every node, so that small graphs have enough.
    SPARE_PUSHES = 1024

cdef object NODE = np.dtype("i4, i4")


@cython.final
cdef class PairSearch:
    def __cinit__(self, ResidualGraph graph):
        self.graph = graph
        self.nodes = np.zeros(graph.num_nodes, NODE)
        self.order = new_indices(graph.num_nodes)
        self.pushed = new_indices(2 * <Py_ssize_t>graph.num_nodes + SPARE_PUSHES)
        self.amounts = np.empty(self.pushed.shape[0], np.uint64)

    cdef bint maximize(self, node_t source, node_t sink, count_t budget) except -1:
        self.value, self.missing, self.work = Sum(0, 0), Sum(0, INT64_MAX), 0
        with nogil:
            while has_room(self):
                if not meet(self, source, sink, budget):
                    return is_closed(self)
        return False

    cdef wide_t route(self, node_t start, node_t end, wide_t amount, count_t budget) except? 0:
        self.value, self.missing, self.work, self.pushes = Sum(0, 0), Sum(amount, 0), 0, 0
        while not is_zero(self.missing) and has_room(self):
            if not meet(self, start, end, budget):
                break
        return self.value.low

    cdef bint joins(self, node_t start, node_t end) except -1:
        return start == end or meet(self, start, end, 0)

    cdef bint mark_if_closed(self, flag_t[::1] mask) noexcept:
        cdef node_t place
        if self.forward.done < self.forward.size:
            return False
        mask[:] = False
        for place in range(self.forward.size):
            mask[self.order[place]] = True
        return True

    cdef void undo(self) noexcept:
        while self.pushes:
            self.pushes -= 1
            if self.graph.is_wide:
                take_back(self.graph.wide, self.pushed[self.pushes], self.amounts[self.pushes])
            else:
                take_back(self.graph.narrow, self.pushed[self.pushes], self.amounts[self.pushes])


cdef bint meet(PairSearch search, node_t source, node_t sink, count_t budget) except -1 nogil:
    """Return whether the searches touch within the budget, and send flow there.

    With a budget of 0, they go on until they know, and send nothing.
    """
    cdef bint met = False
    cdef int side
    forget(search, SOURCE_SIDE)
    forget(search, SINK_SIDE)
    search.forward, search.backward = Front(0, 0, 0, 0), Front(search.order.shape[0] - 1, 0, 0, 0)
    admit(search, source, SOURCE_SIDE, NONE)
    admit(search, sink, SINK_SIDE, NONE)
    while not (met or is_closed(search)):
        side = SOURCE_SIDE if search.forward.cost <= search.backward.cost else SINK_SIDE
        if budget and search.work + front_of(search, side).cost > budget:
            break
        if search.graph.is_wide:
            met = scan_level(search, search.graph.wide, side, budget)
        else:
            met = scan_level(search, search.graph.narrow, side, budget)
    return met


cdef bint scan_level(PairSearch search, Half[::1] halves, int side, count_t budget) except -1 nogil:
    cdef Front* front = front_of(search, side)
    cdef bint met = False
    cdef node_t node, other
    cdef edge_t half, along
    search.work += front.cost
    poll(&search.unpolled, front.cost)
    front.cost = 0
    for _ in range(front.size - front.done):
        node = search.order[front.start + side * front.done]
        front.done += 1
        for half in range(search.graph.first[node], search.graph.first[node + 1]):
            other, along = halves[half].head, half if side == SOURCE_SIDE else halves[half].mate
            if search.nodes[other].side == side or (met and search.nodes[other].side == 0):
                continue
            if not halves[along].residual:
                continue
            if search.nodes[other].side == 0:
                admit(search, other, side, along)
                continue
            if not (budget and has_room(search)):
                return True
            augment(search, halves, along)
            met = True
            if search.work > budget or is_zero(search.missing):
                return True
    return met


cdef void augment(PairSearch search, Half[::1] halves, edge_t bridge) noexcept nogil:
    """Send flow along the path through this half-edge, which may be full by now."""
    cdef Py_ssize_t place, end = search.pushes
    cdef wide_t amount = at_most(search.missing, UINT64_MAX)
    cdef edge_t half = bridge
    while half != NONE:
        search.pushed[end], end = half, end + 1
        half = search.nodes[halves[halves[half].mate].head].up
    half = bridge
    while (half := search.nodes[halves[half].head].up) != NONE:
        search.pushed[end], end = half, end + 1
    for place in range(search.pushes, end):
        amount = min(amount, <wide_t>halves[search.pushed[place]].residual)
    search.work += end - search.pushes
    add(&search.value, amount)
    subtract(&search.missing, amount)
    while amount and search.pushes < end:
        half = search.pushed[search.pushes]
        send(&halves[half], &halves[halves[half].mate], amount)
        search.amounts[search.pushes] = amount
        search.pushes += 1


cdef inline void take_back(Half[::1] halves, edge_t half, wide_t amount) noexcept nogil:
    send(&halves[halves[half].mate], &halves[half], amount)


cdef inline bint is_closed(PairSearch search) noexcept nogil:
    """Whether one of the searches has nothing left to scan."""
    return not (search.forward.cost and search.backward.cost)


cdef inline bint has_room(PairSearch search) noexcept nogil:
    """Whether any path can be logged."""
    return search.pushes + search.order.shape[0] <= search.pushed.shape[0]


cdef inline void admit(PairSearch search, node_t node, int side, edge_t up) noexcept nogil:
    cdef Front* front = front_of(search, side)
    search.nodes[node] = Node(side, up)
    search.order[front.start + side * front.size] = node
    front.size += 1
    front.cost += 1 + search.graph.first[node + 1] - search.graph.first[node]


cdef inline void forget(PairSearch search, int side) noexcept nogil:
    cdef Front* front = front_of(search, side)
    cdef node_t place
    for place in range(front.size):
        search.nodes[search.order[front.start + side * place]].side = 0


cdef inline Front* front_of(PairSearch search, int side) noexcept nogil:
    return &search.forward if side == SOURCE_SIDE else &search.backward
