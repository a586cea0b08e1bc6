"""The preprocessed graph of Section 3: strongly connected, with anchors from sink to source."""

cimport cython

from functools import partial

import numpy as np

from balanceflow.interrupt cimport poll
from balanceflow.prefetch cimport prefetch
from balanceflow.typedefs cimport count_t

from balanceflow.balance.workspace import mapped
from balanceflow.graph.team import Team

cdef extern from *:
    """
    #ifdef __GLIBC__
    #include <malloc.h>
    #define trim_heap() malloc_trim(0)
    #else
    #define trim_heap()
    #endif
    """
    void trim_heap() nogil

INCIDENCE = np.dtype([("head", np.int32), ("arc", np.int32)])


def give_back():
    """Return freed memory to the system. The GNU allocator keeps arrays of up to 32 MB."""
    trim_heap()


@cython.final
cdef class Component:
    """A graph of paired arcs. The last two entries of `tail` and `capacity` are filled in here."""

    def __init__(
        self,
        node_t[::1] tail,
        double[::1] capacity,
        node_t num_nodes,
        double anchors,
        double anchor_capacity,
        team=None,
    ):
        self.num_nodes = num_nodes
        self.num_edges = tail.shape[0] // 2
        self.anchor = tail.shape[0] - 2
        self.anchors, self.anchor_capacity = anchors, anchor_capacity
        self.set_edges(tail, capacity)
        self.first, self.incident = _row_starts(tail, num_nodes), None
        self.list_arcs(team)

    def set_edges(self, node_t[::1] tail, double[::1] capacity):
        """Take the edges, or take them back after the sweeps have dropped them to make room."""
        tail[self.anchor], tail[self.anchor + 1] = SINK, SOURCE
        capacity[self.anchor:] = 0
        self.tail, self.capacity, self.widths = tail, capacity, capacity

    def list_arcs(self, team=None):
        """List each node's arcs in order, unless they are listed."""
        if self.incident is not None:
            return
        self.incident = mapped(self.tail.shape[0], INCIDENCE)
        halves = partial(_list_arcs, self, 1), partial(_list_arcs, self, -1)
        (team or Team(1)).call_both(*halves, self.num_edges)

    def unlist_arcs(self):
        self.incident = None

    def drop_edges(self):
        self.tail, self.capacity, self.widths, self.incident = None, None, None, None

    def arcs(self):
        """Return each arc's tail, head, capacity and number of copies, the anchors' included."""
        tails = np.asarray(self.tail)
        capacities, copies = np.array(self.capacity), np.ones(len(tails))
        capacities[self.anchor], copies[self.anchor] = self.anchor_capacity, self.anchors
        return tails, tails.reshape(-1, 2)[:, ::-1].ravel(), capacities, copies


def _list_arcs(Component graph, int way):
    """Fill the rows with half of the arcs: the first from the front, or the last from the back."""
    first = np.asarray(graph.first)
    cdef edge_t[::1] free = first.copy() if way > 0 else first[1:] - 1
    cdef Py_ssize_t arc = 0 if way > 0 else graph.anchor + 1, left
    cdef node_t node
    cdef count_t unpolled = 0
    with nogil:
        for left in range(graph.num_edges - 1, -1, -1):
            prefetch(&graph.incident[free[graph.tail[arc + way * min(left, 2 * AHEAD)]]])
            node = graph.tail[arc]
            graph.incident[free[node]] = Incidence(graph.tail[arc ^ 1], arc)
            free[node] += way
            arc += way
            poll(&unpolled, 1)
    return True


cdef edge_t[::1] _row_starts(const node_t[::1] tail, node_t num_nodes):
    cdef edge_t[::1] first = np.zeros(num_nodes + 1, dtype=np.int32)
    cdef Py_ssize_t index
    with nogil:
        for index in range(tail.shape[0]):
            first[tail[index] + 1] += 1
        for index in range(num_nodes):
            first[index + 1] += first[index]
    return first
