"""Hochbaum's pseudoflow algorithm, highest label first (Operations Research 56, 2008).

The nodes form a forest in which only roots hold an excess or a deficit. A label is a lower bound
on the distance to a deficit, and labels never fall on the way down from a root. A root with
excess looks in its tree for an arc that leads one label lower, hangs the tree from that arc, and
sends its excess up to the new root. Arcs that cannot take all of it split the tree again.

As in the paper, a solve starts *blind*: all labels are 0, and the excess floods the graph as one
front. Exact distances would draw all of it to the nearest deficit, and leave it jammed there.
Unlike in the paper, a run that takes long turns to global relabellings, as in push-relabel, which
also dissolve the trees. Without them, excess wanders.
"""

import numpy as np

cimport cython

from balanceflow.classic.excesses cimport SINK_SIDE, Excesses
from balanceflow.graph.buffers cimport new_array, new_indices
from balanceflow.graph.residual cimport NONE, Half, send
from balanceflow.graph.search cimport Search
from balanceflow.graph.sums cimport (
    Sum, at_most, is_less, is_negative, is_positive, is_zero, subtract,
)
from balanceflow.prefetch cimport prefetch
from balanceflow.typedefs cimport count_t, edge_t, node_t, wide_t

cdef enum:
    # Passes' worth of work between global relabellings. With 2, grids take twice as long, since
    # their trees are worth more than exact distances. With 16, graphs of many levels do.
    PERIOD = 6
    # A blind start takes up to so many passes where it does well, with labels of up to about 25.
    # Higher ones show excess that is jammed, and climbing one label at a time.
    BLIND_PASSES = 16
    HIGHEST_BLIND = 48
    # A hub can overflow into each of its arcs, and each time along a long path. It breaks off after
    # so many visits, so that the deadline and Ctrl-C are seen.
    LONGEST_STEP = 1 << 12
    # A watched run gives up once it has spent so many passes, and 3/4 of its work, on the paths
    # to its roots. Those take a quarter on most graphs, and half on long, thin ones.
    WALKING_PASSES = 2

# A mine has deficits at over this share of its nodes, and an image or a matching at about half.
cdef double MOST_NODES = 0.6

cdef struct Node:
    node_t parent
    edge_t up        # the half-edge to the parent
    node_t child     # the first one
    node_t next      # the next sibling; of a root, the next waiting root with the same label
    node_t previous  # the previous sibling
    edge_t current   # no earlier half-edge leads one label lower

cdef object NODE = np.dtype("i4, i4, i4, i4, i4, i4")


@cython.final
@cython.internal
cdef class Forest:
    cdef FoldedGraph graph
    cdef edge_t[::1] first
    cdef Excesses excess
    cdef Search search
    cdef Node[::1] nodes
    cdef node_t[::1] label    # the number of nodes, once no deficit can be reached
    cdef node_t[::1] count    # per label, how many nodes have it
    cdef node_t[::1] waiting  # per label, the first root with excess
    cdef node_t levels        # the two arrays above are set up for this many labels
    cdef node_t top           # no root with a higher label is waiting
    cdef bint has_front       # whether the roots of label 0 take their turns together
    cdef count_t visits       # work not yet reported to the graph
    cdef count_t walked       # the arcs along which excess has gone up a tree

    def __cinit__(self, FoldedGraph graph):
        self.graph, self.first, self.excess = graph, graph.first, graph.excess
        self.search = Search.__new__(Search, graph)
        self.label = self.search.distance
        self.nodes = new_array(graph.num_nodes, NODE)
        self.count = new_indices(graph.num_nodes + 1)
        self.waiting = new_indices(graph.num_nodes + 1)


cdef bint run_pseudoflow(FoldedGraph graph, bint is_blind, bint watched) except -1:
    if graph.num_edges == 0:  # and so nothing to prefetch
        return True
    cdef Forest forest = Forest.__new__(Forest, graph)
    with nogil:
        forest.has_front = is_blind and not is_like_a_mine(graph)
        if graph.is_wide:
            return run(forest, graph.wide, watched)
        return run(forest, graph.narrow, watched)


cdef bint is_like_a_mine(FoldedGraph graph) noexcept nogil:
    """Where most nodes have a deficit, a search is cheap, and one root at a time stays local."""
    cdef node_t node, deficits = 0
    if graph.is_cached() or graph.is_deep():
        return False
    for node in range(graph.num_nodes):
        deficits += is_negative(graph.excess.at(node))
    return deficits > MOST_NODES * graph.num_nodes


