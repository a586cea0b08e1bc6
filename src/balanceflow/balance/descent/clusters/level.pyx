"""Toggle every cluster of one level of the hierarchy, many of them at the same time.

The energy is convex in each difference of two heights. So if neighbours all move up, each by a
step that is right while the others stand still, it falls by at least the sum of their gains, and
likewise if they all move down. A cluster with a neighbour that moves at the same time, in its own
batch or in the other half, therefore goes only one agreed way. If it would rather go the other, it
waits for a second pass.

Each half works on its own copy of the heights, and learns of the other's moves after a pass.
"""

cimport cython
from libc.string cimport memcpy

import numpy as np

from balanceflow.balance.component cimport AHEAD, TERMINALS
from balanceflow.balance.descent.clusters.singles cimport padded
from balanceflow.balance.descent.clusters.toggle cimport ANY, BATCH, Cut, add_cut, next_start
from balanceflow.balance.descent.rows cimport room_for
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
    # Coarse levels lose few edges, so they are kept few: a group takes in chains of this length.
    DEPTH = 8
    # A batch ends early once it has this many edges, which fill the nearest cache.
    FULL = 1024
    # A batch takes clusters this far apart, which are seldom neighbours and yet share the cache.
    STRIDE = 64
    CACHE_LINE = 64
    WINDOW = BATCH * STRIDE
    MEMBERS_AHEAD = 6  # a group's members lie anywhere, so their rows are asked for early
    # In a graph of this many nodes, so is what a row's first links lead to.
    UNCACHED = 1 << 16
    HEADS_AHEAD = 2
    # Two clusters are in one batch if their numbers agree in these bits.
    SAME_BATCH = ~((BATCH - 1) * STRIDE)


cdef struct Boundary:  # a toggler's arrays, from where the next cut starts
    float* rise
    float* outward
    float* inward
    node_t* head


cdef Level finest_level(Rows graph, Precise[::1] potential, Toggler first, Toggler second):
    cdef Level level = Level(graph, graph.num_nodes, first, second)
    level.is_finest = level.has_nodes = True
    level.potential, level.rows = potential, graph.spans
    level.middle = middle_row(graph.first, TERMINALS, graph.num_nodes)
    level.num_entries = graph.first[graph.num_nodes] - graph.first[TERMINALS]
    size, is_whole = graph.num_nodes, level.middle == graph.num_nodes
    level.second_potential = potential if is_whole else graph.workspace.take(size, PRECISE)
    return level


cdef Level local_level(Level finest, Grouping ground, const edge_t[::1] first):
    """The level of some single nodes. All others are in the source's group, and so stay put."""
    cdef Level level = finest.of_groups(ground, first)
    level.has_nodes = True
    return level


@cython.final
cdef class Level:
    def __init__(self, Rows graph, node_t num_clusters, Toggler first, Toggler second):
        self.graph, self.num_clusters = graph, num_clusters
        self.first_toggler, self.second_toggler = first, second
        self.choice = graph.workspace.take(num_clusters, np.int32)
        self.waiting = graph.workspace.take(num_clusters, np.int32)

    cdef int toggle(self, Team team, Way way, bint chooses) except -1:
        """Toggle each cluster once. With `chooses`, also find what `above` needs."""
        self.team, self.way, self.chooses = team, way, chooses
        with nogil:
            if self.is_finest:
                team.run(_copy_potential, <void*>self, self.num_clusters)
            team.run(_first_pass, <void*>self, self.num_entries)
            team.run(_exchange, <void*>self, self.num_clusters)
        self.below, self.way = None, <Way>(-<int>way)
        if not self.is_finest:
            self.num_entries = self.listed[0] + self.listed[1]
        cdef double waiting = _length(self.waits[0]) + _length(self.waits[1])
        cdef count_t visits = <count_t>(waiting / self.num_clusters * self.num_entries)
        if waiting:
            with nogil:
                team.run(_second_pass, <void*>self, visits)
                team.run(_exchange, <void*>self, self.num_clusters)
        return 0

    cdef Level above(self):
        """Join the clusters by their choices. The rows are filled as they are toggled."""
        cdef Grouping groups = Grouping(self.choice, TERMINALS, 1 if self.has_nodes else DEPTH)
        return self.of_groups(groups, room_for(groups, self.rows))

    cdef Level of_groups(self, Grouping groups, const edge_t[::1] first):
        """`first` has where each group's row can start."""
        cdef Level level = Level(
            self.graph, groups.num_groups, self.first_toggler, self.second_toggler
        )
        level.below, level.groups = self, groups
        take = self.graph.workspace.take
        level.rows, level.chain = take(groups.num_groups, SPAN), take(groups.num_groups, np.int32)
        shifts = self.graph.workspace.filled(2 * groups.num_groups)
        level.shift, level.second_shift = shifts.reshape(2, -1)
        level.rows[0] = level.rows[1] = Span(0, 0)
        level.middle = middle_row(first, TERMINALS, groups.num_groups)
        # Listing writes one entry past a row.
        level.second_start, level.num_entries = first[level.middle] + 1, first[groups.num_groups]
        if self.is_finest:
            level.entries = take(level.num_entries + 2, ENTRY)
            level.pieces = take(groups.num_groups, PIECE)
            self.first_toggler.pull = self.graph.workspace.filled(groups.num_groups, 0, np.float32)
            self.second_toggler.pull = self.graph.workspace.filled(groups.num_groups, 0, np.float32)
        else:
            level.entries, level.pieces = self.entries, self.pieces
        return level


