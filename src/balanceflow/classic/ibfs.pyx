"""Incremental breadth-first search (Goldberg, Hed, Kaplan, Tarjan and Werneck, ESA 2011).

One forest grows from the excesses along open arcs, and one back from the deficits, a level at a
time. Where they touch, flow goes from root to root. A node whose arc to its parent fills up is
an orphan, and looks for another parent.

Fully grown, the forests are the two smallest sides of a minimum cut. They can be repaired where
capacities change, which is what makes solving again cheap. As in the same authors' excesses IBFS
(with Kohli, ESA 2015), a node may then *owe* flow: it has a deficit in the forest of the excesses,
or the reverse. It settles with its root, or failing that becomes a root of the other forest.
"""

import numpy as np

cimport cython
from libc.stdint cimport INT64_MAX, UINT64_MAX

from balanceflow.classic.folded cimport SINK_SIDE, SOURCE_SIDE, held, spend_excess
from balanceflow.graph.buffers cimport new_indices
from balanceflow.graph.residual cimport NONE, Half, send
from balanceflow.graph.sums cimport at_most, is_negative, is_positive, is_zero
from balanceflow.typedefs cimport wide_t

cdef enum:
    # Each repair deepens the forests. They are given up long before a depth could overflow.
    DEEPEST = 1 << 30

cdef object empty = np.empty, NODE = np.dtype("i4, i4, i4, i4")


@cython.final
cdef class Forests:
    """Both forests, which start as one root at each excess and each deficit."""

    def __cinit__(self, FoldedGraph graph, bint tracking):
        cdef Py_ssize_t size = graph.num_nodes
        cdef node_t node
        self.graph, self.first, self.excess = graph, graph.first, graph.excess
        self.tracking = tracking
        self.nodes = empty(size, NODE)
        self.slots = new_indices(5 * size)
        self.source_forest = Forest(1, Queue(0, 0, 0, 1), 0)
        self.sink_forest = Forest(1, Queue(size, 0, 0, 2), 0)
        self.orphans = Queue(2 * size, 0, 0, 4)
        self.owing = Queue(3 * size, 0, 0, 8)
        self.touched = Queue(4 * size, 0, 0, 16)
        with nogil:
            for node in range(size):
                self.nodes[node].queued = 0
                plant(self, node)

    cdef bint run(self) except -1:
        with nogil:
            if self.graph.is_wide:
                return run(self, self.graph.wide)
            return run(self, self.graph.narrow)

    cdef void repair(self, node_t node) noexcept:
        """Take note that the node's excess or the capacity of one of its edges has changed."""
        cdef Node* entry = &self.nodes[node]
        touch(self, node)
        if entry.label == 0:
            plant(self, node)
            return
        enqueue(self, &forest_of(self, entry.label).unscanned, node)
        orphan(self, node)

    cdef node_t next_touched(self) noexcept nogil:
        """Return a node whose excess or flows have changed since it was last returned, or NONE."""
        return dequeue(self, &self.touched) if self.touched.size else NONE

    cdef int mark(self, int side, flag_t[::1] mask, bint inside) except -1 nogil:
        """After `run`, grow one forest fully and write which nodes are in it, or which are not."""
        cdef Node[::1] nodes = self.nodes
        cdef Py_ssize_t node
        self.graph.deadline = INT64_MAX
        while forest_of(self, side).unscanned.size:
            if self.graph.is_wide:
                grow(self, self.graph.wide, side)
            else:
                grow(self, self.graph.narrow, side)
        for node in range(mask.shape[0]):
            mask[node] = (nodes[node].label * side > 0) == inside
        return 0


cdef bint run(Forests forests, Half[::1] halves) except -1 nogil:
    """Grow the forest that has cost less, until one of them has nothing left to scan."""
    cdef Forest* source = &forests.source_forest
    cdef Forest* sink = &forests.sink_forest
    cdef bint in_time = max(source.frontier, sink.frontier) < DEEPEST and settle(forests, halves)
    while in_time and source.unscanned.size and sink.unscanned.size:
        in_time = grow(forests, halves, SOURCE_SIDE if source.work <= sink.work else SINK_SIDE)
    return in_time


