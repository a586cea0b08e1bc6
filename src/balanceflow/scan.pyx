"""Copy a column of integers and find its range, in one pass."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint64_t

from balanceflow.typedefs cimport capacity_t, node_t

cdef enum:
    # A shorter column is copied in less time than it takes to win the GIL back.
    LONG_COLUMN = 1 << 14

cdef object empty = np.empty
cdef object INT32 = np.dtype(np.int32)
cdef object INT64 = np.dtype(np.int64)

ctypedef fused given_t:
    int32_t
    int64_t


def copy_nodes(column):
    """Return a contiguous int32 or int64 column as read-only int32, with its highest entry.

    The highest entry is -1 for an empty column, and None if an entry is not in 0..2^31-1.
    """
    copy = empty(len(column), INT32)
    if column.itemsize == 4:
        highest = narrow[int32_t](column, copy)
    else:
        highest = narrow[int64_t](column, copy)
    copy.setflags(False)
    return copy, highest


def copy_capacities(const capacity_t[::1] column):
    """Return a read-only copy of the column, or None if an entry is negative."""
    copy = empty(column.shape[0], INT64)
    cdef capacity_t[::1] target = copy
    cdef capacity_t bits
    if column.shape[0] < LONG_COLUMN:
        bits = copy_and_merge_bits(column, target)
    else:
        with nogil:
            bits = copy_and_merge_bits(column, target)
    copy.setflags(False)
    return copy if bits >= 0 else None


cdef object narrow(const given_t[::1] column, node_t[::1] target):
    cdef int64_t highest
    if column.shape[0] < LONG_COLUMN:
        highest = copy_and_find_highest(column, target)
    else:
        with nogil:
            highest = copy_and_find_highest(column, target)
    return highest if highest >= -1 else None


cdef int64_t copy_and_find_highest(const given_t[::1] column, node_t[::1] target) noexcept nogil:
    """Return the highest entry, or -2 if one does not fit. No branch, so that it vectorises."""
    cdef Py_ssize_t i
    cdef given_t entry, bits = 0
    cdef node_t highest = -1
    for i in range(column.shape[0]):
        entry = column[i]
        bits |= entry
        target[i] = <node_t>entry
        highest = max(highest, <node_t>entry)
    return -2 if <uint64_t>bits >> 31 else highest


cdef capacity_t copy_and_merge_bits(
    const capacity_t[::1] column, capacity_t[::1] target
) noexcept nogil:
    cdef Py_ssize_t i
    cdef capacity_t entry, bits = 0
    for i in range(column.shape[0]):
        entry = column[i]
        bits |= entry
        target[i] = entry
    return bits
