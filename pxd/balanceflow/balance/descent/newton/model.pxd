from balanceflow.balance.descent.rows cimport Rows
from balanceflow.balance.precise cimport Precise
from balanceflow.balance.structure.hierarchy cimport Grouping
from balanceflow.graph.team cimport Span, Team
from balanceflow.typedefs cimport edge_t, node_t


cdef struct Spring:  # all the edges to one neighbour
    node_t head
    float weight


cdef class Model:
    # Clusters 0 and 1 hold the source and the sink. They stand still, and have no rows.
    cdef Rows graph
    cdef node_t num_clusters, middle
    cdef edge_t num_springs
    cdef Span[::1] rows
    cdef Spring[::1] springs
    cdef double[::1] compliance   # per cluster, 1 / the total weight of its springs
    cdef double unit              # the weight of a stiffness of 1, on the finest level
    cdef Grouping groups          # how the clusters of the finer model make these; else None

    # Held only while the model is built.
    cdef node_t[::1] choice       # per cluster, the head of its heaviest spring
    cdef const Precise[::1] potential
    cdef double[::1] demand
    cdef Model finer
    cdef float[:, ::1] pulls      # per half and cluster, its weight in the row in hand; else 0
    cdef edge_t second_start
    cdef edge_t listed[2]

    cdef Model coarser(self, Team team)


cdef Model finest_model(
    Rows graph, const Precise[::1] potential, double[::1] demand, Team team
)
