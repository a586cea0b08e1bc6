"""A quadratic model of the energy: each edge is a spring, as stiff as its flow is sensitive.

A full arc downhill pulls its ends together with a force that no curvature holds back until they
meet. So its spring grows with that force, as in reweighted least squares.

Unlike the edges themselves, parallel springs add up to one, so the model's levels shrink fast.
"""

cimport cython
from libc.float cimport FLT_MIN
from libc.stdint cimport uint64_t

import numpy as np

from balanceflow.balance.component cimport TERMINALS
from balanceflow.balance.descent.edges cimport Edges, orient, read_edges
from balanceflow.balance.descent.ranking cimport cluster_of, ranked
from balanceflow.balance.descent.rows cimport Link, room_for
from balanceflow.graph.lanes cimport (
    LANES,
    broadcast,
    dispatched,
    greater,
    lane,
    lanes,
    magnitude,
    total,
)
from balanceflow.graph.team cimport half_of, middle_row
from balanceflow.prefetch cimport prefetch

from balanceflow.balance.descent.rows import SPAN
from balanceflow.balance.workspace import mapped

SPRING = np.dtype([("head", np.int32), ("weight", np.float32)])

cdef enum:
    SPARE = 1  # merging writes this far past the springs of a half

# The weight of the stiffest spring that there can be. 2^30 of them add up in single precision.
cdef double HEAVIEST = 2.0**96
# The whole of a downhill arc's weight would never let its ends pass, but converges slowly.
cdef double DOWNHILL_SHARE = 0.15


cdef Model finest_model(
    Rows graph, const Precise[::1] potential, double[::1] demand, Team team
):
    """The model on the nodes. `demand` gets each one's inflow less its outflow, times `unit`."""
    cdef Model model = Model(graph, graph.num_nodes, graph.first[graph.num_nodes])
    model.rows, model.potential, model.demand = graph.spans, potential, demand
    model.unit = HEAVIEST / graph.component.anchor_capacity**2
    model.middle = middle_row(graph.first, TERMINALS, graph.num_nodes)
    model.num_springs = graph.first[graph.num_nodes] - graph.first[TERMINALS]
    with nogil:
        team.run(_weigh, <void*>model, model.num_springs)
    return model


@cython.final
cdef class Model:
    def __init__(self, Rows graph, node_t num_clusters, Py_ssize_t room):
        self.graph, self.num_clusters, take = graph, num_clusters, graph.workspace.take
        self.springs = take(room + 2 * SPARE, SPRING)
        self.compliance, self.choice = take(num_clusters), np.empty(num_clusters, np.int32)

    cdef Model coarser(self, Team team):
        """Join each cluster to its choice. Return None if all of them join the terminals."""
        cdef Grouping groups = Grouping(self.choice, TERMINALS)
        self.choice = None
        if groups.num_groups == TERMINALS:
            return None
        cdef edge_t[::1] first = room_for(groups, self.rows)
        cdef Model model = Model(self.graph, groups.num_groups, first[groups.num_groups])
        model.finer, model.groups = self, groups
        model.rows = self.graph.workspace.take(groups.num_groups, SPAN)
        model.rows[0] = model.rows[1] = Span(0, 0)
        model.middle = middle_row(first, TERMINALS, groups.num_groups)
        model.second_start = first[model.middle] + SPARE
        model.pulls = mapped(2 * <Py_ssize_t>groups.num_groups, np.float32).reshape(2, -1)
        with nogil:
            team.run(_merge, <void*>model, first[groups.num_groups])
        model.num_springs = model.listed[0] + model.listed[1]
        model.finer, model.pulls = None, None
        return model


cdef void _weigh(void* model, int half) noexcept nogil:
    _weigh_half(<Model>model, (<Model>model).graph, half)


cdef void _merge(void* model, int half) noexcept nogil:
    _merge_half(<Model>model, (<Model>model).finer, (<Model>model).groups, half)


cdef dispatched _weigh_half(Model self, Rows graph, int half) noexcept nogil:
    cdef Span nodes = half_of(TERMINALS, self.middle, self.num_clusters, half)
    cdef node_t node
    for node in range(nodes.start, nodes.stop):
        _weigh_node(self, graph, node, graph.first[nodes.stop])


