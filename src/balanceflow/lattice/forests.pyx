"""Excesses incremental breadth-first search on a range of cells. `ibfs.pxi` has the method.

Forests of ranges that do not overlap can run at the same time. Together they are then valid
forests of the whole, once the arcs across the seams are scanned.
"""

cimport cython
from cython.view cimport array
from libc.stdint cimport INT64_MAX
from libc.string cimport memchr

from balanceflow.graph.batches cimport BATCH, Batch, length_from, list_flagged
from balanceflow.graph.lanes cimport dispatched
from balanceflow.interrupt cimport poll
from balanceflow.lattice.cell_range cimport (
    NO_PARENT,
    NONE,
    SINK_SIDE,
    SOURCE_SIDE,
    Direction,
    Half,
    Node,
    carry,
    end_half,
    first_half,
    head,
    mate,
    room,
    room_along,
)
from balanceflow.typedefs cimport edge_t, flag_t

ctypedef int64_t amount_t

include "../classic/ibfs.pxi"

cdef extern from *:
    const amount_t MOST "INT64_MAX"

cdef enum:
    # When an arc near a seed fills up, much of the forest moves a level deeper, and again with the
    # next arc. So past AVALANCHE moves it regrows SLACK levels too deep, where later moves stop.
    AVALANCHE = 8000
    SLACK = 48
    # Exits are sought among so many cells at a time, whose labels then stay in the cache.
    STRETCH = 4096


@cython.final
cdef class Forests(CellRange):
    """Both forests on the cells `low..high-1` of `Planes`. They start empty."""

    def __cinit__(self, graph, node_t low, node_t high):
        cdef Py_ssize_t size = high - low
        # Little of these is ever touched, and NumPy would ask for huge pages.
        self.entries = array((size,), sizeof(int64_t), "q")
        self.slots = array((6 * size,), sizeof(node_t), "i")
        lay_out_queues(self, size)

    @property
    def depths(self):
        return self.source_forest.frontier, self.sink_forest.frontier

    @property
    def unscanned(self):
        return self.source_forest.unscanned.size + self.sink_forest.unscanned.size

    def plant(self, node_t levels=0):
        """Make a root of each excess and deficit, add some levels, and return these forests."""
        # No node is as deep as the frontier, where all would have to be scanned.
        self.source_forest.frontier = self.sink_forest.frontier = 2 + levels
        cdef node_t depth
        cdef edge_t half
        with nogil:
            make_roots(self)
            for depth in range(1, 1 + levels):
                for half in range(self.degree):
                    hang_along(self, half, depth)
            queue_exits(self, self.low, self.high)
        return self

    def inherit(self, node_t source_depth, node_t sink_depth, seams):
        """Take over the forests of parts, given their greatest depths and where they meet."""
        cdef node_t node, seam
        self.source_forest.frontier, self.sink_forest.frontier = source_depth, sink_depth
        with nogil:
            for node in range(self.low, self.high):
                if self.nodes[node].queued:
                    self.nodes[node].queued = 0
                    rescan(self, node)
        for seam in seams:
            queue_exits(self, max(seam - self.reach, self.low), seam)

    def repair(self, const int64_t[::1] cells):
        """Take note that the excess of these cells, or an arc there, has changed."""
        cdef Py_ssize_t place
        for place in range(cells.shape[0]):
            repair(self, cells[place])

    def run(self, count_t work, *, bint fully):
        """Send flow until one forest is fully grown, or both. Return whether `work` was enough.

        If not, the flow stays but the forests are of no use.
        """
        cdef bint in_time
        self.deadline = self.work + min(work, INT64_MAX - self.work)
        with nogil:
            in_time = run(self, self.wide, fully) if self.is_wide else run(self, self.narrow, fully)
        return in_time

    def mark(self, flag_t[::1] smallest, flag_t[::1] largest):
        """Write the two extreme source sides, once both forests are fully grown."""
        cdef Node[::1] nodes = self.nodes
        cdef node_t node
        with nogil:
            for node in range(self.low, self.high):
                smallest[node], largest[node] = nodes[node].label > 0, nodes[node].label >= 0


cdef void make_roots(Forests forests) noexcept nogil:
    cdef const int64_t* excess = &forests.excess[0]
    cdef Node* nodes = &forests.nodes[0]
    cdef node_t node
    for node in range(forests.low, forests.high):
        nodes[node] = Node((excess[node] > 0) - (excess[node] < 0), NO_PARENT, 0, 0, 0)
    for node in range(forests.low, forests.low + min(forests.reach, forests.high - forests.low)):
        nodes[node].up = first_half(forests, node)


cdef dispatched hang_along(Forests forests, edge_t half, node_t depth) noexcept nogil:
    cdef Direction way = forests.directions[half]
    cdef Py_ssize_t start = forests.low + max(-way.step, 0), stop = forests.high - max(way.step, 0)
    if start < stop and forests.is_wide:
        hang_free(&forests.nodes[start], &forests.wide[start], way, half, depth, stop - start)
    elif start < stop:
        hang_free(&forests.nodes[start], &forests.narrow[start], way, half, depth, stop - start)


