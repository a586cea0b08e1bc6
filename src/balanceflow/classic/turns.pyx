"""Which engine `"auto"` gives a graph to next, and for how many passes.

One pass visits each half-edge and each node once. No budget depends on a clock, so the same problem
always gets the same flow.
"""

from balanceflow.classic.waves cimport send_waves
from balanceflow.graph.sums cimport Sum

cdef enum:
    # Pseudoflow's first turn. Few graphs need more, unless they were built to.
    FIRST_PASSES = 32
    # A later turn gets 1 / LONG_SHARE of all the work so far. If the waves before it have gained
    # more than the last turn did, it has only to prepare for the next ones, and is short.
    LONG_SHARE = 2
    SHORT_SHARE = 8
    SHORT_PASSES = 4


cdef tuple next_turn(FoldedGraph graph, int turn):
    if turn == FIRST_BY_LABELS:
        graph.value_at_start = Sum(0, 0)  # it has the credit for all flow so far
        return "pseudoflow", FIRST_PASSES
    cdef double gain = graph.gain_over(graph.value_at_start)
    cdef double spent = <double>graph.work / max(graph.size(), SMALL_SIZE)
    cdef double rate = gain / max(graph.work - graph.turn_start, 1)
    cdef bint waves_lead = send_waves(graph, rate) > gain
    graph.value_at_start = graph.value()
    if waves_lead:
        return "pseudoflow", max(<double>SHORT_PASSES, spent / SHORT_SHARE)
    engine = "pseudoflow" if turn % 2 else "push_relabel"
    return engine, max(<double>FIRST_PASSES, spent / LONG_SHARE)
