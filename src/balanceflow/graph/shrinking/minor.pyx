"""A graph whose edges can be dropped, narrowed and contracted, and which logs what it does.

Edges between the same two nodes are merged as they arise, unless a capacity would pass 2^63 - 1.
A contraction moves the edges of the node that has fewer, so all of them take O(m log n) time.
"""

import numpy as np

cimport cython
from libc.stdint cimport INT64_MAX

from balanceflow.graph.bits cimport bit_length
from balanceflow.graph.residual cimport NONE, pair_hash
from balanceflow.graph.sets cimport root_of
from balanceflow.graph.shrinking.history cimport Step
from balanceflow.interrupt cimport poll
from balanceflow.prefetch cimport prefetch
from balanceflow.typedefs cimport count_t

from balanceflow.core import Instance

cdef enum:
    UNCHANGED = -2
    # How many arcs ahead to ask for the memory that an arc needs.
    AHEAD = 16
    # The lists of so many changed nodes are walked side by side, so that their misses overlap.
    ABREAST = 16
    FETCHED_ENDS = 16  # of each list, or they would push each other out of the cache
    # On fewer arcs, the lists stay in the cache.
    CACHED_ARCS = 1 << 15
    # Entering an edge misses the cache, and takes as long as several edge visits.
    ENTRY_WORK = 8

cdef object END = np.dtype([("out", "i8"), ("node", "i4"), ("next", "i4")])
cdef object NODE = np.dtype([("first", "i4"), ("degree", "i4"), ("size", "i4"), ("behind", "i4")])


