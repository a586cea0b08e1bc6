"""The residual graph that every engine works on, in exact integers."""

import numpy as np

from balanceflow.typedefs cimport capacity_t

WIDE_HALF = np.dtype([("head", np.int32), ("mate", np.int32), ("residual", np.uint64)])


cdef class ResidualGraph:
    """The residual graph of the zero flow. `wide` asks for 64-bit residual capacities."""

    def __init__(
        self,
        const node_t[::1] tails,
        const node_t[::1] heads,
        const capacity_t[::1] capacities,
        node_t num_nodes,
        *,
        bint wide=False,
    ):
        cdef edge_t arc, forward, backward
        cdef node_t node
        cdef edge_t[::1] free = np.zeros(num_nodes + 1, dtype=np.int32)
        self.num_nodes = num_nodes
        self.is_wide = True
        for arc in range(tails.shape[0]):
            if tails[arc] != heads[arc]:
                free[tails[arc] + 1] += 1
                free[heads[arc] + 1] += 1
        for node in range(num_nodes):
            free[node + 1] += free[node]
        self.first = np.array(free)
        self.wide = np.zeros(free[num_nodes], dtype=WIDE_HALF)
        self.half_of_arc = np.full(tails.shape[0], -1, dtype=np.int32)
        for arc in range(tails.shape[0]):
            if tails[arc] != heads[arc]:
                forward, backward = free[tails[arc]], free[heads[arc]]
                free[tails[arc]] += 1
                free[heads[arc]] += 1
                self.wide[forward].head, self.wide[backward].head = heads[arc], tails[arc]
                self.wide[forward].mate, self.wide[backward].mate = backward, forward
                self.wide[forward].residual = capacities[arc]
                self.half_of_arc[arc] = forward

    def flows(self, const capacity_t[::1] capacities):
        """Return the flow on each input arc."""
        result = np.zeros(capacities.shape[0], dtype=np.int64)
        cdef capacity_t[::1] flow = result
        cdef edge_t arc, half
        for arc in range(capacities.shape[0]):
            half = self.half_of_arc[arc]
            if half >= 0 and self.wide[half].residual < <wide_t>capacities[arc]:
                flow[arc] = capacities[arc] - self.wide[half].residual
        return result
