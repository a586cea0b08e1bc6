from balanceflow.classic.folded cimport FoldedGraph


# Sends a few waves, while each gains more flow per visit than `rate`. Returns their gain.
cdef double send_waves(FoldedGraph graph, double rate) except -1
