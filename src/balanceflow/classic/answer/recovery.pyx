"""Return the excesses that an engine has stranded, by lowering flows only.

An excess goes back to the source against the flow that brought it, and a deficit on to the sink.
One routine does both: a node *returns* its surplus over its arcs in, or out, to their other ends.
Three ways to do so follow each other, each within a budget:

1. Along one path at a time. This touches little of the graph if the paths are short or few.
2. In topological order, so that each node returns once. The search for it cancels cycles.
3. The same, after link-cut trees have cancelled all cycles, which bounds the worst case.
"""

import numpy as np

cimport cython
from libc.stdint cimport INT64_MAX
from libc.string cimport memset

from balanceflow.classic.excesses cimport SOURCE_SIDE
from balanceflow.graph.batches cimport BATCH, Batch, length_from, list_flagged
from balanceflow.graph.buffers cimport new_indices
from balanceflow.graph.lanes cimport dispatched
from balanceflow.graph.residual cimport NONE
from balanceflow.graph.sums cimport Sum, at_most, is_positive
from balanceflow.interrupt cimport poll
from balanceflow.typedefs cimport count_t, flag_t, node_t, wide_t

from balanceflow.graph.decomposition import cancel_cycles

cdef enum:
    # The state of a node that is not on the search path. On it, the state is its place there.
    UNSEEN = -1
    ORDERED = -2
    # A step of the search follows a list, and takes as long as several edge visits.
    STEP_WORK = 8
    # The budgets: each is about the least that the next way would cost.
    ARCS_PER_PATH_STEP = 3
    ORDER_STEPS_PER_ARC = 16


@cython.final
cdef class ArcLists:
    """Each node's arcs in, for the source's side, or out, for the sink's."""

    cdef int fill(self, FoldedGraph graph, int side, const capacity_t[::1] weights) except -1:
        """List the arcs whose weight is not zero, or with None for weights, all arcs.

        Arcs at the side's terminal come first, so that a path ends as soon as it can.
        """
        cdef const node_t[::1] ends = graph.heads if side == SOURCE_SIDE else graph.tails
        cdef const node_t[::1] others = graph.tails if side == SOURCE_SIDE else graph.heads
        cdef node_t terminal = graph.source if side == SOURCE_SIDE else graph.sink
        cdef flag_t wanted[BATCH]
        cdef Batch batch
        cdef edge_t arc, last_at_terminal = NONE
        cdef Py_ssize_t start = 0, length, place
        cdef count_t unpolled = 0
        self.side = side
        self.first = new_indices(graph.num_nodes)
        self.following = new_indices(ends.shape[0])
        with nogil:
            self.first[:] = NONE
            memset(wanted, True, BATCH)
            while start < ends.shape[0]:
                length = length_from(start, ends.shape[0])
                if weights is not None:
                    flag_nonzero(&weights[start], length, wanted)
                list_flagged(&batch, wanted, start, length)
                self.count += batch.count
                for place in range(batch.count):
                    arc = batch.arcs[place]
                    if others[arc] == terminal:
                        self.following[arc], last_at_terminal = last_at_terminal, arc
                    else:
                        prepend(self, ends[arc], arc)
                start += BATCH
                poll(&unpolled, BATCH)
            while (arc := last_at_terminal) != NONE:
                last_at_terminal = self.following[arc]
                prepend(self, ends[arc], arc)
        return 0


cdef dispatched flag_nonzero(
    const capacity_t* weights, Py_ssize_t length, flag_t* flags
) noexcept nogil:
    cdef Py_ssize_t arc
    for arc in range(length):
        flags[arc] = weights[arc] != 0


cdef inline void prepend(ArcLists lists, node_t node, edge_t arc) noexcept nogil:
    lists.following[arc] = lists.first[node]
    lists.first[node] = arc


