"""Read the flows off a graph that has forgotten which half-edge each arc has.

Where no two arcs share an edge, a node's half-edges out lie in the order of their arcs from its
first one on, and those in from its last one back (`graph/building/placing.pyx`). So going through
the arcs once more meets them in turn.
"""

import numpy as np

from libc.string cimport memset

from balanceflow.graph.batches cimport BATCH, Batch, Ends, ends_of, length_from, list_inner
from balanceflow.graph.buffers cimport new_array
from balanceflow.graph.building.placing cimport used
from balanceflow.graph.residual cimport Half
from balanceflow.interrupt cimport poll
from balanceflow.prefetch cimport prefetch
from balanceflow.typedefs cimport capacity_t, count_t, edge_t, node_t

cdef enum:
    AHEAD = 32

cdef object FLOW = np.dtype(np.int64)


cdef object replayed_flows(FoldedGraph graph, bint in_place):
    array = graph.capacities.base if in_place else new_array(graph.tails.shape[0], FLOW)
    cdef capacity_t[::1] flow = array
    cdef Ends ends = ends_of(graph, graph.given_node(graph.source), graph.given_node(graph.sink))
    cdef edge_t halves[BATCH + AHEAD]
    cdef Batch batch
    cdef Py_ssize_t start = 0
    cdef count_t unpolled = 0
    with nogil:
        memset(halves, 0, sizeof(halves))
        while start < ends.count:
            list_inner(&batch, &ends, start)
            take_halves(graph, &batch, halves)
            if not in_place:
                memset(&flow[start], 0, length_from(start, ends.count) * sizeof(capacity_t))
            if graph.is_wide:
                write_flows(graph, graph.wide, &batch, halves, &flow[0])
            else:
                write_flows(graph, graph.narrow, &batch, halves, &flow[0])
            start += BATCH
            poll(&unpolled, BATCH)
    return array


cdef void take_halves(FoldedGraph graph, const Batch* batch, edge_t* halves) noexcept nogil:
    """List the half-edges of these arcs, and move the ends of their nodes' ranges past them."""
    cdef const node_t[::1] tails = graph.tails
    cdef edge_t* first = &graph.first[0]
    cdef node_t nodes[BATCH]
    cdef Py_ssize_t place
    for place in range(batch.count):
        nodes[place] = tails[batch.arcs[place]]
    if graph.names is not None:
        for place in range(batch.count):
            nodes[place] = graph.names[nodes[place]]
    if graph.is_turned:
        for place in range(batch.count):
            first[nodes[place] + 1] -= 1
            halves[place] = first[nodes[place] + 1]
    else:
        for place in range(batch.count):
            halves[place] = first[nodes[place]]
            first[nodes[place]] += 1


cdef inline void write_flows(
    FoldedGraph graph, Half[::1] edges, const Batch* batch, const edge_t* halves, capacity_t* flow
) noexcept nogil:
    cdef const capacity_t[::1] capacities = graph.capacities
    cdef Py_ssize_t place
    for place in range(batch.count):
        prefetch(&edges[halves[place + AHEAD]])
        flow[batch.arcs[place]] = used(edges, halves[place], capacities[batch.arcs[place]])
