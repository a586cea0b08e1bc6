from balanceflow.graph.residual cimport ResidualGraph
from balanceflow.typedefs cimport node_t


# Returns each node's new number, or None if it left the graph as it was.
cdef node_t[::1] renumber(ResidualGraph graph)
