from balanceflow.classic.folded cimport FoldedGraph
from balanceflow.typedefs cimport count_t


# Estimates how much of the excess `settle_neighbours` would move, from 0 to 1.
cdef double share_for_neighbours(FoldedGraph graph) noexcept
# Returns the number of arcs that it sent flow along.
cdef count_t settle_neighbours(FoldedGraph graph) except -1