cdef void _copy_potential(void* level, int half) noexcept nogil:
    cdef Span own = half_of(0, (<Level>level).middle, (<Level>level).num_clusters, half)
    _copy(&(<Level>level).potential[0], &(<Level>level).second_potential[0], own, sizeof(Precise))


cdef void _exchange(void* level, int half) noexcept nogil:
    """Tell the other half where this one's clusters have moved."""
    _tell(<Level>level, half)


cdef inline void _tell(Level self, int half) noexcept nogil:
    cdef Span own = half_of(0, self.middle, self.num_clusters, half)
    if self.is_finest:
        _copy(_potential(self, half), _potential(self, not half), own, sizeof(Precise))
    else:
        _copy(_shift(self, half), _shift(self, not half), own, sizeof(double))


cdef inline void _copy(const void* source, void* target, Span own, size_t size) noexcept nogil:
    cdef size_t start = own.start * size
    if source != target:
        memcpy(<char*>target + start, <const char*>source + start, _length(own) * size)


cdef inline Precise* _potential(Level self, int half) noexcept nogil:
    return &self.second_potential[0] if half else &self.potential[0]


cdef inline double* _shift(Level self, int half) noexcept nogil:
    return &self.second_shift[0] if half else &self.shift[0]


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
                    _take(self, toggler, cluster, half)
                if next_start(toggler) > FULL:
                    waits.stop = _finish_batch(self, toggler, waits.stop, half)
                cluster += STRIDE
            waits.stop = _finish_batch(self, toggler, waits.stop, half)
        window += WINDOW
    self.waits[half], self.listed[half] = waits, free - start


cdef void _toggle_waiting(Level self, Toggler toggler, int half) noexcept nogil:
    cdef Span waits = self.waits[half]
    cdef node_t index
    for index in range(waits.start, waits.stop):
        _prefetch_row(self, self.waiting[min(index + MEMBERS_AHEAD, waits.stop - 1)])
        _take(self, toggler, self.waiting[index], half)
        if toggler.count == BATCH or next_start(toggler) > FULL or index == waits.stop - 1:
            _finish_batch(self, toggler, NONE, half)


cdef inline void _take(Level self, Toggler toggler, node_t cluster, int half) noexcept nogil:
    """Hand a cluster's boundary to the toggler."""
    cdef Py_ssize_t start = next_start(toggler)
    cdef Boundary to = Boundary(
        &toggler.rise[start], &toggler.outward[start], &toggler.inward[start], &toggler.head[start]
    )
    if self.is_finest:
        _write_links(to, self.graph, _potential(self, half), cluster)
    else:
        _write_entries(to, self, _shift(self, half), cluster)
    add_cut(toggler, cluster, start, start + _length(self.rows[cluster]), self.way)


cdef inline void _write_links(
    Boundary to, Rows graph, const Precise* y, node_t node
) noexcept nogil:
    cdef const Link* links = &graph.links[graph.first[node]]
    cdef Precise height = y[node]
    cdef Py_ssize_t index, size = graph.first[node + 1] - graph.first[node]
    cdef node_t head
    for index in range(size):
        prefetch(&y[links[index + AHEAD].head])
        head = links[index].head
        _write(to, index, difference(y[head], height), head, links[index].widths)


