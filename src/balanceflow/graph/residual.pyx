"""The residual graph that every engine works on, in exact integers."""

import numpy as np

from libc.stdlib cimport abs

from balanceflow.graph.batches cimport BATCH, length_from
from balanceflow.graph.buffers cimport new_array
from balanceflow.graph.building.placing cimport build_edges, stored, team_for, used
from balanceflow.graph.pieces cimport in_pieces
from balanceflow.graph.team cimport Team
from balanceflow.interrupt cimport poll
from balanceflow.prefetch cimport prefetch
from balanceflow.typedefs cimport count_t

from balanceflow.errors import InputError

cdef enum:
    # Half-edges are numbered in 31 bits, and an arc may have two.
    MAX_ARCS = (1 << 30) - 1
    # A label one past the number of nodes must fit too.
    MAX_NODES = 0x7FFFFFFF - 2
    # How many arcs ahead to ask for the memory that an arc needs.
    AHEAD = 48
    # A graph of fewer arcs stays in the cache. In a larger one, so many arcs are probed for
    # whether the next one is more than a fraction of the nodes away.
    CACHED_ARCS = 1 << 16
    PROBES = 64
    FAR_JUMP = 16
    # Reading the flows of so many arcs takes about a millisecond.
    PIECE = 1 << 16

cdef struct Reading:
    void* graph
    void* team
    capacity_t* flow
    bint in_place

cdef double GOLDEN = (5**0.5 - 1) / 2
cdef object FLOW = np.dtype(np.int64)


cdef class ResidualGraph:
    """The residual graph of the zero flow. It keeps the arrays, and does not copy them.

    It stores 32-bit residual capacities where they fit, unless `wide` asks for 64 bits.
    """

    def __init__(self, tails, heads, capacities, num_nodes, *, bint wide=False, threads=1):
        self.take_arcs(tails, heads, capacities, num_nodes)
        build_edges(self, NONE, NONE, wide or capacities.max(initial=0) > NARROW_LIMIT, threads)

    def flows(self, threads=1, *, bint in_place=False):
        """Return the flow on each input arc.

        In place, it overwrites the capacities, except those of the arcs that were omitted.
        """
        cdef Py_ssize_t arcs = self.tails.shape[0]
        array = self.capacities.base if in_place else new_array(arcs, FLOW)
        if arcs == 0:
            return array
        cdef capacity_t[::1] flow = array
        cdef Team team = team_for(arcs, threads)
        cdef Reading reading = Reading(<void*>self, <void*>team, &flow[0], in_place)
        with team, nogil:
            team.run(read_flows, &reading, arcs)
        return array

    def carry(self, const capacity_t[::1] flow):
        """Put a feasible flow on a graph that has none."""
        cdef edge_t arc
        with nogil:
            for arc in range(flow.shape[0]):
                if flow[arc] and self.half_of_arc[arc] != NONE:
                    self.send_along(arc, flow[arc])

    def clear(self):
        """Go back to the zero flow, with the capacities that the array now holds."""
        self.refill(NONE, NONE)

    def set_capacities(self, const Py_ssize_t[::1] arcs, const capacity_t[::1] capacities):
        """Write new capacities into the graph and its array. Return whether the flow still fits.

        If not, the excess has been taken off its arcs, and what is left is no flow.
        """
        cdef capacity_t[::1] held = self.capacities.base
        cdef Py_ssize_t place
        cdef bint fits = True
        for place in range(arcs.shape[0]):
            fits &= self.resize(arcs[place], capacities[place]) == 0
            held[arcs[place]] = capacities[place]
        return fits

    cdef int take_arcs(self, tails, heads, capacities, num_nodes) except -1:
        check_size(len(tails), num_nodes)
        self.tails, self.heads, self.capacities = tails, heads, capacities
        self.num_nodes = num_nodes
        return 0

    cdef int build(self, node_t source, node_t sink, bint wide) except -1:
        """Make the edges, omitting loops and the arcs at these two nodes, which may be NONE."""
        return build_edges(self, source, sink, wide, 1)

    cdef bint jumps_about(self) noexcept nogil:
        """Whether prefetching pays: the graph is large, and one arc is far from the next."""
        cdef Py_ssize_t arc, probe, jumps = 0, arcs = self.tails.shape[0]
        cdef node_t far = self.num_nodes // FAR_JUMP
        if arcs < CACHED_ARCS:
            return False
        for probe in range(PROBES):
            arc = arcs // PROBES * probe
            jumps += abs(self.tails[arc + 1] - self.tails[arc]) > far
            jumps += abs(self.heads[arc + 1] - self.heads[arc]) > far
        return 3 * jumps > 2 * PROBES

    cdef int refill(self, node_t source, node_t sink) except -1:
        """Go back to the zero flow, and close the arcs at these two nodes, which may be NONE."""
        with nogil:
            if self.is_wide:
                refill(self, self.wide, source, sink)
            else:
                refill(self, self.narrow, source, sink)
        return 0

    cdef int turn_edges(self, threads) except -1:
        """Follow a swap of the tails and the heads, and keep the flow."""
        in_pieces(swap_piece, <void*>self, 2 * <Py_ssize_t>self.num_edges, threads)
        if self.half_of_arc is not None and self.num_edges:
            in_pieces(follow_piece, <void*>self, self.half_of_arc.shape[0], threads)
        return 0

    cdef wide_t send_along(self, edge_t arc, wide_t amount) noexcept nogil:
        """Send as much of the amount as fits, and return that."""
        if self.is_wide:
            return send_along(self.wide, self.half_of_arc[arc], amount)
        return send_along(self.narrow, self.half_of_arc[arc], amount)

    cdef capacity_t flow_on(self, edge_t arc) noexcept nogil:
        if self.is_wide:
            return used(self.wide, self.half_of_arc[arc], self.capacities[arc])
        return used(self.narrow, self.half_of_arc[arc], self.capacities[arc])

    cdef wide_t resize(self, edge_t arc, capacity_t capacity) noexcept:
        """Prepare for a new capacity, which the caller then writes into the array.

        Return how much flow no longer fits and was taken off the arc.
        """
        if self.is_wide:
            return resize(self, self.wide, arc, capacity)
        return resize(self, self.narrow, arc, capacity)


