"""Excesses incremental breadth-first search on listed arcs. `ibfs.pxi` has the method."""

cimport cython
from libc.stdint cimport INT64_MAX

from balanceflow.classic.excesses cimport SINK_SIDE, SOURCE_SIDE
from balanceflow.graph.buffers cimport new_buffer, new_sparse_buffer
from balanceflow.graph.residual cimport NONE, Half, send
from balanceflow.prefetch cimport prefetch
from balanceflow.typedefs cimport wide_t

ctypedef wide_t amount_t

include "ibfs.pxi"

cdef extern from *:
    const amount_t MOST "UINT64_MAX"

cdef enum:
    NO_PARENT = -1
    # A forest regrows at its true depths, and never for the number of its orphans alone.
    SLACK = 0
    AVALANCHE = 0
    # How many nodes apart in a queue the steps of prefetching are, and of how many edges at most.
    AHEAD = 4
    MOST_AHEAD = 16


@cython.final
cdef class Forests:
    """Both forests, which start as one root at each excess and each deficit."""

    def __cinit__(self, FoldedGraph graph, bint tracking):
        cdef Py_ssize_t size = graph.num_nodes
        self.graph, self.first, self.excess = graph, graph.first, graph.excess
        self.tracking = tracking
        self.nodes = new_buffer(size, sizeof(Node), "iiiHH")
        self.entries = new_sparse_buffer(size, sizeof(int64_t), "q")
        self.slots = new_sparse_buffer(7 * size, sizeof(node_t), "i")
        lay_out_queues(self, size)
        self.touched = Queue(6 * size, 0, 0, 64)
        with nogil:
            plant_all(self)

    cdef bint run(self, Watch watch) except -1:
        cdef bint is_done
        self.watch = watch
        with nogil:
            if watch is not None:
                watch.begin(&self.source_forest, &self.sink_forest)
            if self.graph.is_wide:
                is_done = run(self, self.graph.wide)
            else:
                is_done = run(self, self.graph.narrow)
        self.watch = None
        return is_done

    cdef void repair(self, node_t node) noexcept:
        """Take note that the node's excess or the capacity of one of its edges has changed."""
        repair(self, node)

    cdef count_t touched_degree(self) noexcept:
        """Return how many half-edges leave the nodes that `next_touched` has yet to return."""
        cdef count_t degree = 0
        cdef node_t place, node
        for place in range(self.touched.size):
            node = slot(self, &self.touched, place)[0]
            if node != self.graph.source and node != self.graph.sink:
                degree += self.first[node + 1] - self.first[node]
        return degree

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
                add_level(self, self.graph.wide, side)
            else:
                add_level(self, self.graph.narrow, side)
        for node in range(mask.shape[0]):
            mask[node] = (nodes[node].label * side > 0) == inside
        return 0


cdef void plant_all(Forests forests) noexcept nogil:
    """Do what `plant` does to each node of new forests, without a branch on its excess."""
    cdef Queue fed = forests.source_forest.unscanned, drained = forests.sink_forest.unscanned
    cdef Py_ssize_t node
    cdef bint has_excess, has_deficit
    for node in range(forests.nodes.shape[0]):
        has_excess = forests.excess.holds(node, SOURCE_SIDE)
        has_deficit = forests.excess.holds(node, SINK_SIDE)
        forests.nodes[node] = Node(
            has_excess - has_deficit, NO_PARENT, forests.first[node],
            has_excess * fed.bit + has_deficit * drained.bit, 0,
        )
        forests.slots[fed.start + fed.size] = forests.slots[drained.start + drained.size] = node
        fed.size += has_excess
        drained.size += has_deficit
    forests.source_forest.unscanned, forests.sink_forest.unscanned = fed, drained


cdef bint run(Forests forests, Half[::1] halves) except -1 nogil:
    """Grow the forest that has grown less, until one of them has nothing left to scan."""
    cdef bint in_time = begin(forests, halves)
    cdef int side
    while in_time and (side := next_side(forests)):
        in_time = add_level(forests, halves, side)
    return in_time


