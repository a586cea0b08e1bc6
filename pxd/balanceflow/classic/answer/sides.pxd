from balanceflow.classic.folded cimport FoldedGraph
from balanceflow.classic.ibfs cimport Forests


# Returns the caller's smallest source side, and the largest or None. Forests that are not None
# serve in place of searches, and are grown fully on the way.
cdef tuple source_sides(FoldedGraph graph, Forests forests, bint both, threads)
