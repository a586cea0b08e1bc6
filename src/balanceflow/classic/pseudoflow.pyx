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

cimport cython
from libc.stdint cimport uint32_t

from balanceflow.classic.excesses cimport SINK_SIDE, SOURCE_SIDE, Excesses
from balanceflow.graph.buffers cimport new_buffer, new_indices
from balanceflow.graph.residual cimport NONE, Half, send
from balanceflow.graph.search cimport Search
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
    # The deadline and Ctrl-C are looked at after so many visits. A hub can overflow into each of
    # its arcs, and each time along a long path, so it breaks off for that too.
    STRETCH = 1 << 12
    # A watched run gives up once it has spent so many passes, and 3/4 of its work, on the paths
    # to its roots. Those take a quarter on most graphs, and half on long, thin ones.
    WALKING_PASSES = 2

# A node's two links: to its first child, and to its next sibling or, of a root, to the next waiting
# root with the same label.
cdef enum:
    CHILD, NEXT

cdef struct Node:
    node_t parent
    edge_t up          # the half-edge to the parent
    node_t links[2]
    uint32_t referrer  # twice the parent or sibling that links to it, plus which link that is
    edge_t current     # no earlier half-edge leads one label lower


@cython.final
@cython.internal
cdef class Forest:
    cdef FoldedGraph graph
    cdef edge_t[::1] first
    cdef Excesses excess
    cdef Search search
    cdef Node[::1] nodes      # the first stands for NONE, so that lists are changed with no branch
    cdef node_t[::1] label    # the number of nodes, once no deficit can be reached
    cdef node_t[::1] count    # per label, how many nodes have it
    cdef node_t[::1] waiting  # per label, the first root with excess
    cdef Py_ssize_t levels    # the two arrays above are set up for this many labels
    cdef Py_ssize_t top       # no root with a higher label is waiting
    cdef bint has_front       # whether the roots of label 0 take their turns together
    cdef bint prefetches
    cdef count_t visits       # work not yet reported to the graph
    cdef count_t walked       # the arcs along which excess has gone up a tree

    def __cinit__(self, FoldedGraph graph):
        self.graph, self.first, self.excess = graph, graph.first, graph.excess
        self.search = Search.__new__(Search, graph)
        self.label, self.prefetches = self.search.distance, not graph.is_cached()
        self.nodes = new_buffer(graph.num_nodes + 1, sizeof(Node), "ii(2)iIi")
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
    return not graph.is_cached() and not graph.is_deep() and graph.excess.are_mostly_deficits()


cdef bint run(Forest forest, Half[::1] halves, bint watched) except -1 nogil:
    cdef bint is_blind = forest.has_front
    cdef count_t next_search = 0
    cdef Py_ssize_t highest = HIGHEST_BLIND
    if is_blind:
        forest.label[:] = 0
        plant_trees(forest)
        next_search = forest.graph.work + BLIND_PASSES * forest.graph.size()
    while True:
        if forest.graph.work >= next_search or forest.top > highest:
            highest = forest.label.shape[0]
            relabel_globally(forest)
            next_search = forest.graph.work + PERIOD * forest.graph.size()
        forest.visits = 0
        serve_roots(forest, halves, highest)
        if not forest.graph.spend(forest.visits) or (watched and mostly_walks(forest)):
            return False
        if forest.top == NONE:
            return True


cdef void serve_roots(Forest forest, Half[::1] halves, Py_ssize_t highest) noexcept nogil:
    """Go on for one stretch, or until no root waits, or one waits above this label."""
    cdef Py_ssize_t root, label
    while forest.visits < STRETCH and 0 <= forest.top <= highest:
        label = forest.top
        root = forest.waiting[label]
        if root == NONE:
            forest.top -= 1
            continue
        open_level(forest, label + 1)
        if label == 0 and forest.has_front:
            lift_lowest_roots(forest)
            continue
        forest.waiting[label] = at(forest, root).links[NEXT]
        if forest.prefetches:
            prefetch_root(forest, halves, at(forest, root).links[NEXT])
        if label > 0 and forest.count[label - 1] == 0:
            abandon_tree(forest, root)
        else:
            merge_or_relabel(forest, halves, root, label)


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
    cdef Py_ssize_t node
    cdef Node* entry
    forest.levels, forest.top = 0, NONE
    for node in range(forest.label.shape[0]):
        if forest.label[node] < forest.label.shape[0]:
            entry = at(forest, node)
            entry.parent, entry.links[CHILD], entry.current = NONE, NONE, forest.first[node]
            open_level(forest, forest.label[node])
            forest.count[forest.label[node]] += 1
            if forest.excess.holds(node, SOURCE_SIDE):
                add_root(forest, node)


