from balanceflow.graph.residual cimport ResidualGraph
from balanceflow.typedefs cimport capacity_t, node_t


# Returns the least capacity of the edges that are worth contracting, or 0 if there are none.
cdef capacity_t width_to_contract(ResidualGraph graph, node_t source, node_t sink) except -1
