cimport cython

from balanceflow.classic.answer.recovery cimport ArcLists
from balanceflow.classic.excesses cimport Excesses
from balanceflow.classic.folded cimport FoldedGraph
from balanceflow.classic.ibfs cimport Forests
from balanceflow.typedefs cimport capacity_t, count_t


@cython.final
cdef class Draft:
    cdef FoldedGraph graph
    cdef object array            # the owner of `flow`
    cdef capacity_t[::1] flow    # per arc
    cdef Excesses excess         # under `flow`; 0 at a terminal
    cdef ArcLists arcs_in, arcs_out  # of a draft that is kept, every arc; otherwise None
    cdef count_t returned        # the work of returning surplus, since it was last adopted

    cdef int write(self, FoldedGraph graph, flows, Excesses excess, bint kept) except -1
    cdef void rewrite(self, Forests forests) noexcept nogil
    cdef object finish(self)
    cdef int adopt(self, const capacity_t[::1] finished) except -1
