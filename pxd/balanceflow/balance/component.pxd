from balanceflow.typedefs cimport edge_t, node_t


cdef enum:  # the terminals are the first two nodes
    SOURCE = 0
    SINK = 1
    TERMINALS = 2

cdef enum:
    AHEAD = 12  # how many edges early a pass asks for the memory of an edge's far end


cdef struct Incidence:
    node_t head  # the neighbour
    edge_t arc   # the arc to it


cdef class Component:
    # Edge e is the two opposite arcs 2e and 2e + 1, so the head of an arc is the tail of arc ^ 1.
    # Either may have capacity 0. The last edge stands for all the anchors: it has capacity 0 both
    # ways here, and the law of `anchors` parallel arcs of `anchor_capacity` from sink to source.
    cdef readonly node_t num_nodes
    cdef readonly edge_t num_edges         # the anchors' edge included
    cdef readonly edge_t anchor            # the arc from sink to source
    cdef public double anchors
    cdef readonly double anchor_capacity   # the paper's U
    cdef readonly const node_t[::1] tail       # per arc
    cdef readonly const double[::1] capacity   # per arc
    cdef double[::1] widths                # the same memory, for narrowing before a descent
    cdef edge_t[::1] first                 # v's arcs are incident[first[v] : first[v + 1]]
    cdef Incidence[::1] incident
