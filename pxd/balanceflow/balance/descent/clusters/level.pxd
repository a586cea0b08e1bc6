from balanceflow.balance.descent.clusters.toggle cimport Toggler, Way
from balanceflow.balance.descent.rows cimport Link, Rows, Widths
from balanceflow.balance.precise cimport Precise
from balanceflow.balance.structure.hierarchy cimport Grouping
from balanceflow.graph.team cimport Span, Team
from balanceflow.typedefs cimport edge_t, flag_t, node_t


cdef packed struct Entry:  # an edge on the boundary of a cluster
    double rise     # y(far end) - y(near end), before this level's toggles
    node_t head     # the cluster of the far end
    Widths widths


cdef struct Piece:  # the entries of a cluster of the second level that are still on a boundary
    edge_t start, stop
    node_t next     # of the same cluster on the level in hand, or -1


cdef class Level:
    # Clusters 0 and 1 hold the source and the sink. They are not toggled, and have no rows.
    cdef Rows graph
    cdef Team team
    cdef Toggler first_toggler, second_toggler  # one for each half
    cdef node_t num_clusters, middle
    cdef Span[::1] rows           # per node its links; per other cluster, 0 and how many entries
    cdef edge_t num_entries       # at most this many are to be read
    cdef edge_t second_start      # where the entries of the second half go
    cdef Way way                  # where a cluster may move while a neighbour moves too
    cdef bint chooses
    cdef bint has_nodes           # whether its clusters are single nodes
    cdef node_t[::1] choice       # per cluster, the neighbour that it is tied to most stiffly
    cdef node_t[::1] waiting      # each half's clusters that are to move the other way
    cdef Span waits[2]            # their places in that
    cdef edge_t listed[2]         # how many entries each half has

    # The finest level, whose clusters are the nodes and whose rows are the graph's.
    cdef bint is_finest
    cdef Precise[::1] potential
    cdef Precise[::1] second_potential  # the copy that the second half works on

    # Any other level.
    cdef Level below
    cdef Grouping groups
    cdef Entry[::1] entries       # all levels share these two, and each rewrites them in place
    cdef Piece[::1] pieces
    cdef node_t[::1] chain        # per cluster, its first piece
    cdef double[::1] shift        # per cluster, the step by which it was toggled
    cdef double[::1] second_shift

    cdef int toggle(self, Team team, Way way, bint chooses) except -1
    cdef Level above(self)
    cdef Level of_groups(self, Grouping groups, const edge_t[::1] first)


cdef Level finest_level(Rows graph, Precise[::1] potential, Toggler first, Toggler second)
cdef Level local_level(Level finest, Grouping ground, const edge_t[::1] first)
