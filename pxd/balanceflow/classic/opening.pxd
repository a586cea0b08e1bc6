from balanceflow.classic.folded cimport FoldedGraph
from balanceflow.typedefs cimport count_t


# Sends flow along the paths of one arc if that helps the engine, and returns how many nodes it
# has left with neither an excess nor a deficit.
cdef count_t use_short_paths(FoldedGraph graph, bint for_labels) except -1
