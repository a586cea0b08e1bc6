from balanceflow.graph.residual cimport ResidualGraph
from balanceflow.graph.team cimport Team
from balanceflow.typedefs cimport edge_t, node_t


cdef enum:
    # Pairing marks the earlier arc of a pair as WAITING, and the later as WAITING - 1 - earlier.
    # The other arcs get NONE.
    WAITING = -2


# Writes the marks into half_of_arc, and returns the number of pairs. Only inner arcs are paired.
cdef edge_t pair_arcs(
    ResidualGraph graph, node_t source, node_t sink, bint thorough, Team team
) except -1