def spread_places(count, size):
    """Return so many places below `size`, which spread evenly and fall into step with no grid."""
    return (np.arange(count) * GOLDEN % 1 * size).astype(np.intp)


cdef int check_size(Py_ssize_t num_arcs, Py_ssize_t num_nodes) except -1:
    if num_arcs > MAX_ARCS or num_nodes > MAX_NODES:
        raise InputError(
            f"an engine takes at most {MAX_NODES} nodes and {MAX_ARCS} arcs, "
            f"and this problem needs {num_nodes} and {num_arcs}"
        )
    return 0


cdef int refill(ResidualGraph graph, Half[::1] halves, node_t source, node_t sink) except -1 nogil:
    cdef edge_t arc, half
    cdef count_t unpolled = 0
    for half in range(halves.shape[0]):
        halves[half].residual = 0
    for arc in range(graph.tails.shape[0]):
        poll(&unpolled, 1)
        if is_inner(graph.tails[arc], graph.heads[arc], source, sink):
            half = graph.half_of_arc[arc]
            if halves[half].head != graph.heads[arc]:  # tails and heads have changed places
                half = graph.half_of_arc[arc] = halves[half].mate
            halves[half].residual = stored(halves, graph.capacities[arc])
    return 0


cdef void swap_piece(void* graph, int piece, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    if (<ResidualGraph>graph).is_wide:
        swap_residuals((<ResidualGraph>graph).wide, start, stop)
    else:
        swap_residuals((<ResidualGraph>graph).narrow, start, stop)


cdef inline void swap_residuals(Half[::1] halves, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    """An edge is left to the piece that has its earlier half."""
    cdef edge_t earlier[BATCH]
    cdef Py_ssize_t half, mate, place, count
    while start < stop:
        count = 0
        for half in range(start, start + length_from(start, stop)):
            earlier[count] = half
            count += half < halves[half].mate
        for place in range(count):
            prefetch(&halves[halves[earlier[min(place + AHEAD, count - 1)]].mate].residual)
            half, mate = earlier[place], halves[earlier[place]].mate
            halves[half].residual, halves[mate].residual = (
                halves[mate].residual, halves[half].residual
            )
        start += BATCH


cdef void follow_piece(void* graph, int piece, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    cdef edge_t* half_of_arc = &(<ResidualGraph>graph).half_of_arc[0]
    if (<ResidualGraph>graph).is_wide:
        follow_mates((<ResidualGraph>graph).wide, half_of_arc + start, stop - start)
    else:
        follow_mates((<ResidualGraph>graph).narrow, half_of_arc + start, stop - start)


cdef inline void follow_mates(Half[::1] halves, edge_t* listed, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t place
    for place in range(count):
        if listed[place] != NONE:
            prefetch(&halves[0] + listed[min(place + AHEAD, count - 1)])
            listed[place] = halves[listed[place]].mate


cdef inline wide_t send_along(Half[::1] halves, edge_t half, wide_t amount) noexcept nogil:
    amount = min(amount, <wide_t>halves[half].residual)
    send(&halves[half], &halves[halves[half].mate], amount)
    return amount


cdef void read_flows(void* work, int part) noexcept nogil:
    cdef void* graph = (<Reading*>work).graph
    if (<ResidualGraph>graph).is_wide:
        write_flows(<ResidualGraph>graph, (<ResidualGraph>graph).wide, (<Reading*>work)[0], part)
    else:
        write_flows(<ResidualGraph>graph, (<ResidualGraph>graph).narrow, (<Reading*>work)[0], part)


cdef inline void write_flows(
    ResidualGraph graph, Half[::1] halves, Reading reading, int part
) noexcept nogil:
    cdef const capacity_t[::1] capacities = graph.capacities
    cdef edge_t[::1] half_of_arc = graph.half_of_arc
    cdef Py_ssize_t arc, count = capacities.shape[0]
    cdef Py_ssize_t start = count * part // 2, stop = count * (part + 1) // 2
    cdef capacity_t kept
    cdef Py_ssize_t prefetch_end = count - AHEAD if halves.shape[0] else 0
    while start < stop and (<Team>reading.team).goes_on(part):
        for arc in range(start, min(start + PIECE, stop)):
            if arc < prefetch_end:
                prefetch(&halves[0] + half_of_arc[arc + AHEAD])
            kept = capacities[arc] * (reading.in_place & (half_of_arc[arc] == NONE))
            reading.flow[arc] = kept + used(halves, half_of_arc[arc], capacities[arc])
        start += PIECE


cdef wide_t resize(ResidualGraph graph, Half[::1] halves, edge_t arc, capacity_t capacity) noexcept:
    if graph.half_of_arc[arc] == NONE:
        return 0
    cdef Half* half = &halves[graph.half_of_arc[arc]]
    cdef wide_t old = stored(halves, graph.capacities[arc]), new = stored(halves, capacity)
    cdef wide_t flow = used(halves, graph.half_of_arc[arc], graph.capacities[arc])
    cdef wide_t removed = flow - min(flow, new)
    send(&halves[half.mate], half, removed)
    half.residual += new - old
    return removed
