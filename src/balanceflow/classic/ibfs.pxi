# Excesses incremental breadth-first search (Goldberg, Hed, Kaplan, Kohli, Tarjan, Werneck, 2015).
#
# One forest grows from the excesses along open arcs, and one back from the deficits, a level at a
# time. Where they touch, flow goes towards both roots. A node whose arc to its parent fills up is
# an orphan, and looks for another parent. What the arc did not take stays at the node, which then
# *owes* flow: it has a deficit in the forest of the excesses, or the reverse. It settles with its
# root once it has a parent again, or failing that becomes a root of the other forest.
#
# Fully grown, the forests are the two smallest sides of a minimum cut. They can be repaired where
# capacities change, which is what makes solving again cheap.
#
# `classic/ibfs.pyx` includes this file for listed arcs, and `lattice/forests.pyx` for grids. Each
# declares `Forests`, `Node`, `Half` and `amount_t`, the constants MOST, NO_PARENT, SLACK and
# AVALANCHE, and these functions. A half-edge is given from child to parent.
#
#   first_half, end_half, head, mate   a node's half-edges
#   room, carry                        the arc of an edge along which flow runs in a forest
#   as_parent, parent_of, is_child     how `Node.parent` names a node
#   holds, held_up_to, spend           an excess, counted as positive if it has a side's sign
#   look_ahead, expect                 may prefetch for the next nodes to scan, and for an orphan
#   touch, on_cross, report            what the graph's owner wants to know

from libc.stdint cimport UINT32_MAX, int64_t
from libc.stdlib cimport qsort

cdef enum:
    # Each repair deepens the forests. They are given up long before a depth could overflow.
    DEEPEST = 1 << 30
    # On shorter paths than this, sending more than both roots can settle costs more than it saves.
    LONG_PATH = 32
    # A forest regrows once its orphans have moved deeper so often, plus CREDIT + 1 times each.
    FIRST_CREDIT = 64
    CREDIT = 2
    # One full arc can move a whole forest, so the deadline is looked at after so many moves.
    MOVES_PER_REPORT = 1024
    # Elsewhere it is looked at after so many visits, and after each level.
    VISITS_PER_REPORT = 1024


cdef bint begin(Forests forests, Half[::1] halves) except -1 nogil:
    """Finish any repairs, and return whether the forests can grow."""
    if max(forests.source_forest.frontier, forests.sink_forest.frontier) >= DEEPEST:
        return False
    return settle(forests, halves) and report(forests)


cdef inline int next_side(Forests forests) noexcept nogil:
    """The forest that has cost less, or 0 once one has nothing to scan: the flow is maximum."""
    if not (forests.source_forest.unscanned.size and forests.sink_forest.unscanned.size):
        return 0
    return SOURCE_SIDE if forests.source_forest.cost <= forests.sink_forest.cost else SINK_SIDE


cdef bint grow(Forests forests, Half[::1] halves, int side) except -1 nogil:
    """Add one level to a forest. Like all steps that can take long, return whether time is left."""
    cdef Forest* forest = forest_of(forests, side)
    cdef node_t node, depth
    cdef bint in_time
    forest.frontier += 1
    move_to_start(forests, &forest.unscanned)
    for _ in range(forest.unscanned.size):
        look_ahead(forests, halves, &forest.unscanned, side)
        node = dequeue(forests, &forest.unscanned)
        depth = forests.nodes[node].label * side
        if depth == forest.frontier:
            enqueue(forests, &forest.unscanned, node)
        elif depth > 0:
            # With a constant side, the compiler makes a copy of the loops for each.
            if side == SOURCE_SIDE:
                in_time = scan(forests, halves, node, SOURCE_SIDE)
            else:
                in_time = scan(forests, halves, node, SINK_SIDE)
            if not in_time:
                return False
    return report(forests)


