"""Send the flow that no longer fits on an arc round it.

Such an arc has an excess at its tail and a deficit at its head. An engine would fill the deficit
from a root, and strand the excess. Where terminals are far away, a way round is much shorter.
"""

from libc.stdint cimport INT64_MAX

from balanceflow.classic.excesses cimport SINK_SIDE, SOURCE_SIDE
from balanceflow.typedefs cimport edge_t, node_t, wide_t

cdef enum:
    # The work that one arc may take. All together may take half a pass.
    NEARBY = 2048


cdef count_t send_detours(
    FoldedGraph graph, PairSearch search, Forests forests, const Py_ssize_t[::1] arcs
) except -1:
    cdef count_t work = 0, budget = graph.size() // 2
    cdef Py_ssize_t place
    cdef node_t tail, head
    cdef wide_t amount
    for place in range(arcs.shape[0]):
        tail, head = graph.tails[arcs[place]], graph.heads[arcs[place]]
        if graph.excess.holds(tail, SOURCE_SIDE) and graph.excess.holds(head, SINK_SIDE):
            amount = graph.excess.held_up_to(head, SINK_SIDE, INT64_MAX)
            amount = graph.excess.held_up_to(tail, SOURCE_SIDE, amount)
            amount = search.route(tail, head, amount, NEARBY)
            graph.excess.subtract(tail, amount)
            graph.excess.add(head, amount)
            if forests is not None:
                repair_paths(forests, search)
            work += search.work
            if work > budget:
                break
    return work


cdef void repair_paths(Forests forests, PairSearch search) noexcept:
    """The first node of each path is an end of the changed arc, which the caller repairs."""
    cdef FoldedGraph graph = forests.graph
    cdef Py_ssize_t place
    cdef edge_t half
    for place in range(search.pushes):
        half = search.pushed[place]
        forests.repair(graph.wide[half].head if graph.is_wide else graph.narrow[half].head)
