# Numbers of about 106 bits, as the unevaluated sum of two doubles.
#
# An arc of capacity c feels differences of 1/c in the potential. With capacities 1 and 2^62 in one
# graph, a double cannot hold both that difference and the potential itself.
from libc.math cimport fma


cdef struct Precise:  # high + low, where low is at most half a unit in the last place of high
    double high
    double low


cdef inline Precise _joined(double high, double low) noexcept nogil:
    cdef Precise joined
    joined.high = high + low
    cdef double part = joined.high - high
    joined.low = (high - (joined.high - part)) + (low - part)
    return joined


cdef inline void increase(Precise* number, double amount) noexcept nogil:
    cdef Precise total = _joined(number.high, amount)
    number[0] = _joined(total.high, total.low + number.low)


cdef inline void tally(Precise* total, double amount) noexcept nogil:
    """A quicker `increase` that lets `low` grow. Never read `high` alone after it."""
    cdef Precise joined = _joined(total.high, amount)
    total.high = joined.high
    total.low += joined.low


cdef inline void increase_precisely(Precise* number, Precise amount) noexcept nogil:
    cdef Precise total = _joined(number.high, amount.high)
    number[0] = _joined(total.high, total.low + (number.low + amount.low))


cdef inline Precise product(double left, double right) noexcept nogil:
    cdef Precise exact
    exact.high = left * right
    exact.low = fma(left, right, -exact.high)
    return exact


cdef inline double difference(Precise left, Precise right) noexcept nogil:
    return (left.high - right.high) + (left.low - right.low)
