cimport cython

from balanceflow.classic.again.pairs cimport PairSearch
from balanceflow.graph.residual cimport ResidualGraph
from balanceflow.graph.search cimport Search
from balanceflow.typedefs cimport count_t, flag_t, node_t


@cython.final
cdef class Hub:
    cdef ResidualGraph graph
    cdef node_t node            # the one with the most arcs both in and out
    cdef Search search          # from there, when the graph had no flow. Its order is free for use.
    cdef flag_t[::1] reached    # by that search
    cdef flag_t[::1] mask       # the one being written
    cdef count_t budget         # the work left

    # Marks what the source reaches after the pair's flow. Returns False if it gives up.
    cdef bint mark(self, PairSearch pair, node_t source, flag_t[::1] mask) except -1