cdef inline Node* at(Forest forest, Py_ssize_t node) noexcept nogil:
    return &forest.nodes[node + 1]


cdef inline void open_level(Forest forest, Py_ssize_t label) noexcept nogil:
    while forest.levels <= label:
        forest.count[forest.levels] = 0
        forest.waiting[forest.levels] = NONE
        forest.levels += 1


cdef inline void add_root(Forest forest, Py_ssize_t root) noexcept nogil:
    cdef Py_ssize_t label = forest.label[root]
    if label < forest.label.shape[0]:
        at(forest, root).links[NEXT] = forest.waiting[label]
        forest.waiting[label] = root
        forest.top = max(forest.top, label)


cdef inline void lift_lowest_roots(Forest forest) noexcept nogil:
    """Give all roots of label 0 their turn at once, so that the excess advances as one front.

    One at a time, a strand would run ahead and wall the others in: up to 16 times the work.
    """
    cdef Py_ssize_t root
    while (root := forest.waiting[0]) != NONE:
        forest.waiting[0] = at(forest, root).links[NEXT]
        relabel(forest, root, 0)
        add_root(forest, root)


cdef inline void prefetch_root(Forest forest, Half[::1] halves, Py_ssize_t root) noexcept nogil:
    """Ask for the half-edges of the next root in line, and for the node of the one after."""
    if root != NONE:
        prefetch(&halves[0] + at(forest, root).current)
        forest.excess.expect(root)
        prefetch(at(forest, at(forest, root).links[NEXT]))


cdef inline void prefetch_node(Forest forest, Half[::1] halves, Py_ssize_t node) noexcept nogil:
    """Ask for a node that the search of a tree may visit next. It can be NONE."""
    node = max(node, 0)
    prefetch(at(forest, node))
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
        if forest.label[node] < forest.label.shape[0]:
            forest.count[forest.label[node]] -= 1
            forest.label[node] = forest.label.shape[0]
        forest.visits += 1
        node = at(forest, node).links[CHILD]
        while node != NONE:
            stack[size] = node
            size += 1
            node = at(forest, node).links[NEXT]


cdef inline void merge_or_relabel(
    Forest forest, Half[::1] halves, Py_ssize_t root, node_t label
) noexcept nogil:
    """Search the nodes that share the root's label depth first, and relabel those that fail."""
    cdef Py_ssize_t node = root, child
    cdef Half* half
    if forest.prefetches:
        prefetch_node(forest, halves, at(forest, root).links[CHILD])
    while half := find_merger(forest, halves, root, label - 1):
        if pour_from_root(forest, halves, root, half):
            return
        if forest.visits > 2 * STRETCH:
            add_root(forest, root)
            return
    while half == NULL:
        child = next_with_label(forest, at(forest, node).links[CHILD], label)
        while child == NONE:
            relabel(forest, node, label)
            if node == root:
                add_root(forest, root)
                return
            child = next_with_label(forest, at(forest, node).links[NEXT], label)
            node = at(forest, node).parent
        node = child
        if forest.prefetches:
            prefetch_node(forest, halves, at(forest, node).links[CHILD])
            prefetch_node(forest, halves, at(forest, node).links[NEXT])
        half = find_merger(forest, halves, node, label - 1)
    hang_tree(forest, halves, node)
    half = &halves[at(forest, root).up]
    cdef wide_t amount = forest.excess.held_up_to(root, SOURCE_SIDE, half.residual)
    forest.excess.subtract(root, amount)
    if forest.excess.holds(root, SOURCE_SIDE):
        detach(forest, root)
        add_root(forest, root)
    if amount:
        push_across(forest, halves, half, amount)


