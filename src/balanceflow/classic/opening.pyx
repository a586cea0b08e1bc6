"""How a solve from no flow opens: which engine goes first, and the flow that it starts from.

Paths of one arc need no labels and no trees. In a matching, a transport problem or an image they
take most of the flow, and many roots are then gone before an engine has hung anything on them.
"""

from libc.stdint cimport UINT64_MAX

from balanceflow.classic.excesses cimport SINK_SIDE, SOURCE_SIDE
from balanceflow.graph.residual cimport NONE, Half, scrambled
from balanceflow.graph.sums cimport Sum, as_double, is_less
from balanceflow.interrupt cimport poll
from balanceflow.prefetch cimport prefetch
from balanceflow.typedefs cimport capacity_t, count_t, edge_t, node_t, wide_t

cdef enum:
    # Incremental search that keeps sending flow has needed up to 10 passes. Where few nodes have
    # terminal arcs, it beats pseudoflow only if it needs far fewer: in a stack of labels, or in a
    # one-way graph that turns out to be shallow.
    MOST_PASSES = 16
    DEEP_PASSES = 6
    TRIAL_PASSES = 2
    # Hubs have so many times the mean degree, and count if this fraction of the edges end there.
    HUB_FACTOR = 4
    HUB_SHARE = 8
    # So many capacities are compared to tell whether all are the same.
    ARC_PROBES = 64
    # The share of the excess that has a deficit next to it is estimated from up to so many nodes.
    NODE_PROBES = 256
    FEWEST_PROBES = 32
    NODES_PER_PROBE = 32
    # How many nodes ahead to ask for the excesses of neighbours, and for at most how many of them.
    AHEAD = 8
    # An arc back is opened so many paths later.
    LAG = 16

# A graph is two-way if this share of its inner arcs have an opposite one.
cdef double TWO_WAY_SHARE = 0.75
# Under this many edges per node, as in chains of split nodes, orphans cost little. Roads are
# as sparse, but two-way and deep, and pseudoflow is faster there.
cdef double SPARSE = 1.75
# A graph has few terminal arcs if it has this many nodes for each.
cdef count_t NODES_PER_ROOT = 64
# With a path of one arc for so many nodes, a flow that speeds up is no sign of long ways to go.
cdef count_t NODES_PER_SHORT_PATH = 256
# Such paths open arcs back, which mislead labels: an open pit takes half as much work again. So
# they must settle this share of the excess.
cdef double SHARE_FOR_LABELS = 0.4
# In an image whose smoothing is weak, they leave about a fifth of the nodes with no excess, and
# incremental search ends within two passes. Past this share, it takes up to three times as long as
# pseudoflow.
cdef double EMPTIED_SHARE = 0.3

cdef struct Opened:
    edge_t half
    wide_t amount

cdef struct Tally:
    count_t paths
    count_t emptied  # nodes


cdef int passes_for_ibfs(FoldedGraph graph) noexcept:
    """Return how long incremental search may go on before pseudoflow starts, which can be 0."""
    cdef count_t inner_arcs = graph.tails.shape[0] - graph.terminal_arcs
    cdef bint two_way = is_two_way(graph)
    if graph.size() < SMALL_SIZE:
        return MOST_PASSES
    if inner_arcs - graph.num_pairs < SPARSE * graph.num_nodes:
        return 0 if two_way and graph.is_deep() else MOST_PASSES
    if graph.is_deep():
        if two_way:
            return DEEP_PASSES
        return TRIAL_PASSES if NODES_PER_ROOT * graph.terminal_arcs < graph.num_nodes else 0
    if 2 * <count_t>graph.terminal_arcs < graph.num_nodes:  # neither an image nor a matching
        return 0
    if two_way:
        return 0 if has_hubs(graph) else MOST_PASSES
    cdef bint is_matching = is_less(graph.supply, Sum(graph.num_nodes, 0)) or is_uniform(graph)
    return MOST_PASSES if is_matching else 0


cdef bint is_two_way(FoldedGraph graph) noexcept:
    return 2.0 * graph.num_pairs >= TWO_WAY_SHARE * (graph.tails.shape[0] - graph.terminal_arcs)


cdef bint has_hubs(FoldedGraph graph) noexcept:
    """An orphan looks at all its neighbours, so hubs make adoptions costly.

    The terminals have edges in a graph that lasts, but are in no forest.
    """
    cdef count_t most = HUB_FACTOR * 2 * <count_t>graph.num_edges // graph.num_nodes
    cdef edge_t degree, at_hubs = 0, ordinary = min(most, 2 * graph.num_edges)
    cdef node_t node
    for node in range(graph.num_nodes):
        degree = graph.first[node + 1] - graph.first[node]
        if degree > ordinary and node != graph.source and node != graph.sink:
            at_hubs += degree
    return at_hubs > 2 * graph.num_edges // HUB_SHARE


cdef bint is_uniform(FoldedGraph graph) noexcept:
    """Whether all arcs seem to have one capacity, as in a matching in other units than 1."""
    cdef capacity_t first = graph.capacities[0]
    cdef Py_ssize_t probe, arcs = graph.capacities.shape[0]
    if as_double(graph.supply) >= <double>first * graph.num_nodes:
        return False
    for probe in range(1, ARC_PROBES + 1):
        if graph.capacities[(arcs - 1) * probe // ARC_PROBES] != first:
            return False
    return True


cdef Opening use_short_paths(FoldedGraph graph, bint for_labels) except *:
    cdef Tally tally = Tally(0, 0)
    if for_labels and share_for_neighbours(graph) < SHARE_FOR_LABELS:
        return FEW_PATHS
    with nogil:
        if graph.is_wide:
            settle_neighbours(graph, graph.wide, &tally)
        else:
            settle_neighbours(graph, graph.narrow, &tally)
    if tally.emptied > EMPTIED_SHARE * graph.num_nodes and graph.size() >= SMALL_SIZE:
        if is_two_way(graph):
            return WEAK_ROOTS
    return MANY_PATHS if NODES_PER_SHORT_PATH * tally.paths > graph.num_nodes else FEW_PATHS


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
