"""Goldberg and Tarjan's push-relabel method, first in first out, with global relabelling."""

import numpy as np

from balanceflow.graph.residual cimport ResidualGraph
from balanceflow.graph.sums cimport Sum, add, as_int, at_most, is_positive, subtract
from balanceflow.interrupt cimport poll
from balanceflow.typedefs cimport count_t, edge_t, flag_t, node_t, wide_t

SUM = np.dtype([("low", np.uint64), ("high", np.int64)])


cdef class PushRelabel:
    cdef ResidualGraph graph
    cdef Sum[::1] excess
    cdef node_t[::1] label, queue
    cdef count_t unpolled

    def __init__(self, ResidualGraph graph):
        self.graph = graph
        self.excess = np.zeros(graph.num_nodes, dtype=SUM)
        self.label = np.empty(graph.num_nodes, dtype=np.int32)
        self.queue = np.empty(graph.num_nodes, dtype=np.int32)

    def maximize(self, node_t source, node_t sink):
        cdef edge_t half
        with nogil:
            for half in range(self.graph.first[source], self.graph.first[source + 1]):
                self.push(source, half, self.graph.wide[half].residual)
            self.drain(sink, source)
            self.drain(source, sink)
        return as_int(self.excess[sink])

    def reach(self, node_t start, bint backward):
        with nogil:
            self.search(start, -1, backward)
        return np.asarray(self.label) < self.graph.num_nodes

    cdef void push(self, node_t node, edge_t half, wide_t amount) noexcept nogil:
        self.graph.wide[half].residual -= amount
        self.graph.wide[self.graph.wide[half].mate].residual += amount
        subtract(&self.excess[node], amount)
        add(&self.excess[self.graph.wide[half].head], amount)

    cdef node_t search(self, node_t start, node_t avoided, bint backward) noexcept nogil:
        cdef node_t node, other, done = 0, size = 1
        cdef edge_t half
        self.label[:] = self.graph.num_nodes
        self.label[start] = 0
        self.queue[0] = start
        while done < size:
            node = self.queue[done]
            done += 1
            for half in range(self.graph.first[node], self.graph.first[node + 1]):
                other = self.graph.wide[half].head
                if other == avoided or self.label[other] < self.graph.num_nodes:
                    continue
                if self.graph.wide[self.graph.wide[half].mate if backward else half].residual:
                    self.label[other] = self.label[node] + 1
                    self.queue[size] = other
                    size += 1
        return size

    cdef int drain(self, node_t target, node_t avoided) except -1 nogil:
        cdef node_t place, node
        cdef edge_t half
        cdef flag_t moved = True
        while moved:
            moved = False
            for place in range(self.search(target, avoided, True) - 1, 0, -1):
                node = self.queue[place]
                for half in range(self.graph.first[node], self.graph.first[node + 1]):
                    if not is_positive(self.excess[node]):
                        break
                    moved = True
                    if self.label[self.graph.wide[half].head] < self.label[node]:
                        self.push(
                            node, half, at_most(self.excess[node], self.graph.wide[half].residual)
                        )
            poll(&self.unpolled, self.graph.wide.shape[0])
        return 0
