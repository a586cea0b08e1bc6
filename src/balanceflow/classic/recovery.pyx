"""Turn the pseudoflow that an engine leaves into a maximum flow, by lowering flows only.

An excess goes back to the source against the flow that brought it, and a deficit on to the sink.
The two never meet, since one stays on each side of the cut. So one routine does both: each arc
with flow belongs to its end that is nearer to the cut, and a node *returns* its surplus over its
arcs to their other ends. Three ways to do so follow each other, each within a budget:

1. Along one path at a time. This touches little of the graph if the paths are short or few.
2. In topological order, so that each node returns once. The search for it cancels cycles.
3. The same, after link-cut trees have cancelled all cycles, which bounds the worst case.

It works on the array of flows. The residual graph stays as it is, ready to go on.
"""

import numpy as np

cimport cython
from libc.stdint cimport INT64_MAX

from balanceflow.graph.buffers cimport new_indices
from balanceflow.graph.residual cimport NONE, is_inner
from balanceflow.graph.sums cimport add, at_most, is_negative, is_zero, negated, subtract
from balanceflow.interrupt cimport poll
from balanceflow.typedefs cimport count_t, edge_t, node_t, wide_t

from balanceflow.graph.decomposition import cancel_cycles

cdef enum:
    # The state of a node that is not on the search path. On it, the state is its place there.
    UNSEEN = -1
    ORDERED = -2
    # A step of the search follows a list, and takes as long as several edge visits.
    STEP_WORK = 8
    # The budgets, in steps per arc: each is about what the next way would cost.
    PATH_STEPS = 1
    ORDER_STEPS = 32


@cython.final
@cython.internal
cdef class Returns:
    cdef FoldedGraph graph
    cdef capacity_t[::1] flow
    cdef Sum[::1] surplus       # per node, the size of its excess or deficit
    cdef edge_t[::1] first      # per node, the first of its arcs
    cdef edge_t[::1] following  # per arc, the next one of the same node
    cdef edge_t[::1] current    # per node; earlier arcs are empty or lead to ordered nodes
    cdef node_t[::1] state
    cdef node_t[::1] nodes      # the search path from the front, and the order from the back
    cdef node_t length          # of the path
    cdef node_t ordered         # where the order starts
    cdef count_t budget         # the steps left
    cdef count_t unpolled


cdef int recover_flow(
    FoldedGraph graph, Sum[::1] excess, const flag_t[::1] side, capacity_t[::1] flow
) except -1:
    """Complete `flow`, which is right on inner arcs. `side` is a minimum cut; `excess` is spent."""
    cdef Returns returns = Returns.__new__(Returns)
    cdef node_t place
    returns.graph, returns.flow, returns.surplus = graph, flow, excess
    returns.following = new_indices(flow.shape[0])
    returns.first = new_indices(graph.num_nodes + 1)
    returns.current = new_indices(graph.num_nodes)
    returns.state = new_indices(graph.num_nodes)
    returns.nodes = new_indices(graph.num_nodes)
    with nogil:
        list_arcs(returns, side)
        if return_along_paths(returns, PATH_STEPS * <count_t>flow.shape[0]):
            return 0
        if not find_order(returns, ORDER_STEPS * <count_t>flow.shape[0]):
            with gil:
                np.asarray(flow)[:] = cancel_cycles(
                    np.asarray(graph.tails), np.asarray(graph.heads), np.asarray(flow),
                    graph.num_nodes,
                )
            find_order(returns, INT64_MAX)
        for place in range(returns.ordered, graph.num_nodes):
            return_surplus(returns, returns.nodes[place])
    return 0


cdef int list_arcs(Returns returns, const flag_t[::1] side) except -1 nogil:
    """Fill the terminals' arcs, less what their nodes return at once, and list arcs by node.

    Arcs of the cut and empty ones go to a spare list, since a branch would be mispredicted.
    """
    cdef const node_t[::1] tails = returns.graph.tails, heads = returns.graph.heads
    cdef node_t source = returns.graph.source, sink = returns.graph.sink
    cdef node_t tail, head, node, spare = returns.graph.num_nodes
    cdef flag_t source_side = side[source]
    cdef edge_t arc
    cdef count_t unpolled = 0
    for node in range(spare):
        if is_negative(returns.surplus[node]):
            returns.surplus[node] = negated(returns.surplus[node])
    returns.first[:] = NONE
    for arc in range(tails.shape[0]):
        poll(&unpolled, 1)
        tail, head = tails[arc], heads[arc]
        node = either(side[head] == source_side, head, tail)
        if not is_inner(tail, head, source, sink):
            returns.flow[arc] = 0
            if ((tail == source) | (head == sink)) & (tail != head):
                returns.flow[arc] = returns.graph.capacities[arc]
                if side[tail] == side[head]:
                    take_back(returns, node, arc)
        node = either((returns.flow[arc] != 0) & (side[tail] == side[head]), node, spare)
        returns.following[arc] = returns.first[node]
        returns.first[node] = arc
    return 0


