"""Cancel the cycles of a flow in O(m log n) time, and split what is left into paths.

A depth-first search finds the cycles. If they prove many and long, its path moves from a stack to a
link-cut forest, as Sleator and Tarjan do it, where a long cycle costs no more than a short one.
"""

import numpy as np

cimport cython
from libc.stdint cimport INT64_MAX

from balanceflow.interrupt cimport poll
from balanceflow.typedefs cimport capacity_t, count_t, edge_t, flag_t, node_t

cdef enum:
    NONE = -1
    # One step in the forest takes about as long as this many edge visits.
    STEP_WORK = 32
    # How long cycles are walked, per arc. Real flows need far less, and skip the slower forest.
    WALKS_PER_ARC = 4

# A node of the forest, with the arc to its parent. Each path is a splay tree ordered by depth.
cdef struct Link:
    node_t child[2]      # in the splay tree: towards the root, and away from it
    node_t up            # the parent in the splay tree, or else the parent of the whole path
    capacity_t flow      # on the arc to the parent; INT64_MAX at a root
    capacity_t least     # the least flow in the splay subtree
    capacity_t pending   # still to be taken off the flows in both splay subtrees


@cython.final
@cython.internal
cdef class Support:
    """A copy of a flow, and per node a cursor over the arcs that carry it out."""

    cdef const node_t[::1] heads
    cdef capacity_t[::1] flow
    cdef edge_t[::1] cursor       # per node, its current arc
    cdef edge_t[::1] following    # per arc, the next one with the same tail

    def __init__(self, const node_t[::1] tails, heads, flow, node_t num_nodes):
        cdef edge_t arc
        self.heads = heads
        self.flow = np.array(flow, dtype=np.int64)
        self.cursor = np.full(num_nodes, NONE, dtype=np.int32)
        self.following = np.empty(tails.shape[0], dtype=np.int32)
        with nogil:
            for arc in range(tails.shape[0] - 1, -1, -1):
                if self.flow[arc] > 0:
                    self.following[arc] = self.cursor[tails[arc]]
                    self.cursor[tails[arc]] = arc

    cdef edge_t current(self, node_t node) noexcept nogil:
        """Return the first arc from the cursor on that still has flow, or NONE."""
        while self.cursor[node] != NONE and self.flow[self.cursor[node]] == 0:
            self.advance(node)
        return self.cursor[node]

    cdef edge_t unfinished(self, node_t node, flag_t[::1] finished) noexcept nogil:
        """Like `current`, but also pass over the arcs into finished nodes."""
        while self.current(node) != NONE and finished[self.heads[self.cursor[node]]]:
            self.advance(node)
        return self.cursor[node]

    cdef void advance(self, node_t node) noexcept nogil:
        self.cursor[node] = self.following[self.cursor[node]]


