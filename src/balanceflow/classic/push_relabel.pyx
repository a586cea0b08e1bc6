"""Goldberg and Tarjan's push-relabel method, highest label first: O(n²·√m) in the worst case.

A label is a lower bound on the distance to a deficit, and excess moves along arcs that lead one
label lower. It moves several arcs at a time, as in Goldberg's partial augment-relabel (ESA 2008),
so that less of it enters dead ends. The gap rule and global relabelling keep labels close to the
true distances.
"""

cimport cython

from balanceflow.classic.excesses cimport SINK_SIDE, SOURCE_SIDE, Excesses
from balanceflow.graph.buffers cimport new_buffer, new_indices
from balanceflow.graph.residual cimport NONE, Half, send
from balanceflow.graph.search cimport Search
from balanceflow.graph.sums cimport is_zero
from balanceflow.typedefs cimport count_t, edge_t, node_t, wide_t

cdef enum:
    # Paths of 4 to 16 arcs take about equally long; single pushes take up to four times longer.
    PATH_LENGTH = 12
    # With this many passes' worth of work between them, searches take a third of the time.
    PASSES_BETWEEN_SEARCHES = 1

cdef struct Node:
    edge_t current      # no earlier half-edge leads one label lower
    node_t next_active  # the next node with excess and the same label
    node_t next         # among all the nodes with the same label
    node_t previous


@cython.final
@cython.internal
cdef class Levels:
    cdef FoldedGraph graph
    cdef edge_t[::1] first
    cdef Excesses excess
    cdef Search search
    cdef Node[::1] nodes
    cdef node_t[::1] label    # `far` once no deficit can be reached
    cdef node_t far           # the number of nodes
    cdef node_t[::1] members  # per label, the first node
    cdef node_t[::1] active   # per label, the first node with excess
    cdef node_t count         # the labels in use are 0 .. count - 1
    cdef node_t top           # no node with a higher label is active
    cdef count_t visits       # work not yet reported to the graph

    def __cinit__(self, FoldedGraph graph):
        self.graph, self.first, self.excess = graph, graph.first, graph.excess
        self.search = Search(graph)
        self.label, self.far = self.search.distance, graph.num_nodes
        self.nodes = new_buffer(graph.num_nodes, sizeof(Node), "iiii")
        self.members = new_indices(graph.num_nodes)
        self.active = new_indices(graph.num_nodes)


cdef bint run_push_relabel(FoldedGraph graph) except -1:
    cdef Levels levels = Levels(graph)
    with nogil:
        if graph.is_wide:
            return run(levels, graph.wide)
        return run(levels, graph.narrow)


cdef bint run(Levels levels, Half[::1] halves) except -1 nogil:
    cdef count_t next_search = 0
    cdef node_t node
    while True:
        if levels.graph.work >= next_search:
            relabel_globally(levels)
            next_search = levels.graph.work + PASSES_BETWEEN_SEARCHES * levels.graph.size()
        node = take_highest_active(levels)
        if node == NONE:
            return True
        discharge(levels, halves, node)
        if not levels.graph.spend(levels.visits):
            return False
        levels.visits = 0


cdef int relabel_globally(Levels levels) except -1 nogil:
    cdef node_t node
    levels.graph.search_from(levels.search, SINK_SIDE)
    levels.graph.work += levels.graph.size()
    levels.count, levels.top = 0, NONE
    for node in range(levels.far):
        if levels.label[node] < levels.far:
            levels.nodes[node].current = levels.first[node]
            enter_level(levels, node)
            if levels.excess.holds(node, SOURCE_SIDE):
                activate(levels, node)
    return 0


cdef inline void discharge(Levels levels, Half[::1] halves, node_t start) noexcept nogil:
    """Grow a path from `start`, backing out of nodes that need a new label, and push along it."""
    cdef edge_t path[PATH_LENGTH]
    cdef int length = 0
    cdef node_t node = start
    while True:
        if find_admissible(levels, halves, node):
            path[length] = levels.nodes[node].current
            node = halves[path[length]].head
            length += 1
            if length == PATH_LENGTH or not is_zero(levels.excess.at(node)):
                push_along(levels, halves, start, path, length)
                break
        else:
            relabel(levels, halves, node)
            if length == 0 or levels.label[start] == levels.far:
                break
            length -= 1
            node = halves[path[length - 1]].head if length else start
    if levels.excess.holds(start, SOURCE_SIDE) and levels.label[start] < levels.far:
        activate(levels, start)


