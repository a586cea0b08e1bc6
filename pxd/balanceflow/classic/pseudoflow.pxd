from balanceflow.classic.folded cimport FoldedGraph


# Returns whether it finished before the graph's deadline. A blind run starts with no search.
cdef bint run_pseudoflow(FoldedGraph graph, bint is_blind) except -1
