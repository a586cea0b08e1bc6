"""The methods that programs call once per node or edge, which must cost next to nothing."""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport INT64_MAX, INT64_MIN, int64_t

from balanceflow.errors import InputError

from balanceflow.typedefs cimport flag_t, node_t

cdef enum:
    ABSENT = -1  # stands for a node that does not exist: its edges are left out


cdef class Recorder:
    """Writes into arrays that its subclass provides, and asks it for more room."""

    cdef public Py_ssize_t _num_nodes, _num_listed, _num_edges
    cdef bint is_whole
    cdef node_t[:, ::1] ends
    # Per edge its two capacities, and per node its two terminal weights, in one of two types.
    cdef int64_t[:, ::1] whole_edges, whole_terminals
    cdef double[:, ::1] real_edges, real_terminals
    cdef const flag_t[::1] segments

    def _use(self, ends, edges, terminals, segments):
        self.ends, self.segments, self.is_whole = ends, segments, edges.dtype == np.int64
        if self.is_whole:
            self.whole_edges, self.whole_terminals = edges, terminals
        else:
            self.real_edges, self.real_terminals = edges, terminals

    def add_edge(self, node_t i, node_t j, capacity, rcapacity):
        """Add an arc from `i` to `j`, and one back."""
        cdef Py_ssize_t place = self._num_listed
        cdef bint valid
        if not (self.exists(i) and self.exists(j)) or i == j:
            return
        if place == self.ends.shape[0]:
            self._make_room(0, 1)
        if self.is_whole:
            self.whole_edges[place, 0] = whole(capacity)
            self.whole_edges[place, 1] = whole(rcapacity)
            valid = self.whole_edges[place, 0] >= 0 and self.whole_edges[place, 1] >= 0
        else:
            self.real_edges[place, 0] = real(capacity)
            self.real_edges[place, 1] = real(rcapacity)
            valid = self.real_edges[place, 0] >= 0 and self.real_edges[place, 1] >= 0
        if not valid:
            raise InputError(f"a capacity between the nodes {i} and {j} is negative or NaN")
        self.ends[place, 0], self.ends[place, 1] = i, j
        self._num_listed += 1
        self._num_edges += 1

    def add_tedge(self, node_t i, cap_source, cap_sink):
        """Add to the node's weights from the source and to the sink. They may be negative."""
        cdef double source, sink
        if not self.exists(i):
            return
        if self.is_whole:
            self.whole_terminals[0, i], self.whole_terminals[1, i] = (
                added(self.whole_terminals[0, i], whole(cap_source)),
                added(self.whole_terminals[1, i], whole(cap_sink)),
            )
            return
        source, sink = real(cap_source), real(cap_sink)
        if not (source > -INFINITY and sink > -INFINITY):
            raise InputError(f"a terminal weight of node {i} is NaN or minus infinity")
        self.real_terminals[0, i] += source
        self.real_terminals[1, i] += sink

    def get_segment(self, node_t i):
        """Return 1 if every minimum cut has the node on the sink's side, and otherwise 0."""
        if not 0 <= i < self._num_nodes:
            raise RuntimeError(f"node {i} is not in the graph")
        return self.segments[i] if i < self.segments.shape[0] else 0

    cdef inline int exists(self, node_t node) except -1:
        if not ABSENT <= node < self._num_nodes:
            raise RuntimeError(f"node {node} is not in the graph")
        return node != ABSENT


cdef inline int64_t whole(number) except? -1:
    if type(number) is int:
        return number
    if (integer := int(number)) != number:
        raise InputError(f"Graph[int] takes whole numbers, not {number!r}")
    return integer


cdef inline double real(number) except? -1:
    cdef double rounded = number
    if rounded == 0 and number:
        raise InputError(f"the weight {number!r} is too small for a double")
    return rounded


cdef inline int64_t added(int64_t one, int64_t other) except? -1:
    if one > INT64_MAX - other if other > 0 else one < INT64_MIN - other:
        raise OverflowError("the terminal weights of a node add up to more than 64 bits hold")
    return one + other
