"""Send flow along paths of one arc, which needs no labels and no trees.

In a matching, a transport problem or an image that is most of the flow, and most roots are then
gone before an engine has hung anything on them.
"""

from balanceflow.graph.residual cimport Half, scrambled, send
from balanceflow.graph.sums cimport (
    Sum, add, as_double, at_most, is_negative, is_positive, negated, subtract,
)
from balanceflow.interrupt cimport poll
from balanceflow.typedefs cimport count_t, edge_t, node_t, wide_t

cdef enum:
    # The share of the excess that has a deficit next to it is estimated from so many nodes.
    PROBES = 256


cdef double share_for_neighbours(FoldedGraph graph) noexcept:
    cdef double held = 0, taken = 0, room
    cdef count_t probe, probes = min(<count_t>PROBES, graph.num_nodes)
    cdef node_t node
    for probe in range(probes):
        node = (probe * graph.num_nodes + scrambled(probe) % graph.num_nodes) // probes
        if is_positive(graph.excess[node]):
            if graph.is_wide:
                room = room_next_to(graph, graph.wide, node)
            else:
                room = room_next_to(graph, graph.narrow, node)
            held += as_double(graph.excess[node])
            taken += min(room, as_double(graph.excess[node]))
    return taken / held if held else 0


cdef count_t settle_neighbours(FoldedGraph graph) except -1:
    with nogil:
        if graph.is_wide:
            return run(graph, graph.wide)
        return run(graph, graph.narrow)


cdef count_t run(FoldedGraph graph, Half[::1] halves) except -1 nogil:
    cdef count_t paths = 0
    cdef node_t node
    for node in range(graph.num_nodes):
        if is_positive(graph.excess[node]):
            paths += pass_on(graph, halves, node)
            poll(&graph.unpolled, 1 + graph.first[node + 1] - graph.first[node])
    return paths


cdef double room_next_to(FoldedGraph graph, Half[::1] halves, node_t node) noexcept:
    cdef double room = 0
    cdef edge_t half
    for half in range(graph.first[node], graph.first[node + 1]):
        room += room_at_head(graph, &halves[half])
    return room


cdef inline wide_t room_at_head(FoldedGraph graph, Half* half) noexcept nogil:
    """How much of a deficit this half-edge could fill."""
    cdef Sum excess = graph.excess[half.head]
    return at_most(negated(excess), half.residual) if is_negative(excess) else 0


cdef inline edge_t pass_on(FoldedGraph graph, Half[::1] halves, node_t node) noexcept nogil:
    """Give the node's excess to the deficits next to it, and return how many got some."""
    cdef Sum* excess = &graph.excess[node]
    cdef edge_t half = graph.first[node], end = graph.first[node + 1], paths = 0
    cdef wide_t amount
    while half < end and is_positive(excess[0]):
        if amount := room_at_head(graph, &halves[half]):
            amount = at_most(excess[0], amount)
            send(&halves[half], &halves[halves[half].mate], amount)
            subtract(excess, amount)
            add(&graph.excess[halves[half].head], amount)
            paths += 1
        half += 1
    graph.work += half - graph.first[node]
    return paths