cdef inline bint find_admissible(Levels levels, Half[::1] halves, node_t node) noexcept nogil:
    cdef edge_t start = levels.nodes[node].current, half = start, end = levels.first[node + 1]
    cdef node_t lower = levels.label[node] - 1
    while half < end and not (halves[half].residual and levels.label[halves[half].head] == lower):
        half += 1
    levels.nodes[node].current = half
    levels.visits += 1 + half - start
    return half < end


cdef inline void push_along(
    Levels levels, Half[::1] halves, node_t node, edge_t* path, int length
) noexcept nogil:
    """Push as much as each arc takes. What it does not take stays at its tail."""
    cdef Half* half = &halves[path[0]]
    cdef wide_t carried = levels.excess.held_up_to(node, SOURCE_SIDE, half.residual)
    cdef int step
    levels.excess.subtract(node, carried)
    for step in range(length):
        half = &halves[path[step]]
        if half.residual < carried:
            receive(levels, node, carried - half.residual)
            carried = half.residual
        send(half, &halves[half.mate], carried)
        node = half.head
    receive(levels, node, carried)


cdef inline void receive(Levels levels, node_t node, wide_t amount) noexcept nogil:
    cdef bint was_active = levels.excess.holds(node, SOURCE_SIDE)
    levels.excess.add(node, amount)
    if levels.excess.holds(node, SOURCE_SIDE) and not was_active:
        activate(levels, node)


cdef inline void relabel(Levels levels, Half[::1] halves, node_t node) noexcept nogil:
    cdef node_t old = levels.label[node], lowest = levels.far - 1
    cdef edge_t half, best = NONE
    if levels.members[old] == node and levels.nodes[node].next == NONE:
        abandon_levels(levels, old)
        return
    for half in range(levels.first[node], levels.first[node + 1]):
        if halves[half].residual and levels.label[halves[half].head] < lowest:
            lowest, best = levels.label[halves[half].head], half
    levels.visits += levels.first[node + 1] - levels.first[node]
    leave_level(levels, node)
    levels.label[node], levels.nodes[node].current = lowest + 1, best
    if best != NONE:
        enter_level(levels, node)


cdef void abandon_levels(Levels levels, node_t gap) noexcept nogil:
    """The gap rule: the last node leaves this label, so no node from here up reaches a deficit."""
    cdef node_t node
    while levels.count > gap:
        levels.count -= 1
        node = levels.members[levels.count]
        while node != NONE:
            levels.label[node] = levels.far
            node = levels.nodes[node].next
    levels.top = min(levels.top, gap - 1)


cdef inline void enter_level(Levels levels, node_t node) noexcept nogil:
    cdef node_t label = levels.label[node]
    while levels.count <= label:
        levels.members[levels.count] = levels.active[levels.count] = NONE
        levels.count += 1
    levels.nodes[node].previous, levels.nodes[node].next = NONE, levels.members[label]
    if levels.members[label] != NONE:
        levels.nodes[levels.members[label]].previous = node
    levels.members[label] = node


cdef inline void leave_level(Levels levels, node_t node) noexcept nogil:
    cdef Node* entry = &levels.nodes[node]
    if entry.previous == NONE:
        levels.members[levels.label[node]] = entry.next
    else:
        levels.nodes[entry.previous].next = entry.next
    if entry.next != NONE:
        levels.nodes[entry.next].previous = entry.previous


cdef inline void activate(Levels levels, node_t node) noexcept nogil:
    cdef node_t label = levels.label[node]
    levels.nodes[node].next_active = levels.active[label]
    levels.active[label] = node
    levels.top = max(levels.top, label)


cdef inline node_t take_highest_active(Levels levels) noexcept nogil:
    cdef node_t node
    while levels.top >= 0:
        node = levels.active[levels.top]
        if node != NONE:
            levels.active[levels.top] = levels.nodes[node].next_active
            return node
        levels.top -= 1
    return NONE
