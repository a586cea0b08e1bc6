"""The passes over listed arcs that put their capacities into planes, and read their flows back."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from balanceflow.classic.folded cimport inner_end
from balanceflow.graph.batches cimport BATCH, Batch, Ends, list_inner, list_outer
from balanceflow.graph.lanes cimport dispatched
from balanceflow.graph.pieces cimport MOST_PIECES, in_pieces
from balanceflow.graph.residual cimport scrambled
from balanceflow.graph.sums cimport Sum, add, as_int
from balanceflow.interrupt cimport poll
from balanceflow.lattice.cell_range cimport Half
from balanceflow.typedefs cimport capacity_t, count_t, node_t

cdef enum:
    TABLE_BITS = 10

# The residual capacity of an arc with this step is at `at` past its tail. No arc has the step 0.
cdef struct Entry:
    int64_t step
    int64_t at

cdef struct Loaded:
    Py_ssize_t arcs     # those with a capacity; -1 if an arc has no plane
    capacity_t largest


def fold(instance, int64_t[::1] excess):
    """Write the excesses that full terminal arcs leave. Return the supply, the demand and a bound.

    No terminal arc and no excess passes that bound. From 2^62 on, the excesses are of no use.
    """
    cdef const node_t[::1] tails = instance.tails, heads = instance.heads
    cdef const capacity_t[::1] capacities = instance.capacities
    cdef Ends ends = Ends(&tails[0], &heads[0], tails.shape[0], instance.source, instance.sink)
    cdef Sum supply = Sum(0, 0), demand = Sum(0, 0)
    cdef Py_ssize_t arc, place, start = 0
    cdef capacity_t fed, drained, most = 0
    cdef node_t tail, head
    cdef int64_t* held
    cdef Batch batch
    with nogil:
        excess[:] = 0
        while start < ends.count:
            list_outer(&batch, &ends, start)
            for place in range(batch.count):
                arc = batch.arcs[place]
                tail, head = tails[arc], heads[arc]
                fed = capacities[arc] & -<capacity_t>((tail == ends.source) & (head != tail))
                drained = capacities[arc] & -<capacity_t>((head == ends.sink) & (head != tail))
                add(&supply, fed)
                add(&demand, drained)
                held = &excess[inner_end(tail, head, ends.source)]
                held[0] = <uint64_t>held[0] + <uint64_t>(fed - drained)
                most = max(most, fed, drained, held[0], <int64_t>(0 - <uint64_t>held[0]))
            start += BATCH
    return as_int(supply), as_int(demand), most


def total_deficit(const int64_t[::1] excess):
    cdef Sum total = Sum(0, 0)
    cdef Py_ssize_t node
    with nogil:
        for node in range(excess.shape[0]):
            add(&total, max(-excess[node], 0))
    return as_int(total)


def settle_terminals(instance, capacity_t[::1] flow, int64_t[::1] excess):
    """Write the flow of the arcs that are not inner: full, less what their nodes still hold."""
    cdef const node_t[::1] tails = instance.tails, heads = instance.heads
    cdef const capacity_t[::1] capacities = instance.capacities
    cdef Ends ends = Ends(&tails[0], &heads[0], tails.shape[0], instance.source, instance.sink)
    cdef Py_ssize_t arc, place, start = 0
    cdef capacity_t capacity, unused, sign
    cdef bint feeds, drains
    cdef int64_t* held
    cdef Batch batch
    with nogil:
        while start < ends.count:
            list_outer(&batch, &ends, start)
            for place in range(batch.count):
                arc = batch.arcs[place]
                feeds, drains = tails[arc] == ends.source, heads[arc] == ends.sink
                capacity = capacities[arc] * ((feeds | drains) & (tails[arc] != heads[arc]))
                held, sign = &excess[inner_end(tails[arc], heads[arc], ends.source)], feeds - drains
                unused = min(max(held[0] * sign, 0), capacity)
                held[0] -= unused * sign
                flow[arc] = capacity - unused
            start += BATCH


@cython.final
cdef class BandArcs:
    """The two halves of the arcs can be taken at the same time."""

    cdef const node_t[::1] tails, heads
    cdef const capacity_t[::1] capacities
    cdef Ends ends
    cdef capacity_t limit
    cdef int32_t[::1] narrow  # one of these two holds the planes
    cdef int64_t[::1] wide
    cdef bint is_wide
    cdef Entry table[1 << TABLE_BITS]
    cdef Py_ssize_t open[MOST_PIECES]
    cdef uint32_t mixer       # one that gives each step an entry of its own

    def __cinit__(self, instance, list directions, stored, capacity_t limit):
        self.tails, self.heads = instance.tails, instance.heads
        self.capacities = instance.capacities
        self.ends = Ends(
            &self.tails[0], &self.heads[0], self.tails.shape[0], instance.source, instance.sink
        )
        self.limit, self.is_wide = limit, stored.itemsize == 8
        if self.is_wide:
            self.wide = stored
        else:
            self.narrow = stored
        self.mixer = scrambled(1)
        while len({slot_of(step, self.mixer) for step, _, _ in directions}) < len(directions):
            self.mixer = scrambled(self.mixer)
        for step, out, _ in directions:
            self.table[slot_of(step, self.mixer)] = Entry(step, out[0])

    def load(self, int half):
        """Return how many inner arcs have a capacity, or -1 for another step, and the greatest."""
        cdef Loaded found
        with nogil:
            if self.is_wide:
                load(self, self.wide, half, &found)
            else:
                load(self, self.narrow, half, &found)
        return found.arcs, found.largest

    def count_open(self, threads):
        """Return how many places of the planes have a capacity."""
        cdef Py_ssize_t size = self.wide.shape[0] if self.is_wide else self.narrow.shape[0]
        cdef int pieces = in_pieces(count_piece, <void*>self, size, threads)
        return sum([count for count in self.open[:pieces]])

    def write_flows(self, capacity_t[::1] flow, int half):
        with nogil:
            if self.is_wide:
                write_flows(self, self.wide, half, flow)
            else:
                write_flows(self, self.narrow, half, flow)


cdef int load(BandArcs arcs, Half[::1] planes, int half, Loaded* found) except -1 nogil:
    cdef const node_t[::1] tails = arcs.tails, heads = arcs.heads
    cdef const capacity_t[::1] capacities = arcs.capacities
    cdef Py_ssize_t turn, place, arc, count = 0
    cdef capacity_t largest = 0, limit = arcs.limit
    cdef uint32_t mixer = arcs.mixer
    cdef count_t unpolled = 0
    cdef Entry* entry
    cdef Half nowhere
    cdef Half* targets[2]
    cdef Batch batch
    targets[0] = &nowhere
    for turn in range(first_batch(arcs, half), first_batch(arcs, half + 1)):
        list_inner(&batch, &arcs.ends, turn * BATCH)
        for place in range(batch.count):
            arc = batch.arcs[place]
            entry = &arcs.table[slot_of(heads[arc] - tails[arc], mixer)]
            if entry.step != heads[arc] - tails[arc]:
                found[0] = Loaded(-1, 0)
                return 0
            # An arc without capacity must not close a parallel one.
            targets[1] = &planes[entry.at + tails[arc]]
            targets[capacities[arc] > 0][0] = min(capacities[arc], limit)
            count += capacities[arc] > 0
            largest = max(largest, capacities[arc])
        poll(&unpolled, BATCH)
    found[0] = Loaded(count, largest)
    return 0


cdef dispatched count_piece(
    void* work, int piece, Py_ssize_t start, Py_ssize_t stop
) noexcept nogil:
    if (<BandArcs>work).is_wide:
        (<BandArcs>work).open[piece] = count_open(&(<BandArcs>work).wide[0], start, stop)
    else:
        (<BandArcs>work).open[piece] = count_open(&(<BandArcs>work).narrow[0], start, stop)


cdef inline Half count_open(const Half* planes, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    """No more places are open than there are arcs."""
    cdef Py_ssize_t place
    cdef Half count = 0
    for place in range(start, stop):
        count += planes[place] != 0
    return count


cdef int write_flows(
    BandArcs arcs, Half[::1] planes, int half, capacity_t[::1] flow
) except -1 nogil:
    cdef const node_t[::1] tails = arcs.tails, heads = arcs.heads
    cdef const capacity_t[::1] capacities = arcs.capacities
    cdef Py_ssize_t turn, place, arc, at
    cdef capacity_t limit = arcs.limit
    cdef uint32_t mixer = arcs.mixer
    cdef count_t unpolled = 0
    cdef Batch batch
    for turn in range(first_batch(arcs, half), first_batch(arcs, half + 1)):
        list_inner(&batch, &arcs.ends, turn * BATCH)
        for place in range(batch.count):
            arc = batch.arcs[place]
            at = arcs.table[slot_of(heads[arc] - tails[arc], mixer)].at
            flow[arc] = max(min(capacities[arc], limit) - planes[at + tails[arc]], 0)
        poll(&unpolled, BATCH)
    return 0


cdef inline Py_ssize_t first_batch(BandArcs arcs, int half) noexcept nogil:
    return (arcs.ends.count + BATCH - 1) // BATCH * half // 2


cdef inline Py_ssize_t slot_of(node_t step, uint32_t mixer) noexcept nogil:
    return <uint32_t>step * mixer >> (32 - TABLE_BITS)