cdef inline bint scan(Forests forests, Half[::1] halves, node_t node, int side) except -1 nogil:
    """Take in the node's free neighbours, and send flow to those in the other forest."""
    cdef Forest* forest = forest_of(forests, side)
    cdef edge_t half = first_half(forests, node), end = end_half(forests, node)
    forests.visits += 1 + end - half
    while (half := take_in(forests, halves, node, half, end, side)) < end:
        cross(forests, halves, node, half, side)
        if not settle(forests, halves):
            return False
        if not 0 < forests.nodes[node].label * side < forest.frontier:
            break
    return has_time(forests)


cdef inline edge_t take_in(
    Forests forests, Half[::1] halves, node_t node, edge_t start, edge_t end, int side
) noexcept nogil:
    """Stop at an open half-edge to the other forest. A loop without calls stays in registers."""
    cdef Forest* forest = forest_of(forests, side)
    cdef Node* other
    cdef Py_ssize_t half
    for half in range(start, end):
        other = &forests.nodes[head(forests, halves, node, half)]
        if other.label * side <= 0 and room(forests, halves, node, half, -side) > 0:
            if other.label:
                return half
            other.label, other.up = forest.frontier * side, mate(forests, halves, half)
            other.parent = as_parent(node, other.up)
            enqueue(forests, &forest.unscanned, head(forests, halves, node, half))
    return end


cdef inline bint has_time(Forests forests) except -1 nogil:
    return forests.visits < VISITS_PER_REPORT or report(forests)


cdef inline void cross(
    Forests forests, Half[::1] halves, node_t node, edge_t half, int side
) noexcept nogil:
    """Send flow through a half-edge from this side's forest to the other, and on to both roots.

    Where the roots are far apart, send all that either path takes: what the other does not take
    waits on the way, and is spared the walk from the root.
    """
    cdef node_t other = head(forests, halves, node, half)
    cdef amount_t amount = room(forests, halves, node, half, -side)
    cdef amount_t near = bottleneck(forests, halves, node, side, amount)
    cdef amount_t far = bottleneck(forests, halves, other, -side, amount)
    cdef count_t length = <count_t>forests.nodes[node].label - forests.nodes[other].label
    amount = max(near, far) if length * side >= LONG_PATH else min(near, far)
    carry(forests, halves, node, half, -side, amount)
    drain(forests, halves, other, -side, amount)
    drain(forests, halves, node, side, amount)
    on_cross(forests)


cdef inline amount_t bottleneck(
    Forests forests, Half[::1] halves, node_t node, int side, amount_t amount
) noexcept nogil:
    while forests.nodes[node].parent != NO_PARENT:
        amount = min(amount, room(forests, halves, node, forests.nodes[node].up, side))
        node = parent_of(forests, node)
    return held_up_to(forests, node, side, amount)


cdef inline void drain(
    Forests forests, Half[::1] halves, node_t node, int side, amount_t amount
) noexcept nogil:
    """Pass a debt on towards the root. What an arc cannot take stays below it, at an orphan."""
    cdef node_t parent
    cdef edge_t up
    cdef amount_t most
    while forests.nodes[node].parent != NO_PARENT:
        parent, up = parent_of(forests, node), forests.nodes[node].up
        if forests.nodes[node].queued & forests.owing.bit:
            amount += take_debt(forests, node, side, MOST - amount)
        if (most := room(forests, halves, node, up, side)) <= amount:
            spend(forests, node, side, amount - most)
            amount = most
            orphan(forests, node, side)
        carry(forests, halves, node, up, side, amount)
        touch(forests, node)
        node = parent
        forests.visits += 2
    touch(forests, node)
    spend(forests, node, side, amount)
    if not holds(forests, node, side):
        orphan(forests, node, side)


cdef inline amount_t take_debt(
    Forests forests, node_t node, int side, amount_t most
) noexcept nogil:
    """Relieve a node that is no root of what it owes. No arc can take more than `most` does."""
    cdef amount_t debt = held_up_to(forests, node, -side, most)
    spend(forests, node, -side, debt)
    return debt


