from balanceflow.classic.folded cimport FoldedGraph


cdef enum:
    # Below this size, the engine that needs the least setting up is the fastest.
    SMALL_SIZE = 1000

cdef enum Opening:  # what the paths of one arc have shown
    FEW_PATHS
    MANY_PATHS
    # They have emptied many roots of a two-way graph, so the others have far to go.
    WEAK_ROOTS


# Incremental search goes first on images, matchings, sparse graphs, and with few roots.
cdef int passes_for_ibfs(FoldedGraph graph) noexcept
# Sends flow along the paths of one arc if that helps the engine.
cdef Opening use_short_paths(FoldedGraph graph, bint for_labels) except *