cdef inline void _write_entries(
    Boundary to, Level self, const double* shift, node_t cluster
) noexcept nogil:
    cdef const Entry* entries = &self.entries[0]
    cdef Py_ssize_t slot, index = 0
    cdef node_t head
    cdef Piece piece = Piece(0, 0, self.chain[cluster])
    while piece.next != NONE:
        piece = _next_piece(self, piece.next)
        for slot in range(piece.start, piece.stop):
            head = entries[slot].head
            _write(to, index, entries[slot].rise + shift[head], head, entries[slot].widths)
            index += 1


cdef inline void _write(
    Boundary to, Py_ssize_t index, double rise, node_t head, Widths widths
) noexcept nogil:
    to.rise[index], to.head[index] = rise, head
    to.outward[index], to.inward[index] = widths.outward, widths.inward


cdef inline bint _is_crowded(Toggler toggler, const Cut* cut, Span other) noexcept nogil:
    """Whether a neighbour may move at the same time."""
    cdef const node_t* heads = &toggler.head[cut.start]
    cdef node_t head, cluster = cut.cluster
    cdef Py_ssize_t index
    cdef bint crowded = False
    for index in range(padded(cut.stop - cut.start)):
        head = heads[index]
        crowded |= is_within(head, other) | ((head ^ cluster) & SAME_BATCH == 0)
    return crowded


cdef node_t _finish_batch(Level self, Toggler toggler, node_t waiting, int half) noexcept nogil:
    """Toggle the cuts in hand. List those that must wait from `waiting` on, unless it is NONE."""
    cdef Span other = half_of(TERMINALS, self.middle, self.num_clusters, not half)
    cdef int index
    cdef Cut* cut
    for index in range(0 if waiting == NONE else toggler.count):
        cut = &toggler.cuts[index]
        cut.way = cut.way if _is_crowded(toggler, cut, other) else ANY
    toggler.find_steps()
    for index in range(toggler.count):
        cut = &toggler.cuts[index]
        if cut.refused and waiting != NONE:
            self.waiting[waiting] = cut.cluster
            waiting += 1
            continue
        if self.is_finest:
            increase(&_potential(self, half)[cut.cluster], cut.step)
        else:
            _shift(self, half)[cut.cluster] = cut.step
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
            if self.below.is_finest and self.below.num_clusters >= UNCACHED:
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
    cdef const Precise* y = &self.below.potential[0]
    cdef const node_t* parent = &self.groups.parent[0]
    cdef const Link* links = &self.graph.links[0]
    cdef Entry* entry = &self.entries[free]
    cdef Precise height = y[node]
    cdef Py_ssize_t slot
    cdef node_t head
    for slot in range(self.graph.first[node], self.graph.first[node + 1]):
        entry.rise = difference(y[links[slot].head], height)
        head = parent[links[slot].head]
        entry.head, entry.widths = head, links[slot].widths
        entry += head != group
    return entry - &self.entries[0]


cdef inline edge_t _chain_cluster(
    Level self, node_t member, node_t group, node_t** link
) noexcept nogil:
    """Bring a member's pieces up to date, and chain those with entries left. Return how many."""
    cdef node_t index = self.below.chain[member]
    cdef edge_t kept, count = 0
    cdef Piece piece
    while index != NONE:
        piece = _next_piece(self, index)
        kept = _update_piece(self, piece, self.below.shift[member], group)
        self.pieces[index].stop, link[0][0] = piece.start + kept, index
        link[0] = &self.pieces[index].next if kept else link[0]
        index, count = piece.next, count + kept
    return count


cdef inline edge_t _update_piece(Level self, Piece piece, double own, node_t group) noexcept nogil:
    """Apply the shifts of the level below, and keep what leads out of the group. Count that."""
    cdef const double* shift = &self.below.shift[0]
    cdef const node_t* parent = &self.groups.parent[0]
    cdef Entry* entries = &self.entries[piece.start]
    cdef Entry* kept = entries
    cdef Py_ssize_t slot
    cdef node_t head
    for slot in range(piece.stop - piece.start):
        head = entries[slot].head
        kept.rise = entries[slot].rise + (shift[head] - own)
        kept.widths = entries[slot].widths
        head = parent[head]
        kept.head = head
        kept += head != group
    return kept - entries


cdef inline Piece _next_piece(Level self, node_t index) noexcept nogil:
    """Return a piece, and ask for the one after it."""
    cdef Piece piece = self.pieces[index]
    cdef Piece* after = &self.pieces[index if piece.next == NONE else piece.next]
    _prefetch_lines(&self.entries[after.start])
    prefetch(&self.pieces[max(after.next, 0)])
    return piece


cdef inline void _prefetch_heads(Level self, node_t member) noexcept nogil:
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
