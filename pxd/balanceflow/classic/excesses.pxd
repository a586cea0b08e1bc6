cimport cython
from libc.stdint cimport int64_t

from balanceflow.graph.sums cimport Sum, add_sum, at_most, is_negative, is_positive, negated
from balanceflow.prefetch cimport prefetch
from balanceflow.typedefs cimport flag_t, node_t, wide_t

# The sign of an excess. It also names the side of the cut that such nodes end up on.
cdef enum:
    SOURCE_SIDE = 1
    SINK_SIDE = -1


@cython.final
cdef class Excesses:
    # Per node, inflow - outflow; a deficit if negative. Long ones take the two words of a `Sum`.
    # Short ones take one, and their owner must know that they fit.
    cdef int64_t[::1] words
    cdef bint is_long

    cdef Excesses copy(self)
    cdef Excesses renamed(self, const node_t[::1] names, bint backward)
    cdef int shorten_if_under(self, wide_t limit) except -1
    cdef Sum sum_of_deficits(self) noexcept nogil
    cdef bint are_mostly_deficits(self) noexcept nogil
    # Lists the nodes whose excess has this side's sign, and returns their number. Each node also
    # gets a flag, unless those are NULL.
    cdef node_t list_holders(self, int side, flag_t* flags, node_t* nodes) noexcept nogil
    cdef node_t next_with_surplus(self, int side, node_t start) noexcept nogil

    cdef inline Py_ssize_t size(self) noexcept nogil:
        return self.words.shape[0] >> self.is_long

    cdef inline Sum at(self, Py_ssize_t node) noexcept nogil:
        if self.is_long:
            return Sum(self.words[2 * node], self.words[2 * node + 1])
        return Sum(self.words[node], -(self.words[node] < 0))

    cdef inline void put(self, Py_ssize_t node, Sum excess) noexcept nogil:
        if self.is_long:
            self.words[2 * node], self.words[2 * node + 1] = excess.low, excess.high
        else:
            self.words[node] = excess.low

    cdef inline void change(self, Py_ssize_t node, Sum amount) noexcept nogil:
        if self.is_long:
            add_sum(<Sum*>&self.words[2 * node], amount)
        else:
            self.words[node] = <wide_t>self.words[node] + amount.low

    cdef inline void add(self, Py_ssize_t node, wide_t amount) noexcept nogil:
        self.change(node, Sum(amount, 0))

    cdef inline void subtract(self, Py_ssize_t node, wide_t amount) noexcept nogil:
        self.change(node, negated(Sum(amount, 0)))

    cdef inline Sum held(self, node_t node, int side) noexcept nogil:
        return held(self.at(node), side)

    cdef inline bint holds(self, Py_ssize_t node, int side) noexcept nogil:
        """Whether the excess has this side's sign."""
        if not self.is_long:
            return self.words[node] * side > 0
        return is_positive(self.at(node)) if side == SOURCE_SIDE else is_negative(self.at(node))

    cdef inline wide_t held_up_to(self, Py_ssize_t node, int side, wide_t most) noexcept nogil:
        """The smaller of `most` and what the node holds, which is not negative."""
        if not self.is_long:
            return min(<wide_t>(self.words[node] * side), most)
        return at_most(self.held(node, side), most)

    cdef inline void spend(self, node_t node, int side, wide_t amount) noexcept nogil:
        """Lower what `held` returns."""
        self.change(node, held(Sum(amount, 0), -side))

    cdef inline void expect(self, Py_ssize_t node) noexcept nogil:
        prefetch(&self.words[node << self.is_long])

    cdef inline void clear(self) noexcept nogil:
        self.words[:] = 0


cdef Excesses new_excesses(Py_ssize_t count, bint is_long)  # their values are undefined


cdef inline Sum held(Sum excess, int side) noexcept nogil:
    """An excess, counted so that it is positive if it has this side's sign."""
    return excess if side == SOURCE_SIDE else negated(excess)
