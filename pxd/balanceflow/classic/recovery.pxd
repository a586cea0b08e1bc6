from balanceflow.classic.folded cimport FoldedGraph
from balanceflow.graph.sums cimport Sum
from balanceflow.typedefs cimport capacity_t, flag_t


cdef int recover_flow(
    FoldedGraph graph, Sum[::1] excess, const flag_t[::1] side, capacity_t[::1] flow
) except -1
