cimport cython

from balanceflow.classic.excesses cimport Excesses
from balanceflow.graph.residual cimport ResidualGraph
from balanceflow.graph.search cimport Search
from balanceflow.graph.sums cimport Sum
from balanceflow.interrupt cimport poll
from balanceflow.typedefs cimport capacity_t, count_t, edge_t, node_t, wide_t

cdef enum:
    CACHED_SIZE = 1 << 19


@cython.final
cdef class FoldedGraph(ResidualGraph):
    # Every arc out of the source or into the sink is full, and what it carries is folded into the
    # excess of its other end. No half-edge at a terminal has residual capacity.
    cdef node_t source, sink  # NONE while the graph is not folded
    cdef bint is_reversed    # whether the arcs and the terminals are the caller's turned round
    cdef bint is_turned      # whether that has changed since the edges were placed
    cdef node_t[::1] names   # per node of the caller, its number here; None if they are the same
    cdef Excesses excess     # 0 at a terminal
    cdef Sum supply, demand  # the capacity out of the source, and into the sink
    cdef edge_t terminal_arcs  # how many arcs those are

    cdef count_t work        # the half-edges and nodes that engines have visited
    cdef count_t deadline    # an engine gives up once the work passes this
    cdef count_t unpolled
    cdef count_t turn_start  # in work
    cdef Sum value_at_start  # of a turn of "auto"

    cdef int load(self, instance, bint keep_terminals, threads) except -1
    cdef int turn_round(self, threads) except -1
    cdef int put_in_order(self, bint lasting) except -1
    cdef bint favours_replay(self) noexcept
    cdef node_t given_node(self, node_t name) noexcept
    cdef int drop_edges(self) except -1
    cdef int fold(self, node_t source, node_t sink) except -1
    cdef int take_flow(self, const capacity_t[::1] flow) except -1
    cdef void lower_flow(self, edge_t arc, wide_t amount) noexcept nogil
    cdef int unfold(self) except -1
    cdef int restart(self) except -1
    cdef bint needs_wide(self) noexcept
    cdef int search_from(self, Search search, int side) except -1 nogil
    cdef Sum value(self) noexcept nogil
    cdef double gain_over(self, Sum earlier) noexcept nogil
    cdef void start_turn(self, count_t work) noexcept

    cdef inline count_t size(self) noexcept nogil:
        """The work of one pass over the graph."""
        return 2 * <count_t>self.num_edges + self.num_nodes

    cdef inline bint is_cached(self) noexcept nogil:
        """Whether the graph is so small that the order in which it is read matters little."""
        return self.size() < CACHED_SIZE

    cdef inline bint is_deep(self) noexcept nogil:
        """Whether few nodes have terminal arcs, so that flow has a long way to go."""
        return 4 * <count_t>self.terminal_arcs < self.num_nodes

    cdef inline node_t name_of(self, node_t node) noexcept:
        return node if self.names is None else self.names[node]

    cdef inline bint spend(self, count_t work) except -1 nogil:
        """Count work, look for Ctrl-C, and return whether the engine may go on."""
        self.work += work
        poll(&self.unpolled, work)
        return self.work <= self.deadline


cdef inline node_t inner_end(node_t tail, node_t head, node_t source) noexcept nogil:
    """The head of an arc out of the source, and the tail of any other, without a branch."""
    return tail ^ (tail ^ head) & -<node_t>(tail == source)
