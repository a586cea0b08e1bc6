"""A wave: one sweep that moves all excess along the widest arcs, however long the way is.

The graphs that defeat distance labels make wide paths long, and send a little flow down them at a
time. A wave ignores length. It grows one forest from the excesses and one back from the deficits,
widest arc first, which puts the nodes in a row: the first forest as it grew, then the second
backwards. Each node then passes its excess on to later ones, once, so that flow gathers as it goes.

A wave takes linear time and proves nothing. An engine with labels finishes what it leaves.
"""

import numpy as np

cimport cython
from libc.stdint cimport UINT64_MAX

from balanceflow.classic.excesses cimport SINK_SIDE, SOURCE_SIDE
from balanceflow.graph.bits cimport bit_length
from balanceflow.graph.buffers cimport new_indices
from balanceflow.graph.residual cimport NONE, Half, send
from balanceflow.graph.sums cimport Sum, capped_sum
from balanceflow.typedefs cimport count_t, edge_t, node_t, wide_t

cdef enum:
    GRADES = 65  # of widths, by their number of bits
    PLACED = GRADES
    # After so many in a row, the excess that they have stranded needs labels to move on.
    MOST_WAVES = 4

cdef struct Node:
    int grade         # of the widest arc from either forest, or PLACED
    int side          # of that forest
    node_t next       # in the ring of the nodes of that grade. Once placed, the place in the row.
    node_t previous

cdef object NODE = np.dtype("i4, i4, i4, i4")


@cython.final
@cython.internal
cdef class Wave:
    cdef FoldedGraph graph
    cdef Node[::1] nodes   # after the graph's, the head of each grade's ring
    cdef node_t[::1] row   # NONE between the two forests
    cdef wide_t[::1] room  # per node, a bound on what it can still pass on to deficits
    cdef int top           # no wider grade has a node

    def __cinit__(self, FoldedGraph graph):
        cdef Py_ssize_t ring
        self.graph = graph
        self.nodes = np.zeros(<Py_ssize_t>graph.num_nodes + GRADES, NODE)
        self.row = new_indices(graph.num_nodes)
        self.row[:] = NONE
        self.room = np.zeros(graph.num_nodes, np.uint64)
        for ring in range(graph.num_nodes, self.nodes.shape[0]):
            self.nodes[ring].next = self.nodes[ring].previous = ring


cdef double send_waves(FoldedGraph graph, double rate) except -1:
    cdef double gain, total = 0
    cdef count_t start
    cdef Sum value
    for _ in range(MOST_WAVES):
        start, value = graph.work, graph.value()
        send_wave(graph)
        gain = graph.gain_over(value)
        total += gain
        if gain <= rate * (graph.work - start):
            break
    return total


cdef int send_wave(FoldedGraph graph) except -1:
    cdef Wave wave = Wave(graph)
    with nogil:
        if graph.is_wide:
            return run(wave, graph.wide)
        return run(wave, graph.narrow)


cdef int run(Wave wave, Half[::1] halves) except -1 nogil:
    cdef node_t place
    line_up(wave, halves)
    for place in range(wave.row.shape[0] - 1, -1, -1):
        if wave.row[place] != NONE:
            measure_room(wave, halves, wave.row[place])
    for place in range(wave.row.shape[0]):
        if wave.row[place] != NONE and wave.graph.excess.holds(wave.row[place], SOURCE_SIDE):
            pass_on(wave, halves, wave.row[place])
    return 0


cdef int line_up(Wave wave, Half[::1] halves) except -1 nogil:
    cdef node_t node, front = 0, back = wave.row.shape[0] - 1
    cdef edge_t half
    cdef int side
    for node in range(wave.row.shape[0]):
        side = SINK_SIDE if wave.graph.excess.holds(node, SINK_SIDE) else SOURCE_SIDE
        offer(wave, node, side, wave.graph.excess.held_up_to(node, side, UINT64_MAX))
    while (node := take_widest(wave)) != NONE:
        side = wave.nodes[node].side
        wave.nodes[node].next = front if side == SOURCE_SIDE else back
        wave.row[wave.nodes[node].next] = node
        front, back = front + (side == SOURCE_SIDE), back - (side == SINK_SIDE)
        for half in range(wave.graph.first[node], wave.graph.first[node + 1]):
            if wave.nodes[halves[half].head].grade != PLACED:
                offer(
                    wave, halves[half].head, side,
                    halves[half if side == SOURCE_SIDE else halves[half].mate].residual,
                )
        spend_on(wave, node)
    return 0


cdef inline int measure_room(Wave wave, Half[::1] halves, node_t node) except -1 nogil:
    """Earlier nodes have no room yet, so they add nothing."""
    cdef wide_t room = deficit(wave, node)
    cdef edge_t half
    for half in range(wave.graph.first[node], wave.graph.first[node + 1]):
        room = capped_sum(room, min(<wide_t>halves[half].residual, wave.room[halves[half].head]))
    wave.room[node] = room
    return spend_on(wave, node)


cdef inline int pass_on(Wave wave, Half[::1] halves, node_t node) except -1 nogil:
    cdef wide_t amount
    cdef edge_t half
    cdef node_t other
    for half in range(wave.graph.first[node], wave.graph.first[node + 1]):
        other = halves[half].head
        amount = min(<wide_t>halves[half].residual, wave.room[other])
        if amount and wave.nodes[other].next > wave.nodes[node].next:
            amount = wave.graph.excess.held_up_to(node, SOURCE_SIDE, amount)
            send(&halves[half], &halves[halves[half].mate], amount)
            wave.graph.excess.subtract(node, amount)
            wave.graph.excess.add(other, amount)
            wave.room[other] -= amount
    return spend_on(wave, node)


cdef inline wide_t deficit(Wave wave, node_t node) noexcept nogil:
    if not wave.graph.excess.holds(node, SINK_SIDE):
        return 0
    return wave.graph.excess.held_up_to(node, SINK_SIDE, UINT64_MAX)


cdef inline void offer(Wave wave, node_t node, int side, wide_t width) noexcept nogil:
    """Move a node to the back of a wider grade's ring."""
    cdef Node* entry = &wave.nodes[node]
    cdef int grade = bit_length(width)
    if grade <= entry.grade:
        return
    if entry.grade:
        leave_ring(wave, entry)
    cdef node_t ring = wave.row.shape[0] + grade
    entry[0] = Node(grade, side, ring, wave.nodes[ring].previous)
    wave.nodes[entry.previous].next = wave.nodes[ring].previous = node
    wave.top = max(wave.top, grade)


cdef inline node_t take_widest(Wave wave) noexcept nogil:
    cdef node_t node
    while wave.top:
        node = wave.nodes[wave.row.shape[0] + wave.top].next
        if node < wave.row.shape[0]:
            leave_ring(wave, &wave.nodes[node])
            wave.nodes[node].grade = PLACED
            return node
        wave.top -= 1
    return NONE


cdef inline void leave_ring(Wave wave, Node* entry) noexcept nogil:
    wave.nodes[entry.previous].next, wave.nodes[entry.next].previous = entry.next, entry.previous


cdef inline int spend_on(Wave wave, node_t node) except -1 nogil:
    wave.graph.spend(1 + wave.graph.first[node + 1] - wave.graph.first[node])
    return 0
