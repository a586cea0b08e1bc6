"""Toggle every cluster of one level of the hierarchy, many of them at the same time.

The energy is convex in each difference of two heights. So if neighbours all move up, each by a
step that is right while the others stand still, it falls by at least the sum of their gains, and
likewise if they all move down. A cluster with a neighbour that moves at the same time, in its own
batch or in the other half, therefore goes only one agreed way. If it would rather go the other, it
waits for a second pass.
"""

cimport cython

import numpy as np

from balanceflow.balance.component cimport AHEAD, TERMINALS
from balanceflow.balance.descent.rows cimport room_for
from balanceflow.balance.descent.toggle cimport ANY, BATCH, Cut, add_cut, next_start
from balanceflow.balance.precise cimport difference, increase
from balanceflow.graph.team cimport half_of, is_within, middle_row
from balanceflow.prefetch cimport prefetch
from balanceflow.typedefs cimport count_t

from balanceflow.balance.descent.rows import SPAN, WIDTHS
from balanceflow.balance.law import PRECISE

ENTRY = np.dtype([("rise", np.float64), ("head", np.int32), ("widths", WIDTHS)])
PIECE = np.dtype([("start", np.int32), ("stop", np.int32), ("next", np.int32)])

cdef enum:
    NONE = -1
    # A batch ends early once it has this many edges, which fill the nearest cache.
    FULL = 1024
    # A batch takes clusters this far apart, which are seldom neighbours and yet share the cache.
    STRIDE = 64
    CACHE_LINE = 64
    WINDOW = BATCH * STRIDE
    MEMBERS_AHEAD = 6  # a group's members lie anywhere, so their rows are asked for early
    # On a level of this many clusters, so is what a row's first entries lead to.
    UNCACHED = 1 << 16
    HEADS_AHEAD = 2
    # Two clusters are in one batch if their numbers agree in these bits.
    SAME_BATCH = ~((BATCH - 1) * STRIDE)

# Where capacities are rounded to single precision, a smaller imbalance may have the wrong sign.
cdef double SINGLE_NOISE = 2.0**-20


cdef Level finest_level(Rows graph, Precise[::1] potential, Toggler first, Toggler second):
    first.noise = second.noise = first.noise if graph.is_exact else SINGLE_NOISE
    cdef Level level = Level(graph, graph.num_nodes, first, second)
    level.is_finest, level.potential, level.rows = True, potential, graph.spans
    level.middle = middle_row(graph.first, TERMINALS, graph.num_nodes)
    level.num_entries = graph.first[graph.num_nodes] - graph.first[TERMINALS]
    return level


@cython.final
cdef class Level:
    def __init__(self, Rows graph, node_t num_clusters, Toggler first, Toggler second):
        self.graph, self.num_clusters = graph, num_clusters
        self.first_toggler, self.second_toggler = first, second
        self.choice = graph.workspace.take(num_clusters, np.int32)
        self.waiting = graph.workspace.take(num_clusters, np.int32)
        self.shift = graph.workspace.filled(num_clusters)
        self.potential_before, self.shift_before = None, None

    cdef int toggle(self, Team team, Way way, bint chooses) except -1:
        """Toggle each cluster once. With `chooses`, also find what `above` needs."""
        self.team, self.way, self.chooses = team, way, chooses
        _hold_still(self)
        with nogil:
            team.run(_first_pass, <void*>self, self.num_entries)
        self.below, self.way = None, <Way>(-<int>way)
        if not self.is_finest:
            self.num_entries = self.listed[0] + self.listed[1]
        cdef double waiting = _length(self.waits[0]) + _length(self.waits[1])
        cdef count_t visits = <count_t>(waiting / self.num_clusters * self.num_entries)
        if waiting:
            _hold_still(self)
            with nogil:
                team.run(_second_pass, <void*>self, visits)
        return 0

    cdef Level above(self):
        """Join the clusters by their choices. The rows are filled as they are toggled."""
        cdef Grouping groups = Grouping(self.choice, TERMINALS)
        cdef Level level = Level(
            self.graph, groups.num_groups, self.first_toggler, self.second_toggler
        )
        level.below, level.groups = self, groups
        take = self.graph.workspace.take
        level.rows, level.chain = take(groups.num_groups, SPAN), take(groups.num_groups, np.int32)
        level.rows[0] = level.rows[1] = Span(0, 0)
        cdef edge_t[::1] first = room_for(groups, self.rows)
        level.middle = middle_row(first, TERMINALS, groups.num_groups)
        # Listing writes one entry past a row.
        level.second_start, level.num_entries = first[level.middle] + 1, first[groups.num_groups]
        if self.is_finest:
            level.entries = take(level.num_entries + 2, ENTRY)
            level.pieces = take(groups.num_groups, PIECE)
        else:
            level.entries, level.pieces = self.entries, self.pieces
        return level


