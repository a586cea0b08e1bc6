"""Judge by its progress whether incremental search should go on, or give way to pseudoflow.

A forest's *front* is the nodes that it has yet to scan, and the search ends when one front is gone.
So the fronts are looked at each time that the work has doubled. The numbers below were chosen on
graphs like those of `bench/drawn.py`, and on the ordinary and application families.
"""

cimport cython
from libc.math cimport INFINITY

from balanceflow.classic.turns cimport SMALL_SIZE

cdef enum:
    # The first look comes after this fraction of a pass.
    FIRST_SHARE = 8
    # Until so many visits, the fronts are too small to have a trend.
    FEW_VISITS = 2000
    # Once the depths add up to so many levels, flow must have crossed between the forests so often
    # for each pass, or in a small graph once for so many visits. Or else it has a long way to go.
    SHALLOW = 12
    CROSSINGS = 32
    CROSSING_WORTH = 300
    # In a graph of under that size, forests that are still apart at this sum must be widening.
    APART = 4
    SOON_FLOODED = 1 << 15
    # From this sum on, a front must be running out.
    DEEP = 64
    # These are passes times edges per node. More edges make each orphan dearer, and fewer nodes
    # make pseudoflow cheaper. Fronts may grow for so long, or for the second time if the paths of
    # one arc have emptied most nodes. One that shrinks must be gone within the third.
    EARLY = 8
    SETTLING = 16
    SOON = 16

# Nor may it last longer than so many passes, if it shrinks as it has since the last look.
cdef double SOON_PASSES = 2.5
# Shares of the nodes. A wide front is a sign of many orphans to come. The front of a mine's waste
# is huge, and until that is scanned, it means nothing that the ore's front shrinks.
# Pseudoflow need not even look at most of one that holds nearly all nodes.
cdef double WIDE = 0.22, HUGE = 0.6, NEARLY_ALL = 0.78
# Edges per node. Roads are sparse, and in a dense graph the paths of one arc leave little to do.
cdef double SPARSE = 1.75, DENSE = 8
cdef double WIDER = 1.2  # than at the last look
# In an image whose smoothing is weak, the paths of one arc empty about a fifth of the nodes. Past
# the first share, the excess that is left has far to go. Matchings and surfaces pass the second.
cdef double WEAK_ROOTS = 0.3, MOST_NODES = 0.5
# A graph is two-way if this share of its inner arcs have an opposite one.
cdef double TWO_WAY = 0.75


cdef Watch new_watch(FoldedGraph graph, count_t emptied):
    cdef Watch watch = Watch.__new__(Watch)
    watch.graph, watch.emptied = graph, <double>emptied / graph.num_nodes
    watch.is_two_way = is_two_way(graph)
    return watch


cdef bint is_mine(FoldedGraph graph) noexcept:
    return not is_two_way(graph) and not graph.is_deep() and graph.excess.are_mostly_deficits()


cdef bint is_two_way(FoldedGraph graph) noexcept:
    return 2.0 * graph.num_pairs >= TWO_WAY * (graph.tails.shape[0] - graph.terminal_arcs)


@cython.final
cdef class Watch:
    cdef bint allows_start(self) noexcept:
        """Even a little of its flow in a mine gives pseudoflow up to half as much work again."""
        if self.graph.size() < SMALL_SIZE:
            return True
        if not self.is_two_way:
            return not is_mine(self.graph)
        is_like_roads = self.graph.is_deep() and density(self.graph) < SPARSE
        return self.emptied <= WEAK_ROOTS and not is_like_roads

    cdef void begin(self, Forest* source, Forest* sink) noexcept nogil:
        self.start = self.last_look = self.graph.work
        self.next_look = self.start + self.graph.size() // FIRST_SHARE
        self.source_front, self.sink_front = source.unscanned.size, sink.unscanned.size

    cdef bint look(self, Forest* source, Forest* sink, count_t crossings) noexcept nogil:
        cdef node_t one = source.unscanned.size, other = sink.unscanned.size
        cdef double width = <double>max(one, other) / self.graph.num_nodes
        cdef node_t depth = source.frontier + sink.frontier
        cdef bint may_grow = depth < DEEP and is_early(self, width, crossings > 0)
        if one and other:
            if width > NEARLY_ALL and self.graph.size() >= SMALL_SIZE:
                return False
            if depth >= SHALLOW and is_far_apart(self, crossings):
                return False
            if depth >= APART and crossings == 0 and is_not_worth_the_wait(self, one + other):
                return False
            if not (may_grow or is_ending(self, one, other, width)):
                return False
        self.source_front, self.sink_front = one, other
        self.last_look, self.next_look = self.graph.work, 2 * self.graph.work - self.start
        return True


cdef bint is_far_apart(Watch watch, count_t crossings) noexcept nogil:
    cdef count_t worth = max(watch.graph.size() // CROSSINGS, <count_t>CROSSING_WORTH)
    return crossings + 1 < (watch.graph.work - watch.start) // worth


cdef bint is_not_worth_the_wait(Watch watch, count_t fronts) noexcept nogil:
    """Fronts that do not widen take long to meet, and pseudoflow soon floods a small graph."""
    cdef count_t before = <count_t>watch.source_front + watch.sink_front
    return SMALL_SIZE <= watch.graph.size() < SOON_FLOODED and fronts < WIDER * before


cdef bint is_ending(Watch watch, node_t source, node_t sink, double width) noexcept nogil:
    """An image's forests take turns at long levels, so there either front counts."""
    cdef double passes = <double>(watch.graph.work - watch.last_look) / watch.graph.size()
    cdef double left = times_as_long(min(watch.source_front, watch.sink_front), min(source, sink))
    if watch.is_two_way:
        left = min(left, times_as_long(watch.source_front, source))
        left = min(left, times_as_long(watch.sink_front, sink))
    elif width > HUGE:
        return False
    return passes * left < SOON_PASSES and passes * left * density(watch.graph) < SOON


cdef inline double times_as_long(node_t before, node_t now) noexcept nogil:
    """How much longer a front will last than it took to shrink from one size to the other."""
    return <double>now / (before - now) if now < before else INFINITY


cdef bint is_early(Watch watch, double width, bint have_touched) noexcept nogil:
    """Whether it is too soon to expect that a front runs out."""
    cdef count_t visits = watch.graph.work - watch.start
    cdef double spent = density(watch.graph) * visits / watch.graph.size()
    cdef bint is_settling = watch.emptied > MOST_NODES and density(watch.graph) < DENSE
    if visits < FEW_VISITS or (is_settling and spent <= SETTLING):
        return True
    return spent <= EARLY and (width < WIDE or (watch.is_two_way and not have_touched))


cdef inline double density(FoldedGraph graph) noexcept nogil:
    return <double>graph.num_edges / graph.num_nodes