@cython.final
cdef class Minor:
    def remains(self, names):
        """Return what is left of the instance, and the end that each of its arcs leaves by.

        Its nodes come in the order of `names`, unless that is None. This is the graph's last use.
        """
        self.table = self.chained = None
        self.history.trim()
        kept = self.nodes.base["degree"] > 0
        kept[[self.source, self.sink]] = True
        ranks = np.cumsum(kept if names is None else kept.take(names), dtype=np.int32) - np.int32(1)
        if names is not None:
            ranks[names] = ranks.copy()
        cdef node_t[::1] name = ranks
        cdef Py_ssize_t end, count = 0, room = 2 * <Py_ssize_t>self.num_edges + 1
        array = np.empty(room, np.int32)
        cdef edge_t[::1] leaving = array
        with nogil:
            for end in range(self.ends.shape[0]):
                leaving[count] = end
                count += (self.ends[end].node != NONE) & (self.ends[end].out > 0)
        array = array[:count].copy()
        arcs = list_arcs(self, array, name)
        return Instance(*arcs, int(kept.sum()), name[self.source], name[self.sink]), array

    cdef int load(self, instance, const capacity_t[::1] flow) except -1:
        """Become the residual graph of a flow, or with None, of no flow. All nodes are changed."""
        cdef const capacity_t[::1] capacities = instance.capacities
        self.source, self.sink = instance.source, instance.sink
        self.history = History(instance.tails, instance.heads, instance.num_nodes)
        self.ends = np.empty(2 * capacities.shape[0], END)
        self.nodes = np.empty(instance.num_nodes, NODE)
        self.table = np.full(1 << len(instance.tails).bit_length(), NONE, np.int32)
        self.chained = np.empty(capacities.shape[0], np.int32)
        with nogil:
            self.nodes[:] = Node(NONE, 0, 1, NONE)
            add_arcs(self, capacities, flow)
            touch_all(self)
        return 0

    cdef void touch(self, node_t node) noexcept nogil:
        """Queue an inner node as changed."""
        if self.nodes[node].behind != UNCHANGED or self.is_terminal(node):
            return
        cdef int rank = bit_length(self.nodes[node].degree)
        self.nodes[node].behind = NONE
        if self.front[rank] == NONE:
            self.front[rank] = node
        else:
            self.nodes[self.back[rank]].behind = node
        self.back[rank], self.lowest = node, min(self.lowest, rank)

    cdef node_t next_changed(self) noexcept nogil:
        """Return a changed node or NONE. A hub, which changes often, waits for all the others."""
        cdef node_t node
        while self.lowest < CLASSES:
            node = self.front[self.lowest]
            if node != NONE:
                if self.fetched == 0 and self.chained.shape[0] >= CACHED_ARCS:
                    self.fetched = fetch_lists(self, node)
                self.fetched -= self.fetched > 0
                self.front[self.lowest] = self.nodes[node].behind
                self.nodes[node].behind = UNCHANGED
                return node
            self.lowest += 1
        return NONE

    cdef void tidy(self, node_t node) noexcept nogil:
        """Take the ends that are gone out of the node's list."""
        cdef edge_t* link = &self.nodes[node].first
        while link[0] != NONE:
            if self.ends[link[0]].node == NONE:
                link[0] = self.ends[link[0]].next
            else:
                link = &self.ends[link[0]].next

    cdef void drop(self, edge_t end) noexcept nogil:
        withdraw(self, end)
        discard(self, end)

    cdef void narrow(self, edge_t end, capacity_t out, capacity_t back) noexcept nogil:
        """Lower the capacities out of this end and back to at most these."""
        self.ends[end].out = min(self.ends[end].out, out)
        self.ends[end ^ 1].out = min(self.ends[end ^ 1].out, back)
        self.touch(self.ends[end ^ 1].node)
        if self.ends[end].out == self.ends[end ^ 1].out == 0:
            self.drop(end)

    cdef edge_t contract(self, edge_t end) noexcept nogil:
        cdef node_t gone = self.ends[end].node, kept = self.ends[end ^ 1].node
        cdef bint inner = not self.is_terminal(kept)
        self.history.contracted(end ^ (inner and self.nodes[kept].size < self.nodes[gone].size))
        if inner and self.nodes[kept].degree < self.nodes[gone].degree:
            gone, kept = kept, gone
        fetch_places(self, gone, kept)
        self.drop(end)
        self.nodes[kept].size += self.nodes[gone].size
        cdef edge_t moved = self.nodes[gone].degree
        while (end := self.nodes[gone].first) != NONE:
            self.nodes[gone].first = self.ends[end].next
            if self.ends[end].node != NONE:
                move(self, end, kept)
        return moved

    cdef bint contract_wider(self, wide_t bound) except -1:
        """Where wide edges are many, two passes are much faster than moving edges step by step."""
        cdef node_t[::1] leader = np.arange(self.nodes.shape[0], dtype=np.int32)
        cdef edge_t before = self.history.length
        with nogil:
            join_groups(self, leader, bound)
            if self.history.length == before:
                return False
            enter_again(self, leader)
            touch_all(self)
        return True


cdef tuple list_arcs(Minor minor, const edge_t[::1] leaving, const node_t[::1] name):
    """Return the tail, head and capacity of the arc out of each of these ends."""
    arrays = tuple([np.empty(len(leaving), dtype) for dtype in (np.int32, np.int32, np.int64)])
    cdef node_t[::1] tails = arrays[0], heads = arrays[1]
    cdef capacity_t[::1] capacities = arrays[2]
    cdef Py_ssize_t arc
    with nogil:
        for arc in range(leaving.shape[0]):
            tails[arc] = name[minor.ends[leaving[arc]].node]
            heads[arc] = name[minor.ends[leaving[arc] ^ 1].node]
            capacities[arc] = minor.ends[leaving[arc]].out
    return arrays


