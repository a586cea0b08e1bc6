"""Answer for one pair of terminals after another, and leave the graph without flow in between."""

import numpy as np

cimport cython

from balanceflow.graph.residual cimport NARROW_LIMIT
from balanceflow.graph.sums cimport Sum, as_int, is_less
from balanceflow.typedefs cimport count_t

from balanceflow.core import Answer, Stats
from balanceflow.graph.search import reachable

cdef enum:
    # Past this many passes, the other engines are likely to be faster for all their setting up.
    PASSES = 2


@cython.final
cdef class MovingTerminals:
    """Works on a graph of all arcs that is not folded."""

    def __cinit__(self, FoldedGraph graph):
        self.graph, self.pair = graph, PairSearch(graph)

    cdef object solve(self, node_t source, node_t sink, bint with_flow):
        """Return the answer in the graph's own numbering, or None if it is not cheap to find."""
        cdef count_t budget = PASSES * self.graph.size()
        answer = None
        if self.wants_hub and self.hub is None:
            self.hub = Hub(self.graph)
        if self.pair.maximize(source, sink, budget) and is_exact(self.graph, self.pair.value):
            flow = largest = None
            if with_flow:
                flow, largest = self.graph.flows(), ~reachable(self.graph, sink, backward=True)
            smallest = source_side(self, source)
            stats = Stats(0, 0, 0, self.pair.work)
            answer = Answer(as_int(self.pair.value), flow, smallest, largest, "ibfs", stats)
        self.pair.undo()
        return answer

    cdef void capacities_changed(self) noexcept:
        self.hub, self.wants_hub = None, False


cdef bint is_exact(FoldedGraph graph, Sum value) noexcept:
    """A flow this small fills no arc that a narrow graph has cut down."""
    return graph.is_wide or is_less(value, Sum(NARROW_LIMIT, 0))


cdef object source_side(MovingTerminals terminals, node_t source):
    mask = np.empty(terminals.graph.num_nodes, np.bool_)
    if terminals.pair.mark_if_closed(mask):
        return mask
    if terminals.hub is not None and terminals.hub.mark(terminals.pair, source, mask):
        return mask
    terminals.wants_hub = True
    terminals.pair.work += terminals.graph.size()
    return reachable(terminals.graph, source)