cdef int _hold_still(Level self) except -1:
    """Take the copy from which each half reads the other."""
    if not self.is_finest:
        if self.shift_before is None:
            self.shift_before = self.graph.workspace.take(self.num_clusters)
        self.shift_before[:] = self.shift
    elif self.middle == self.num_clusters:
        self.potential_before = self.potential
    else:
        if self.potential_before is None:
            self.potential_before = self.graph.workspace.take(self.num_clusters, PRECISE)
        self.potential_before[:] = self.potential
    return 0


cdef void _first_pass(void* level, int half) noexcept nogil:
    if half:
        _toggle_all(<Level>level, (<Level>level).second_toggler, 1)
    else:
        _toggle_all(<Level>level, (<Level>level).first_toggler, 0)


cdef void _second_pass(void* level, int half) noexcept nogil:
    if half:
        _toggle_waiting(<Level>level, (<Level>level).second_toggler, 1)
    else:
        _toggle_waiting(<Level>level, (<Level>level).first_toggler, 0)


cdef void _toggle_all(Level self, Toggler toggler, int half) noexcept nogil:
    cdef Span own = half_of(TERMINALS, self.middle, self.num_clusters, half)
    cdef Span other = half_of(TERMINALS, self.middle, self.num_clusters, not half)
    cdef Span waits = Span(own.start, own.start)
    cdef edge_t start = self.second_start * half, free = start
    cdef Py_ssize_t window = own.start // WINDOW * WINDOW, lead, cluster
    while window < own.stop and self.team.goes_on(half):
        if not self.is_finest:
            free = _list_rows(self, max(window, own.start), min(window + WINDOW, own.stop), free)
        for lead in range(window, min(window + STRIDE, own.stop)):
            cluster = lead
            while cluster < min(window + WINDOW, own.stop):
                if cluster >= own.start:
                    _take(self, toggler, cluster, other, ANY)
                if next_start(toggler) > FULL:
                    waits.stop = _finish_batch(self, toggler, waits.stop)
                cluster += STRIDE
            waits.stop = _finish_batch(self, toggler, waits.stop)
        window += WINDOW
    self.waits[half], self.listed[half] = waits, free - start


cdef void _toggle_waiting(Level self, Toggler toggler, int half) noexcept nogil:
    cdef Span other = half_of(TERMINALS, self.middle, self.num_clusters, not half)
    cdef Span waits = self.waits[half]
    cdef node_t index
    for index in range(waits.start, waits.stop):
        _prefetch_row(self, self.waiting[min(index + MEMBERS_AHEAD, waits.stop - 1)])
        _take(self, toggler, self.waiting[index], other, self.way)
        if toggler.count == BATCH or next_start(toggler) > FULL or index == waits.stop - 1:
            _finish_batch(self, toggler, -1)


cdef inline void _take(
    Level self, Toggler toggler, node_t cluster, Span other, Way way
) noexcept nogil:
    """Hand a cluster's boundary to the toggler."""
    cdef Span row = self.rows[cluster]
    cdef Py_ssize_t start = next_start(toggler), place = start, slot
    cdef bint is_other, crowded = False
    cdef Link to
    cdef Entry entry
    cdef Piece piece
    cdef Precise height
    cdef double rise
    cdef node_t ahead
    cdef const Precise* heights[2]
    cdef const double* shifts[2]
    if self.is_finest:
        heights[0], heights[1] = &self.potential[0], &self.potential_before[0]
        height = self.potential[cluster]
        for slot in range(row.start, row.stop):
            ahead = self.graph.links[slot + AHEAD].head
            prefetch(&heights[is_within(ahead, other)][ahead])
            to = self.graph.links[slot]
            is_other = is_within(to.head, other)
            crowded |= is_other | ((to.head ^ cluster) & SAME_BATCH == 0)
            rise = difference(heights[is_other][to.head], height)
            _write(toggler, place, rise, to.head, to.widths)
            place += 1
    else:
        shifts[0], shifts[1] = &self.shift[0], &self.shift_before[0]
        piece.next = self.chain[cluster]
        while piece.next != NONE:
            piece = _next_piece(self, piece.next)
            for slot in range(piece.start, piece.stop):
                entry = self.entries[slot]
                is_other = is_within(entry.head, other)
                crowded |= is_other | ((entry.head ^ cluster) & SAME_BATCH == 0)
                rise = entry.rise + shifts[is_other][entry.head]
                _write(toggler, place, rise, entry.head, entry.widths)
                place += 1
    add_cut(toggler, cluster, start, place, self.way if crowded else way)


cdef inline void _write(
    Toggler toggler, Py_ssize_t place, double rise, node_t head, Widths widths
) noexcept nogil:
    toggler.rise[place], toggler.head[place] = rise, head
    toggler.outward[place] = widths.outward
    toggler.inward[place] = widths.inward