cdef inline bint add_level(Forests forests, Half[::1] halves, int side) except -1 nogil:
    """A level costs its number of nodes."""
    cdef bint in_time = grow(forests, halves, side)
    forest_of(forests, side).cost += forest_of(forests, side).unscanned.size
    return in_time


cdef inline edge_t first_half(Forests forests, node_t node) noexcept nogil:
    return forests.first[node]


cdef inline edge_t end_half(Forests forests, node_t node) noexcept nogil:
    return forests.first[node + 1]


cdef inline node_t head(Forests forests, Half[::1] halves, node_t node, edge_t half) noexcept nogil:
    return halves[half].head


cdef inline edge_t mate(Forests forests, Half[::1] halves, edge_t half) noexcept nogil:
    return halves[half].mate


cdef inline Half* link(Half[::1] halves, edge_t half, int side) noexcept nogil:
    return &halves[halves[half].mate if side == SOURCE_SIDE else half]


cdef inline amount_t room(
    Forests forests, Half[::1] halves, node_t node, edge_t half, int side
) noexcept nogil:
    return link(halves, half, side).residual


cdef inline void carry(
    Forests forests, Half[::1] halves, node_t node, edge_t half, int side, amount_t amount
) noexcept nogil:
    send(link(halves, half, side), link(halves, half, -side), amount)


cdef inline node_t as_parent(node_t parent, edge_t up) noexcept nogil:
    return parent


cdef inline node_t parent_of(Forests forests, node_t node) noexcept nogil:
    return forests.nodes[node].parent


cdef inline bint is_child(Forests forests, Node* other, node_t node, edge_t half) noexcept nogil:
    return other.parent == node


cdef inline bint holds(Forests forests, node_t node, int side) noexcept nogil:
    return forests.excess.holds(node, side)


cdef inline amount_t held_up_to(
    Forests forests, node_t node, int side, amount_t most
) noexcept nogil:
    return forests.excess.held_up_to(node, side, most)


cdef inline void spend(Forests forests, node_t node, int side, amount_t amount) noexcept nogil:
    forests.excess.spend(node, side, amount)


cdef inline void look_ahead(
    Forests forests, Half[::1] halves, Queue* queue, int side
) noexcept nogil:
    """Ask for a node, for an earlier one's edges, and for where a still earlier one's lead."""
    if queue.size <= 3 * AHEAD or forests.graph.is_cached():
        return
    cdef node_t node = slot(forests, queue, 3 * AHEAD)[0]
    prefetch(&forests.first[node])
    prefetch(&forests.nodes[node])
    node = slot(forests, queue, 2 * AHEAD)[0]
    prefetch(&halves[0] + forests.first[node])
    prefetch(&halves[0] + forests.first[node + 1] - 1)
    node = slot(forests, queue, AHEAD)[0]
    cdef edge_t half, first = forests.first[node]
    for half in range(first, first + min(forests.first[node + 1] - first, <edge_t>MOST_AHEAD)):
        prefetch(&forests.nodes[halves[half].head])
        prefetch(link(halves, half, -side))


cdef inline void expect(Forests forests, node_t node) noexcept nogil:
    prefetch(&forests.first[node])
    forests.excess.expect(node)


cdef inline void touch(Forests forests, node_t node) noexcept nogil:
    if forests.tracking:
        enqueue(forests, &forests.touched, node)


cdef inline void on_cross(Forests forests) noexcept nogil:
    forests.crossings += 1


cdef inline bint report(Forests forests) except -1 nogil:
    cdef count_t visits = forests.visits
    forests.visits = 0
    if not forests.graph.spend(visits):
        return False
    if forests.watch is None or forests.graph.work < forests.watch.next_look:
        return True
    return forests.watch.look(&forests.source_forest, &forests.sink_forest, forests.crossings)