@cython.final
@cython.internal
cdef class Forest:
    """Link-cut trees with a flow on each arc."""

    cdef unsigned char[::1] storage
    cdef Link* links              # into `storage`
    cdef node_t[::1] stack

    def __init__(self, node_t num_nodes):
        cdef node_t node
        self.storage = np.zeros((num_nodes + <size_t>1) * sizeof(Link), dtype=np.uint8)
        self.links = <Link*>&self.storage[0]
        self.stack = np.empty(num_nodes, dtype=np.int32)
        for node in range(num_nodes):
            self.links[node].child[0] = self.links[node].child[1] = self.links[node].up = NONE
            self.links[node].flow = self.links[node].least = INT64_MAX

    cdef node_t root(self, node_t node) noexcept nogil:
        """Return the root of the node's tree. `below(root)` is then the rest of the path."""
        self.expose(node)
        return self.highest(node)

    cdef node_t below(self, node_t root) noexcept nogil:
        return self.links[root].child[1]

    cdef void link(self, node_t root, node_t parent, capacity_t flow) noexcept nogil:
        self.expose(root)
        self.links[root].flow = self.links[root].least = flow
        self.links[root].up = parent

    cdef capacity_t cut(self, node_t node) noexcept nogil:
        """Part a node from its parent, and return the flow that was between them."""
        self.expose(node)
        cdef Link* link = &self.links[node]
        cdef capacity_t flow = link.flow
        self.links[link.child[0]].up = NONE
        link.child[0] = NONE
        link.flow = link.least = INT64_MAX
        return flow

    cdef node_t highest(self, node_t path) noexcept nogil:
        """Return the node of a splay subtree that is nearest the root."""
        while self.links[path].child[0] != NONE:
            path = self.links[path].child[0]
        self.splay(path)
        return path

    cdef node_t highest_empty(self, node_t path) noexcept nogil:
        """Return the highest node without flow in a splay subtree that has one."""
        cdef node_t upper
        while True:
            self.push_down(path)
            upper = self.links[path].child[0]
            if upper != NONE and self.links[upper].least == 0:
                path = upper
            elif self.links[path].flow == 0:
                return path
            else:
                path = self.links[path].child[1]

    cdef void subtract(self, node_t path, capacity_t amount) noexcept nogil:
        if path != NONE:
            self.links[path].flow -= amount
            self.links[path].least -= amount
            self.links[path].pending += amount

    cdef void expose(self, node_t node) noexcept nogil:
        """Make the path from the root down to `node` one splay tree, with `node` on top."""
        cdef node_t lower = NONE, upper = node
        while upper != NONE:
            self.splay(upper)
            self.links[upper].child[1] = lower
            self.refresh(upper)
            lower, upper = upper, self.links[upper].up
        self.splay(node)

    cdef void splay(self, node_t node) noexcept nogil:
        cdef node_t parent, depth = 0
        self.stack[0] = node
        while self.side(self.stack[depth]) != NONE:
            self.stack[depth + 1] = self.links[self.stack[depth]].up
            depth += 1
        while depth >= 0:
            self.push_down(self.stack[depth])
            depth -= 1
        while self.side(node) != NONE:
            parent = self.links[node].up
            if self.side(parent) != NONE:
                self.rotate(parent if self.side(parent) == self.side(node) else node)
            self.rotate(node)

    cdef int side(self, node_t node) noexcept nogil:
        """Return which child of its splay parent the node is, or NONE at the top."""
        cdef node_t parent = self.links[node].up
        if parent == NONE:
            return NONE
        if self.links[parent].child[0] == node:
            return 0
        return 1 if self.links[parent].child[1] == node else NONE

    cdef void rotate(self, node_t node) noexcept nogil:
        cdef node_t parent = self.links[node].up
        cdef int side = self.side(node), parent_side = self.side(parent)
        cdef node_t inner = self.links[node].child[1 - side]
        self.links[node].up = self.links[parent].up
        if parent_side != NONE:
            self.links[self.links[parent].up].child[parent_side] = node
        self.links[parent].child[side] = inner
        if inner != NONE:
            self.links[inner].up = parent
        self.links[node].child[1 - side] = parent
        self.links[parent].up = node
        self.refresh(parent)
        self.refresh(node)

    cdef void push_down(self, node_t node) noexcept nogil:
        cdef Link* link = &self.links[node]
        if link.pending:
            self.subtract(link.child[0], link.pending)
            self.subtract(link.child[1], link.pending)
            link.pending = 0

    cdef void refresh(self, node_t node) noexcept nogil:
        cdef Link* link = &self.links[node]
        cdef int side
        link.least = link.flow
        for side in range(2):
            if link.child[side] != NONE:
                link.least = min(link.least, self.links[link.child[side]].least)


def cancel_cycles(tails, heads, flow, node_t num_nodes):
    """Return the flow less a circulation, so that the arcs with flow form no cycle."""
    cdef Support support = Support(tails, heads, flow, num_nodes)
    # A finished node reaches no cycle.
    cdef flag_t[::1] finished = np.zeros(num_nodes, dtype=np.uint8)
    if not search_on_a_stack(support, finished):
        search_in_a_forest(support, finished)
    return np.asarray(support.flow)


cdef bint search_on_a_stack(Support support, flag_t[::1] finished) except -1:
    """Walk each cycle to cancel it. Return False once that has taken more than linear time."""
    cdef node_t[::1] path = np.empty(finished.shape[0], dtype=np.int32)
    cdef node_t[::1] depth = np.full(finished.shape[0], NONE, dtype=np.int32)
    cdef count_t unpolled = 0, budget = WALKS_PER_ARC * <count_t>support.flow.shape[0]
    cdef node_t start, head, kept, size
    cdef edge_t arc
    with nogil:
        for start in range(finished.shape[0]):
            path[0], depth[start], size = start, 0, 1
            while size:
                poll(&unpolled, 1)
                arc = support.unfinished(path[size - 1], finished)
                if arc == NONE:
                    size -= 1
                    finished[path[size]] = True
                    continue
                head = support.heads[arc]
                if depth[head] == NONE:
                    path[size], depth[head] = head, size
                    size += 1
                    continue
                budget -= size - depth[head]
                if budget < 0:
                    return False
                kept = cancel_on_stack(support, path, depth[head], size)
                while size > kept:
                    size -= 1
                    depth[path[size]] = NONE
    return True


