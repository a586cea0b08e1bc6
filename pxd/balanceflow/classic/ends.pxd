from balanceflow.classic.folded cimport FoldedGraph


# Returns the side whose terminal has the smaller cut close by.
cdef int narrower_end(FoldedGraph graph) except 0
