"""Make one node of each group that wide edges hold together, straight from the listed arcs.

Every cut of the small graph is one of the given graph. If less flow enters each group than any of
its wide edges can take, that flow can go on along a tree and fill none of them. Both graphs then
have the same maximum flow and the same minimum cuts.
"""

import numpy as np

cimport cython
from libc.stdint cimport INT64_MAX, uint32_t

from balanceflow.classic.wide.widths cimport width_to_contract
from balanceflow.graph.batches cimport BATCH, Batch, length_from, list_flagged
from balanceflow.graph.bits cimport bit_length
from balanceflow.graph.buffers cimport new_array, new_buffer, new_indices
from balanceflow.graph.building.pairing cimport WAITING, pair_arcs
from balanceflow.graph.building.placing cimport team_for
from balanceflow.graph.lanes cimport dispatched
from balanceflow.graph.residual cimport NONE, scrambled
from balanceflow.graph.sets cimport number_sets, root_of
from balanceflow.interrupt cimport poll
from balanceflow.typedefs cimport count_t, flag_t, wide_t

from balanceflow.core import Answer, Instance

cdef enum:
    # The table that finds parallel arcs has 2^SPARE_BITS places per group, and 2^MOST_BITS at most.
    SPARE_BITS = 4
    MOST_BITS = 20

# A node in a tree. Each of its edges is added to the first three by exclusive or, so that once all
# others are taken off again, they name the edge to the parent.
cdef struct Branch:
    node_t neighbour
    edge_t out, back
    edge_t degree
    wide_t surplus  # modulo 2^64; in a tree its true value is within `narrowest` of 0


@cython.final
cdef class Contraction:
    cdef object lift(self, answer, bint with_flow):
        if not has_room(self, answer.flow):
            return None
        smallest = answer.source_side.take(self.group)
        if not with_flow:
            return Answer(answer.value, None, smallest, None, answer.method, answer.stats)
        flow, largest = spread(self, answer.flow), answer.largest_source_side.take(self.group)
        return Answer(answer.value, flow, smallest, largest, answer.method, answer.stats)


cdef Contraction contracted(instance, threads):
    cdef ResidualGraph given = ResidualGraph.__new__(ResidualGraph)
    cdef node_t source = instance.source, sink = instance.sink
    given.take_arcs(instance.tails, instance.heads, instance.capacities, instance.num_nodes)
    cdef capacity_t width = width_to_contract(given, source, sink)
    if width == 0:
        return None
    cdef Contraction small = Contraction.__new__(Contraction)
    small.given, given.half_of_arc = given, new_indices(given.tails.shape[0])
    with team_for(given.tails.shape[0], threads) as team:
        pair_arcs(given, source, sink, False, team)
    find_groups(small, width)
    given.half_of_arc = None
    arcs = merged_arcs(small)
    small.instance = Instance(*arcs, small.num_groups, small.group[source], small.group[sink])
    return small


cdef int find_groups(Contraction small, capacity_t width) except -1:
    """Until the groups are numbered, each node points to a lower one of its group, or itself."""
    cdef ResidualGraph given = small.given
    cdef Py_ssize_t start = 0
    cdef count_t unpolled = 0
    small.group, small.narrowest = np.arange(given.num_nodes, dtype=np.int32), INT64_MAX
    small.trees = new_buffer(given.num_nodes, sizeof(Pair), "ii")
    with nogil:
        while start < given.tails.shape[0]:
            join_batch(small, start, width)
            start += BATCH
            poll(&unpolled, BATCH)
        small.num_groups = number_sets(&small.group[0], given.num_nodes)
    return 0


cdef dispatched join_batch(Contraction small, Py_ssize_t start, capacity_t width) noexcept nogil:
    cdef const capacity_t* capacities = &small.given.capacities[0]
    cdef const edge_t* marks = &small.given.half_of_arc[0]
    cdef node_t* lower = &small.group[0]
    cdef Py_ssize_t place, length = length_from(start, small.given.tails.shape[0])
    cdef flag_t flags[BATCH]
    cdef capacity_t widths[BATCH]
    cdef Batch batch
    cdef edge_t arc
    cdef node_t one, other
    for place in range(length):
        flags[place] = (marks[start + place] < WAITING) & (capacities[start + place] >= width)
    list_flagged(&batch, flags, start, length)
    for place in range(batch.count):
        arc = batch.arcs[place]
        widths[place] = min(capacities[arc], capacities[WAITING - 1 - marks[arc]])
    for place in range(batch.count):
        if widths[place] < width:
            continue
        arc = batch.arcs[place]
        one, other = root_of(lower, small.given.tails[arc]), root_of(lower, small.given.heads[arc])
        if one != other:
            lower[max(one, other)] = min(one, other)
            small.trees[small.num_pairs] = Pair(arc, WAITING - 1 - marks[arc])
            small.num_pairs += 1
            small.narrowest = min(small.narrowest, widths[place])


