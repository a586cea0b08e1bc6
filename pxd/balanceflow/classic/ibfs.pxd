cimport cython

from balanceflow.classic.folded cimport FoldedGraph
from balanceflow.graph.sums cimport Sum
from balanceflow.typedefs cimport count_t, edge_t, flag_t, node_t


cdef struct Node:
    node_t label    # the side times the depth; 0 in neither forest. A parent is less deep.
    node_t parent   # NONE for a root, an orphan and a node in neither forest
    edge_t up       # the half-edge to the parent, where the search for the next one starts
    int queued      # one bit for each queue that holds the node

# A ring in which a node stands at most once.
cdef struct Queue:
    Py_ssize_t start  # of its part of `Forests.slots`
    node_t front      # counted from there
    node_t size
    int bit

cdef struct Forest:
    node_t frontier   # the greatest depth. Nodes this deep are all unscanned.
    Queue unscanned   # every other node has all of its open neighbours in the forest
    count_t work


@cython.final
cdef class Forests:
    cdef FoldedGraph graph
    cdef edge_t[::1] first
    cdef Sum[::1] excess
    cdef Node[::1] nodes
    cdef node_t[::1] slots
    cdef Forest source_forest, sink_forest
    cdef Queue orphans  # nodes that have lost their parent, or roots their excess
    cdef Queue owing    # nodes with a parent whose excess has the other side's sign
    cdef Queue touched  # nodes whose excess or flows have changed
    cdef bint tracking  # whether to keep that queue
    cdef count_t visits  # work not yet reported to the graph

    # Returns whether it finished before the graph's deadline. If not, the forests are of no use.
    cdef bint run(self) except -1
    cdef void repair(self, node_t node) noexcept
    cdef node_t next_touched(self) noexcept nogil
    cdef int mark(self, int side, flag_t[::1] mask, bint inside) except -1 nogil