cdef bint run(Forest forest, Half[::1] halves, bint watched) except -1 nogil:
    cdef bint is_blind = forest.has_front
    cdef count_t next_search = 0
    cdef node_t root
    if is_blind:
        forest.label[:] = 0
        plant_trees(forest)
        next_search = forest.graph.work + BLIND_PASSES * forest.graph.size()
    while True:
        if forest.graph.work >= next_search or (is_blind and forest.top > HIGHEST_BLIND):
            is_blind = False
            relabel_globally(forest)
            next_search = forest.graph.work + PERIOD * forest.graph.size()
        root = take_highest_root(forest)
        if root == NONE:
            return True
        prefetch_root(forest, halves, forest.nodes[root].next)
        if forest.label[root] > 0 and forest.count[forest.label[root] - 1] == 0:
            abandon_tree(forest, root)
        else:
            merge_or_relabel(forest, halves, root)
        if not forest.graph.spend(forest.visits) or (watched and mostly_walks(forest)):
            return False
        forest.visits = 0


cdef inline bint mostly_walks(Forest forest) noexcept nogil:
    return (
        forest.walked > WALKING_PASSES * forest.graph.size()
        and 4 * forest.walked > 3 * (forest.graph.work - forest.graph.turn_start)
    )


cdef int relabel_globally(Forest forest) except -1 nogil:
    """Label each node with its distance to a deficit."""
    forest.graph.search_from(forest.search, SINK_SIDE)
    forest.graph.work += forest.graph.size()
    plant_trees(forest)
    return 0


cdef void plant_trees(Forest forest) noexcept nogil:
    """Make each node that may reach a deficit a tree of its own."""
    cdef node_t node
    forest.levels, forest.top = 0, NONE
    for node in range(forest.nodes.shape[0]):
        if forest.label[node] < forest.nodes.shape[0]:
            forest.nodes[node] = Node(NONE, NONE, NONE, NONE, NONE, forest.first[node])
            count_label(forest, forest.label[node])
            if is_positive(forest.excess.at(node)):
                add_root(forest, node)


cdef inline void count_label(Forest forest, node_t label) noexcept nogil:
    while forest.levels <= label:
        forest.count[forest.levels] = 0
        forest.waiting[forest.levels] = NONE
        forest.levels += 1
    forest.count[label] += 1


cdef inline void add_root(Forest forest, node_t root) noexcept nogil:
    cdef node_t label = forest.label[root]
    if label < forest.nodes.shape[0]:
        forest.nodes[root].next = forest.waiting[label]
        forest.waiting[label] = root
        forest.top = max(forest.top, label)


cdef inline node_t take_highest_root(Forest forest) noexcept nogil:
    cdef node_t root
    while forest.top >= 0:
        root = forest.waiting[forest.top]
        if root == NONE:
            forest.top -= 1
        elif forest.top == 0 and forest.has_front:
            lift_lowest_roots(forest)
        else:
            forest.waiting[forest.top] = forest.nodes[root].next
            return root
    return NONE


cdef inline void lift_lowest_roots(Forest forest) noexcept nogil:
    """Give all roots of label 0 their turn at once, so that the excess advances as one front.

    One at a time, a strand would run ahead and wall the others in: up to 16 times the work.
    """
    cdef node_t root
    while (root := forest.waiting[0]) != NONE:
        forest.waiting[0] = forest.nodes[root].next
        relabel(forest, root, 0)
        add_root(forest, root)


cdef inline void prefetch_root(Forest forest, Half[::1] halves, node_t root) noexcept nogil:
    """Ask for the half-edges of the next root in line, and for the node of the one after."""
    if root != NONE:
        prefetch(&halves[0] + forest.nodes[root].current)
        forest.excess.expect(root)
        prefetch(&forest.nodes[max(forest.nodes[root].next, 0)])


cdef inline void prefetch_node(Forest forest, Half[::1] halves, node_t node) noexcept nogil:
    """Ask for a node that the search of a tree may visit next. It can be NONE."""
    node = max(node, 0)
    prefetch(&forest.nodes[node])
    prefetch(&forest.label[node])
    prefetch(&halves[0] + forest.first[node])


cdef void abandon_tree(Forest forest, node_t root) noexcept nogil:
    """The gap rule: no node has the label below the root's, so its tree reaches no deficit."""
    cdef node_t[::1] stack = forest.search.order
    cdef node_t node, size = 1
    stack[0] = root
    while size:
        size -= 1
        node = stack[size]
        if forest.label[node] < forest.nodes.shape[0]:
            forest.count[forest.label[node]] -= 1
            forest.label[node] = forest.nodes.shape[0]
        forest.visits += 1
        node = forest.nodes[node].child
        while node != NONE:
            stack[size] = node
            size += 1
            node = forest.nodes[node].next