@cython.final
@cython.internal
cdef class Returns:
    cdef FoldedGraph graph
    cdef int side
    cdef capacity_t[::1] flow
    cdef Excesses excess
    cdef edge_t[::1] first, following  # as in ArcLists
    cdef edge_t[::1] current  # per node; earlier arcs are empty or lead to ordered nodes
    cdef node_t[::1] state
    cdef node_t[::1] nodes    # the search path from the front, and the order from the back
    cdef node_t length        # of the path
    cdef node_t ordered       # where the order starts
    cdef count_t steps
    cdef count_t deadline     # in steps
    cdef count_t unpolled


cdef count_t return_surplus(
    FoldedGraph graph, ArcLists lists, Excesses excess, capacity_t[::1] flow
) except -1:
    """Lower `flow` until no node but a terminal has an excess of the sign of the lists' side.

    Return the work that this took.
    """
    cdef Returns returns = Returns.__new__(Returns)
    cdef node_t place
    returns.graph, returns.flow, returns.excess = graph, flow, excess
    returns.side, returns.first, returns.following = lists.side, lists.first, lists.following
    returns.current = new_indices(graph.num_nodes)
    returns.state = new_indices(graph.num_nodes)
    returns.nodes = new_indices(graph.num_nodes)
    with nogil:
        if return_along_paths(returns, lists.count // ARCS_PER_PATH_STEP):
            return STEP_WORK * returns.steps
        if not find_order(returns, ORDER_STEPS_PER_ARC * <count_t>flow.shape[0]):
            with gil:
                np.asarray(flow)[:] = cancel_cycles(
                    np.asarray(graph.tails), np.asarray(graph.heads), np.asarray(flow),
                    graph.num_nodes,
                )
            find_order(returns, INT64_MAX)
        for place in range(returns.ordered, graph.num_nodes):
            return_from(returns, returns.nodes[place])
    return STEP_WORK * returns.steps


cdef void start_search(Returns returns, count_t budget) noexcept nogil:
    returns.current[:] = returns.first
    returns.state[:] = UNSEEN
    returns.length, returns.ordered = 0, returns.nodes.shape[0]
    returns.deadline = returns.steps + min(budget, INT64_MAX - returns.steps)


cdef bint return_along_paths(Returns returns, count_t budget) except -1 nogil:
    """Return whether the budget was enough for all the surplus."""
    cdef node_t node = NONE
    cdef capacity_t limit
    start_search(returns, budget)
    while (node := returns.excess.next_with_surplus(returns.side, node + 1)) != NONE:
        enter(returns, node)
        while is_positive(surplus(returns, node)):
            if not descend(returns):
                return False
            # Only a terminal has no arc with flow left.
            leave(returns, returns.length - 1)
            limit = at_most(surplus(returns, node), INT64_MAX)
            returns.excess.spend(node, returns.side, lower_path(returns, 0, limit))
        leave(returns, 0)
    return True


cdef bint find_order(Returns returns, count_t budget) except -1 nogil:
    """Order the nodes that surplus can be returned to. Return whether the budget was enough."""
    cdef node_t node, last
    start_search(returns, budget)
    for node in range(returns.nodes.shape[0]):
        if returns.state[node] == UNSEEN and is_positive(surplus(returns, node)):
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
    while returns.steps <= returns.deadline:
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
    returns.steps += steps
    return poll(&returns.unpolled, STEP_WORK * steps)


cdef inline int return_from(Returns returns, node_t node) except -1 nogil:
    cdef edge_t arc = returns.first[node]
    cdef node_t other
    cdef wide_t amount
    while arc != NONE and is_positive(surplus(returns, node)):
        spend(returns, 1)
        amount = at_most(surplus(returns, node), returns.flow[arc])
        returns.flow[arc] -= amount
        returns.excess.spend(node, returns.side, amount)
        other = other_end(returns, node, arc)
        if other != returns.graph.source and other != returns.graph.sink:
            returns.excess.spend(other, -returns.side, amount)
        arc = returns.following[arc]
    return 0


cdef inline Sum surplus(Returns returns, node_t node) noexcept nogil:
    return returns.excess.held(node, returns.side)


cdef inline node_t other_end(Returns returns, node_t node, edge_t arc) noexcept nogil:
    return returns.graph.tails[arc] ^ returns.graph.heads[arc] ^ node
