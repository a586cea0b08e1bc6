# The number types of every kernel.
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t

ctypedef int32_t node_t       # a node, or a cluster of nodes; -1 is "none"
ctypedef int32_t edge_t       # an arc, an edge or a half-edge; -1 is "none"
ctypedef int64_t capacity_t   # the capacity of, or the flow on, one input arc
ctypedef uint64_t wide_t      # a residual capacity: two opposite capacities add up within it
ctypedef uint32_t narrow_t    # the same, where every such sum is known to fit
ctypedef int64_t count_t      # an amount of work
ctypedef uint8_t flag_t       # one entry of a NumPy bool array
