from libc.stdint cimport int64_t

from balanceflow.graph.residual cimport NarrowHalf, WideHalf
from balanceflow.typedefs cimport node_t

# The contents of a new buffer are undefined.
cdef object new_array(Py_ssize_t count, dtype)
cdef node_t[::1] new_indices(Py_ssize_t count)
cdef int64_t[::1] new_words(Py_ssize_t count)
cdef NarrowHalf[::1] new_narrow_halves(Py_ssize_t count)
cdef WideHalf[::1] new_wide_halves(Py_ssize_t count)
