cimport cython

from balanceflow.typedefs cimport count_t


@cython.final
cdef class Experience:
    cdef count_t changes       # the arcs changed since the last run
    cdef double fresh_passes   # the work of the last run that started from no flow
    cdef count_t repaired      # the changes of the last repair if it finished, or else 0
    cdef count_t too_many      # a number of changed arcs that was too much to repair, or 0
    cdef count_t far_too_many  # one that was too much for new forests on the last flow, or 0
    cdef bint has_regrown      # whether those did finish last time, which excuses one failure
    cdef int pause, paused     # changes of terminals to go without a pair search, and how many have

    cdef bint is_past_repair(self) noexcept
    cdef bint favours_regrowing(self) noexcept
    cdef bint favours_pair_search(self) noexcept
    cdef bint is_easy(self) noexcept
    cdef double passes_for_repair(self) noexcept
    cdef void note_fresh_run(self, double passes, bint by_contraction) noexcept
    cdef void note_repair(self, bint is_done) noexcept
    cdef void note_regrowing(self, bint is_done) noexcept
    cdef void note_new_terminals(self) noexcept
    cdef void note_pair_search(self, bint is_done) noexcept
