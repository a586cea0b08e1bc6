"""What is left to do on a folded graph, as a smaller problem that any engine can take.

Its nodes are those on a path from an excess to a deficit. Its arcs are their open half-edges, with
a source that feeds the excesses and a sink that drains the deficits. Any flow that is carried back
leaves a valid pseudoflow, so the answer never rests on what is done here: an engine goes on
afterwards, if only to find that it is done.
"""

import numpy as np

cimport cython
from libc.stdint cimport INT64_MAX, UINT64_MAX

from balanceflow.classic.excesses cimport SINK_SIDE, SOURCE_SIDE
from balanceflow.graph.buffers cimport new_indices
from balanceflow.graph.residual cimport NONE, send
from balanceflow.graph.search cimport Search
from balanceflow.graph.sums cimport as_int
from balanceflow.typedefs cimport wide_t

from balanceflow.core import Instance


@cython.final
cdef class Remainder:
    def carry_back(self, const capacity_t[::1] flow):
        """Move a flow of `instance` onto the graph, which must not have changed since."""
        cdef Py_ssize_t arc
        with nogil:
            for arc in range(self.num_inner):
                if flow[arc]:
                    push(self.graph, self.halves[arc], flow[arc])


cdef Remainder undecided_part(FoldedGraph graph):
    cdef Remainder rest = Remainder.__new__(Remainder)
    rest.graph = graph
    name_nodes(rest)
    # Room that is never written takes no memory.
    cdef Py_ssize_t room = graph.size()
    tails, heads = np.empty(room, np.int32), np.empty(room, np.int32)
    capacities = np.empty(room, np.int64)
    rest.tails, rest.heads, rest.capacities = tails, heads, capacities
    rest.halves = new_indices(room)
    with nogil:
        list_inner_arcs(rest)
        list_terminal_arcs(rest)
    arcs, source = slice(rest.num_arcs), rest.num_named
    rest.instance = Instance(
        tails[arcs], heads[arcs], capacities[arcs], source + 2, source, source + 1
    )
    rest.before = as_int(graph.value())
    return rest


cdef int name_nodes(Remainder rest) except -1:
    cdef FoldedGraph graph = rest.graph
    cdef Search search = Search(graph)
    cdef node_t node
    rest.names = new_indices(graph.num_nodes)
    with nogil:
        graph.search_from(search, SOURCE_SIDE)
        for node in range(graph.num_nodes):
            rest.names[node] = NONE if search.distance[node] == graph.num_nodes else 0
        graph.search_from(search, SINK_SIDE)
        for node in range(graph.num_nodes):
            if rest.names[node] == NONE or search.distance[node] == graph.num_nodes:
                rest.names[node] = NONE
            else:
                rest.names[node] = rest.num_named
                rest.num_named += 1
    return 0


cdef int list_inner_arcs(Remainder rest) except -1 nogil:
    cdef node_t node, head
    cdef edge_t half
    for node in range(rest.graph.num_nodes):
        if rest.names[node] == NONE:
            continue
        for half in range(rest.graph.first[node], rest.graph.first[node + 1]):
            if (head := rest.names[head_of(rest.graph, half)]) != NONE:
                rest.halves[rest.num_arcs] = half
                list_arc(rest, rest.names[node], head, residual_of(rest.graph, half))
        rest.graph.spend(1 + rest.graph.first[node + 1] - rest.graph.first[node])
    rest.num_inner = rest.num_arcs
    return 0


cdef void list_terminal_arcs(Remainder rest) noexcept nogil:
    cdef node_t node, name, source = rest.num_named, sink = source + 1
    for node in range(rest.graph.num_nodes):
        if (name := rest.names[node]) != NONE:
            list_arc(rest, source, name, held_at(rest.graph, node, SOURCE_SIDE))
            list_arc(rest, name, sink, held_at(rest.graph, node, SINK_SIDE))


cdef inline wide_t held_at(FoldedGraph graph, node_t node, int side) noexcept nogil:
    return graph.excess.held_up_to(node, side, UINT64_MAX) if graph.excess.holds(node, side) else 0


cdef inline void list_arc(Remainder rest, node_t tail, node_t head, wide_t width) noexcept nogil:
    if width:
        rest.tails[rest.num_arcs], rest.heads[rest.num_arcs] = tail, head
        rest.capacities[rest.num_arcs] = min(width, <wide_t>INT64_MAX)
        rest.num_arcs += 1


cdef inline void push(FoldedGraph graph, edge_t half, wide_t amount) noexcept nogil:
    cdef edge_t mate = mate_of(graph, half)
    if graph.is_wide:
        send(&graph.wide[half], &graph.wide[mate], amount)
    else:
        send(&graph.narrow[half], &graph.narrow[mate], amount)
    graph.excess.subtract(head_of(graph, mate), amount)
    graph.excess.add(head_of(graph, half), amount)


cdef inline node_t head_of(FoldedGraph graph, edge_t half) noexcept nogil:
    return graph.wide[half].head if graph.is_wide else graph.narrow[half].head


cdef inline edge_t mate_of(FoldedGraph graph, edge_t half) noexcept nogil:
    return graph.wide[half].mate if graph.is_wide else graph.narrow[half].mate


cdef inline wide_t residual_of(FoldedGraph graph, edge_t half) noexcept nogil:
    return graph.wide[half].residual if graph.is_wide else <wide_t>graph.narrow[half].residual
