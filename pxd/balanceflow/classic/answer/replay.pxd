from balanceflow.classic.folded cimport FoldedGraph


# As `ResidualGraph.flows`, but it uses up `first`, so the edges must then be dropped.
cdef object replayed_flows(FoldedGraph graph, bint in_place)
