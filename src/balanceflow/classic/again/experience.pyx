"""Which ways of solving again have paid on one graph, and so are worth trying."""

cimport cython

cdef enum:
    # A repair may take this fraction of the work of solving from nothing, and one pass at least.
    REPAIR_SHARE = 8
    # A problem that takes fewer passes is solved anew if a repair fails. All stranded excess would
    # then chase each new deficit, which costs more.
    EASY_PASSES = 24
    # New forests on the last flow take nearly this many, however little has changed.
    REGROWING_PASSES = 3
    # A contracted graph that is solved in fewer has had its flow sent along a few trees. So many
    # changes then orphan most of its forests, which alone takes longer than solving anew.
    FEW_CHANGES = 32
    # After a search between new terminals fails, up to so many go straight to the other engines.
    LONGEST_PAUSE = 32


@cython.final
cdef class Experience:
    cdef bint is_past_repair(self) noexcept:
        """Whether about as many arcs have changed as were once too many to repair."""
        return 0 < self.too_many <= 2 * self.changes

    cdef bint favours_regrowing(self) noexcept:
        """Deep forests are costly to mend. New ones settle most changes while they are shallow."""
        if not self.is_past_repair() or self.fresh_passes < REGROWING_PASSES:
            return False
        return not 0 < self.far_too_many <= 2 * self.changes

    cdef bint favours_pair_search(self) noexcept:
        return self.paused > self.pause

    cdef bint is_easy(self) noexcept:
        return self.fresh_passes < EASY_PASSES

    cdef double passes_for_repair(self) noexcept:
        return max(1.0, self.fresh_passes / REPAIR_SHARE)

    cdef void note_fresh_run(self, double passes, bint by_contraction) noexcept:
        self.fresh_passes = passes
        if by_contraction and passes < REGROWING_PASSES and not self.too_many:
            self.too_many = FEW_CHANGES

    cdef void note_repair(self, bint is_done) noexcept:
        """A failure is excused if the last repair finished with about as many changes."""
        if not is_done and self.is_easy() and self.changes > 2 * self.repaired:
            self.too_many = self.changes
        self.repaired = self.changes if is_done else 0

    cdef void note_regrowing(self, bint is_done) noexcept:
        if not (is_done or self.has_regrown):
            self.far_too_many = self.changes
        self.has_regrown = is_done

    cdef void note_new_terminals(self) noexcept:
        self.repaired = self.too_many = self.far_too_many = 0
        self.paused = min(self.paused + 1, LONGEST_PAUSE + 1)

    cdef void note_pair_search(self, bint is_done) noexcept:
        if is_done:
            self.pause //= 2
        else:
            self.pause, self.paused = min(2 * self.pause + 1, LONGEST_PAUSE), 0
