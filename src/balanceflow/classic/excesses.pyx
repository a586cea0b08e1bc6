"""The excess at each node, in one word where that is enough and otherwise in two."""

cimport cython
from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcpy

from balanceflow.graph.batches cimport BATCH, Batch, length_from, list_flagged
from balanceflow.graph.buffers cimport new_buffer
from balanceflow.graph.lanes cimport dispatched
from balanceflow.graph.residual cimport NONE
from balanceflow.graph.sums cimport add

# A mine has deficits at over this share of its nodes, and an image or a matching at about half.
cdef double MOST_NODES = 0.6


@cython.final
cdef class Excesses:
    cdef Excesses copy(self):
        cdef Excesses copy = new_excesses(self.size(), self.is_long)
        copy.words[:] = self.words
        return copy

    cdef Excesses renamed(self, const node_t[::1] names, bint backward):
        """Return them by each node's name, or if they are `backward` from that, by node."""
        cdef Excesses moved = new_excesses(self.size(), self.is_long)
        cdef node_t node
        for node in range(names.shape[0]):
            if backward:
                moved.put(node, self.at(names[node]))
            else:
                moved.put(names[node], self.at(node))
        return moved

    cdef int shorten_if_under(self, wide_t limit) except -1:
        """Make long excesses short, in their own memory, if all are this close to 0."""
        cdef Py_ssize_t node, size = self.size()
        cdef Sum raised
        for node in range(size):
            raised = self.at(node)
            add(&raised, limit - 1)
            if (raised.high != 0) | (raised.low >= 2 * limit - 1):
                return 0
        for node in range(size):
            self.words[node] = self.words[2 * node]
        self.words, self.is_long = self.words[:size], False
        return 0

    cdef Sum sum_of_deficits(self) noexcept nogil:
        """It is not above 0. The loops have no branches, which would be mispredicted."""
        cdef const int64_t[::1] words = self.words
        cdef Sum total = Sum(0, 0)
        cdef Py_ssize_t node
        cdef int64_t mask
        if not self.is_long and words.shape[0]:
            add_up_deficits(&words[0], words.shape[0], &total)
            return negated(total)
        for node in range(self.size()):
            mask = -(words[2 * node + 1] < 0)
            add_sum(&total, Sum(words[2 * node] & mask, words[2 * node + 1] & mask))
        return total

    cdef bint are_mostly_deficits(self) noexcept nogil:
        cdef const int64_t[::1] words = self.words
        cdef Py_ssize_t node
        cdef uint64_t count = 0
        if self.is_long:
            for node in range(self.size()):
                count += <uint64_t>words[2 * node + 1] >> 63
        else:
            for node in range(self.size()):
                count += <uint64_t>words[node] >> 63
        return count > MOST_NODES * self.size()

    cdef node_t list_holders(self, int side, flag_t* flags, node_t* nodes) noexcept nogil:
        cdef flag_t some[BATCH]
        cdef Py_ssize_t length, count = 0, start = 0
        cdef Batch batch
        while start < self.size():
            length = length_from(start, self.size())
            flag_holders(self, side, some, start, length)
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
        for node in range(start, self.size()):
            if self.holds(node, side):
                return node
        return NONE


cdef dispatched flag_holders(
    Excesses excesses, int side, flag_t* flags, Py_ssize_t start, Py_ssize_t length
) noexcept nogil:
    cdef const int64_t* words = &excesses.words[0]
    cdef Py_ssize_t place
    if excesses.is_long:
        for place in range(length):
            flags[place] = excesses.holds(start + place, side)
    else:
        for place in range(length):
            flags[place] = words[start + place] > 0 if side > 0 else words[start + place] < 0


cdef dispatched add_up_deficits(const int64_t* words, Py_ssize_t count, Sum* total) noexcept nogil:
    """The two halves of the bits are summed apart, which needs no carry."""
    cdef uint64_t deficit, low = 0, high = 0
    cdef Py_ssize_t node
    for node in range(count):
        deficit = -min(words[node], 0)
        low += <uint32_t>deficit
        high += deficit >> 32
    total[0] = Sum(high << 32, high >> 32)
    add(total, low)


cdef Excesses new_excesses(Py_ssize_t count, bint is_long):
    cdef Excesses excesses = Excesses.__new__(Excesses)
    excesses.words, excesses.is_long = new_buffer(count << is_long, sizeof(int64_t), "q"), is_long
    return excesses
