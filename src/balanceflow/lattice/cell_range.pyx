"""What the kernels see of `Planes`."""

import numpy as np

MOST_DIRECTIONS = NO_PARENT - 1
NODE = np.dtype({"names": "label parent up queued stage".split(), "formats": ["i4"] + 4 * ["u1"]})


cdef class CellRange:
    """The cells `low..high-1` and the arcs among them."""

    def __cinit__(self, graph, node_t low, node_t high):
        cdef edge_t half
        self.degree, self.low, self.high = len(graph.directions), low, high
        for half, (step, out, back) in enumerate(graph.directions):
            self.directions[half].step = self.reach = step
            self.directions[half].out = Way(out[0], out[1], out[2])
            self.directions[half].back = Way(back[0], back[1], back[2])
        self.is_wide = graph.stored.itemsize == 8
        if self.is_wide:
            self.wide = graph.stored
        else:
            self.narrow = graph.stored
        self.excess, self.nodes = graph.excess, graph.nodes
