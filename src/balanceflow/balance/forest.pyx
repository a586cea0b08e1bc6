"""Spanning forests of greatest weight, along which imbalance is routed.

Prim's algorithm on the binary exponents of the weights takes linear time. Ties go first in, first
out, which keeps the trees shallow, so that few edges carry the imbalance of many nodes.
"""

cimport cython

import numpy as np

from balanceflow.balance.component cimport SOURCE, Incidence
from balanceflow.interrupt cimport poll
from balanceflow.prefetch cimport prefetch

from balanceflow.balance.workspace import untouched

LINK = np.dtype([("before", np.int32), ("after", np.int32)])

cdef enum:
    SPANNED = TOP_GRADE + 1


@cython.final
cdef class Forest:
    """Room for one forest of `graph` at a time."""

    def __init__(self, Component graph):
        self.graph = graph
        graph.list_arcs()
        self.grade = np.empty(2 * graph.num_edges, dtype=np.uint8)
        self.order = np.empty(graph.num_nodes, dtype=np.int32)
        self.parent_arc = np.empty(graph.num_nodes, dtype=np.int32)
        self._links = untouched(graph.num_nodes + TOP_GRADE + 1, LINK)
        self._offer = np.empty(graph.num_nodes, dtype=np.short)

    cdef int grow(self) except -1 nogil:
        """Span the graph from the source, then from each node that no usable arc has reached."""
        self._offer[:] = 0
        return self._grow_from(SOURCE)

    cdef node_t grow_side(self, const flag_t[::1] side, node_t root) except -1 nogil:
        """Span only the side of a cut that `root` is on, and return how many nodes that has."""
        cdef node_t node
        for node in range(self.graph.num_nodes):
            self._offer[node] = SPANNED * (side[node] != side[root])
        return self._grow_from(root)

    cdef node_t _grow_from(self, node_t root) except -1 nogil:
        cdef node_t node, size
        for node in range(self.graph.num_nodes, self._links.shape[0]):
            self._links[node] = Link(node, node)
        size = self._grow_tree(root, 0)
        for node in range(self.graph.num_nodes):
            if self._offer[node] != SPANNED:
                size = self._grow_tree(node, size)
        return size

    cdef int _grow_tree(self, node_t root, node_t size) except -1 nogil:
        """Add the tree of `root` to a forest of `size` nodes, and return the new size."""
        cdef node_t node, heads = self.graph.num_nodes
        cdef edge_t slot
        cdef Incidence to
        cdef grade_t best = 1
        self.parent_arc[root] = -1
        self._enqueue(root, best)
        while best > 0:
            node = self._links[heads + best].after
            if node >= heads:
                best -= 1
                continue
            self._dequeue(node)
            self._offer[node] = SPANNED
            self.order[size] = node
            size += 1
            self._fetch(self._links[heads + best].after)
            for slot in range(self.graph.first[node], self.graph.first[node + 1]):
                to = self.graph.incident[slot]
                if self.grade[to.arc] > self._offer[to.head]:
                    if self._offer[to.head]:
                        self._dequeue(to.head)
                    self._enqueue(to.head, self.grade[to.arc])
                    self.parent_arc[to.head] = to.arc
                    best = max(best, self.grade[to.arc])
            self.visits += self.graph.first[node + 1] - self.graph.first[node]
            poll(&self._unpolled, self.graph.first[node + 1] - self.graph.first[node])
        return size

    cdef inline void _fetch(self, node_t node) noexcept nogil:
        """Ask for the arcs of the node that is likely to come next."""
        if node < self.graph.num_nodes:
            prefetch(&self.graph.incident[self.graph.first[node]])
            prefetch(&self.graph.first[min(self._links[node].after, self.graph.num_nodes)])

    cdef void _enqueue(self, node_t node, grade_t grade) noexcept nogil:
        cdef node_t head = self.graph.num_nodes + grade
        cdef node_t last = self._links[head].before
        self._offer[node] = grade
        self._links[node] = Link(last, head)
        self._links[last].after = self._links[head].before = node

    cdef void _dequeue(self, node_t node) noexcept nogil:
        cdef Link link = self._links[node]
        self._links[link.before].after = link.after
        self._links[link.after].before = link.before