cdef int fetch_lists(Minor minor, node_t node) noexcept nogil:
    """Ask for the first ends of some nodes in a queue, from this one on. Return how many nodes."""
    cdef edge_t at[ABREAST]
    cdef int index, _step, count = 0, going = 0, before
    while node != NONE and count < ABREAST:
        at[going], count = minor.nodes[node].first, count + 1
        going += at[going] != NONE
        node = minor.nodes[node].behind
    for _step in range(FETCHED_ENDS):
        before, going = going, 0
        for index in range(before):
            at[going] = minor.ends[at[index]].next
            prefetch(&minor.ends[max(at[going], 0)])
            going += at[going] != NONE
        if going < 2:
            break
    return count


cdef inline void fetch_places(Minor minor, node_t gone, node_t kept) noexcept nogil:
    """Ask for what it takes to move the ends of one node to another."""
    cdef edge_t end = minor.nodes[gone].first
    cdef node_t far
    while end != NONE:
        far = minor.ends[end ^ 1].node
        if far != NONE:
            prefetch(&minor.nodes[far])
            prefetch(&minor.chained[end >> 1])
            prefetch(chain_of(minor, gone, far))
            prefetch(chain_of(minor, kept, far))
        end = minor.ends[end].next


cdef void join_groups(Minor minor, node_t[::1] leader, wide_t bound) noexcept nogil:
    cdef edge_t end
    cdef node_t near, far
    cdef wide_t width
    for end in range(0, minor.ends.shape[0], 2):
        width = min(minor.ends[end].out, minor.ends[end + 1].out)  # 0 at a terminal
        if minor.ends[end].node != NONE and width > bound:
            near = root_of(&leader[0], minor.ends[end].node)
            far = root_of(&leader[0], minor.ends[end + 1].node)
            if near == far:
                continue
            if minor.nodes[near].size > minor.nodes[far].size:
                near, far = far, near
                minor.history.contracted(end + 1)
            else:
                minor.history.contracted(end)
            leader[near] = far
            minor.nodes[far].size += minor.nodes[near].size


cdef int enter_again(Minor minor, node_t[::1] leader) except -1 nogil:
    """Build the lists and the table anew, with each node's leader in its place."""
    cdef count_t unpolled = 0
    cdef node_t node
    cdef edge_t end
    minor.table[:] = NONE
    minor.num_edges = 0
    for node in range(minor.nodes.shape[0]):
        minor.nodes[node] = Node(NONE, 0, minor.nodes[node].size, NONE)
    for end in range(0, minor.ends.shape[0], 2):
        poll(&unpolled, ENTRY_WORK)
        if minor.ends[end].node != NONE:
            minor.ends[end].node = root_of(&leader[0], minor.ends[end].node)
            minor.ends[end + 1].node = root_of(&leader[0], minor.ends[end + 1].node)
            add_edge(minor, end)
    return 0


cdef void touch_all(Minor minor) noexcept nogil:
    cdef node_t node
    cdef int rank
    for rank in range(CLASSES):
        minor.front[rank] = NONE
    for node in range(minor.nodes.shape[0]):
        minor.nodes[node].behind = UNCHANGED
        minor.touch(node)


cdef inline void add_edge(Minor minor, edge_t end) noexcept nogil:
    if enter(minor, end):
        enlist(minor, end)
        enlist(minor, end + 1)


cdef int add_arcs(
    Minor minor, const capacity_t[::1] capacities, const capacity_t[::1] flow
) except -1 nogil:
    cdef const node_t[::1] tails = minor.history.tails, heads = minor.history.heads
    cdef capacity_t used
    cdef count_t unpolled = 0
    cdef edge_t arc
    for arc in range(capacities.shape[0]):
        poll(&unpolled, ENTRY_WORK)
        if arc + 2 * AHEAD < capacities.shape[0]:
            prefetch(chain_of(minor, tails[arc + 2 * AHEAD], heads[arc + 2 * AHEAD]))
            fetch_entry(minor, tails[arc + AHEAD], heads[arc + AHEAD])
        used = 0 if flow is None else flow[arc]
        minor.ends[2 * arc] = End(capacities[arc] - used, tails[arc], NONE)
        minor.ends[2 * arc + 1] = End(used, heads[arc], NONE)
        add_edge(minor, 2 * arc)
    return 0