cdef inline void hang_free(
    Node* nodes, const Half* halves, Direction way, edge_t half, node_t depth, Py_ssize_t count
) noexcept nogil:
    """Hang each cell that is in neither forest from its neighbour, if that is this deep in one."""
    cdef uint8_t hangs[BATCH]
    cdef Batch batch
    cdef Py_ssize_t start = 0, node, length
    cdef node_t label
    cdef bint fed, drained
    while start < count:
        length = length_from(start, count)
        for node in range(start, start + length):
            label = nodes[node + way.step].label
            fed = (label == depth) & (room_along(halves, node, &way.back) > 0)
            drained = (label == -depth) & (room_along(halves, node, &way.out) > 0)
            hangs[node - start] = (fed | drained) & (nodes[node].label == 0)
        list_flagged(&batch, hangs, start, length)
        for node in batch.arcs[:batch.count]:
            label = nodes[node + way.step].label
            nodes[node] = Node(label + sign(label), half, half, 0, 0)
        start += length


cdef void queue_exits(Forests forests, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    """Of the edges stored at these cells, find the *exits*, and have their ends scanned.

    An exit is an open arc out of the source's forest or into the sink's.
    """
    cdef uint8_t exits[STRETCH]
    cdef uint8_t* found
    cdef Py_ssize_t count
    cdef Direction way
    while start < stop:
        for way in forests.directions[forests.degree // 2 : forests.degree]:
            count = max(min(STRETCH, stop - start, forests.high - way.step - start), 0)
            find_exits(forests, way, start, count, exits)
            found = exits
            while found := <uint8_t*>memchr(found, True, exits + count - found):
                rescan(forests, start + (found - exits))
                rescan(forests, start + (found - exits) + way.step)
                found += 1
        start += STRETCH


cdef dispatched find_exits(
    Forests forests, Direction way, Py_ssize_t start, Py_ssize_t count, uint8_t* exits
) noexcept nogil:
    if forests.is_wide:
        mark_exits(&forests.nodes[start], &forests.wide[start], way, count, exits)
    else:
        mark_exits(&forests.nodes[start], &forests.narrow[start], way, count, exits)


cdef inline void mark_exits(
    const Node* nodes, const Half* halves, Direction way, Py_ssize_t count, uint8_t* exits
) noexcept nogil:
    """With no branch, so that the compiler takes several cells at a time."""
    cdef Py_ssize_t node
    cdef node_t drop
    cdef bint ahead, back
    for node in range(count):
        drop = sign(nodes[node].label) - sign(nodes[node + way.step].label)
        ahead = (drop > 0) & (room_along(halves, node, &way.out) > 0)
        back = (drop < 0) & (room_along(halves, node, &way.back) > 0)
        exits[node] = ahead | back


cdef inline node_t sign(node_t label) noexcept nogil:
    return max(min(label, SOURCE_SIDE), SINK_SIDE)


cdef bint run(Forests forests, Half[::1] halves, bint fully) except -1 nogil:
    """Grow the forest that has cost less, of those that have something left to scan."""
    cdef bint in_time = begin(forests, halves)
    cdef int side
    while in_time and (side := next_side(forests) or fully * unfinished_side(forests)):
        in_time = add_level(forests, halves, side)
    return in_time


cdef inline int unfinished_side(Forests forests) noexcept nogil:
    if forests.source_forest.unscanned.size:
        return SOURCE_SIDE
    return SINK_SIDE if forests.sink_forest.unscanned.size else 0


cdef inline bint add_level(Forests forests, Half[::1] halves, int side) except -1 nogil:
    """A level costs the work that it leads to."""
    cdef Forest* forest = forest_of(forests, side)
    cdef count_t before = forests.work
    cdef bint in_time = grow(forests, halves, side)
    forest.cost += forests.work - before
    return in_time


cdef inline edge_t as_parent(node_t parent, edge_t up) noexcept nogil:
    return up


cdef inline node_t parent_of(Forests forests, node_t node) noexcept nogil:
    return node + forests.directions[forests.nodes[node].up].step


cdef inline bint is_child(Forests forests, Node* other, node_t node, edge_t half) noexcept nogil:
    return other.parent == forests.degree - 1 - half


cdef inline bint holds(Forests forests, node_t node, int side) noexcept nogil:
    return forests.excess[node] * side > 0


cdef inline amount_t held_up_to(
    Forests forests, node_t node, int side, amount_t most
) noexcept nogil:
    return min(forests.excess[node] * side, most)


cdef inline void spend(Forests forests, node_t node, int side, amount_t amount) noexcept nogil:
    forests.excess[node] -= amount * side


cdef inline void look_ahead(
    Forests forests, Half[::1] halves, Queue* queue, int side
) noexcept nogil:
    pass


cdef inline void expect(Forests forests, node_t node) noexcept nogil:
    pass


cdef inline void touch(Forests forests, node_t node) noexcept nogil:
    pass


cdef inline void on_cross(Forests forests) noexcept nogil:
    pass


cdef inline bint report(Forests forests) except -1 nogil:
    """Count the work, look for Ctrl-C, and return whether there is time left."""
    forests.work += forests.visits
    poll(&forests.unpolled, forests.visits)
    forests.visits = 0
    return forests.work <= forests.deadline
