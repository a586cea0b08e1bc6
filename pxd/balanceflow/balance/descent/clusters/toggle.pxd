from libc.string cimport memset

from balanceflow.balance.descent.clusters.singles cimport SINGLES, broadcast, padded, store
from balanceflow.balance.descent.line_search cimport Search, Slope
from balanceflow.graph.team cimport Margin
from balanceflow.typedefs cimport count_t, node_t

cdef enum:
    # Cuts whose line searches take turns. One search is a chain of divisions that each wait for
    # the last, and the processor overlaps those of different cuts.
    BATCH = 16

cdef enum Way:  # where a cut may move
    DOWN = -1
    ANY = 0
    UP = 1


cdef struct Cut:
    Py_ssize_t start, stop  # its boundary in the toggler's arrays, padded to whole lanes
    node_t cluster
    Way way
    bint refused            # whether its downhill was not its `way`
    double step             # the result
    Search search
    Slope slope


cdef class Toggler:
    # Per edge of a boundary: y(far end) - y(near end), the capacities, and the far end's cluster.
    cdef float[::1] rise, outward, inward
    cdef node_t[::1] head
    cdef int count
    cdef Cut cuts[BATCH]
    cdef double unit         # flows are squared and cubed as multiples of this, so that they fit
    cdef float per_unit
    # Per cluster, its stiffness towards the cut in hand; else 0. The first coarse level lends it.
    cdef float[::1] pull
    cdef double ratio        # the least -|g(C)| / f(∂C) met since the caller last cleared it
    cdef count_t toggles, visits
    cdef Margin margin

    cdef void find_steps(self) noexcept nogil
    cdef node_t stiffest(self, const Cut* cut, bint has_parallel_edges) noexcept nogil


cdef inline Py_ssize_t next_start(Toggler toggler) noexcept nogil:
    """Where the boundary of one more cut goes."""
    return padded(toggler.cuts[toggler.count - 1].stop) if toggler.count else 0


cdef inline void add_cut(
    Toggler toggler, node_t cluster, Py_ssize_t start, Py_ssize_t stop, Way way
) noexcept nogil:
    """Take in a cut whose boundary has been written. The padding has no capacity and no head."""
    store(&toggler.rise[stop], broadcast(0))
    store(&toggler.outward[stop], broadcast(0))
    store(&toggler.inward[stop], broadcast(0))
    memset(&toggler.head[stop], -1, SINGLES * sizeof(node_t))
    cdef Cut* cut = &toggler.cuts[toggler.count]
    cut.start, cut.stop, cut.cluster, cut.way = start, stop, cluster, way
    toggler.count += 1
