cdef enum:
    MOST_PIECES = 32

# Does the items start .. stop - 1. It may read nothing that another piece writes.
ctypedef void (*Piecework)(void* work, int piece, Py_ssize_t start, Py_ssize_t stop) noexcept nogil


# Returns the number of pieces, which depends on `count` alone. Each starts at a whole batch.
cdef int in_pieces(Piecework task, void* work, Py_ssize_t count, threads) except -1
