"""Hochbaum's pseudoflow algorithm on one side of a lattice.

A side is the cells whose labels have its sign. Those with an excess of that sign supply it, and
those with the opposite one *owe* flow. Debts move to the supplies through a forest in which only
roots hold either. A depth is a lower bound on the distance to a supply, plus one. A root that owes
hangs its tree from an arc that leads one less deep, or else moves deeper.

In *waves*, a root that moves deeper waits for the next one, so that debts gather and travel
together. Otherwise the deepest root always goes next, as in `classic.pseudoflow`. A cell finds its
children among its neighbours, and needs no list of them.

The two sides can run at the same time. Each ignores what it reads of the other's cells once it has
seen the sign of their labels, which never changes.
"""

cimport cython
from cython.view cimport array
from libc.stdint cimport int64_t

from balanceflow.interrupt cimport poll
from balanceflow.lattice.cell_range cimport (
    NO_PARENT,
    NONE,
    CellRange,
    Half,
    Node,
    carry,
    end_half,
    first_half,
    head,
    mate,
    room,
)
from balanceflow.typedefs cimport count_t, edge_t, node_t

cdef enum:
    # The depth of a cell that no supply reaches.
    CUT_OFF = 0x7FFFFFFF
    # Between two searches for all depths, a cell may move deeper once on average in waves, and
    # otherwise so often. With 4, seams take half as long again: their trees are worth more.
    PATIENCE = 16


cdef struct Level:
    node_t count    # of the cells that are this deep
    node_t waiting  # the first of its roots that owe


@cython.final
cdef class Pseudoflow(CellRange):
    """It leaves the cells' labels with their signs, and the rest of `nodes` of no use."""

    cdef node_t[::1] next  # per root that waits, the next of its level; or the queue of a search
    cdef Level[::1] levels
    cdef node_t deepest    # no level beyond is set up
    cdef node_t top, bottom  # all roots that wait are between these depths; `top` is 0 if none do
    cdef bint in_waves
    cdef count_t credit    # so many more cells may move deeper before all depths are found anew
    cdef count_t visits    # not yet added to the work
    cdef readonly count_t work
    cdef count_t deadline, unpolled

    def __cinit__(self, graph, node_t low, node_t high):
        # Little of the levels is ever touched, and NumPy would ask for huge pages.
        self.next = array((high,), sizeof(node_t), "i")
        self.levels = array((<Py_ssize_t>high + 2,), sizeof(Level), "ii")

    def run(self, int side, count_t work, *, bint in_waves):
        """Settle all debts that the side can. Return whether `work` was enough for that."""
        cdef bint done
        self.work, self.deadline, self.in_waves = 0, work, in_waves
        with nogil:
            done = run(self, self.wide, side) if self.is_wide else run(self, self.narrow, side)
        return done


cdef bint run(Pseudoflow forest, Half[::1] halves, int side) except -1 nogil:
    while report(forest):
        forest.credit = find_depths(forest, halves, side)
        forest.credit *= 1 if forest.in_waves else PATIENCE
        gather_roots(forest, side)
        while report(forest) and forest.top and forest.credit > 0:
            if forest.in_waves:
                send_wave(forest, halves, side)
            elif not give_turn(forest, halves, forest.top, side):
                forest.top -= 1
        if not forest.top:
            return True
    return False


cdef node_t find_depths(Pseudoflow forest, Half[::1] halves, int side) except -1 nogil:
    """Make each cell a tree of its own, at its true depth. Return how many the supplies reach."""
    cdef node_t node, other, depth = 0, done = 0, size = start_search(forest, side), end_of_level
    cdef Node* nodes = &forest.nodes[0]
    cdef edge_t half
    while done < size:
        depth, end_of_level = depth + 1, size
        forest.levels[depth] = Level(size - done, NONE)
        forest.visits += <count_t>(size - done) * (1 + forest.degree)
        while done < end_of_level:
            node = forest.next[done]
            done += 1
            for half in range(first_half(forest, node), end_half(forest, node)):
                other = head(forest, halves, node, half)
                if nodes[other].label == CUT_OFF * side:
                    if room(forest, halves, node, half, -side) > 0:
                        nodes[other].label = (depth + 1) * side
                        forest.next[size] = other
                        size += 1
        report(forest)
    forest.deepest = depth
    return size


