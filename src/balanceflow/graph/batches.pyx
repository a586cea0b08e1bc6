"""List the arcs that a pass has work for, a batch at a time and without a branch.

In a shuffled graph a branch on each arc would be mispredicted, and keep cache misses from
overlapping. So a loop that can be vectorised sets flags, and a table turns each group of them into
a list.
"""

from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from balanceflow.graph.lanes cimport dispatched
from balanceflow.graph.residual cimport is_inner

# Per pattern of a group, the places of its flags that are set, and how many those are.
cdef edge_t PLACES[1 << GROUP][GROUP]
cdef unsigned char COUNTS[1 << GROUP]


cdef void list_flagged(
    Batch* batch, const flag_t* flags, Py_ssize_t start, Py_ssize_t length
) noexcept nogil:
    cdef Py_ssize_t group, place, pattern, count = 0
    cdef edge_t found[GROUP]
    cdef edge_t first = start
    for group in range(length // GROUP):
        pattern = pattern_of(flags + group * GROUP)
        for place in range(GROUP):
            found[place] = first + PLACES[pattern][place]
        memcpy(&batch.arcs[count], found, sizeof(found))
        count += COUNTS[pattern]
        first += GROUP
    for place in range(length - length % GROUP, length):
        batch.arcs[count] = start + place
        count += flags[place]
    batch.count = count


cdef void list_inner(Batch* batch, const Ends* ends, Py_ssize_t start) noexcept nogil:
    list_by_kind(batch, ends, start, True)


cdef void list_outer(Batch* batch, const Ends* ends, Py_ssize_t start) noexcept nogil:
    list_by_kind(batch, ends, start, False)


cdef dispatched list_by_kind(
    Batch* batch, const Ends* shared, Py_ssize_t start, flag_t inner
) noexcept nogil:
    cdef Ends ends = shared[0]
    cdef flag_t flags[BATCH]
    cdef flag_t seen = False
    cdef Py_ssize_t place, arc, length = length_from(start, ends.count)
    for place in range(length):
        arc = start + place
        flags[place] = is_inner(ends.tails[arc], ends.heads[arc], ends.source, ends.sink) == inner
        seen |= flags[place]
    list_flagged(batch, flags, start, length if seen else 0)


cdef inline Py_ssize_t pattern_of(const flag_t* flags) noexcept nogil:
    """The product has the lowest bit of each byte in its highest byte."""
    cdef uint64_t word
    memcpy(&word, flags, sizeof(word))
    return word * 0x0102040810204080ULL >> 56


cdef void fill_tables() noexcept:
    """They go by `pattern_of`, so the order of the bytes in a word does not matter."""
    cdef flag_t flags[GROUP]
    cdef Py_ssize_t choice, place, pattern
    for choice in range(1 << GROUP):
        for place in range(GROUP):
            flags[place] = choice >> place & 1
        pattern = pattern_of(flags)
        for place in range(GROUP):
            PLACES[pattern][COUNTS[pattern]] = place
            COUNTS[pattern] += flags[place]


fill_tables()
