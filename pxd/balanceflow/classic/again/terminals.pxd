cimport cython

from balanceflow.classic.folded cimport FoldedGraph
from balanceflow.classic.again.hub cimport Hub
from balanceflow.classic.again.pairs cimport PairSearch
from balanceflow.typedefs cimport node_t


@cython.final
cdef class MovingTerminals:
    cdef FoldedGraph graph
    cdef PairSearch pair
    cdef Hub hub          # None until it would have saved a search, and after a capacity changes
    cdef bint wants_hub

    cdef object solve(self, node_t source, node_t sink, bint with_flow)
    cdef void capacities_changed(self) noexcept
