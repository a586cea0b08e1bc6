from balanceflow.cuts.graph cimport Half
from balanceflow.graph.sums cimport Sum, is_less
from balanceflow.typedefs cimport count_t, edge_t, node_t


cdef enum:
    CLEAN = -2  # in `trail`: no flow has used the half-edge
    # The sign of a search, which is also the label of its terminal.
    SOURCE = 1
    SINK = -1

cdef struct Node:
    edge_t first, end  # its half-edges
    node_t label       # 0, or its search's sign times one more than its distance
    edge_t parent      # a half-edge that leads one step nearer to the terminal, or NONE

# The search from one terminal. Its nodes are `queue[start]`, `queue[start + sign]` and so on.
cdef struct Search:
    int sign
    node_t start, scanned, size
    count_t volume  # the half-edges of its nodes


cdef class LocalFlow:
    cdef Node[::1] nodes
    cdef Half[::1] halves
    cdef node_t[::1] queue, path
    cdef edge_t[::1] spare  # per mate of a parent, the parent to try next
    cdef edge_t[::1] trail  # links the half-edges that flow has used, from `last_used`
    cdef edge_t last_used
    cdef Sum value, limit   # the flow so far, and how much is enough
    cdef Sum thin           # searches take only half-edges with more room; 0 between flows
    cdef count_t work       # the volume of all searches so far
    cdef count_t unpolled

    cdef Search begin(self, node_t terminal, int sign) noexcept nogil
    cdef bint spread(self, Search* search) except -1 nogil
    cdef void choose_thin(self, node_t terminal, int sign, Sum before) noexcept nogil
    cdef int forget(self, Search* search) except -1 nogil


cdef inline bint is_done(LocalFlow flow) noexcept nogil:
    return not is_less(flow.value, flow.limit)


cdef inline node_t member(LocalFlow flow, Search* search, node_t place) noexcept nogil:
    return flow.queue[search.start + search.sign * place]


cdef inline void reach(
    LocalFlow flow, Search* search, node_t node, node_t label, edge_t parent
) noexcept nogil:
    cdef Node* entry = &flow.nodes[node]
    entry.label, entry.parent = label, parent
    flow.queue[search.start + search.sign * search.size] = node
    search.size += 1
    search.volume += entry.end - entry.first
