from balanceflow.classic.folded cimport FoldedGraph


# Returns whether it finished before the graph's deadline. A blind run starts with no search.
# A run that is watched also gives up once it mostly sends excess along long paths.
cdef bint run_pseudoflow(FoldedGraph graph, bint is_blind, bint watched) except -1