cdef inline void _weigh_node(Model self, Rows graph, node_t node, edge_t end) noexcept nogil:
    """Springs are written past the node's own, but not from `end` on."""
    cdef lanes weight, zero = broadcast(0), outflow = zero, weights = zero
    cdef Py_ssize_t slot = graph.first[node]
    cdef Edges edges
    while slot < graph.first[node + 1]:
        read_edges(&edges, graph, &self.potential[0], node, slot)
        orient(&edges)
        _weigh_edges(&weight, &edges)
        weight *= broadcast(self.unit)
        weights += weight
        outflow += edges.sign * (edges.flow - edges.down)
        weight += broadcast(FLT_MIN)
        if slot + LANES <= end:
            _write_springs(&self.springs[slot], &graph.links[slot], &weight, LANES)
        else:
            _write_springs(&self.springs[slot], &graph.links[slot], &weight, end - slot)
        slot += LANES
    self.demand[node] = -self.unit * total(outflow)
    self.compliance[node] = 1 / (total(weights) + FLT_MIN * (slot - graph.first[node]))
    self.choice[node] = _heaviest(&self.springs[0], self.rows[node])


cdef inline void _weigh_edges(lanes* weight, const Edges* edges) noexcept nogil:
    cdef lanes gap = magnitude(edges.rise), wider = greater(edges.up, edges.down)
    cdef lanes root = wider / (broadcast(1) + wider * gap), uphill = edges.flow * edges.flow
    cdef lanes downhill = root * root * (broadcast(1) + edges.down * gap)
    weight[0] = greater(uphill, broadcast(DOWNHILL_SHARE) * downhill)


cdef inline void _write_springs(
    Spring* springs, const Link* links, const lanes* weights, int count
) noexcept nogil:
    cdef int index
    for index in range(count):
        springs[index] = Spring(links[index].head, lane(weights[0], index))


cdef inline node_t _heaviest(const Spring* springs, Span row) noexcept nogil:
    """The head of a row's heaviest spring."""
    cdef uint64_t best = 0
    cdef Py_ssize_t slot
    for slot in range(row.start, row.stop):
        best = max(best, ranked(springs[slot].weight, springs[slot].head))
    return cluster_of(best)


cdef void _merge_half(Model self, Model finer, Grouping groups, int half) noexcept nogil:
    """Make one spring per pair of adjacent groups."""
    cdef Span own = half_of(TERMINALS, self.middle, self.num_clusters, half)
    cdef float* pulls = &self.pulls[half, 0]
    cdef edge_t start, free = self.second_start * half
    cdef node_t group
    cdef Py_ssize_t index, last = finer.num_clusters - 1
    for group in range(own.start, own.stop):
        start, pulls[group] = free, 1  # so that no inner spring counts as new
        for index in range(groups.first[group], groups.first[group + 1]):
            prefetch(&finer.springs[finer.rows[groups.members[min(index + 4, last)]].start])
            free += _add_row(&self.springs[free], pulls, finer, groups.members[index], groups)
        self.rows[group], pulls[group] = Span(start, free), 0
        _finish_row(self, group, pulls)
    self.listed[half] = free - self.second_start * half


cdef inline edge_t _add_row(
    Spring* springs, float* pulls, Model finer, node_t member, Grouping groups
) noexcept nogil:
    """Add a member's springs to the pulls. List the heads that are new, and return how many."""
    cdef const node_t* parent = &groups.parent[0]
    cdef const Spring* given = &finer.springs[0]
    cdef Py_ssize_t slot, count = 0
    cdef node_t other
    cdef float before
    for slot in range(finer.rows[member].start, finer.rows[member].stop):
        other = parent[given[slot].head]
        before = pulls[other]
        pulls[other], springs[count].head = before + given[slot].weight, other
        count += before == 0
    return count


cdef inline void _finish_row(Model self, node_t cluster, float* pulls) noexcept nogil:
    """Move the pulls to the springs."""
    cdef Spring* springs = &self.springs[0]
    cdef double weight = 0
    cdef Py_ssize_t slot
    cdef node_t head
    cdef float pull
    for slot in range(self.rows[cluster].start, self.rows[cluster].stop):
        head = springs[slot].head
        pull = pulls[head]
        springs[slot].weight, pulls[head] = pull, 0
        weight += pull
    self.compliance[cluster] = 1 / weight
    self.choice[cluster] = _heaviest(springs, self.rows[cluster])
