from balanceflow.balance.component cimport Component
from balanceflow.balance.level cimport Level
from balanceflow.balance.precise cimport Precise
from balanceflow.typedefs cimport count_t, flag_t, node_t


cdef class Toggler:
    cdef Component graph
    cdef double[::1] rise    # the row in hand, with the toggles of its neighbours added in
    cdef double[::1] pull    # per cluster, its stiffness towards the cluster in hand; else 0
    cdef double ratio        # the least -|g(C)| / f(∂C) met since the caller last cleared it
    cdef count_t toggles, visits

    cdef void toggle_clusters(
        self, Level level, node_t start, node_t stop, bint choose
    ) noexcept nogil
    cdef void toggle_cut(
        self, Level room, Precise[::1] potential, const flag_t[::1] inside
    ) noexcept nogil