cdef inline void fetch_entry(Minor minor, node_t one, node_t other) noexcept nogil:
    """Ask for what it takes to enter an edge, whose place in the table is at hand."""
    cdef edge_t edge = max(chain_of(minor, one, other)[0], 0)
    prefetch(&minor.ends[2 * edge])
    prefetch(&minor.chained[edge])
    prefetch(&minor.nodes[one])
    prefetch(&minor.nodes[other])


cdef inline void move(Minor minor, edge_t end, node_t node) noexcept nogil:
    withdraw(minor, end)
    minor.ends[end].node = node
    if enter(minor, end):
        enlist(minor, end)
        if minor.is_terminal(node):
            minor.touch(minor.ends[end ^ 1].node)


cdef inline bint enter(Minor minor, edge_t end) noexcept nogil:
    """Count an edge in, and return True, unless it is of no use or another can take it in."""
    cdef End* near = &minor.ends[end]
    cdef End* far = &minor.ends[end ^ 1]
    if (far.node == minor.source) | (near.node == minor.sink):
        near.out = 0
    if (near.node == minor.source) | (far.node == minor.sink):
        far.out = 0
    if near.node == far.node or near.out == far.out == 0 or merge(minor, end):
        discard(minor, end)
        return False
    cdef edge_t* chain = chain_of(minor, near.node, far.node)
    minor.chained[end >> 1], chain[0] = chain[0], end >> 1
    count(minor, end, 1)
    return True


cdef inline bint merge(Minor minor, edge_t end) noexcept nogil:
    """Add the edge to a parallel one, if there is one with room. A full one leaves the table."""
    cdef End near = minor.ends[end], far = minor.ends[end ^ 1]
    cdef edge_t* link = chain_of(minor, near.node, far.node)
    cdef edge_t twin
    while link[0] != NONE:
        twin = 2 * link[0] + (minor.ends[2 * link[0]].node != near.node)
        if minor.ends[twin].node == near.node and minor.ends[twin ^ 1].node == far.node:
            if minor.ends[twin].out > INT64_MAX - near.out or (
                minor.ends[twin ^ 1].out > INT64_MAX - far.out
            ):
                link[0] = minor.chained[link[0]]
                return False
            minor.ends[twin].out += near.out
            minor.ends[twin ^ 1].out += far.out
            minor.history.merged(Step(end, twin, near.out, far.out))
            return True
        link = &minor.chained[link[0]]
    return False


cdef inline void withdraw(Minor minor, edge_t end) noexcept nogil:
    """Undo `enter`."""
    cdef edge_t* link = chain_of(minor, minor.ends[end].node, minor.ends[end ^ 1].node)
    while link[0] != NONE and link[0] != end >> 1:
        link = &minor.chained[link[0]]
    if link[0] != NONE:
        link[0] = minor.chained[end >> 1]
    count(minor, end, -1)


cdef inline void discard(Minor minor, edge_t end) noexcept nogil:
    minor.touch(minor.ends[end].node)
    minor.touch(minor.ends[end ^ 1].node)
    minor.ends[end].node = minor.ends[end ^ 1].node = NONE


cdef inline void count(Minor minor, edge_t end, int change) noexcept nogil:
    minor.nodes[minor.ends[end].node].degree += change
    minor.nodes[minor.ends[end ^ 1].node].degree += change
    minor.num_edges += change


cdef inline void enlist(Minor minor, edge_t end) noexcept nogil:
    cdef Node* node = &minor.nodes[minor.ends[end].node]
    minor.ends[end].next, node.first = node.first, end


cdef inline edge_t* chain_of(Minor minor, node_t one, node_t other) noexcept nogil:
    return &minor.table[pair_hash(one, other) & (minor.table.shape[0] - 1)]
