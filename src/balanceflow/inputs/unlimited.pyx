"""Read a list that mixes Python's integers with infinity, which no dtype of NumPy holds."""

from cpython.float cimport PyFloat_AS_DOUBLE, PyFloat_CheckExact
from cpython.long cimport PyLong_AsLongLongAndOverflow, PyLong_CheckExact
from libc.math cimport INFINITY
from libc.stdint cimport int64_t

import numpy as np


def whole_or_unlimited(list entries not None):
    """Return int64s with -1 for infinity, or None if any other entry is no int in 0..2^63-1."""
    cdef Py_ssize_t i
    cdef int overflow = 0
    cdef bytearray storage = bytearray(len(entries) * sizeof(int64_t))
    cdef int64_t* numbers = <int64_t*><char*>storage
    for i in range(len(entries)):
        entry = entries[i]
        if PyLong_CheckExact(entry):
            numbers[i] = PyLong_AsLongLongAndOverflow(entry, &overflow)
            if overflow or numbers[i] < 0:
                return None
        elif PyFloat_CheckExact(entry) and PyFloat_AS_DOUBLE(entry) == INFINITY:
            numbers[i] = -1
        else:
            return None
    return np.frombuffer(storage, np.int64)
