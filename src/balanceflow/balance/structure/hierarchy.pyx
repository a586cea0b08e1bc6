"""The cluster hierarchy, whose clusters are the cuts that get toggled.

The paper takes its hierarchy from a tree cut sparsifier, with a proved α of n^o(1). This one is
heavy-edge aggregation: each cluster joins the neighbour that it is tied to most, level by level.
It takes linear time per level. It can miss the best cut by far, so no result rests on it.
"""

cimport cython

import numpy as np

from balanceflow.interrupt cimport poll


@cython.final
cdef class Grouping:
    """Join each cluster to its `choice`. The first `apart` clusters start groups of their own.

    A group is a core of one or two clusters and those whose choices lead to it in at most `depth`
    steps. Following them without end would make one group of a whole path, and lose every cut
    inside it.
    """

    def __init__(self, const node_t[::1] choice, node_t apart, flag_t depth=1):
        self._depth = depth
        self.parent = np.full(choice.shape[0], -1, dtype=np.int32)
        self.members = np.empty(choice.shape[0], dtype=np.int32)
        # Per cluster in a group, for how many more steps others may join it.
        cdef flag_t[::1] reach = np.zeros(choice.shape[0], dtype=np.uint8)
        with nogil:
            self._assign(choice, apart, reach)
        self.first = np.zeros(self.num_groups + 2, dtype=np.int32)
        with nogil:
            self._list_members()

    cdef void _assign(
        self, const node_t[::1] choice, node_t apart, flag_t[::1] reach
    ) noexcept nogil:
        cdef node_t cluster, other, size = choice.shape[0]
        for cluster in range(apart):
            self._start_group(cluster, cluster, reach)
        for cluster in range(apart, size):
            other = choice[cluster]
            if self.parent[cluster] < 0 and self.parent[other] < 0:
                # Two clusters that chose each other come first.
                if choice[other] >= apart and choice[choice[other]] == other:
                    self._start_group(other, choice[other], reach)
                else:
                    self._start_group(cluster, other, reach)
            if self.parent[cluster] < 0 and reach[other]:
                self.parent[cluster], reach[cluster] = self.parent[other], reach[other] - 1
            elif self.parent[cluster] < 0:
                self._start_group(cluster, cluster, reach)

    cdef void _start_group(self, node_t one, node_t other, flag_t[::1] reach) noexcept nogil:
        self.parent[one] = self.parent[other] = self.num_groups
        reach[one] = reach[other] = self._depth
        self.num_groups += 1

    cdef void _list_members(self) noexcept nogil:
        cdef node_t cluster, group
        for cluster in range(self.parent.shape[0]):
            self.first[self.parent[cluster] + 2] += 1
        for group in range(self.num_groups):
            self.first[group + 2] += self.first[group + 1]
        for cluster in range(self.parent.shape[0]):
            group = self.parent[cluster]
            self.members[self.first[group + 1]] = cluster
            self.first[group + 1] += 1


@cython.final
cdef class Layer:
    """A weighted undirected graph in compressed rows."""

    def __init__(self, edge_t[::1] first, node_t[::1] head, double[::1] weight):
        self.num_clusters = first.shape[0] - 1
        self.first, self.head, self.weight = first, head, weight
        self.boundary = np.zeros(self.num_clusters)

    cdef void _choose(self, node_t[::1] choice) noexcept nogil:
        """Total each cluster's boundary, and choose its heaviest edge, or itself if it has none."""
        cdef node_t cluster
        cdef edge_t entry
        cdef double heaviest
        for cluster in range(self.num_clusters):
            choice[cluster], heaviest = cluster, -1
            for entry in range(self.first[cluster], self.first[cluster + 1]):
                self.boundary[cluster] += self.weight[entry]
                if self.weight[entry] > heaviest:
                    choice[cluster], heaviest = self.head[entry], self.weight[entry]

    cdef int _merge(self, Layer below, edge_t[::1] latest) except -1 nogil:
        """Fill in one edge per pair of adjacent groups. latest[g] is the last entry made to g."""
        cdef node_t group, index, member, other
        cdef edge_t slot, size = 0
        cdef count_t unpolled = 0
        for group in range(self.num_clusters):
            for index in range(below.groups.first[group], below.groups.first[group + 1]):
                member = below.groups.members[index]
                for slot in range(below.first[member], below.first[member + 1]):
                    other = below.groups.parent[below.head[slot]]
                    if other == group:
                        continue
                    if latest[other] < self.first[group]:
                        latest[other], self.head[size], self.weight[size] = size, other, 0
                        size += 1
                    self.weight[latest[other]] += below.weight[slot]
                poll(&unpolled, below.first[member + 1] - below.first[member])
            self.first[group + 1] = size
        return 0


def layers(Layer layer, node_t apart=0):
    """Yield `layer` and each coarser one, up to the first on which no cluster joins another."""
    cdef node_t[::1] choice
    cdef edge_t[::1] latest
    cdef Layer above
    cdef Grouping groups
    while True:
        choice = np.empty(layer.num_clusters, dtype=np.int32)
        with nogil:
            layer._choose(choice)
        groups = Grouping(choice, apart)
        if groups.num_groups == layer.num_clusters:
            yield layer
            return
        layer.groups = groups
        room = layer.first[layer.num_clusters]
        above = Layer(
            np.zeros(groups.num_groups + 1, dtype=np.int32),
            np.empty(room, dtype=np.int32),
            np.empty(room),
        )
        latest = np.full(groups.num_groups, -1, dtype=np.int32)
        with nogil:
            above._merge(layer, latest)
        yield layer
        layer = above


@cython.final
cdef class ClusterTree:
    """The hierarchy of the undirected graph whose edge e joins ends[2e] and ends[2e + 1]."""

    def __init__(self, node_t num_nodes, ends, weights):
        parents, boundaries = [], []
        for layer in layers(_finest(num_nodes, ends, weights)):
            self.num_clusters += layer.num_clusters
            boundaries.append(layer.boundary)
            if layer.groups is None:
                parents.append(np.full(layer.num_clusters, -1, dtype=np.int32))
            else:
                parents.append(np.add(layer.groups.parent, self.num_clusters))
        self.depth = len(parents)
        self.parent, self.boundary = np.concatenate(parents), np.concatenate(boundaries)


cdef Layer _finest(node_t num_nodes, const node_t[::1] ends, const double[::1] weights):
    cdef edge_t[::1] first = np.zeros(num_nodes + 2, dtype=np.int32)
    cdef node_t[::1] head = np.empty(ends.shape[0], dtype=np.int32)
    cdef double[::1] weight = np.empty(ends.shape[0])
    cdef edge_t end, entry
    cdef node_t node
    with nogil:
        for end in range(ends.shape[0]):
            first[ends[end] + 2] += 1
        for node in range(num_nodes):
            first[node + 2] += first[node + 1]
        for end in range(ends.shape[0]):
            entry = first[ends[end] + 1]
            first[ends[end] + 1] += 1
            head[entry], weight[entry] = ends[end ^ 1], weights[end >> 1]
    return Layer(first[: num_nodes + 1], head, weight)
