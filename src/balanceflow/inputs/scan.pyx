"""Copy a column of numbers and check its range, in one pass.

Plain buffers stand in for memoryviews here, which take longer to open than a small graph takes to
copy.
"""

import numpy as np

from cpython.buffer cimport (
    PyBUF_STRIDES,
    PyBUF_WRITABLE,
    PyBuffer_IsContiguous,
    PyBuffer_Release,
    PyObject_GetBuffer,
)
from cpython.long cimport PyLong_AsLongLongAndOverflow, PyLong_CheckExact
from libc.stdint cimport INT32_MAX, INT64_MAX, int32_t, int64_t, uint64_t

from balanceflow.graph.buffers cimport new_array
from balanceflow.graph.lanes cimport dispatched

cdef enum:
    # A shorter column is copied in less time than it takes to win the GIL back.
    LONG_COLUMN = 1 << 14
    # For a column with an entry out of range, or one that is not contiguous and aligned.
    REFUSED = -2

cdef object ndarray = np.ndarray
cdef object empty = np.empty
cdef object INT32 = np.dtype(np.int32)
cdef object INT64 = np.dtype(np.int64)
cdef object FLOAT64 = np.dtype(np.float64)
cdef int64_t INFINITY_BITS = 0x7FF0000000000000

ctypedef fused given_t:
    int32_t
    int64_t

ctypedef fused stored_t:
    int32_t
    int64_t


def copy_arcs(tails, heads, capacities, num_nodes):
    """Return copies of three short, plain, valid columns and the number of nodes, or else None."""
    if not (is_plain(tails) and is_plain(heads) and is_plain(capacities)):
        return None
    cdef Py_ssize_t length = len(tails)
    if len(heads) != length or len(capacities) != length or length >= LONG_COLUMN:
        return None
    tail_ids, head_ids, amounts = empty(length, INT32), empty(length, INT32), empty(length, INT64)
    cdef int64_t highest_tail = fill(tail_ids, tails), highest_head = fill(head_ids, heads)
    if REFUSED in (highest_tail, highest_head, fill(amounts, capacities)):
        return None
    cdef int64_t needed = max(highest_tail, highest_head) + 1
    if num_nodes is None:
        num_nodes = needed
    if type(num_nodes) is not int or not needed <= num_nodes <= INT32_MAX:
        return None
    return tail_ids, head_ids, amounts, num_nodes


def copy_nodes(column):
    """Return an int32 copy of a plain column of ids, and the highest or -1, or else None.

    A plain column is a contiguous vector of int32 or int64.
    """
    if not is_plain(column):
        return None
    copy = new_array(len(column), INT32)
    cdef int64_t highest = fill(copy, column)
    return (copy, highest) if REFUSED < highest < INT32_MAX else None


def copy_capacities(column):
    """Return a copy of a plain column or one of doubles, if no entry is negative or NaN."""
    if type(column) is ndarray and column.dtype is FLOAT64:
        return copy_doubles(column)
    if not is_plain(column):
        return None
    copy = new_array(len(column), INT64)
    return None if fill(copy, column) == REFUSED else copy


def listed_integers(column):
    """Return a list of nothing but Python ints as an int64 array if they fit, or else None."""
    if type(column) is not list or not column:
        return None
    cdef Py_ssize_t i, length = len(column)
    cdef Py_buffer target
    cdef int overflow = 0
    copy = empty(length, INT64)
    PyObject_GetBuffer(copy, &target, PyBUF_WRITABLE)
    try:
        for i in range(length):
            entry = (<list>column)[i]
            if not PyLong_CheckExact(entry):
                return None
            (<int64_t*>target.buf)[i] = PyLong_AsLongLongAndOverflow(entry, &overflow)
            if overflow:
                return None
    finally:
        PyBuffer_Release(&target)
    return copy


cdef object copy_doubles(column):
    """As an integer, a double is below 0 if it has a sign, and past infinity if it is NaN."""
    if column.ndim != 1:
        return None
    bits = new_array(len(column), INT64)
    return None if fill(bits, column.view(INT64), INFINITY_BITS) == REFUSED else bits.view(FLOAT64)


cdef bint is_plain(column) except -1:
    """Whether this is a vector of int32 or int64. `fill` looks at its layout."""
    if type(column) is not ndarray or column.ndim != 1:
        return False
    dtype = column.dtype
    # Comparing is slower, but an array that was pickled has a type object of its own.
    return dtype is INT64 or dtype is INT32 or dtype in (INT64, INT32)


cdef int64_t fill(copy, column, int64_t most=INT64_MAX) except? -1:
    cdef Py_buffer source, target
    cdef Py_ssize_t length = len(column)
    cdef int64_t highest
    PyObject_GetBuffer(column, &source, PyBUF_STRIDES)
    try:
        if <size_t>source.buf % source.itemsize or not PyBuffer_IsContiguous(&source, b"C"):
            return REFUSED
        PyObject_GetBuffer(copy, &target, PyBUF_WRITABLE)
        if length < LONG_COLUMN:
            copy_buffer(&source, &target, length, most, &highest)
        else:
            with nogil:
                copy_buffer(&source, &target, length, most, &highest)
        PyBuffer_Release(&target)
    finally:
        PyBuffer_Release(&source)
    return highest


cdef dispatched copy_buffer(
    Py_buffer* source, Py_buffer* target, Py_ssize_t length, int64_t most, int64_t* highest
) noexcept nogil:
    if source.itemsize == 4 and target.itemsize == 4:
        highest[0] = copy_entries(<int32_t*>source.buf, <int32_t*>target.buf, length, most)
    elif source.itemsize == 4:
        highest[0] = copy_entries(<int32_t*>source.buf, <int64_t*>target.buf, length, most)
    elif target.itemsize == 4:
        highest[0] = copy_entries(<int64_t*>source.buf, <int32_t*>target.buf, length, most)
    else:
        highest[0] = copy_entries(<int64_t*>source.buf, <int64_t*>target.buf, length, most)


cdef int64_t copy_entries(
    given_t* source, stored_t* target, Py_ssize_t length, uint64_t most
) noexcept nogil:
    """Return REFUSED, or else the highest entry of an int32 target. Free of branches.

    `most` limits an int64 target: past it, the difference has its top bit set.
    """
    cdef Py_ssize_t i
    cdef given_t entry, bits = 0
    cdef int32_t highest = -1
    cdef uint64_t margins = 0, limit = INT32_MAX if stored_t is int32_t else INT64_MAX
    for i in range(length):
        entry = source[i]
        bits |= entry
        target[i] = <stored_t>entry
        if stored_t is int32_t:
            highest = max(highest, <int32_t>entry)
        else:
            margins |= most - <uint64_t>entry
    return REFUSED if (<uint64_t><int64_t>bits | margins) > limit else highest