cdef node_t start_search(Pseudoflow forest, int side) noexcept nogil:
    """Cut off all of the side but its supplies. Queue those, and return their number."""
    cdef node_t node, size = 0
    cdef Node* entry
    for node in range(forest.low, forest.high):
        entry = &forest.nodes[node]
        if entry.label * side > 0:
            entry.label, entry.parent, entry.up = CUT_OFF * side, NO_PARENT, 0
            if forest.excess[node] * side > 0:
                entry.label, forest.next[size] = side, node
                size += 1
    forest.visits += forest.high - forest.low
    return size


cdef void gather_roots(Pseudoflow forest, int side) noexcept nogil:
    cdef node_t node
    forest.top, forest.bottom = 0, CUT_OFF
    for node in range(forest.low, forest.high):
        if 0 < forest.nodes[node].label * side < CUT_OFF and forest.excess[node] * side < 0:
            wait(forest, node, side)


cdef int send_wave(Pseudoflow forest, Half[::1] halves, int side) except -1 nogil:
    """Give each root that waits a turn, the deepest first."""
    cdef node_t depth = forest.top, top = 0, bottom = CUT_OFF
    while depth >= forest.bottom:
        while give_turn(forest, halves, depth, side):
            pass
        if depth < forest.deepest and forest.levels[depth + 1].waiting != NONE:
            top, bottom = max(top, depth + 1), depth + 1
        if not report(forest):
            return 0
        depth -= 1
    forest.top, forest.bottom = top, bottom
    return 0


cdef inline bint give_turn(
    Pseudoflow forest, Half[::1] halves, node_t depth, int side
) noexcept nogil:
    """Give one to the first root that waits at this depth, and return whether there is any."""
    cdef node_t root = forest.levels[depth].waiting
    if root == NONE:
        forest.visits += 1
        return False
    forest.levels[depth].waiting = forest.next[root]
    # Beyond an empty level, or deeper than there are cells, no supply is within reach.
    if depth == 1 or (forest.levels[depth - 1].count and depth <= forest.high):
        merge_or_deepen(forest, halves, root, side)
    else:
        cut_off(forest, halves, root, side)
    return True


cdef void cut_off(Pseudoflow forest, Half[::1] halves, node_t node, int side) noexcept nogil:
    """Give up a root's tree, from its leaves on."""
    cdef edge_t half = first_half(forest, node)
    while True:
        if (half := next_child(forest, halves, node, half, CUT_OFF - 1, side)) != NONE:
            node = head(forest, halves, node, half)
            half = first_half(forest, node)
            continue
        forest.levels[forest.nodes[node].label * side].count -= 1
        forest.nodes[node].label = CUT_OFF * side
        forest.visits += 1 + forest.degree
        if (half := forest.nodes[node].parent) == NO_PARENT:
            return
        node, half = head(forest, halves, node, half), mate(forest, halves, half) + 1


cdef inline void merge_or_deepen(
    Pseudoflow forest, Half[::1] halves, node_t root, int side
) noexcept nogil:
    """Search the part of the tree that is as deep as its root. Cells that fail move deeper."""
    cdef node_t depth = forest.nodes[root].label * side, node = root
    cdef edge_t half
    while not find_merger(forest, halves, node, (depth - 1) * side, side):
        half = next_child(forest, halves, node, first_half(forest, node), depth, side)
        while half == NONE:
            deepen(forest, node, side)
            if node == root:
                wait(forest, root, side)
                return
            half = forest.nodes[node].parent
            node = head(forest, halves, node, half)
            half = next_child(forest, halves, node, mate(forest, halves, half) + 1, depth, side)
        node = head(forest, halves, node, half)
    hang_tree(forest, halves, node)
    pass_debt(forest, halves, root, side)


