from balanceflow.classic.folded cimport FoldedGraph


# Returns whether it finished before the graph's deadline.
cdef bint run_pseudoflow(FoldedGraph graph) except -1
