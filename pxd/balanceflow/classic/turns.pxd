from balanceflow.classic.folded cimport FoldedGraph


cdef enum:
    # A pass over a smaller graph counts as one of this size. Setting up is then most of the work.
    SMALL_SIZE = 1000

cdef enum:  # the numbers of the first two turns
    TRIAL = 1  # of incremental search, on a graph without flow
    FIRST_BY_LABELS = 2


# Sends any waves that come before a turn past the trial, and returns its engine and its passes.
cdef tuple next_turn(FoldedGraph graph, int turn)
