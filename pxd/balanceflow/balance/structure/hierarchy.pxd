from balanceflow.typedefs cimport count_t, edge_t, flag_t, node_t


cdef class Grouping:
    # How the clusters of one level join into those of the next.
    cdef readonly node_t num_groups
    cdef readonly node_t[::1] parent  # per cluster, its group
    cdef node_t[::1] first            # group g is members[first[g] : first[g + 1]]
    cdef node_t[::1] members
    cdef flag_t _depth

    cdef void _assign(
        self, const node_t[::1] choice, node_t apart, flag_t[::1] reach
    ) noexcept nogil
    cdef void _start_group(self, node_t one, node_t other, flag_t[::1] reach) noexcept nogil
    cdef void _list_members(self) noexcept nogil


cdef class Layer:
    # One level of a hierarchy, as an undirected graph with an entry at each end of each edge.
    cdef readonly node_t num_clusters
    cdef readonly edge_t[::1] first      # the entries of cluster c are first[c] .. first[c + 1] - 1
    cdef node_t[::1] head
    cdef double[::1] weight
    cdef readonly double[::1] boundary   # per cluster, the total weight of its edges
    cdef readonly Grouping groups        # None on the top layer

    cdef void _choose(self, node_t[::1] choice) noexcept nogil
    cdef int _merge(self, Layer below, edge_t[::1] latest) except -1 nogil


cdef class ClusterTree:
    # All levels at once. The nodes are the first clusters, and a parent comes after its children.
    # Every node has `depth` clusters above and including itself. The roots are the components.
    cdef readonly node_t num_clusters
    cdef readonly int depth
    cdef readonly node_t[::1] parent     # -1 for a root
    cdef readonly double[::1] boundary
