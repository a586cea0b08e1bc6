from cpython.pythread cimport PyThread_type_lock

from balanceflow.typedefs cimport count_t, edge_t, node_t

# Does half 0 or half 1 of some work. It may read nothing that the other half writes.
ctypedef void (*Task)(void* work, int half) noexcept nogil

cdef enum:
    # On fewer edge visits than this, waking the second thread takes longer than it saves.
    WORTH_SHARING = 1 << 14
    # A row costs as much as this many of its entries.
    ROW_COST = 8


cdef struct Span:  # start .. stop - 1
    node_t start
    node_t stop


# Ends an object that one thread keeps writing to. The next in memory may be the other thread's,
# and a cache line that they shared would go back and forth between the cores.
cdef struct Margin:
    char unused[128]


cdef class Team:
    cdef bint may_share
    cdef object thread, stop
    cdef PyThread_type_lock posted, finished  # each is held except to pass a signal
    cdef Task task                            # NULL ends the second thread
    cdef void* work
    cdef count_t unpolled
    cdef count_t pieces                       # that `goes_on` has counted
    cdef bint is_sharing, is_halted
    cdef object error                         # what halted the task in hand
    cdef readonly count_t visits              # of all tasks so far

    cdef int run(self, Task task, void* work, count_t visits) except -1 nogil
    cdef bint goes_on(self, int half) noexcept nogil
    cdef bint has_partner(self) except -1 nogil


cdef PyThread_type_lock new_held_lock() except NULL
cdef void wait_for(PyThread_type_lock lock) noexcept nogil


cdef inline Span half_of(node_t start, node_t middle, node_t stop, int half) noexcept nogil:
    return Span(middle, stop) if half else Span(start, middle)


cdef inline bint is_within(node_t node, Span span) noexcept nogil:
    return <unsigned int>(node - span.start) < <unsigned int>(span.stop - span.start)


cdef inline count_t work_before(const edge_t[::1] first, node_t row) noexcept nogil:
    return first[row] + ROW_COST * <count_t>row


cdef inline node_t middle_row(const edge_t[::1] first, node_t start, node_t stop) noexcept nogil:
    """The row that divides the work on rows start .. stop - 1 evenly, or `stop` if it is little."""
    if first[stop] - first[start] < WORTH_SHARING:
        return stop
    cdef count_t wanted = (work_before(first, start) + work_before(first, stop)) // 2
    cdef node_t middle
    while start < stop:
        middle = start + (stop - start) // 2
        if work_before(first, middle) < wanted:
            start = middle + 1
        else:
            stop = middle
    return start
