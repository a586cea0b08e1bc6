"""Working memory for the kernels.

A memoryview of a new array takes about a microsecond to make, and a small solve needs a dozen.
So small buffers are cut from a shared slab. No part of a slab is given out twice, and NumPy
frees it when its last part goes. The GIL guards the cutting.
"""

import numpy as np

cdef enum:
    SMALL = 1024  # items; past this, solving takes much longer than allocating
    SLAB = 4 * SMALL

cdef object SUM = np.dtype([("low", np.uint64), ("high", np.int64)])
cdef object NARROW = np.dtype([("head", np.int32), ("mate", np.int32), ("residual", np.uint32)])
cdef object WIDE = np.dtype([("head", np.int32), ("mate", np.int32), ("residual", np.uint64)])

cdef node_t[::1] index_slab = np.empty(0, np.int32)
cdef Sum[::1] sum_slab = np.empty(0, SUM)
cdef NarrowHalf[::1] narrow_slab = np.empty(0, NARROW)


cdef node_t[::1] new_indices(Py_ssize_t count):
    global index_slab
    if count > SMALL:
        return np.empty(count, np.int32)
    cdef node_t[::1] slab = index_slab
    if slab.shape[0] < count:
        slab = np.empty(SLAB, np.int32)
    index_slab = slab[count:]
    return slab[:count]


cdef Sum[::1] new_sums(Py_ssize_t count):
    global sum_slab
    if count > SMALL:
        return np.empty(count, SUM)
    cdef Sum[::1] slab = sum_slab
    if slab.shape[0] < count:
        slab = np.empty(SLAB, SUM)
    sum_slab = slab[count:]
    return slab[:count]


cdef NarrowHalf[::1] new_narrow_halves(Py_ssize_t count):
    global narrow_slab
    if count > SMALL:
        return np.empty(count, NARROW)
    cdef NarrowHalf[::1] slab = narrow_slab
    if slab.shape[0] < count:
        slab = np.empty(SLAB, NARROW)
    narrow_slab = slab[count:]
    return slab[:count]


cdef WideHalf[::1] new_wide_halves(Py_ssize_t count):
    return np.empty(count, WIDE)