cdef inline node_t either(bint condition, node_t if_true, node_t if_false) noexcept nogil:
    return if_false ^ ((if_true ^ if_false) & -<node_t>condition)


cdef void start_search(Returns returns, count_t budget) noexcept nogil:
    cdef node_t node
    for node in range(returns.nodes.shape[0]):
        returns.current[node], returns.state[node] = returns.first[node], UNSEEN
    returns.length, returns.ordered, returns.budget = 0, returns.nodes.shape[0], budget


cdef bint return_along_paths(Returns returns, count_t budget) except -1 nogil:
    """Return whether the budget was enough for all the surplus."""
    cdef node_t node
    cdef capacity_t limit
    start_search(returns, budget)
    for node in range(returns.nodes.shape[0]):
        if is_zero(returns.surplus[node]):
            continue
        enter(returns, node)
        while not is_zero(returns.surplus[node]):
            if not descend(returns):
                return False
            # Only a terminal has no arc with flow left.
            leave(returns, returns.length - 1)
            limit = at_most(returns.surplus[node], INT64_MAX)
            subtract(&returns.surplus[node], lower_path(returns, 0, limit))
        leave(returns, 0)
    return True


cdef bint find_order(Returns returns, count_t budget) except -1 nogil:
    """Order the nodes that surplus can be returned to. Return whether the budget was enough."""
    cdef node_t node, last
    start_search(returns, budget)
    for node in range(returns.nodes.shape[0]):
        if returns.state[node] == UNSEEN and not is_zero(returns.surplus[node]):
            enter(returns, node)
        while returns.length:
            if not descend(returns):
                return False
            returns.length -= 1
            returns.ordered -= 1
            last = returns.nodes[returns.length]
            returns.nodes[returns.ordered], returns.state[last] = last, ORDERED
    return True


cdef inline bint descend(Returns returns) except -1 nogil:
    """Extend the path to a node with no arc left. Return False if the budget ends first."""
    cdef node_t node, other
    cdef edge_t arc
    while returns.budget >= 0:
        spend(returns, 1)
        node = returns.nodes[returns.length - 1]
        arc = returns.current[node]
        if arc == NONE:
            return True
        other = other_end(returns, node, arc)
        if returns.flow[arc] == 0 or returns.state[other] == ORDERED:
            returns.current[node] = returns.following[arc]
        elif returns.state[other] == UNSEEN:
            enter(returns, other)
        else:
            lower_path(returns, returns.state[other], INT64_MAX)
    return False


cdef capacity_t lower_path(Returns returns, node_t start, capacity_t amount) except -1 nogil:
    """Take up to `amount` off the path from this place on, and back up to its first empty arc."""
    cdef node_t place, narrowest = returns.length - 1
    for place in range(returns.length - 1, start - 1, -1):
        if returns.flow[returns.current[returns.nodes[place]]] <= amount:
            amount, narrowest = returns.flow[returns.current[returns.nodes[place]]], place
    for place in range(start, returns.length):
        returns.flow[returns.current[returns.nodes[place]]] -= amount
    spend(returns, returns.length - start)
    leave(returns, narrowest + 1)
    return amount


cdef inline void enter(Returns returns, node_t node) noexcept nogil:
    returns.nodes[returns.length], returns.state[node] = node, returns.length
    returns.length += 1


cdef inline void leave(Returns returns, node_t length) noexcept nogil:
    """Shorten the path to this length."""
    while returns.length > length:
        returns.length -= 1
        returns.state[returns.nodes[returns.length]] = UNSEEN


cdef inline int spend(Returns returns, count_t steps) except -1 nogil:
    returns.budget -= steps
    return poll(&returns.unpolled, STEP_WORK * steps)


cdef inline int return_surplus(Returns returns, node_t node) except -1 nogil:
    cdef edge_t arc = returns.first[node]
    while arc != NONE and not is_zero(returns.surplus[node]):
        spend(returns, 1)
        add(&returns.surplus[other_end(returns, node, arc)], take_back(returns, node, arc))
        arc = returns.following[arc]
    return 0


cdef inline wide_t take_back(Returns returns, node_t node, edge_t arc) noexcept nogil:
    cdef wide_t amount = at_most(returns.surplus[node], returns.flow[arc])
    subtract(&returns.surplus[node], amount)
    returns.flow[arc] -= amount
    return amount


cdef inline node_t other_end(Returns returns, node_t node, edge_t arc) noexcept nogil:
    return returns.graph.tails[arc] ^ returns.graph.heads[arc] ^ node
