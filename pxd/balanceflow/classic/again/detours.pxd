from balanceflow.classic.again.pairs cimport PairSearch
from balanceflow.classic.folded cimport FoldedGraph
from balanceflow.classic.ibfs cimport Forests
from balanceflow.typedefs cimport count_t


# After these arcs have changed. Tells the forests, which may be None, and returns the work.
cdef count_t send_detours(
    FoldedGraph graph, PairSearch search, Forests forests, const Py_ssize_t[::1] arcs
) except -1
