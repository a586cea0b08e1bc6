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

cdef node_t[::1] index_slab
cdef Sum[::1] sum_slab
cdef NarrowHalf[::1] narrow_slab
# How many items of each slab are gone. The first request finds it used up.
cdef Py_ssize_t indices_used = SLAB + 1, sums_used = SLAB + 1, narrow_used = SLAB + 1


cdef node_t[::1] new_indices(Py_ssize_t count):
    global index_slab, indices_used
    if count > SMALL:
        return np.empty(count, np.int32)
    if indices_used + count > SLAB:
        index_slab = np.empty(SLAB, np.int32)
        indices_used = 0
    indices_used += count
    return index_slab[indices_used - count:indices_used]


cdef Sum[::1] new_sums(Py_ssize_t count):
    global sum_slab, sums_used
    if count > SMALL:
        return np.empty(count, SUM)
    if sums_used + count > SLAB:
        sum_slab = np.empty(SLAB, SUM)
        sums_used = 0
    sums_used += count
    return sum_slab[sums_used - count:sums_used]


cdef NarrowHalf[::1] new_narrow_halves(Py_ssize_t count):
    global narrow_slab, narrow_used
    if count > SMALL:
        return np.empty(count, NARROW)
    if narrow_used + count > SLAB:
        narrow_slab = np.empty(SLAB, NARROW)
        narrow_used = 0
    narrow_used += count
    return narrow_slab[narrow_used - count:narrow_used]


cdef WideHalf[::1] new_wide_halves(Py_ssize_t count):
    return np.empty(count, WIDE)