cdef inline void merge_or_relabel(Forest forest, Half[::1] halves, node_t root) noexcept nogil:
    """Search the nodes that share the root's label depth first, and relabel those that fail."""
    cdef node_t label = forest.label[root], node = root, child
    prefetch_node(forest, halves, forest.nodes[root].child)
    cdef bint found = find_merger(forest, halves, root, label - 1)
    while found and overflows(forest, halves, root):
        if forest.visits > LONGEST_STEP:
            add_root(forest, root)
            return
        found = find_merger(forest, halves, root, label - 1)
    while not found:
        child = next_with_label(forest, forest.nodes[node].child, label)
        while child == NONE:
            relabel(forest, node, label)
            if node == root:
                add_root(forest, root)
                return
            child = next_with_label(forest, forest.nodes[node].next, label)
            node = forest.nodes[node].parent
        node = child
        prefetch_node(forest, halves, forest.nodes[node].child)
        prefetch_node(forest, halves, forest.nodes[node].next)
        found = find_merger(forest, halves, node, label - 1)
    hang_tree(forest, halves, node)
    cdef Sum excess = forest.excess.at(root)
    forest.excess.put(root, Sum(0, 0))
    push_excess(forest, halves, root, excess)


cdef inline bint overflows(Forest forest, Half[::1] halves, node_t root) noexcept nogil:
    """Fill the root's current half-edge if that leaves some excess, which spares a merger."""
    cdef Half* half = &halves[forest.nodes[root].current]
    cdef Sum room = Sum(half.residual, 0)
    if not is_less(room, forest.excess.at(root)):
        return False
    forest.excess.subtract(root, room.low)
    send(half, &halves[half.mate], room.low)
    forest.nodes[root].current += 1
    push_excess(forest, halves, half.head, room)
    return True


cdef inline bint find_merger(
    Forest forest, Half[::1] halves, node_t node, node_t lower
) noexcept nogil:
    """Advance the node's current half-edge to an open one whose head has the label `lower`."""
    cdef edge_t start = forest.nodes[node].current, half = start, end = forest.first[node + 1]
    # One branch for both tests, since each alone would be mispredicted.
    while half < end and (forest.label[halves[half].head] ^ lower) | (halves[half].residual == 0):
        half += 1
    forest.nodes[node].current = half
    forest.visits += 1 + half - start
    return half < end


cdef inline node_t next_with_label(Forest forest, node_t sibling, node_t label) noexcept nogil:
    while sibling != NONE and forest.label[sibling] != label:
        sibling = forest.nodes[sibling].next
        forest.visits += 1
    return sibling


cdef inline void relabel(Forest forest, node_t node, node_t label) noexcept nogil:
    forest.count[label] -= 1
    count_label(forest, label + 1)
    forest.label[node] = label + 1
    forest.nodes[node].current = forest.first[node]


cdef inline void hang_tree(Forest forest, Half[::1] halves, node_t node) noexcept nogil:
    """Turn the path from the node to its root round, and hang it from the current half-edge."""
    cdef edge_t half = forest.nodes[node].current, old_up
    cdef node_t parent = halves[half].head, old_parent
    while forest.nodes[node].parent != NONE:
        old_parent, old_up = forest.nodes[node].parent, forest.nodes[node].up
        detach(forest, node)
        attach(forest, node, parent, half)
        node, parent, half = old_parent, node, halves[old_up].mate
        forest.visits += 1
    attach(forest, node, parent, half)


cdef inline void push_excess(
    Forest forest, Half[::1] halves, node_t node, Sum carried
) noexcept nogil:
    """Send excess up the tree. What an arc cannot take stays below it, at a new root."""
    cdef node_t parent = forest.nodes[node].parent
    cdef Half* up
    cdef wide_t amount
    while parent != NONE:
        up = &halves[forest.nodes[node].up]
        amount = at_most(carried, up.residual)
        subtract(&carried, amount)
        if not is_zero(carried):
            forest.excess.put(node, carried)
            detach(forest, node)
            add_root(forest, node)
            if amount == 0:
                return
        send(up, &halves[up.mate], amount)
        carried = Sum(amount, 0)
        node, parent = parent, forest.nodes[parent].parent
        forest.visits += 1
        forest.walked += 1
    cdef bint was_waiting = is_positive(forest.excess.at(node))
    forest.excess.add(node, carried.low)
    if is_positive(forest.excess.at(node)) and not was_waiting:
        add_root(forest, node)


cdef inline void attach(Forest forest, node_t node, node_t parent, edge_t up) noexcept nogil:
    cdef Node* entry = &forest.nodes[node]
    entry.parent, entry.up = parent, up
    entry.previous, entry.next = NONE, forest.nodes[parent].child
    if entry.next != NONE:
        forest.nodes[entry.next].previous = node
    forest.nodes[parent].child = node


cdef inline void detach(Forest forest, node_t node) noexcept nogil:
    cdef Node* entry = &forest.nodes[node]
    if entry.previous == NONE:
        forest.nodes[entry.parent].child = entry.next
    else:
        forest.nodes[entry.previous].next = entry.next
    if entry.next != NONE:
        forest.nodes[entry.next].previous = entry.previous
    entry.parent = NONE