cdef bint grow(Forests forests, Half[::1] halves, int side) except -1 nogil:
    """Add one level to a forest."""
    cdef Forest* forest = forest_of(forests, side)
    cdef count_t before = forests.graph.work
    cdef node_t node, depth
    cdef bint in_time
    forest.frontier += 1
    for _ in range(forest.unscanned.size):
        node = dequeue(forests, &forest.unscanned)
        depth = forests.nodes[node].label * side
        if depth == forest.frontier:
            enqueue(forests, &forest.unscanned, node)
        elif depth > 0:
            # With a constant side, the compiler makes a copy of the loops for each.
            if side == SOURCE_SIDE:
                in_time = scan(forests, halves, node, SOURCE_SIDE)
            else:
                in_time = scan(forests, halves, node, SINK_SIDE)
            if not in_time:
                return False
    forest.work += forests.graph.work - before
    return True


cdef inline bint scan(Forests forests, Half[::1] halves, node_t node, int side) except -1 nogil:
    """Take in the node's free neighbours, and send flow to those in the other forest."""
    cdef Forest* forest = forest_of(forests, side)
    cdef edge_t half = forests.first[node], end = forests.first[node + 1]
    cdef Node* other
    forests.visits += 1 + end - half
    while half < end:
        other = &forests.nodes[halves[half].head]
        if other.label * side > 0 or not link(halves, half, -side).residual:
            half += 1
        elif other.label == 0:
            other.label, other.parent, other.up = forest.frontier * side, node, halves[half].mate
            enqueue(forests, &forest.unscanned, halves[half].head)
            half += 1
        else:
            cross(forests, halves, node, half, side)
            if not settle(forests, halves):
                return False
            if not 0 < forests.nodes[node].label * side < forest.frontier:
                break
    return report(forests)


cdef inline void cross(
    Forests forests, Half[::1] halves, node_t node, edge_t half, int side
) noexcept nogil:
    """Send flow from root to root, through a half-edge from this side's forest to the other."""
    cdef node_t other = halves[half].head
    cdef wide_t amount = link(halves, half, -side).residual
    amount = bottleneck(forests, halves, node, side, amount)
    amount = bottleneck(forests, halves, other, -side, amount)
    send(link(halves, half, -side), link(halves, half, side), amount)
    augment(forests, halves, other, -side, amount)
    augment(forests, halves, node, side, amount)


cdef inline void pay(Forests forests, Half[::1] halves, node_t node, int side) noexcept nogil:
    """Settle as much of what the node owes as the path to its root allows."""
    if not is_negative(held(forests.excess[node], side)):
        return
    cdef wide_t amount = at_most(held(forests.excess[node], -side), UINT64_MAX)
    amount = bottleneck(forests, halves, node, side, amount)
    augment(forests, halves, node, side, amount)
    spend_excess(&forests.excess[node], -side, amount)
    enqueue(forests, &forests.owing, node)


cdef inline wide_t bottleneck(
    Forests forests, Half[::1] halves, node_t node, int side, wide_t amount
) noexcept nogil:
    while forests.nodes[node].parent != NONE:
        amount = min(amount, <wide_t>link(halves, forests.nodes[node].up, side).residual)
        node = forests.nodes[node].parent
    return at_most(held(forests.excess[node], side), amount)


cdef inline void augment(
    Forests forests, Half[::1] halves, node_t node, int side, wide_t amount
) noexcept nogil:
    """Send flow between the node and its root, and orphan the nodes that it cuts off."""
    cdef Node* entry = &forests.nodes[node]
    cdef node_t parent
    while entry.parent != NONE:
        parent = entry.parent
        send(link(halves, entry.up, side), link(halves, entry.up, -side), amount)
        if link(halves, entry.up, side).residual == 0:
            orphan(forests, node)
        touch(forests, node)
        node, entry = parent, &forests.nodes[parent]
        forests.visits += 1
    touch(forests, node)
    spend_excess(&forests.excess[node], side, amount)
    if is_zero(forests.excess[node]):
        orphan(forests, node)


cdef inline bint settle(Forests forests, Half[::1] halves) except -1 nogil:
    """Go on until no node is an orphan or owes anything."""
    cdef node_t node
    while True:
        if forests.orphans.size:
            node = dequeue(forests, &forests.orphans)
            # With a constant side, the compiler makes a copy of the loops for each.
            if side_of(forests, node) == SOURCE_SIDE:
                adopt(forests, halves, node, SOURCE_SIDE)
            else:
                adopt(forests, halves, node, SINK_SIDE)
        elif forests.owing.size:
            node = dequeue(forests, &forests.owing)
            if forests.nodes[node].label != 0:
                pay(forests, halves, node, side_of(forests, node))
        else:
            return True
        if not report(forests):
            return False


