from balanceflow.classic.folded cimport FoldedGraph


# Returns whether it finished before the graph's deadline. A mere proof ignores no deficits.
cdef bint run_pseudoflow(FoldedGraph graph, bint is_proof) except -1
