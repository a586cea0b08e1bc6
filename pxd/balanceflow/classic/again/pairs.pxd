cimport cython

from balanceflow.graph.residual cimport ResidualGraph
from balanceflow.graph.sums cimport Sum
from balanceflow.typedefs cimport count_t, edge_t, flag_t, node_t, wide_t


cdef struct Node:
    int side   # of the search that came to it, or 0
    edge_t up  # the half-edge by which flow comes from the source, or goes on to the sink

# One of the two searches. Its nodes stand in `order` from one end, in the direction of its side.
cdef struct Front:
    node_t start  # the place of its first node
    node_t done   # how many it has scanned
    node_t size   # how many it has come to
    count_t cost  # of scanning the rest


@cython.final
cdef class PairSearch:
    cdef ResidualGraph graph
    cdef Node[::1] nodes
    cdef node_t[::1] order
    cdef Front forward, backward
    # Every push of that flow.
    cdef edge_t[::1] pushed
    cdef wide_t[::1] amounts
    cdef Py_ssize_t pushes
    cdef Sum value, missing  # the flow that has been sent, and the most that may follow
    cdef count_t work, unpolled

    # On a graph of all arcs without flow. Returns whether the flow became maximum in that work.
    cdef bint maximize(self, node_t source, node_t sink, count_t budget) except -1
    # Sends up to this amount for good, on top of any flow, and returns how much that was.
    cdef wide_t route(self, node_t start, node_t end, wide_t amount, count_t budget) except? 0
    cdef bint joins(self, node_t start, node_t end) except -1
    # If the last search ended with no more to scan from its start, marks what it came to.
    cdef bint mark_if_closed(self, flag_t[::1] mask) noexcept
    cdef void undo(self) noexcept