cdef inline bint settle(Forests forests, Half[::1] halves) except -1 nogil:
    """Go on until no node is an orphan or owes anything."""
    cdef node_t node
    cdef amount_t debt
    cdef int side
    while True:
        if forests.source_forest.orphans.size and not adopt_all(forests, halves, SOURCE_SIDE):
            return False
        if forests.sink_forest.orphans.size and not adopt_all(forests, halves, SINK_SIDE):
            return False
        if not has_time(forests):
            return False
        if not forests.owing.size:
            return True
        while forests.owing.size:
            node = dequeue(forests, &forests.owing)
            side = side_of(forests, node)
            if forests.nodes[node].parent != NO_PARENT:
                if debt := take_debt(forests, node, side, MOST):
                    drain(forests, halves, node, side, debt)
            if not has_time(forests):
                return False


cdef inline bint adopt_all(Forests forests, Half[::1] halves, int side) except -1 nogil:
    """Find each orphan a parent, at its own depth if possible, or take it out of its forest.

    Orphans that hang on to each other sink a level or two at a time. Regrowing ends that.
    """
    cdef Queue* orphans = &forest_of(forests, side).orphans
    cdef count_t credit = FIRST_CREDIT, moved = 0
    cdef node_t node
    cdef bint has_moved
    forests.stage += 1
    while orphans.size:
        if credit < 0 or (SLACK and moved > AVALANCHE):
            regrow(forests, halves, side)
            break
        node = dequeue(forests, orphans)
        if side == SOURCE_SIDE:  # as in `grow`
            has_moved = adopt(forests, halves, node, SOURCE_SIDE)
        else:
            has_moved = adopt(forests, halves, node, SINK_SIDE)
        if has_moved:
            credit += CREDIT if forests.nodes[node].stage != forests.stage else -1
            forests.nodes[node].stage = forests.stage
            moved += 1
            if moved % MOVES_PER_REPORT == 0 and not report(forests):
                return False
    return True


cdef inline bint stays(Forests forests, Half[::1] halves, node_t node, int side) noexcept nogil:
    """Return whether an orphan is a root, or else finds a parent that is less deep."""
    cdef Node* entry = &forests.nodes[node]
    cdef node_t depth = entry.label * side
    cdef edge_t half, end
    if holds(forests, node, side):
        return True
    if depth == 1:
        return False
    end = end_half(forests, node)
    for half in range(entry.up, end):
        if 0 < forests.nodes[head(forests, halves, node, half)].label * side < depth:
            if room(forests, halves, node, half, side) > 0:
                forests.visits += 1 + half - entry.up
                entry.up = half
                hang(forests, halves, node, side)
                return True
    forests.visits += end - entry.up
    return False


cdef inline bint adopt(Forests forests, Half[::1] halves, node_t node, int side) noexcept nogil:
    """Return whether the orphan had to move deeper, or out of its forest."""
    if stays(forests, halves, node, side):
        return False
    cdef node_t depth = choose_parent(forests, halves, node, side)
    if SLACK:
        disown(forests, halves, node, side, DEEPEST if depth == NONE else depth)
    if depth == NONE:
        plant(forests, node)
    else:
        forests.nodes[node].label = depth * side
        hang(forests, halves, node, side)
        if depth == forest_of(forests, side).frontier:
            enqueue(forests, &forest_of(forests, side).unscanned, node)
    return True


cdef inline node_t choose_parent(
    Forests forests, Half[::1] halves, node_t node, int side
) noexcept nogil:
    """Point `up` at the least deep open neighbour short of the frontier.

    Return the depth below that neighbour, or NONE. Without SLACK hardly a child is deep enough to
    stay, so all are orphaned on the way.
    """
    cdef node_t depth, least = forest_of(forests, side).frontier
    cdef edge_t half, best = NONE, first = first_half(forests, node), end = end_half(forests, node)
    cdef Node* other
    for half in range(first, end):
        other = &forests.nodes[head(forests, halves, node, half)]
        depth = other.label * side
        if not SLACK and is_child(forests, other, node, half):
            orphan(forests, head(forests, halves, node, half), side)
        if 0 < depth < least and room(forests, halves, node, half, side) > 0:
            least, best = depth, half
    forests.visits += 1 + end - first
    forests.nodes[node].up = best
    return NONE if best == NONE else least + 1


