"""The flow that a solve from no flow opens with.

Paths of one arc need no labels and no trees. In a matching, a transport problem or an image they
take most of the flow, and many roots are then gone before an engine has hung anything on them.
"""

from libc.stdint cimport UINT64_MAX

from balanceflow.classic.excesses cimport SINK_SIDE, SOURCE_SIDE
from balanceflow.graph.residual cimport NONE, Half, scrambled
from balanceflow.graph.sums cimport as_double
from balanceflow.interrupt cimport poll
from balanceflow.prefetch cimport prefetch
from balanceflow.typedefs cimport edge_t, node_t, wide_t

cdef enum:
    # The share of the excess that has a deficit next to it is estimated from up to so many nodes.
    NODE_PROBES = 256
    FEWEST_PROBES = 32
    NODES_PER_PROBE = 32
    # How many nodes ahead to ask for the excesses of neighbours, and for at most how many of them.
    AHEAD = 8
    # An arc back is opened so many paths later.
    LAG = 16

# Such paths open arcs back, which mislead labels: an open pit takes half as much work again. So
# they must settle a share of the excess, and a small one even for a search that may yet give way.
cdef double SHARE_FOR_LABELS = 0.4, SHARE_FOR_SEARCH = 0.1

cdef struct Opened:
    edge_t half
    wide_t amount

cdef struct Tally:
    count_t paths
    count_t emptied  # nodes


cdef count_t use_short_paths(FoldedGraph graph, bint for_labels) except -1:
    cdef Tally tally = Tally(0, 0)
    if share_for_neighbours(graph) < (SHARE_FOR_LABELS if for_labels else SHARE_FOR_SEARCH):
        return 0
    with nogil:
        if graph.is_wide:
            settle_neighbours(graph, graph.wide, &tally)
        else:
            settle_neighbours(graph, graph.narrow, &tally)
    return tally.emptied


cdef double share_for_neighbours(FoldedGraph graph) noexcept:
    cdef double held = 0, taken = 0, room
    cdef count_t probe, probes = FEWEST_PROBES + graph.num_nodes // NODES_PER_PROBE
    probes = min(probes, <count_t>NODE_PROBES, graph.num_nodes)
    cdef node_t node
    for probe in range(probes):
        node = (probe * graph.num_nodes + scrambled(probe) % graph.num_nodes) // probes
        if graph.excess.holds(node, SOURCE_SIDE):
            if graph.is_wide:
                room = room_next_to(graph, graph.wide, node)
            else:
                room = room_next_to(graph, graph.narrow, node)
            held += as_double(graph.excess.at(node))
            taken += min(room, as_double(graph.excess.at(node)))
    return taken / held if held else 0


cdef int settle_neighbours(FoldedGraph graph, Half[::1] halves, Tally* tally) except -1 nogil:
    cdef Py_ssize_t node, last_expected = graph.num_nodes - 1 if graph.jumps_about() else NONE
    cdef Opened late[LAG]
    cdef Py_ssize_t place
    for place in range(LAG):
        late[place] = Opened(0, 0)
    for node in range(graph.num_nodes):
        if node + AHEAD <= last_expected and graph.excess.holds(node + AHEAD, SOURCE_SIDE):
            expect_neighbours(graph, halves, node + AHEAD)
        if graph.excess.holds(node, SOURCE_SIDE):
            pass_on(graph, halves, node, tally, late)
            poll(&graph.unpolled, 1 + graph.first[node + 1] - graph.first[node])
    for place in range(min(tally.paths, <count_t>LAG)):
        halves[late[place].half].residual += late[place].amount
    return 0


cdef inline void expect_neighbours(
    FoldedGraph graph, Half[::1] halves, Py_ssize_t node
) noexcept nogil:
    cdef Py_ssize_t half, start = graph.first[node]
    for half in range(start, min(<Py_ssize_t>graph.first[node + 1], start + AHEAD)):
        graph.excess.expect(halves[half].head)


cdef double room_next_to(FoldedGraph graph, Half[::1] halves, node_t node) noexcept:
    cdef double room = 0
    cdef edge_t half
    for half in range(graph.first[node], graph.first[node + 1]):
        room += room_at_head(graph, &halves[half])
    return room


cdef inline wide_t room_at_head(FoldedGraph graph, Half* half) noexcept nogil:
    """How much of a deficit this half-edge could fill."""
    if not graph.excess.holds(half.head, SINK_SIDE):
        return 0
    return graph.excess.held_up_to(half.head, SINK_SIDE, half.residual)


cdef inline void open_later(Half[::1] halves, Opened* slot, Opened opened) noexcept nogil:
    """No path of one arc starts at a deficit, so an arc back can wait until its memory is there."""
    prefetch(&halves[opened.half].residual)
    halves[slot.half].residual += slot.amount
    slot[0] = opened


cdef inline void pass_on(
    FoldedGraph graph, Half[::1] halves, node_t node, Tally* tally, Opened* late
) noexcept nogil:
    """Give the node's excess, or one word of it, to the deficits next to it."""
    cdef Py_ssize_t other, half = graph.first[node], end = graph.first[node + 1]
    cdef wide_t amount, held = graph.excess.held_up_to(node, SOURCE_SIDE, UINT64_MAX), left = held
    while half < end:
        other, half = halves[half].head, half + 1
        if graph.excess.holds(other, SINK_SIDE) & (halves[half - 1].residual != 0):
            amount = min(left, <wide_t>halves[half - 1].residual)
            amount = graph.excess.held_up_to(other, SINK_SIDE, amount)
            halves[half - 1].residual -= amount
            open_later(halves, &late[tally.paths % LAG], Opened(halves[half - 1].mate, amount))
            left -= amount
            graph.excess.add(other, amount)
            tally.paths += 1
            tally.emptied += not graph.excess.holds(other, SINK_SIDE)
            if left == 0:
                tally.emptied += 1
                break
    graph.excess.subtract(node, held - left)
    graph.work += half - graph.first[node]
