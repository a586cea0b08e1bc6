cimport cython
from libc.stdint cimport int64_t, uint16_t

from balanceflow.classic.excesses cimport Excesses
from balanceflow.classic.folded cimport FoldedGraph
from balanceflow.classic.forest cimport Forest, Queue
from balanceflow.classic.watch cimport Watch
from balanceflow.typedefs cimport count_t, edge_t, flag_t, node_t


cdef struct Node:
    node_t label    # the side times the depth; 0 in neither forest. A parent is less deep.
    node_t parent   # NO_PARENT for a root, an orphan and a node in neither forest
    edge_t up       # the half-edge to the parent, where the search for the next one starts
    uint16_t queued  # one bit for each queue that holds the node
    uint16_t stage   # of adoptions, the last in which it moved deeper


@cython.final
cdef class Forests:
    cdef FoldedGraph graph
    cdef edge_t[::1] first
    cdef Excesses excess
    cdef Node[::1] nodes
    cdef node_t[::1] slots
    cdef Forest source_forest, sink_forest
    cdef Queue lost     # nodes that are out of their forest while it regrows
    cdef int64_t[::1] entries  # where it can: depth * 2^32 + node
    cdef uint16_t stage
    cdef Watch watch    # None unless a run is on trial
    cdef count_t crossings  # how often flow has gone from one forest to the other
    cdef Queue owing    # nodes with a parent whose excess has the other side's sign
    cdef Queue touched  # nodes whose excess or flows have changed
    cdef bint tracking  # whether to keep that queue
    cdef count_t visits  # work not yet reported to the graph

    # Returns whether it finished before the graph's deadline. If not, the forests are of no use.
    # A run that is watched also gives up when the watch says so.
    cdef bint run(self, Watch watch) except -1
    cdef void repair(self, node_t node) noexcept
    cdef count_t touched_degree(self) noexcept
    cdef node_t next_touched(self) noexcept nogil
    cdef int mark(self, int side, flag_t[::1] mask, bint inside) except -1 nogil