cdef inline bint pour_from_root(
    Forest forest, Half[::1] halves, Py_ssize_t root, Half* half
) noexcept nogil:
    """Send a root's excess along its current half-edge. If all fits, hang it there and say so."""
    cdef wide_t amount = forest.excess.held_up_to(root, SOURCE_SIDE, half.residual)
    forest.excess.subtract(root, amount)
    cdef bint is_left = forest.excess.holds(root, SOURCE_SIDE)
    if is_left:
        at(forest, root).current += 1
    else:
        attach(forest, root, half.head, at(forest, root).current)
    push_across(forest, halves, half, amount)
    return not is_left


cdef inline Half* find_merger(
    Forest forest, Half[::1] halves, Py_ssize_t node, node_t lower
) noexcept nogil:
    """Advance the node's current half-edge to an open one whose head has the label `lower`."""
    cdef Py_ssize_t start = at(forest, node).current, half, end = forest.first[node + 1]
    for half in range(start, end):
        if not (forest.label[halves[half].head] ^ lower) | (halves[half].residual == 0):
            at(forest, node).current = half
            forest.visits += 1 + half - start
            return &halves[half]
    at(forest, node).current = end
    forest.visits += 1 + end - start
    return NULL


cdef inline Py_ssize_t next_with_label(
    Forest forest, Py_ssize_t sibling, node_t label
) noexcept nogil:
    while sibling != NONE and forest.label[sibling] != label:
        sibling = at(forest, sibling).links[NEXT]
        forest.visits += 1
    return sibling


cdef inline void relabel(Forest forest, Py_ssize_t node, Py_ssize_t label) noexcept nogil:
    forest.count[label] -= 1
    forest.count[label + 1] += 1
    forest.label[node] = label + 1
    at(forest, node).current = forest.first[node]


cdef inline void hang_tree(Forest forest, Half[::1] halves, Py_ssize_t node) noexcept nogil:
    """Turn the path from the node to its root round, and hang it from the current half-edge."""
    cdef Py_ssize_t half = at(forest, node).current, parent = halves[half].head, old_up, old_parent
    while at(forest, node).parent != NONE:
        old_parent, old_up = at(forest, node).parent, at(forest, node).up
        detach(forest, node)
        attach(forest, node, parent, half)
        node, parent, half = old_parent, node, halves[old_up].mate
        forest.visits += 1
    attach(forest, node, parent, half)


cdef inline void push_across(
    Forest forest, Half[::1] halves, Half* half, wide_t amount
) noexcept nogil:
    """Send an amount along a half-edge, and on up the tree.

    What an arc cannot take stays below it, at a new root.
    """
    cdef Py_ssize_t node
    cdef count_t steps = 0
    while True:
        send(half, &halves[half.mate], amount)
        node = half.head
        if at(forest, node).parent == NONE:
            break
        steps += 1
        half = &halves[at(forest, node).up]
        if half.residual < amount:
            forest.excess.add(node, amount - half.residual)
            detach(forest, node)
            add_root(forest, node)
            if not (amount := half.residual):
                break
    forest.visits += steps
    forest.walked += steps
    cdef bint was_waiting = forest.excess.holds(node, SOURCE_SIDE)
    forest.excess.add(node, amount)
    if forest.excess.holds(node, SOURCE_SIDE) and not was_waiting:
        add_root(forest, node)


cdef inline void attach(
    Forest forest, Py_ssize_t node, Py_ssize_t parent, edge_t up
) noexcept nogil:
    cdef Node* entry = at(forest, node)
    cdef Py_ssize_t sibling = at(forest, parent).links[CHILD]
    entry.parent, entry.up = parent, up
    entry.links[NEXT], entry.referrer = sibling, 2 * parent + CHILD
    at(forest, sibling).referrer = 2 * node + NEXT
    at(forest, parent).links[CHILD] = node


cdef inline void detach(Forest forest, Py_ssize_t node) noexcept nogil:
    cdef Node* entry = at(forest, node)
    at(forest, entry.referrer >> 1).links[entry.referrer & 1] = entry.links[NEXT]
    at(forest, entry.links[NEXT]).referrer = entry.referrer
    entry.parent = NONE
