from balanceflow.classic.folded cimport FoldedGraph


# Returns whether it finished before the graph's deadline.
cdef bint run_push_relabel(FoldedGraph graph) except -1
