cimport cython
from libc.stdint cimport int64_t, uint64_t

from balanceflow.graph.sums cimport Sum, add_sum, at_most, negated
from balanceflow.prefetch cimport prefetch
from balanceflow.typedefs cimport flag_t, node_t, wide_t

# The sign of an excess. It also names the side of the cut that such nodes end up on.
cdef enum:
    SOURCE_SIDE = 1
    SINK_SIDE = -1

cdef extern from *:
    const uint64_t LARGE "0x7FFFFFFE00000000ULL"  # 2^63 - 2^33


@cython.final
cdef class Excesses:
    # Per node, inflow - outflow; a deficit if negative. From -LARGE to LARGE - 1, the word is all
    # of it. A word beyond those has its sign and its low 32 bits, and `upper` has the other 64.
    cdef int64_t[::1] words, upper

    cdef Excesses copy(self)
    cdef Excesses renamed(self, const node_t[::1] names, bint backward)
    cdef Sum large_at(self, Py_ssize_t node) noexcept nogil
    cdef void put_large(self, Py_ssize_t node, Sum excess) noexcept nogil
    cdef void change_large(self, Py_ssize_t node, Sum amount) noexcept nogil
    cdef Sum sum_of_deficits(self) noexcept nogil
    cdef bint are_mostly_deficits(self) noexcept nogil
    # Lists the nodes whose excess has this side's sign, and returns their number. Each node also
    # gets a flag, unless those are NULL.
    cdef node_t list_holders(self, int side, flag_t* flags, node_t* nodes) noexcept nogil
    cdef node_t next_with_surplus(self, int side, node_t start) noexcept nogil

    cdef inline Sum at(self, Py_ssize_t node) noexcept nogil:
        return self.large_at(node) if is_large(self.words[node]) else widened(self.words[node])

    cdef inline void put(self, Py_ssize_t node, Sum excess) noexcept nogil:
        if is_large(excess.low) | (excess.high != widened(excess.low).high):
            self.put_large(node, excess)
        else:
            self.words[node] = excess.low

    cdef inline void change(self, Py_ssize_t node, Sum amount) noexcept nogil:
        add_sum(&amount, self.at(node))
        self.put(node, amount)

    cdef inline void add(self, Py_ssize_t node, wide_t amount) noexcept nogil:
        cdef wide_t after = self.words[node] + LARGE + amount
        if after < amount or after >= 2 * LARGE:
            self.change_large(node, Sum(amount, 0))
        else:
            self.words[node] = after - LARGE

    cdef inline void subtract(self, Py_ssize_t node, wide_t amount) noexcept nogil:
        cdef wide_t before = self.words[node] + LARGE
        if before < amount or before >= 2 * LARGE:
            self.change_large(node, negated(Sum(amount, 0)))
        else:
            self.words[node] = before - amount - LARGE

    cdef inline Sum held(self, node_t node, int side) noexcept nogil:
        """The excess, counted so that it is positive if it has this side's sign."""
        return self.at(node) if side == SOURCE_SIDE else negated(self.at(node))

    cdef inline bint holds(self, Py_ssize_t node, int side) noexcept nogil:
        """Whether the excess has this side's sign."""
        return self.words[node] * side > 0

    cdef inline wide_t held_up_to(self, Py_ssize_t node, int side, wide_t most) noexcept nogil:
        """The smaller of `most` and what the node holds, which is not negative."""
        cdef wide_t least = min(<wide_t>(self.words[node] * side), most)
        return least if least < LARGE else at_most(self.held(node, side), most)

    cdef inline void spend(self, node_t node, int side, wide_t amount) noexcept nogil:
        """Lower what `held` returns."""
        if side == SOURCE_SIDE:
            self.subtract(node, amount)
        else:
            self.add(node, amount)

    cdef inline void expect(self, Py_ssize_t node) noexcept nogil:
        prefetch(&self.words[node])

    cdef inline void clear(self) noexcept nogil:
        self.words[:] = 0


cdef Excesses new_excesses(Py_ssize_t count)  # their values are undefined
cdef Excesses excesses_in(int64_t[::1] words)  # which are plain integers, and are taken over


cdef inline bint is_large(int64_t word) noexcept nogil:
    return word + LARGE >= 2 * LARGE


cdef inline Sum widened(int64_t word) noexcept nogil:
    return Sum(word, -(word < 0))
