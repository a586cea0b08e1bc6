"""Tell which terminal has the smaller cut close by, and so is the better end to start from.

The totals say nothing about that if terminal arcs never bind, and a flood that meets the minimum
cut only at the far end can take a hundred times as long.
"""

from libc.math cimport INFINITY

from balanceflow.classic.excesses cimport SINK_SIDE, SOURCE_SIDE
from balanceflow.graph.buffers cimport new_sparse_buffer
from balanceflow.graph.residual cimport Half
from balanceflow.graph.sums cimport as_double
from balanceflow.typedefs cimport count_t, edge_t, flag_t, node_t, wide_t

cdef enum:
    NEARBY = 16  # a cut is close to a terminal within this fraction of the graph

# A node's place in a search. The first two are also the flags of the nodes that it starts from.
cdef enum:
    UNSEEN, REACHED, ON_NEXT_LEVEL

# It takes a byte per node, since what is freed here can stay with the process during the solve.
cdef struct Levels:
    flag_t* state
    node_t* order
    Py_ssize_t size


cdef int narrower_end(FoldedGraph graph) except 0:
    cdef flag_t[::1] state = new_sparse_buffer(graph.num_nodes, sizeof(flag_t), "B")
    cdef node_t[::1] order = new_sparse_buffer(graph.num_nodes, sizeof(node_t), "i")
    cdef Levels levels = Levels(&state[0], &order[0], 0)
    cdef double near, far
    with nogil:
        near = nearby_cut(graph, &levels, SOURCE_SIDE)
        far = nearby_cut(graph, &levels, SINK_SIDE)
    return SINK_SIDE if far < near else SOURCE_SIDE


cdef double nearby_cut(FoldedGraph graph, Levels* levels, int side) noexcept nogil:
    """Estimate the least capacity between two levels of a search from one side's terminal."""
    cdef double crossing = 0, onward, narrowest = INFINITY
    cdef count_t budget = graph.size() // NEARBY
    cdef node_t node
    levels.size = graph.excess.list_holders(side, levels.state, levels.order)
    cdef Py_ssize_t place, done = 0, roots = levels.size, level_end = roots
    while done < levels.size and budget > 0:
        node = levels.order[done]
        if graph.is_wide:
            onward = step_from(graph, levels, graph.wide, node, side, done < roots)
        else:
            onward = step_from(graph, levels, graph.narrow, node, side, done < roots)
        if done < roots:
            onward = min(onward, as_double(graph.excess.held(node, side)))
        else:
            budget -= graph.first[node + 1] - graph.first[node]
        crossing += onward
        done += 1
        if done == level_end:
            narrowest, crossing, level_end = min(narrowest, crossing), 0, levels.size
            for place in range(done, level_end):
                levels.state[levels.order[place]] = REACHED
    return narrowest


cdef inline double step_from(
    FoldedGraph graph, Levels* levels, Half[::1] halves, node_t node, int side, bint is_root
) noexcept nogil:
    """Add the node's neighbours to the search, and return its capacity to the next level.

    A node with a terminal arc can also pass flow on through its like, so all its arcs count.
    """
    cdef double onward = 0
    cdef node_t other
    cdef edge_t half
    cdef wide_t residual
    for half in range(graph.first[node], graph.first[node + 1]):
        other = halves[half].head
        residual = halves[half if side == SOURCE_SIDE else halves[half].mate].residual
        if residual and levels.state[other] == UNSEEN:
            levels.state[other], levels.order[levels.size] = ON_NEXT_LEVEL, other
            levels.size += 1
        if is_root or levels.state[other] == ON_NEXT_LEVEL:
            onward += residual
    return onward