cdef inline void adopt(Forests forests, Half[::1] halves, node_t node, int side) noexcept nogil:
    """Find an orphan a parent, at its own depth if possible, or take it out of its forest."""
    cdef Node* entry = &forests.nodes[node]
    if is_positive(held(forests.excess[node], side)):
        return
    if not find_parent(forests, halves, node, side) and not deepen(forests, halves, node, side):
        plant(forests, node)
        return
    entry.parent = halves[entry.up].head
    if is_negative(held(forests.excess[node], side)):
        enqueue(forests, &forests.owing, node)


cdef inline bint find_parent(
    Forests forests, Half[::1] halves, node_t node, int side
) noexcept nogil:
    """Advance the node's `up` to an open half-edge whose head is less deep."""
    cdef Node* entry = &forests.nodes[node]
    cdef node_t depth = entry.label * side
    cdef edge_t half
    if depth == 1:
        return False
    for half in range(entry.up, forests.first[node + 1]):
        if 0 < forests.nodes[halves[half].head].label * side < depth:
            if link(halves, half, side).residual:
                forests.visits += 1 + half - entry.up
                entry.up = half
                return True
    return False


cdef inline bint deepen(Forests forests, Half[::1] halves, node_t node, int side) noexcept nogil:
    """Move below the least deep open neighbour short of the frontier, and orphan the children."""
    cdef Forest* forest = forest_of(forests, side)
    cdef node_t depth, least = forest.frontier
    cdef edge_t half, best = NONE
    cdef Node* other
    for half in range(forests.first[node], forests.first[node + 1]):
        other = &forests.nodes[halves[half].head]
        depth = other.label * side
        if other.parent == node:
            orphan(forests, halves[half].head)
        if 0 < depth < least and link(halves, half, side).residual:
            least, best = depth, half
    forests.visits += 1 + forests.first[node + 1] - forests.first[node]
    if best == NONE:
        return False
    forests.nodes[node].label, forests.nodes[node].up = (least + 1) * side, best
    if least + 1 == forest.frontier:
        enqueue(forests, &forest.unscanned, node)
    return True


cdef inline void plant(Forests forests, node_t node) noexcept nogil:
    """Make the node a root on the frontier of the forest that its excess belongs to, if any."""
    cdef int side = is_positive(forests.excess[node]) - is_negative(forests.excess[node])
    cdef Forest* forest = forest_of(forests, side)
    cdef Node* entry = &forests.nodes[node]
    entry.label, entry.parent, entry.up = forest.frontier * side, NONE, forests.first[node]
    if side != 0:
        enqueue(forests, &forest.unscanned, node)


cdef inline Half* link(Half[::1] halves, edge_t half, int side) noexcept nogil:
    """Of an edge given from child to parent, the half along which flow runs in this forest."""
    return &halves[halves[half].mate if side == SOURCE_SIDE else half]


cdef inline void orphan(Forests forests, node_t node) noexcept nogil:
    forests.nodes[node].parent = NONE
    enqueue(forests, &forests.orphans, node)


cdef inline void touch(Forests forests, node_t node) noexcept nogil:
    if forests.tracking:
        enqueue(forests, &forests.touched, node)


cdef inline int side_of(Forests forests, node_t node) noexcept nogil:
    return SOURCE_SIDE if forests.nodes[node].label > 0 else SINK_SIDE


cdef inline Forest* forest_of(Forests forests, int side) noexcept nogil:
    return &forests.source_forest if side > 0 else &forests.sink_forest


cdef inline bint report(Forests forests) except -1 nogil:
    cdef count_t visits = forests.visits
    forests.visits = 0
    return forests.graph.spend(visits)


cdef inline void enqueue(Forests forests, Queue* queue, node_t node) noexcept nogil:
    if forests.nodes[node].queued & queue.bit:
        return
    cdef Py_ssize_t place = <Py_ssize_t>queue.front + queue.size
    if place >= forests.nodes.shape[0]:
        place -= forests.nodes.shape[0]
    forests.slots[queue.start + place] = node
    forests.nodes[node].queued |= queue.bit
    queue.size += 1


cdef inline node_t dequeue(Forests forests, Queue* queue) noexcept nogil:
    cdef node_t node = forests.slots[queue.start + queue.front]
    forests.nodes[node].queued &= ~queue.bit
    queue.size -= 1
    queue.front += 1
    # An empty queue starts over, so that short queues stay in the cache.
    if queue.size == 0 or queue.front == forests.nodes.shape[0]:
        queue.front = 0
    return node