cdef inline void disown(
    Forests forests, Half[::1] halves, node_t node, int side, node_t depth
) noexcept nogil:
    """Orphan the children that are no deeper than this."""
    cdef edge_t half
    cdef Node* other
    for half in range(first_half(forests, node), end_half(forests, node)):
        other = &forests.nodes[head(forests, halves, node, half)]
        if is_child(forests, other, node, half) and other.label * side <= depth:
            orphan(forests, head(forests, halves, node, half), side)


cdef void regrow(Forests forests, Half[::1] halves, int side) noexcept nogil:
    """Take out all orphans that must move deeper, and put them back in one search."""
    cdef Forest* forest = forest_of(forests, side)
    cdef node_t node, depth, count = 0
    while forest.orphans.size:
        node = dequeue(forests, &forest.orphans)
        if not stays(forests, halves, node, side):
            forests.nodes[node].label = 0
            enqueue(forests, &forests.lost, node)
            disown(forests, halves, node, side, DEEPEST)
            forests.visits += 1 + end_half(forests, node) - first_half(forests, node)
    for _ in range(forests.lost.size):
        node = dequeue(forests, &forests.lost)
        enqueue(forests, &forests.lost, node)
        if (depth := choose_parent(forests, halves, node, side)) != NONE:
            depth = min(depth + SLACK, forest.frontier)
            forests.entries[count] = <int64_t>depth << 32 | node
            count += 1
    qsort(&forests.entries[0], count, sizeof(int64_t), compare)
    search_lost(forests, halves, side, count)
    while forests.lost.size:
        node = dequeue(forests, &forests.lost)
        if forests.nodes[node].label == 0:
            plant(forests, node)


cdef void search_lost(Forests forests, Half[::1] halves, int side, node_t count) noexcept nogil:
    """Search breadth first, in the orphans' queue. Each entry joins when its depth comes up."""
    cdef Forest* forest = forest_of(forests, side)
    cdef node_t node, depth = 0, joined = 0
    while joined < count or forest.orphans.size:
        depth = depth + 1 if forest.orphans.size else forests.entries[joined] >> 32
        while joined < count and forests.entries[joined] >> 32 == depth:
            node = forests.entries[joined] & UINT32_MAX
            joined += 1
            if forests.nodes[node].label == 0:
                forests.nodes[node].label = depth * side
                enqueue(forests, &forest.orphans, node)
        for _ in range(forest.orphans.size):
            node = dequeue(forests, &forest.orphans)
            hang(forests, halves, node, side)
            if depth == forest.frontier:
                enqueue(forests, &forest.unscanned, node)
            else:
                take_back_neighbours(forests, halves, node, side)


cdef inline void take_back_neighbours(
    Forests forests, Half[::1] halves, node_t node, int side
) noexcept nogil:
    cdef edge_t half, first = first_half(forests, node), end = end_half(forests, node)
    cdef Queue* found = &forest_of(forests, side).orphans
    cdef node_t label = forests.nodes[node].label + side
    cdef Node* other
    forests.visits += 1 + end - first
    for half in range(first, end):
        other = &forests.nodes[head(forests, halves, node, half)]
        if other.label == 0 and other.queued & forests.lost.bit:
            if room(forests, halves, node, half, -side) > 0:
                other.label, other.up = label, mate(forests, halves, half)
                enqueue(forests, found, head(forests, halves, node, half))


cdef int compare(const void* one, const void* other) noexcept nogil:
    return 1 if (<const int64_t*>one)[0] > (<const int64_t*>other)[0] else -1