cdef node_t cancel_on_stack(
    Support support, node_t[::1] path, node_t first, node_t size
) noexcept nogil:
    """Cancel the cycle of `path[first:size]`, and return how many nodes of the path stay joined."""
    cdef capacity_t amount = INT64_MAX
    cdef node_t step, kept = size
    for step in range(first, size):
        if support.flow[support.cursor[path[step]]] < amount:
            amount, kept = support.flow[support.cursor[path[step]]], step + 1
    for step in range(first, size):
        support.flow[support.cursor[path[step]]] -= amount
    return kept


cdef int search_in_a_forest(Support support, flag_t[::1] finished) except -1:
    cdef Forest forest = Forest(finished.shape[0])
    cdef count_t unpolled = 0
    cdef node_t start
    with nogil:
        for start in range(finished.shape[0]):
            while not finished[start]:
                search_step(support, forest, finished, start)
                poll(&unpolled, STEP_WORK)
    return 0


cdef void search_step(
    Support support, Forest forest, flag_t[::1] finished, node_t start
) noexcept nogil:
    """Retreat, advance or cancel one cycle at the tip of the path from `start`.

    A node's parent in the forest is the head of its current arc, whose flow the forest holds.
    """
    cdef node_t node, tip = forest.root(start)
    if finished[tip]:
        node = forest.highest(forest.below(tip))
        support.flow[support.cursor[node]] = forest.cut(node)
        return
    cdef edge_t arc = support.unfinished(tip, finished)
    if arc == NONE:
        finished[tip] = True
    elif support.heads[arc] == tip:
        support.flow[arc] = 0
    elif forest.root(support.heads[arc]) == tip:
        cancel_cycle(support, forest, tip, arc)
    else:
        forest.link(tip, support.heads[arc], support.flow[arc])


cdef void cancel_cycle(Support support, Forest forest, node_t tip, edge_t arc) noexcept nogil:
    """Cancel the cycle of `arc` and the exposed path from its head to `tip`."""
    cdef node_t node, path = forest.below(tip)
    cdef capacity_t amount = min(support.flow[arc], forest.links[path].least)
    support.flow[arc] -= amount
    forest.subtract(path, amount)
    forest.refresh(tip)
    while path != NONE and forest.links[path].least == 0:
        node = forest.highest_empty(path)
        support.flow[support.cursor[node]] = forest.cut(node)
        path = forest.below(forest.root(support.heads[arc]))


def peel_paths(tails, heads, flow, node_t num_nodes, node_t source, node_t sink):
    """Split an acyclic flow into paths, in time linear in the output.

    Return their amounts, their lengths, and their arcs one path after another. Flow that
    leads to a dead end, as rounding leaves it, is dropped.
    """
    cdef Support support = Support(tails, heads, flow, num_nodes)
    cdef edge_t[::1] arcs = np.empty(num_nodes, dtype=np.int32)
    cdef count_t unpolled = 0
    cdef capacity_t amount
    cdef node_t length, step
    amounts, lengths, all_arcs = [], [], bytearray()
    while length := walk(support, arcs, source, sink):
        amount = INT64_MAX
        for step in range(length):
            amount = min(amount, support.flow[arcs[step]])
        for step in range(length):
            support.flow[arcs[step]] -= amount
        amounts.append(amount)
        lengths.append(length)
        all_arcs += (<char*>&arcs[0])[:length * sizeof(edge_t)]
        poll(&unpolled, length + STEP_WORK)
    return amounts, lengths, np.frombuffer(all_arcs, dtype=np.int32)


cdef node_t walk(Support support, edge_t[::1] arcs, node_t source, node_t sink) noexcept nogil:
    """Fill `arcs` with a path to the sink and return its length, which is 0 if there is none."""
    cdef node_t length = 0, node = source
    while node != sink:
        if support.current(node) != NONE:
            arcs[length] = support.cursor[node]
            length += 1
        elif length == 0:
            break
        else:
            length -= 1
            support.flow[arcs[length]] = 0
        node = support.heads[arcs[length - 1]] if length else source
    return length


def search_tree(tails, heads, usable, node_t num_nodes, node_t source):
    """Return per node the last arc of a shortest path of usable arcs from `source`, or -1."""
    cdef Support support = Support(tails, heads, usable, num_nodes)
    tree = np.full(num_nodes, NONE, dtype=np.int32)
    cdef edge_t[::1] arrival = tree
    cdef node_t[::1] queue = np.full(num_nodes, source, dtype=np.int32)
    cdef node_t node, head, taken = 0, added = 1
    cdef count_t unpolled = 0
    with nogil:
        while taken < added:
            node = queue[taken]
            taken += 1
            while support.current(node) != NONE:
                head = support.heads[support.cursor[node]]
                if head != source and arrival[head] == NONE:
                    arrival[head] = support.cursor[node]
                    queue[added] = head
                    added += 1
                support.advance(node)
                poll(&unpolled, 1)
    return tree