cdef tuple merged_arcs(Contraction small):
    """List the arcs between groups. Parallel ones are one, if they meet and their sum fits."""
    cdef ResidualGraph given = small.given
    cdef Py_ssize_t count = 0, start = 0, room = given.tails.shape[0]
    cdef int bits = min(bit_length(small.num_groups) + SPARE_BITS, <int>MOST_BITS)
    cdef edge_t[::1] latest = np.full(1 << bits, NONE, np.int32)
    # Room that is never written takes no memory.
    columns = np.empty(room, np.int32), np.empty(room, np.int32), np.empty(room, np.int64)
    small.crossings = new_buffer(room, sizeof(Crossing), "ii")
    cdef node_t[::1] tails = columns[0], heads = columns[1]
    cdef capacity_t[::1] capacities = columns[2]
    cdef node_t tail, head
    cdef edge_t arc, merged
    cdef uint32_t key
    cdef count_t unpolled = 0
    cdef Batch batch
    with nogil:
        while start < room:
            list_crossing(small, &batch, start)
            for arc in batch.arcs[:batch.count]:
                tail, head = small.group[given.tails[arc]], small.group[given.heads[arc]]
                key = scrambled(scrambled(tail) ^ head) >> (32 - bits)
                merged = latest[key]
                if (
                    merged == NONE or tails[merged] != tail or heads[merged] != head
                    or given.capacities[arc] > INT64_MAX - capacities[merged]
                ):
                    merged = latest[key] = count
                    tails[merged], heads[merged], capacities[merged] = tail, head, 0
                    count += 1
                capacities[merged] += given.capacities[arc]
                small.crossings[small.num_crossings] = Crossing(arc, merged)
                small.num_crossings += 1
            start += BATCH
            poll(&unpolled, BATCH)
    return tuple([column[:count] for column in columns])


cdef dispatched list_crossing(Contraction small, Batch* batch, Py_ssize_t start) noexcept nogil:
    cdef const node_t* tails = &small.given.tails[start]
    cdef const node_t* heads = &small.given.heads[start]
    cdef const node_t* group = &small.group[0]
    cdef Py_ssize_t place, length = length_from(start, small.given.tails.shape[0])
    cdef flag_t flags[BATCH]
    for place in range(length):
        flags[place] = group[tails[place]] != group[heads[place]]
    list_flagged(batch, flags, start, length)


cdef bint has_room(Contraction small, const capacity_t[::1] flow) except -1:
    """Whether less than `narrowest` enters each group that has a tree."""
    cdef const node_t[::1] heads = small.instance.heads
    cdef capacity_t[::1] room = np.full(small.num_groups, small.narrowest, np.int64)
    cdef Py_ssize_t place
    for place in range(flow.shape[0]):
        room[heads[place]] -= min(flow[place], room[heads[place]])
    if np.all(room):
        return True
    for place in range(small.num_pairs):
        if room[small.group[small.given.tails[small.trees[place].out]]] == 0:
            return False
    return True


cdef object spread(Contraction small, capacity_t[::1] merged_flow):
    """Return the flow on the given arcs. It uses up that on the merged ones."""
    cdef ResidualGraph given = small.given
    array = new_array(given.tails.shape[0], np.dtype(np.int64))
    array.fill(0)
    cdef capacity_t[::1] flow = array
    cdef Branch[::1] branches = new_buffer(given.num_nodes, sizeof(Branch), "iiiiQ")
    cdef Crossing crossing
    cdef Py_ssize_t place
    cdef capacity_t amount
    with nogil:
        plant_trees(small, branches)
        for place in range(small.num_crossings):
            crossing = small.crossings[place]
            if amount := min(merged_flow[crossing.merged], given.capacities[crossing.arc]):
                merged_flow[crossing.merged] -= amount
                flow[crossing.arc] = amount
                branches[given.tails[crossing.arc]].surplus -= amount
                branches[given.heads[crossing.arc]].surplus += amount
        pluck_leaves(branches, flow)
    return array


cdef void plant_trees(Contraction small, Branch[::1] branches) noexcept nogil:
    cdef Py_ssize_t place
    cdef node_t tail, head
    cdef Pair pair
    for place in range(branches.shape[0]):
        branches[place] = Branch(0, 0, 0, 0, 0)
    for place in range(small.num_pairs):
        pair = small.trees[place]
        tail, head = small.given.tails[pair.out], small.given.heads[pair.out]
        toggle(&branches[tail], head, pair.out, pair.back, 1)
        toggle(&branches[head], tail, pair.back, pair.out, 1)


cdef void pluck_leaves(Branch[::1] branches, capacity_t[::1] flow) noexcept nogil:
    """Each leaf settles its surplus with its parent, which may then be a leaf itself."""
    cdef node_t first, node
    cdef Branch leaf
    cdef capacity_t amount
    for first in range(branches.shape[0]):
        node = first
        while node <= first and branches[node].degree == 1:
            leaf, branches[node].degree = branches[node], 0
            amount = <capacity_t>leaf.surplus
            flow[leaf.out if amount > 0 else leaf.back] = max(amount, -amount)
            branches[leaf.neighbour].surplus += leaf.surplus
            toggle(&branches[leaf.neighbour], node, leaf.back, leaf.out, -1)
            node = leaf.neighbour


cdef inline void toggle(
    Branch* branch, node_t neighbour, edge_t out, edge_t back, int change
) noexcept nogil:
    branch.neighbour ^= neighbour
    branch.out ^= out
    branch.back ^= back
    branch.degree += change
