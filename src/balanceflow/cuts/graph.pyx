"""The graph of this folder's kernels, and its components.

Capacities have two words, so that floats and sums of the largest integers are exact.
"""

import numpy as np

cimport cython

from balanceflow.graph.residual cimport NONE
from balanceflow.graph.sets cimport number_sets, unite
from balanceflow.graph.sums cimport as_int, is_zero
from balanceflow.interrupt cimport poll
from balanceflow.typedefs cimport count_t, flag_t

SUM = np.dtype([("low", np.uint64), ("high", np.int64)])
HALF = np.dtype([("head", np.int32), ("mate", np.int32), ("residual", SUM)])


@cython.final
cdef class Graph:
    """The residual graph of the zero flow, without loops and arcs of no capacity."""

    def __init__(
        self,
        const node_t[::1] tails,
        const node_t[::1] heads,
        const Sum[::1] capacities,
        node_t num_nodes,
        bint undirected,
    ):
        cdef edge_t arc, out, back
        cdef node_t node, tail, head
        cdef count_t unpolled = 0
        cdef Sum reverse = Sum(0, 0)
        self.num_nodes = num_nodes
        self.first = np.zeros(num_nodes + 1, np.int32)
        self.halves = np.empty(2 * tails.shape[0], HALF)
        self.degree = np.zeros(num_nodes, SUM)
        with nogil:
            for arc in range(tails.shape[0]):
                if tails[arc] != heads[arc] and not is_zero(capacities[arc]):
                    self.first[tails[arc]] += 1
                    self.first[heads[arc]] += 1
            for node in range(num_nodes):
                self.first[node + 1] += self.first[node]
            for arc in range(tails.shape[0]):
                tail, head = tails[arc], heads[arc]
                if tail == head or is_zero(capacities[arc]):
                    continue
                if undirected:
                    reverse = capacities[arc]
                out, back = self.first[tail] - 1, self.first[head] - 1
                self.first[tail], self.first[head] = out, back
                self.halves[out] = Half(head, back, capacities[arc])
                self.halves[back] = Half(tail, out, reverse)
                add_sum(&self.degree[tail], capacities[arc])
                add_sum(&self.degree[head], reverse)
                poll(&unpolled, 1)

    def lightest_node(self):
        """Return the least capacity that leaves one node, and that node."""
        cdef node_t node, lightest = 0
        for node in range(self.num_nodes):
            if is_less(self.degree[node], self.degree[lightest]):
                lightest = node
        return as_int(self.degree[lightest]), lightest

    def search_order(self):
        """Return all nodes, each component in the order of a breadth-first search."""
        cdef node_t start, other, scanned = 0, size = 0
        cdef edge_t half
        array = np.empty(self.num_nodes, np.int32)
        cdef node_t[::1] order = array
        cdef flag_t[::1] is_seen = np.zeros(self.num_nodes, np.bool_)
        with nogil:
            for start in range(self.num_nodes):
                if not is_seen[start]:
                    order[size], is_seen[start], size = start, True, size + 1
                while scanned < size:
                    for half in range(self.first[order[scanned]], self.first[order[scanned] + 1]):
                        other = self.halves[half].head
                        if not is_seen[other]:
                            order[size], is_seen[other], size = other, True, size + 1
                    scanned += 1
        return array

    def strong_components(self):
        """Number the strong components so that no arc leads to a higher one (Tarjan, 1972)."""
        cdef node_t size = self.num_nodes, start, node, other, depth
        cdef node_t seen = 0, waiting = 0, count = 0
        cdef count_t unpolled = 0
        array = np.full(size, NONE, np.int32)
        cdef node_t[::1] component = array, path = array.copy(), stack = array.copy()
        cdef node_t[::1] rank = array.copy(), low = array.copy()
        cdef edge_t[::1] current = np.array(self.first)
        with nogil:
            for start in range(size):
                path[0], depth = start, rank[start] == NONE
                while depth:
                    poll(&unpolled, 1)
                    node = path[depth - 1]
                    if rank[node] == NONE:
                        rank[node], low[node], stack[waiting] = seen, seen, node
                        seen, waiting = seen + 1, waiting + 1
                    if current[node] == self.first[node + 1]:
                        depth -= 1
                        while low[node] == rank[node] and component[node] == NONE:
                            waiting -= 1
                            component[stack[waiting]] = count
                        count += low[node] == rank[node]
                        continue
                    other = self.halves[current[node]].head
                    if not is_zero(self.halves[current[node]].residual):
                        if rank[other] == NONE:
                            path[depth] = other
                            depth += 1
                            continue  # and come back to this half-edge
                        if component[other] == NONE:
                            low[node] = min(low[node], low[other])
                    current[node] += 1
        return array


def components(const node_t[::1] tails, const node_t[::1] heads, node_t num_nodes):
    """Return each node's component, whatever the arcs' directions, and how many there are."""
    array = np.arange(num_nodes, dtype=np.int32)
    cdef node_t[::1] parent = array
    cdef edge_t arc
    with nogil:
        for arc in range(tails.shape[0]):
            if parent[tails[arc]] != parent[heads[arc]]:
                unite(&parent[0], tails[arc], heads[arc])
    return array, number_sets(&parent[0], num_nodes) if num_nodes else 0
