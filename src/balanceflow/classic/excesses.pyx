"""The excess at each node: one word, and a second only for the few that outgrow it.

Two words at every node would slow the engines by up to a tenth on floats, whose units use 62 bits.
"""

cimport cython
from libc.stdint cimport uint32_t
from libc.string cimport memcpy

from balanceflow.graph.batches cimport BATCH, Batch, length_from, list_flagged
from balanceflow.graph.buffers cimport new_buffer, new_sparse_buffer
from balanceflow.graph.lanes cimport dispatched
from balanceflow.graph.residual cimport NONE
from balanceflow.graph.sums cimport add, is_negative

cdef struct Deficits:
    Sum total        # of the words
    bint has_large

# A mine has deficits at over this share of its nodes, and an image or a matching at about half.
cdef double MOST_NODES = 0.6


@cython.final
cdef class Excesses:
    cdef Excesses copy(self):
        cdef Excesses copy = new_excesses(self.words.shape[0])
        cdef Py_ssize_t node
        for node in range(self.words.shape[0]):
            move(self, node, copy, node)
        return copy

    cdef Excesses renamed(self, const node_t[::1] names, bint backward):
        """Return them by each node's name, or if they are `backward` from that, by node."""
        cdef Excesses moved = new_excesses(self.words.shape[0])
        cdef node_t node
        for node in range(names.shape[0]):
            if backward:
                move(self, names[node], moved, node)
            else:
                move(self, node, moved, names[node])
        return moved

    cdef Sum large_at(self, Py_ssize_t node) noexcept nogil:
        cdef int64_t upper = self.upper[node]
        return Sum(<uint64_t>upper << 32 | <uint32_t>self.words[node], upper >> 32)

    cdef void put_large(self, Py_ssize_t node, Sum excess) noexcept nogil:
        """The 2^30 arcs of a graph add up to under 2^93, so 96 bits hold any excess."""
        cdef uint64_t start = 0 - LARGE - (1ULL << 32) if is_negative(excess) else LARGE
        self.words[node] = start | <uint32_t>excess.low
        self.upper[node] = <uint64_t>excess.high << 32 | excess.low >> 32

    cdef void change_large(self, Py_ssize_t node, Sum amount) noexcept nogil:
        """Unlike `change`, it takes no room in an engine's loops."""
        self.change(node, amount)

    cdef Sum sum_of_deficits(self) noexcept nogil:
        """It is not above 0."""
        cdef Sum total = Sum(0, 0)
        cdef Deficits found
        cdef Py_ssize_t node, start = 0, length
        while start < self.words.shape[0]:
            length = length_from(start, self.words.shape[0])
            add_up_deficits(&self.words[start], length, &found)
            if found.has_large:
                for node in range(start, start + length):
                    if self.holds(node, SINK_SIDE):
                        add_sum(&total, self.at(node))
            else:
                add_sum(&total, negated(found.total))
            start += BATCH
        return total

    cdef bint are_mostly_deficits(self) noexcept nogil:
        cdef const int64_t[::1] words = self.words
        cdef Py_ssize_t node
        cdef uint64_t count = 0
        for node in range(words.shape[0]):
            count += <uint64_t>words[node] >> 63
        return count > MOST_NODES * words.shape[0]

    cdef node_t list_holders(self, int side, flag_t* flags, node_t* nodes) noexcept nogil:
        cdef flag_t some[BATCH]
        cdef Py_ssize_t length, count = 0, start = 0
        cdef Batch batch
        while start < self.words.shape[0]:
            length = length_from(start, self.words.shape[0])
            flag_holders(&self.words[start], length, side, some)
            list_flagged(&batch, some, start, length)
            memcpy(nodes + count, batch.arcs, batch.count * sizeof(node_t))
            if flags:
                memcpy(flags + start, some, length)
            count += batch.count
            start += BATCH
        return count

    cdef node_t next_with_surplus(self, int side, node_t start) noexcept nogil:
        """Return the first node from `start` on whose excess has this side's sign, or NONE."""
        cdef Py_ssize_t node
        for node in range(start, self.words.shape[0]):
            if self.holds(node, side):
                return node
        return NONE


cdef inline void move(Excesses old, Py_ssize_t node, Excesses new, Py_ssize_t name) noexcept nogil:
    new.words[name] = old.words[node]
    if is_large(old.words[node]):
        new.upper[name] = old.upper[node]


cdef dispatched flag_holders(
    const int64_t* words, Py_ssize_t length, int side, flag_t* flags
) noexcept nogil:
    cdef Py_ssize_t place
    for place in range(length):
        flags[place] = words[place] > 0 if side > 0 else words[place] < 0


cdef dispatched add_up_deficits(
    const int64_t* words, Py_ssize_t count, Deficits* found
) noexcept nogil:
    """The two halves of the bits are summed apart, which needs no carry."""
    cdef uint64_t deficit, low = 0, high = 0, margins = 0
    cdef Py_ssize_t node
    for node in range(count):
        deficit = -min(words[node], 0)
        low += <uint32_t>deficit
        high += deficit >> 32
        margins |= LARGE - deficit
    found.total, found.has_large = Sum(high << 32, high >> 32), margins >> 63
    add(&found.total, low)


cdef Excesses new_excesses(Py_ssize_t count):
    return around(new_buffer(count, sizeof(int64_t), "q"))


cdef Excesses excesses_in(int64_t[::1] words):
    cdef Excesses excesses = around(words)
    cdef Py_ssize_t node
    for node in range(words.shape[0]):
        if is_large(words[node]):
            excesses.put_large(node, widened(words[node]))
    return excesses


cdef Excesses around(int64_t[::1] words):
    """Pages of `upper` that are never written take no memory."""
    cdef Excesses excesses = Excesses.__new__(Excesses)
    excesses.words, excesses.upper = words, new_sparse_buffer(words.shape[0], sizeof(int64_t), "q")
    return excesses