cdef inline bint find_merger(
    Pseudoflow forest, Half[::1] halves, node_t node, node_t label, int side
) noexcept nogil:
    """Advance the node's `up` to an open half-edge whose head has this label."""
    cdef edge_t half
    if label == 0:
        return False
    for half in range(max(forest.nodes[node].up, first_half(forest, node)), end_half(forest, node)):
        if forest.nodes[head(forest, halves, node, half)].label == label:
            if room(forest, halves, node, half, side) > 0:
                forest.nodes[node].up = half
                return True
    forest.nodes[node].up = forest.degree
    return False


cdef inline edge_t next_child(
    Pseudoflow forest, Half[::1] halves, node_t node, edge_t start, node_t depth, int side
) noexcept nogil:
    """Return the first half-edge from `start` on to a child that is no deeper than this."""
    cdef edge_t half
    cdef Node* other
    for half in range(start, end_half(forest, node)):
        other = &forest.nodes[head(forest, halves, node, half)]
        if other.parent == mate(forest, halves, half) and 0 < other.label * side <= depth:
            return half
    return NONE


cdef inline void deepen(Pseudoflow forest, node_t node, int side) noexcept nogil:
    cdef node_t depth = forest.nodes[node].label * side
    if depth == forest.deepest:
        forest.deepest += 1
        forest.levels[depth + 1] = Level(0, NONE)
    forest.levels[depth].count -= 1
    forest.levels[depth + 1].count += 1
    forest.nodes[node].label, forest.nodes[node].up = (depth + 1) * side, 0
    forest.credit -= 1
    forest.visits += 1 + forest.degree


cdef inline void hang_tree(Pseudoflow forest, Half[::1] halves, node_t node) noexcept nogil:
    """Turn the path from the node to its root round, and hang it from the node's `up`."""
    cdef edge_t half = forest.nodes[node].up, old
    while (old := forest.nodes[node].parent) != NO_PARENT:
        forest.nodes[node].parent = half
        node, half = head(forest, halves, node, old), mate(forest, halves, old)
        forest.visits += 1
    forest.nodes[node].parent = half


cdef inline void pass_debt(
    Pseudoflow forest, Half[::1] halves, node_t node, int side
) noexcept nogil:
    """Send the node's debt up the tree. What an arc cannot take stays below it, at a new root."""
    cdef int64_t most, amount = -forest.excess[node] * side
    cdef edge_t up
    forest.excess[node] = 0
    while (up := forest.nodes[node].parent) != NO_PARENT:
        forest.visits += 2
        if (most := room(forest, halves, node, up, side)) < amount:
            forest.excess[node], forest.nodes[node].parent = (most - amount) * side, NO_PARENT
            wait(forest, node, side)
            amount = most
            if amount == 0:
                return
        carry(forest, halves, node, up, side, amount)
        node = head(forest, halves, node, up)
    if 0 <= forest.excess[node] * side < amount:
        wait(forest, node, side)
    forest.excess[node] -= amount * side


cdef inline void wait(Pseudoflow forest, node_t root, int side) noexcept nogil:
    cdef node_t depth = forest.nodes[root].label * side
    forest.next[root], forest.levels[depth].waiting = forest.levels[depth].waiting, root
    forest.top, forest.bottom = max(forest.top, depth), min(forest.bottom, depth)


cdef inline bint report(Pseudoflow forest) except -1 nogil:
    """Count the work, look for Ctrl-C, and return whether there is time left."""
    forest.work += forest.visits
    poll(&forest.unpolled, forest.visits)
    forest.visits = 0
    return forest.work <= forest.deadline
