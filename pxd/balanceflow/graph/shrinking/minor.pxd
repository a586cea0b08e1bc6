cimport cython

from balanceflow.graph.shrinking.history cimport History
from balanceflow.typedefs cimport capacity_t, edge_t, node_t, wide_t


cdef enum:
    CLASSES = 32  # of nodes, by the number of bits in their degree

# Edge e has the ends 2e and 2e + 1, so `end ^ 1` is the opposite one.
cdef struct End:
    capacity_t out  # the capacity out of this end. None leads into the source or out of the sink.
    node_t node     # NONE once the edge is gone
    edge_t next     # the next end at that node, or NONE. Ends that are gone linger in the list.

cdef struct Node:
    edge_t first    # of its ends, or NONE
    edge_t degree
    node_t size     # how many nodes it stands for
    node_t behind   # the next changed node of its class, NONE for the last, or UNCHANGED


@cython.final
cdef class Minor:
    cdef End[::1] ends
    cdef Node[::1] nodes
    cdef node_t source, sink
    cdef readonly edge_t num_edges
    cdef readonly History history
    # A hash table of the edges by their two nodes: the first of each chain, and each one's next.
    cdef edge_t[::1] table, chained
    # A queue of changed nodes for each class. None below `lowest` has any.
    cdef node_t front[CLASSES]
    cdef node_t back[CLASSES]
    cdef int lowest
    cdef int fetched  # for how many more changed nodes the edges have been asked for

    cdef int load(self, instance, const capacity_t[::1] flow) except -1
    cdef void touch(self, node_t node) noexcept nogil
    cdef node_t next_changed(self) noexcept nogil
    cdef void tidy(self, node_t node) noexcept nogil
    cdef void drop(self, edge_t end) noexcept nogil
    cdef void narrow(self, edge_t end, capacity_t out, capacity_t back) noexcept nogil
    # Returns how many edges it moved. The node at `end` is no terminal.
    cdef edge_t contract(self, edge_t end) noexcept nogil
    # Contracts all edges between inner nodes that are wider both ways. Returns whether any were.
    cdef bint contract_wider(self, wide_t bound) except -1

    cdef inline bint is_terminal(self, node_t node) noexcept nogil:
        return (node == self.source) | (node == self.sink)
