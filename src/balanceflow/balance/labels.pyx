"""Which node of a round's component each node of the residual graph becomes.

As in the paper, only nodes on a path from source to sink are kept. Unlike in it, an arc wider than
a `bound` on the flow still missing, which no minimum cut holds, is contracted if it leads from the
source, leads to the sink, or has as wide an opposite.
"""

cimport cython
from libc.stdint cimport UINT64_MAX

from functools import partial

import numpy as np

from balanceflow.balance.component cimport SINK, SOURCE, TERMINALS
from balanceflow.graph.scatter cimport share_far_apart
from balanceflow.interrupt cimport check_interrupt, poll
from balanceflow.typedefs cimport flag_t

cdef enum:
    DROPPED = -1
    UNLABELLED = -2
    QUEUED = -3  # and so not labelled yet

cdef enum:
    # A graph of fewer nodes stays in the cache in any order.
    CACHED_NODES = 1 << 12
    # A search looks up from its work after so many nodes.
    PIECE = 1 << 13


cdef class Labels:
    def __init__(self, ResidualGraph graph, node_t source, node_t sink, bound, Team team):
        self.graph, self.is_scattered = graph, is_scattered(graph, source, sink)
        self.bound = min(bound, UINT64_MAX)
        self.team = team if graph.num_edges >= SHARED_FROM else Team(1)
        self.label = np.full(graph.num_nodes, UNLABELLED, dtype=np.int32)
        self.members = np.empty(graph.num_nodes, dtype=np.int32)
        self.parent = np.empty(graph.num_nodes, dtype=np.int32)
        with nogil:
            self.contract(source, FORWARD)
            self.contract(sink, BACKWARD)
        cdef node_t terminals = self.num_members
        self.drop_unused_nodes()
        self.label_inner_nodes()
        self.has_merged_inner_nodes = self.num_members - terminals > self.num_labels - TERMINALS

    cdef drop_unused_nodes(self):
        cdef Search forward = Search(self, SOURCE), backward = Search(self, SINK)
        back = partial(backward.run, forward)
        self.has_path = self.team.call_both(forward.run, back, self.graph.num_edges)[0] is not None
        self.visits += (1 + self.has_path) * forward.visits  # the other's vary with the threads
        self.reached = np.asarray(forward.reached).view(bool)
        cdef node_t node
        cdef bint is_used
        with nogil:
            for node in range(self.graph.num_nodes):
                is_used = self.has_path & forward.reached[node] & backward.reached[node]
                if self.label[node] == UNLABELLED and not is_used:
                    self.label[node] = DROPPED

    cdef label_inner_nodes(self):
        """Label in the given order of the nodes, or so that neighbours get close labels."""
        cdef node_t[::1] queue = np.empty(self.graph.num_nodes, dtype=np.int32)
        cdef node_t node
        with nogil:
            for node in range(self.graph.num_nodes):
                if self.label[node] == UNLABELLED and self.is_scattered:
                    self.label_around(node, &queue[0])
                elif self.label[node] == UNLABELLED:
                    self.contract(node, BOTH)

    cdef int label_around(self, node_t start, node_t* queue) except -1 nogil:
        """Label all that hangs together with a node, the nearest first."""
        cdef node_t index, member, head, scanned = 0, size = 1
        cdef edge_t slot
        queue[0], self.label[start] = start, QUEUED
        while scanned < size:
            self.fetch(&queue[scanned], size - scanned, False)
            index = self.num_members
            if self.label[queue[scanned]] == QUEUED:
                self.contract(queue[scanned], BOTH)
            scanned += 1
            for index in range(index, self.num_members):
                self.fetch(&self.members[index], self.num_members - index, False)
                member = self.members[index]
                for slot in range(self.graph.first[member], self.graph.first[member + 1]):
                    head = self.graph.wide[slot].head
                    if self.label[head] == UNLABELLED:
                        queue[size], self.label[head] = head, QUEUED
                        size += 1
        return 0

    cdef int contract(self, node_t root, Direction way) except -1 nogil:
        """Give a new label to all that `root` reaches through arcs wider than the bound."""
        cdef node_t node, scanned = self.num_members
        cdef edge_t slot
        cdef WideHalf half
        self.admit(root, -1)
        while scanned < self.num_members:
            node = self.members[scanned]
            self.fetch(&self.members[scanned], self.num_members - scanned, way != FORWARD)
            scanned += 1
            for slot in range(self.graph.first[node], self.graph.first[node + 1]):
                half = self.graph.wide[slot]
                if way & FORWARD and half.residual <= self.bound:  # the cheapest test first
                    continue
                if self.label[half.head] <= UNLABELLED and self.exceeds(half, way, self.bound):
                    self.admit(half.head, slot)
            self.visits += self.degree(node)
            poll(&self.unpolled, self.degree(node))
        self.num_labels += 1
        return 0

    def lift(self, side):
        """Return the source side in the residual graph of a cut of the component."""
        label = np.asarray(self.label)
        return np.where(label == DROPPED, self.reached, side[label.clip(0)])


@cython.final
@cython.internal
cdef class Search:
    """Marks what one terminal reaches short of the other: forwards from the source, else back."""

    cdef Labels whole
    cdef Direction way
    cdef flag_t[::1] reached
    cdef node_t[::1] queue
    cdef node_t scanned, size
    cdef bint has_met, has_ended
    cdef count_t visits

    def __init__(self, Labels whole, node_t terminal):
        self.whole, self.way = whole, FORWARD if terminal == SOURCE else BACKWARD
        self.reached = np.zeros(whole.graph.num_nodes, dtype=np.uint8)
        self.queue = np.empty(whole.graph.num_nodes, dtype=np.int32)
        cdef node_t index, node
        for index in range(whole.num_members):
            node = whole.members[index]
            if whole.label[node] == terminal:
                self.reached[node], self.queue[self.size] = True, node
                self.size += 1

    def run(self, Search other=None):
        """Return True if it meets the other terminal, or else None.

        Once the `other` search has ended, this one keeps to the nodes that it has reached. So its
        marks are right only on those.
        """
        while self.scanned < self.size:
            if other is not None and other.has_ended:
                np.asarray(self.reached)[np.equal(other.reached, 0)], other = True, None
            with nogil:
                self.scan(self.whole, self.whole.graph)
            check_interrupt()
        self.has_ended = True
        return self.has_met or None

    cdef void scan(self, Labels whole, ResidualGraph graph) noexcept nogil:
        cdef node_t node, scanned = self.scanned, size = self.size
        cdef edge_t slot, visits = 0
        cdef WideHalf half
        cdef Direction way = self.way
        cdef bint has_met = self.has_met
        while scanned < size and scanned - self.scanned < PIECE:
            node = self.queue[scanned]
            whole.fetch(&self.queue[scanned], size - scanned, way == BACKWARD)
            scanned += 1
            for slot in range(graph.first[node], graph.first[node + 1]):
                half = graph.wide[slot]
                if self.reached[half.head] or not whole.exceeds(half, way, 0):
                    continue
                if whole.label[half.head] == UNLABELLED:
                    self.reached[half.head], self.queue[size] = True, half.head
                    size += 1
                else:
                    has_met = True
            visits += whole.degree(node)
        self.scanned, self.size, self.has_met = scanned, size, has_met
        self.visits += visits


cdef bint is_scattered(ResidualGraph graph, node_t source, node_t sink) noexcept nogil:
    if graph.num_nodes < CACHED_NODES:
        return False
    return share_far_apart(graph.tails, graph.heads, graph.num_nodes, source, sink) > 0.5
