"""Hochbaum's pseudoflow algorithm, highest label first (Operations Research 56, 2008).

The nodes form a forest in which only roots hold an excess or a deficit. A label is a lower bound
on the distance to a deficit, and labels never fall on the way down from a root. A root with
excess looks in its tree for an arc that leads one label lower, hangs the tree from that arc, and
sends its excess up to the new root. Arcs that cannot take all of it split the tree again.

There are two departures from the paper, both for graphs of many levels:

- A global relabelling, as in push-relabel, also dissolves the trees. Without it, excess wanders.
- Labels ignore the smallest deficits until the others are dealt with. One small deficit on the way
  would draw all the excess to itself, and leave it jammed there.
"""

import numpy as np

cimport cython
from libc.stdint cimport UINT64_MAX

from balanceflow.graph.bits cimport bit_length
from balanceflow.graph.buffers cimport new_array, new_indices
from balanceflow.graph.residual cimport NONE, Half, send
from balanceflow.graph.search cimport Search
from balanceflow.graph.sums cimport (
    Sum, add, at_most, is_negative, is_positive, is_zero, negated, subtract,
)
from balanceflow.prefetch cimport prefetch
from balanceflow.typedefs cimport count_t, edge_t, node_t, wide_t

cdef enum:
    # Passes' worth of work between global relabellings. With 2, grids take twice as long, since
    # their trees are worth more than exact distances. With 16, graphs of many levels do.
    PERIOD = 6
    # Deficits are ignored at first if they add up to at most this fraction of all, and the others
    # are so many bits larger. That costs a search, and does not pay with fewer nodes per root.
    IGNORED_SHARE = 32
    GAP_BITS = 2
    NODES_PER_ROOT = 8
    GRADES = 65  # of deficits, by their number of bits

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
    cdef Sum[::1] excess
    cdef Search search
    cdef Node[::1] nodes
    cdef node_t[::1] label    # the number of nodes, once no deficit can be reached
    cdef node_t[::1] count    # per label, how many nodes have it
    cdef node_t[::1] waiting  # per label, the first root with excess
    cdef node_t levels        # the two arrays above are set up for this many labels
    cdef node_t top           # no root with a higher label is waiting
    cdef wide_t least_sought  # labels lead to the deficits that are at least this large
    cdef bint ignores_some    # whether there was a smaller one when they were last exact
    cdef count_t visits       # work not yet reported to the graph

    def __cinit__(self, FoldedGraph graph):
        self.graph, self.first, self.excess = graph, graph.first, graph.excess
        self.search = Search.__new__(Search, graph)
        self.label = self.search.distance
        self.nodes = new_array(graph.num_nodes, NODE)
        self.count = new_indices(graph.num_nodes + 1)
        self.waiting = new_indices(graph.num_nodes + 1)


cdef bint run_pseudoflow(FoldedGraph graph, bint is_proof) except -1:
    cdef Forest forest = Forest.__new__(Forest, graph)
    forest.least_sought = 1 if is_proof else least_large_deficit(graph)
    with nogil:
        if graph.is_wide:
            return run(forest, graph.wide)
        return run(forest, graph.narrow)


cdef bint run(Forest forest, Half[::1] halves) except -1 nogil:
    cdef count_t next_search = 0
    cdef node_t root
    while True:
        if forest.graph.work >= next_search:
            relabel_globally(forest)
            next_search = forest.graph.work + PERIOD * forest.graph.size()
        root = take_highest_root(forest)
        if root == NONE:
            if not forest.ignores_some:
                return True
            forest.least_sought, next_search = 1, 0
            continue
        prefetch_root(forest, halves, forest.nodes[root].next)
        if forest.label[root] > 0 and forest.count[forest.label[root] - 1] == 0:
            abandon_tree(forest, root)
        else:
            merge_or_relabel(forest, halves, root)
        if not forest.graph.spend(forest.visits):
            return False
        forest.visits = 0


