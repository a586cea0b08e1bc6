"""Working memory for the kernels.

A solve needs some twenty buffers, and as NumPy arrays they would take a tenth of its time at 10^4
arcs. So those that no caller sees are plain memory.

A large buffer lies on huge pages, where the system has those. They are mapped in a third of the
time, which is a tenth of an easy solve, and scattered reads of them take half as long.
"""

import os

import numpy as np

cimport cython
from cpython.buffer cimport PyBUF_FORMAT
from cpython.mem cimport PyMem_RawFree, PyMem_RawMalloc

cdef extern from *:
    """
    #include <stdlib.h>
    static void bf_allocate_and_free(size_t size) {
        void* volatile block = malloc(size);
        free(block);
    }
    #ifdef __GLIBC__
    #include <malloc.h>
    #define bf_keep_on_trim(size) ((void)mallopt(M_TOP_PAD, size))
    #else
    #define bf_keep_on_trim(size) ((void)(size))
    #endif
    """
    void allocate_and_free "bf_allocate_and_free"(size_t size) noexcept
    void keep_on_trim "bf_keep_on_trim"(int size) noexcept

cdef enum:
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

cdef object empty = np.empty, BYTE = np.dtype(np.uint8)

cdef Py_ssize_t staggered = 0, kept = 0


@cython.final
@cython.internal
@cython.no_gc
cdef class Buffer:
    """Memory that does nothing but lend itself out, in a fraction of an array's time."""

    cdef void* items
    cdef Py_ssize_t count, item_size
    cdef const char* layout
    cdef object array  # that holds the items, or None if they are the buffer's own

    def __dealloc__(self):
        if self.array is None:
            PyMem_RawFree(self.items)

    def __getbuffer__(self, Py_buffer* view, int flags):
        view.obj, view.buf, view.len = self, self.items, self.count * self.item_size
        view.ndim, view.shape, view.strides, view.suboffsets = 1, &self.count, &self.item_size, NULL
        view.itemsize, view.readonly, view.internal = self.item_size, False, NULL
        view.format = <char*>self.layout if flags & PyBUF_FORMAT else NULL


def keep_freed(Py_ssize_t size):
    """Have the allocator keep up to this many bytes when they are freed, or as many as it will.

    The GNU allocator keeps twice the largest block that it has seen freed, and returns the rest to
    the system. A solve has many small blocks, and mapping them anew can double the next one's time.
    Once more than that is free it would return all, unless it is also told to leave some.
    """
    global kept
    if min(size // 2, <Py_ssize_t>LARGEST_KEPT) > kept:
        kept = min(size // 2, <Py_ssize_t>LARGEST_KEPT)
        allocate_and_free(kept)
        if kept == LARGEST_KEPT and not is_allocator_tuned():
            keep_on_trim(2 * LARGEST_KEPT)


cdef bint is_allocator_tuned() except -1:
    if "glibc.malloc." in os.environ.get("GLIBC_TUNABLES", ""):
        return True
    return any([name.startswith("MALLOC_") and name.endswith("_") for name in os.environ])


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


cdef object new_buffer(Py_ssize_t count, size_t item_size, const char* layout):
    if count * item_size < HUGE_PAGE - MOST_WASTE:
        return new_sparse_buffer(count, item_size, layout)
    cdef Buffer buffer = without_items(count, item_size, layout)
    buffer.array = new_array(count * item_size, BYTE)
    cdef unsigned char[::1] content = buffer.array
    buffer.items = &content[0]
    return buffer


cdef object new_sparse_buffer(Py_ssize_t count, size_t item_size, const char* layout):
    cdef Buffer buffer = without_items(count, item_size, layout)
    buffer.items = PyMem_RawMalloc(count * item_size)
    if buffer.items == NULL:
        raise MemoryError(f"cannot allocate {count * item_size} bytes")
    return buffer


cdef inline Buffer without_items(Py_ssize_t count, size_t item_size, const char* layout):
    cdef Buffer buffer = Buffer.__new__(Buffer)
    buffer.count, buffer.item_size, buffer.layout = count, item_size, layout
    return buffer


cdef node_t[::1] new_indices(Py_ssize_t count):
    return new_buffer(count, sizeof(node_t), "i")