cdef inline void hang(Forests forests, Half[::1] halves, node_t node, int side) noexcept nogil:
    """Make the head of the node's `up` its parent."""
    cdef edge_t up = forests.nodes[node].up
    forests.nodes[node].parent = as_parent(head(forests, halves, node, up), up)
    if holds(forests, node, -side):
        enqueue(forests, &forests.owing, node)


cdef inline void orphan(Forests forests, node_t node, int side) noexcept nogil:
    forests.nodes[node].parent = NO_PARENT
    expect(forests, node)
    enqueue(forests, &forest_of(forests, side).orphans, node)


cdef inline void plant(Forests forests, node_t node) noexcept nogil:
    """Make the node a root on the frontier of the forest that its excess belongs to, if any."""
    cdef int side = holds(forests, node, SOURCE_SIDE) - holds(forests, node, SINK_SIDE)
    cdef Node* entry = &forests.nodes[node]
    entry.label = forest_of(forests, side).frontier * side
    entry.parent, entry.up = NO_PARENT, first_half(forests, node)
    rescan(forests, node)


cdef inline void repair(Forests forests, node_t node) noexcept nogil:
    """Take note that the node's excess or the capacity of one of its edges has changed."""
    touch(forests, node)
    if forests.nodes[node].label == 0:
        plant(forests, node)
    else:
        rescan(forests, node)
        orphan(forests, node, side_of(forests, node))


cdef inline void rescan(Forests forests, node_t node) noexcept nogil:
    if forests.nodes[node].label:
        enqueue(forests, &forest_of(forests, forests.nodes[node].label).unscanned, node)


cdef inline int side_of(Forests forests, node_t node) noexcept nogil:
    return SOURCE_SIDE if forests.nodes[node].label > 0 else SINK_SIDE


cdef inline Forest* forest_of(Forests forests, int side) noexcept nogil:
    return &forests.source_forest if side > 0 else &forests.sink_forest


cdef inline void lay_out_queues(Forests forests, Py_ssize_t size) noexcept nogil:
    """Give the queues the first six parts of `slots`, and the first six bits."""
    forests.source_forest = Forest(1, Queue(0, 0, 0, 1), Queue(size, 0, 0, 2), 0)
    forests.sink_forest = Forest(1, Queue(2 * size, 0, 0, 4), Queue(3 * size, 0, 0, 8), 0)
    forests.owing, forests.lost = Queue(4 * size, 0, 0, 16), Queue(5 * size, 0, 0, 32)


cdef inline void move_to_start(Forests forests, Queue* queue) noexcept nogil:
    """Move a short queue to the start of its ring, whose other pages then take no memory."""
    cdef Py_ssize_t place
    if queue.size <= queue.front <= forests.entries.shape[0] - queue.size:
        for place in range(queue.start, queue.start + queue.size):
            forests.slots[place] = forests.slots[place + queue.front]
        queue.front = 0


cdef inline node_t* slot(Forests forests, Queue* queue, Py_ssize_t past_front) noexcept nogil:
    cdef Py_ssize_t place = queue.front + past_front
    if place >= forests.entries.shape[0]:
        place -= forests.entries.shape[0]
    return &forests.slots[queue.start + place]


cdef inline void enqueue(Forests forests, Queue* queue, node_t node) noexcept nogil:
    if forests.nodes[node].queued & queue.bit:
        return
    slot(forests, queue, queue.size)[0] = node
    forests.nodes[node].queued |= queue.bit
    queue.size += 1


cdef inline node_t dequeue(Forests forests, Queue* queue) noexcept nogil:
    cdef node_t node = forests.slots[queue.start + queue.front]
    forests.nodes[node].queued &= ~queue.bit
    queue.size -= 1
    queue.front += 1
    # An empty queue starts over, so that short queues stay in the cache.
    if queue.size == 0 or queue.front == forests.entries.shape[0]:
        queue.front = 0
    return node