cdef int relabel_globally(Forest forest) except -1 nogil:
    """Make each node a tree of its own, labelled with its distance to a deficit."""
    cdef node_t node
    search_from_deficits(forest)
    forest.graph.work += forest.graph.size()
    forest.levels, forest.top = 0, NONE
    for node in range(forest.nodes.shape[0]):
        if forest.label[node] < forest.nodes.shape[0]:
            forest.nodes[node] = Node(NONE, NONE, NONE, NONE, NONE, forest.first[node])
            count_label(forest, forest.label[node])
            if is_positive(forest.excess[node]):
                add_root(forest, node)
    return 0


cdef int search_from_deficits(Forest forest) except -1 nogil:
    cdef node_t node
    forest.search.clear()
    forest.ignores_some = False
    for node in range(forest.nodes.shape[0]):
        if is_negative(forest.excess[node]):
            if at_most(negated(forest.excess[node]), UINT64_MAX) >= forest.least_sought:
                forest.search.start_at(node)
            else:
                forest.ignores_some = True
    return forest.search.spread(True)


cdef wide_t least_large_deficit(FoldedGraph graph) noexcept:
    """Return a power of two that sets the deficits to ignore apart from the others."""
    if NODES_PER_ROOT * <count_t>graph.terminal_arcs > graph.num_nodes:
        return 1
    cdef double sums[GRADES]
    cdef double total = 0, small = 0
    cdef wide_t deficit, least = 1
    cdef node_t node
    cdef int grade, last = 0
    for grade in range(GRADES):
        sums[grade] = 0
    for node in range(graph.num_nodes):
        if is_negative(graph.excess[node]):
            deficit = at_most(negated(graph.excess[node]), UINT64_MAX)
            sums[bit_length(deficit)] += deficit
            total += deficit
    for grade in range(GRADES):
        if sums[grade]:
            if grade > last + GAP_BITS and small * IGNORED_SHARE <= total:
                least = <wide_t>1 << last
            small, last = small + sums[grade], grade
    return least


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
        if root != NONE:
            forest.waiting[forest.top] = forest.nodes[root].next
            return root
        forest.top -= 1
    return NONE


cdef inline void prefetch_root(Forest forest, Half[::1] halves, node_t root) noexcept nogil:
    """Ask for the half-edges of the next root in line, and for the node of the one after."""
    if root != NONE:
        prefetch(&halves[0] + forest.nodes[root].current)
        prefetch(&forest.excess[root])
        prefetch(&forest.nodes[max(forest.nodes[root].next, 0)])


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
    while True:
        if find_merger(forest, halves, node, label - 1):
            hang_tree(forest, halves, node)
            push_excess(forest, halves, root)
            return
        child = next_with_label(forest, forest.nodes[node].child, label)
        while child == NONE:
            relabel(forest, node, label)
            if node == root:
                add_root(forest, root)
                return
            child = next_with_label(forest, forest.nodes[node].next, label)
            node = forest.nodes[node].parent
        node = child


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


cdef inline void push_excess(Forest forest, Half[::1] halves, node_t node) noexcept nogil:
    """Send the node's excess up the tree. What an arc cannot take stays below it, at a new root."""
    cdef node_t parent = forest.nodes[node].parent
    cdef Sum carried = forest.excess[node]
    cdef Half* up
    cdef wide_t amount
    forest.excess[node] = Sum(0, 0)
    while parent != NONE:
        up = &halves[forest.nodes[node].up]
        amount = at_most(carried, up.residual)
        subtract(&carried, amount)
        if not is_zero(carried):
            forest.excess[node] = carried
            detach(forest, node)
            add_root(forest, node)
            if amount == 0:
                return
        send(up, &halves[up.mate], amount)
        carried = Sum(amount, 0)
        node, parent = parent, forest.nodes[parent].parent
        forest.visits += 1
    cdef bint was_waiting = is_positive(forest.excess[node])
    add(&forest.excess[node], carried.low)
    if is_positive(forest.excess[node]) and not was_waiting:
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