cdef node_t _finish_batch(Level self, Toggler toggler, node_t waiting) noexcept nogil:
    """Toggle the cuts in hand. List those that must wait from `waiting` on, unless it is -1."""
    cdef int index
    cdef Cut* cut
    toggler.find_steps()
    for index in range(toggler.count):
        cut = &toggler.cuts[index]
        if cut.refused and waiting >= 0:
            self.waiting[waiting] = cut.cluster
            waiting += 1
            continue
        self.shift[cut.cluster] = cut.step
        if self.is_finest:
            increase(&self.potential[cut.cluster], cut.step)
        if self.chooses:
            self.choice[cut.cluster] = toggler.stiffest(cut, not self.is_finest)
    toggler.count = 0
    return waiting


cdef edge_t _list_rows(Level self, node_t start, node_t stop, edge_t free) noexcept nogil:
    """Fill each row from those of its members, less the inner edges. Count them onto `free`."""
    cdef Py_ssize_t index, last = self.below.num_clusters - 1
    cdef node_t group
    cdef node_t* link
    cdef edge_t before
    for group in range(start, stop):
        before, link = free, &self.chain[group]
        for index in range(self.groups.first[group], self.groups.first[group + 1]):
            _prefetch_row(self.below, self.groups.members[min(index + MEMBERS_AHEAD, last)])
            if self.below.num_clusters >= UNCACHED:
                _prefetch_heads(self, self.groups.members[min(index + HEADS_AHEAD, last)])
            if self.below.is_finest:
                free = _copy_node(self, self.groups.members[index], group, free)
            else:
                free += _chain_cluster(self, self.groups.members[index], group, &link)
        if self.below.is_finest:
            self.pieces[group], link[0] = Piece(before, free, NONE), group
        else:
            link[0] = NONE
        self.rows[group] = Span(0, free - before)
    return free


cdef inline edge_t _copy_node(Level self, node_t node, node_t group, edge_t free) noexcept nogil:
    cdef Precise height = self.below.potential[node]
    cdef Py_ssize_t slot
    cdef Link to
    cdef node_t head
    for slot in range(self.graph.first[node], self.graph.first[node + 1]):
        to = self.graph.links[slot]
        head = self.groups.parent[to.head]
        self.entries[free].rise = difference(self.below.potential[to.head], height)
        self.entries[free].head, self.entries[free].widths = head, to.widths
        free += head != group
    return free


cdef inline edge_t _chain_cluster(
    Level self, node_t member, node_t group, node_t** link
) noexcept nogil:
    """Bring a member's pieces up to date, and chain those with entries left. Return how many."""
    cdef double shift = self.below.shift[member]
    cdef node_t index = self.below.chain[member]
    cdef Py_ssize_t slot, free, count = 0
    cdef Entry entry
    cdef Piece piece
    while index != NONE:
        piece = _next_piece(self, index)
        free = piece.start
        for slot in range(piece.start, piece.stop):
            entry = self.entries[slot]
            entry.rise += self.below.shift[entry.head] - shift
            entry.head = self.groups.parent[entry.head]
            self.entries[free] = entry
            free += entry.head != group
        self.pieces[index].stop, link[0][0] = free, index
        link[0] = &self.pieces[index].next if free > piece.start else link[0]
        index, count = piece.next, count + free - piece.start
    return count


cdef inline Piece _next_piece(Level self, node_t index) noexcept nogil:
    """Return a piece, and ask for the one after it."""
    cdef Piece piece = self.pieces[index]
    cdef Piece* after = &self.pieces[index if piece.next == NONE else piece.next]
    _prefetch_lines(&self.entries[after.start])
    prefetch(&self.pieces[max(after.next, 0)])
    return piece


cdef inline void _prefetch_heads(Level self, node_t member) noexcept nogil:
    if not self.below.is_finest:
        return
    cdef Span row = self.below.rows[member]
    cdef Py_ssize_t slot
    for slot in range(row.start, row.start + min(_length(row), AHEAD)):
        prefetch(&self.below.potential[self.graph.links[slot].head])
        prefetch(&self.groups.parent[self.graph.links[slot].head])


cdef inline void _prefetch_row(Level level, node_t cluster) noexcept nogil:
    if level.is_finest:
        _prefetch_lines(&level.graph.links[level.rows[cluster].start])
    else:
        _prefetch_lines(&level.entries[level.pieces[level.chain[cluster]].start])


cdef inline void _prefetch_lines(const void* start) noexcept nogil:
    prefetch(start)
    prefetch(<const char*>start + CACHE_LINE)
    prefetch(<const char*>start + 2 * CACHE_LINE)


cdef inline node_t _length(Span span) noexcept nogil:
    return span.stop - span.start
