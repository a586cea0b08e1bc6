"""Working memory for the kernels.

A memoryview of a new array takes about a microsecond to make, and a small solve needs a dozen.
So small buffers are cut from a shared slab. No part of a slab is given out twice, and NumPy
frees it when its last part goes. The GIL guards the cutting.

A large buffer lies on huge pages, where the system has those. They are mapped in a third of the
time, which is a tenth of an easy solve, and scattered reads of them take half as long.
"""

import numpy as np

cdef extern from *:
    """
    #include <stdlib.h>
    static void bf_allocate_and_free(size_t size) {
        void* volatile block = malloc(size);
        free(block);
    }
    """
    void allocate_and_free "bf_allocate_and_free"(size_t size) noexcept

cdef enum:
    SMALL = 1024  # items; past this, solving takes much longer than allocating
    SLAB = 4 * SMALL
    # In bytes. NumPy asks for such pages for any array that could hold two.
    HUGE_PAGE = 1 << 21
    # A last page is huge only if no more of it than this is wasted.
    MOST_WASTE = HUGE_PAGE // 4
    # Arrays that are read side by side would compete for the same sets of the cache. So they start
    # at different multiples of an odd number of its lines.
    STAGGER = 69 * 64
    STAGGERS = 16
    # The GNU allocator takes no notice of blocks of 32 MiB.
    LARGEST_KEPT = 31 << 20

cdef object empty = np.empty, BYTE = np.dtype(np.uint8), INDEX = np.dtype(np.int32)
cdef object WORD = np.dtype(np.int64)
cdef object NARROW = np.dtype([("head", np.int32), ("mate", np.int32), ("residual", np.uint32)])
cdef object WIDE = np.dtype([("head", np.int32), ("mate", np.int32), ("residual", np.uint64)])

cdef node_t[::1] index_slab
cdef int64_t[::1] word_slab
cdef NarrowHalf[::1] narrow_slab
# How many items of each slab are gone. The first request finds it used up.
cdef Py_ssize_t indices_used = SLAB + 1, words_used = SLAB + 1, narrow_used = SLAB + 1
cdef Py_ssize_t staggered = 0, kept = 0


def keep_freed(Py_ssize_t size):
    """Have the allocator keep up to this many bytes when they are freed, or as many as it will.

    The GNU allocator keeps twice the largest block that it has seen freed, and returns the rest to
    the system. A solve has many small blocks, and mapping them anew can double the next one's time.
    """
    global kept
    if min(size // 2, <Py_ssize_t>LARGEST_KEPT) > kept:
        kept = min(size // 2, <Py_ssize_t>LARGEST_KEPT)
        allocate_and_free(kept)


def empty_array(Py_ssize_t count, dtype):
    """Like `np.empty`, but a large array lies on huge pages."""
    return new_array(count, np.dtype(dtype))


cdef object new_array(Py_ssize_t count, dtype):
    cdef Py_ssize_t size = count * <Py_ssize_t>dtype.itemsize
    if size < HUGE_PAGE - MOST_WASTE:
        return empty(count, dtype)
    global staggered
    staggered = (staggered + 1) % STAGGERS
    cdef Py_ssize_t offset = staggered * STAGGER, pages = (offset + size + MOST_WASTE) // HUGE_PAGE
    # Wherever the block lies, it has that many whole pages. The rest may have to go before them.
    block = empty((pages + 1) * HUGE_PAGE, BYTE)
    cdef unsigned char[::1] content = block
    cdef Py_ssize_t start = offset + (HUGE_PAGE - <size_t>&content[0] % HUGE_PAGE) % HUGE_PAGE
    while start + size > content.shape[0]:
        start -= STAGGERS * STAGGER
    return block[start:start + size].view(dtype)


cdef node_t[::1] new_indices(Py_ssize_t count):
    global index_slab, indices_used
    if count > SMALL:
        return new_array(count, INDEX)
    if indices_used + count > SLAB:
        index_slab = empty(SLAB, INDEX)
        indices_used = 0
    indices_used += count
    return index_slab[indices_used - count:indices_used]


cdef int64_t[::1] new_words(Py_ssize_t count):
    global word_slab, words_used
    if count > SMALL:
        return new_array(count, WORD)
    if words_used + count > SLAB:
        word_slab = empty(SLAB, WORD)
        words_used = 0
    words_used += count
    return word_slab[words_used - count:words_used]


cdef NarrowHalf[::1] new_narrow_halves(Py_ssize_t count):
    global narrow_slab, narrow_used
    if count > SMALL:
        return new_array(count, NARROW)
    if narrow_used + count > SLAB:
        narrow_slab = empty(SLAB, NARROW)
        narrow_used = 0
    narrow_used += count
    return narrow_slab[narrow_used - count:narrow_used]


cdef WideHalf[::1] new_wide_halves(Py_ssize_t count):
    return new_array(count, WIDE)
