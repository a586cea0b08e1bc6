"""Toggle the connected parts of the level sets, each by a step of its own.

A level set may be too high in one place and too low in another, and the larger the graph, the
more such places cancel out. So the least level cut and the two terminals divide the heights into
four zones. Seen from its terminal, a zone has a *hill* for each node: what that node reaches
without coming nearer to the terminal's height. Hills nest, and a hill's width is the height of its
foot over the foot of the next larger one.

An edge within a side spans a sum of widths, so the bound of level_sets.pyx holds for these too:
the best width is B·w / C. An edge across the cut is spanned by no hill, and shortens as a hill at
its end grows. Its downhill arc lowers that hill's C. If C falls below 0, the cut would be smaller
with the hill on its other side, and the hill goes as far towards there as such edges let it.
"""

cimport cython
from libc.math cimport INFINITY, fabs, log
from libc.stdlib cimport abs

import numpy as np

from balanceflow.balance.component cimport AHEAD, SINK, SOURCE, TERMINALS
from balanceflow.balance.descent.edges cimport (
    Edges,
    Sums,
    add_to,
    ceiling_at,
    orient,
    read_edges,
    sum_of,
)
from balanceflow.balance.descent.rows cimport Link, Rows
from balanceflow.balance.heights cimport Place
from balanceflow.balance.precise cimport Precise, difference, increase, increase_precisely
from balanceflow.graph.lanes cimport (
    LANES,
    broadcast,
    dispatched,
    if_above,
    lanes,
    lanes_of_integers,
    lesser,
    magnitude,
    smallest,
    total,
)
from balanceflow.graph.team cimport Span, Team, half_of, is_within, middle_row
from balanceflow.prefetch cimport prefetch
from balanceflow.typedefs cimport edge_t, node_t

from balanceflow.balance.law import PRECISE

cdef enum:
    ZONES = 4  # from the lowest up
    NONE = -1
    # Nodes come in any order, so their lists are asked for in stages, this many nodes apart.
    STAGE = 6
    PIECE = 1024  # nodes between two looks for Ctrl-C

# An edge across the cut keeps this share of its rise. Until then, the energy of its uphill arc
# grows at most STEEPEST times as fast as at first.
cdef double KEPT = 1e-3
cdef double STEEPEST = -log(KEPT) / (1 - KEPT)


cdef struct Zone:
    node_t outermost  # as ranks
    node_t terminal
    int inwards       # 1 or -1
    int facing        # 1 if its hills point up to the cut, -1 if down to it, else 0
    int half          # that works on it
    double gain       # by how much its hills could lower the cut
    double share      # of an edge across the cut that its hills may take up

cdef struct Hill:      # first of its foot alone, and then of all its nodes
    Precise downhill   # C
    Precise uphill     # B
    double across      # the flow uphill on its edges across the cut
    double gain        # the most by which hills within it could lower the cut
    double risen       # by how much it and the hills around it have grown
    float reach        # the least rise of those edges
    node_t parent      # until it is nested, where its list in `touched` starts, or NONE

cdef struct Joined:  # for finding the largest hill so far that holds a node
    node_t leader
    node_t foot      # at a leader


HILL = np.dtype([("", PRECISE)] * 2 + [("", "f8")] * 3 + [("", "f4"), ("", "i4")])
JOINED = np.dtype([("leader", np.int32), ("foot", np.int32)])


def reshape(Rows rows, potential, places, node_t least, Team team):
    """Move a potential, given its nodes by height and the rank just below its least level cut."""
    cdef Hills hills = Hills(rows, potential, places, least, team)
    cdef Py_ssize_t entries = rows.first[rows.num_nodes]
    with nogil:
        team.run(_rank_nodes, <void*>hills, rows.num_nodes)
    hills.lay_out_zones()
    with nogil:
        team.run(_measure_feet, <void*>hills, entries)
        team.run(_nest, <void*>hills, entries)
        hills.share_the_cut()
        team.run(_resize, <void*>hills, rows.num_nodes)


@cython.final
@cython.internal
cdef class Hills:
    cdef Rows rows
    cdef Team team
    cdef Precise[::1] potential
    cdef const Place[::1] places  # per rank, as are the next two
    cdef Hill[::1] hills
    cdef Joined[::1] joined
    cdef node_t[::1] rank
    # Per node, the ranks of its neighbours further out in its zone. The last one is inverted.
    cdef node_t[::1] touched
    cdef node_t least
    cdef Zone zones[ZONES]

    def __init__(self, Rows rows, potential, places, node_t least, Team team):
        self.rows, self.team, self.potential = rows, team, potential
        self.places, self.least, take = places, least, rows.workspace.take
        self.hills, self.joined = take(rows.num_nodes, HILL), take(rows.num_nodes, JOINED)
        self.rank = take(rows.num_nodes, np.int32)
        self.touched = take(rows.first[rows.num_nodes] + 1, np.int32)

    cdef void rank_nodes(self, int half) noexcept nogil:
        cdef Span ranks = half_of(0, self.rows.num_nodes // 2, self.rows.num_nodes, half)
        cdef node_t rank
        for rank in range(ranks.start, ranks.stop):
            self.rank[self.places[rank].node] = rank

    cdef lay_out_zones(self):
        cdef node_t bottom = self.rank[SINK], top = self.rank[SOURCE]
        cdef node_t above = self.least + 1, last = self.rows.num_nodes - 1
        self.zones[0] = Zone(0, bottom, 1, 0, 0, 0, 1)
        self.zones[1] = Zone(self.least, bottom, -1, 1, 0, 0, 0)
        self.zones[2] = Zone(above, top, 1, -1, 0, 0, 0)
        self.zones[3] = Zone(last, top, -1, 0, 0, 0, 1)
        loads = [0, 0]
        for size, index in sorted([(-_size(self.zones[i]), i) for i in range(ZONES)]):
            self.zones[index].half = loads[1] < loads[0]
            loads[self.zones[index].half] -= size

    cdef void nest(self, Zone* zone) noexcept nogil:
        """From the outermost node in, each takes in the hills that it touches."""
        cdef node_t index, rank, size = _size(zone[0])
        cdef Hill* hill
        cdef double own, gain = 0
        for index in range(size):
            if index % PIECE == 0 and not self.team.goes_on(zone.half):
                return
            rank = zone.outermost + index * zone.inwards
            if index + 2 * STAGE < size:
                self.look_ahead(rank, STAGE * zone.inwards)
            self.join(rank, zone.terminal)
            hill = &self.hills[rank]
            own = max(hill.gain, -_resistance(hill))
            gain += own - hill.gain
            hill.gain = own
        zone.gain = gain

    cdef inline void look_ahead(self, node_t rank, int stage) noexcept nogil:
        prefetch(&self.touched[max(0, self.hills[rank + 2 * stage].parent)])
        cdef Py_ssize_t index = max(0, self.hills[rank + stage].parent)
        for index in range(index, index + 2):
            prefetch(&self.joined[0] + _rank_in(self.touched[index]))

    cdef inline void join(self, node_t rank, node_t terminal) noexcept nogil:
        """The older of two leaders stays, so that most nodes stay one step from theirs."""
        cdef node_t other, leader = rank
        cdef Py_ssize_t index = self.hills[rank].parent
        cdef bint goes_on = index != NONE
        self.hills[rank].parent, self.joined[rank].leader = terminal, rank
        while goes_on:
            other, goes_on = self.leader_of(_rank_in(self.touched[index])), self.touched[index] >= 0
            index += 1
            if other == leader:
                continue
            _take_in(&self.hills[rank], &self.hills[self.joined[other].foot], rank)
            if abs(other - rank) > abs(leader - rank):
                leader, other = other, leader
            self.joined[other].leader = leader
        self.joined[leader].foot = rank

    cdef inline node_t leader_of(self, node_t rank) noexcept nogil:
        cdef node_t leader = self.joined[rank].leader
        while self.joined[leader].leader != leader:
            self.joined[leader].leader = self.joined[self.joined[leader].leader].leader
            leader = self.joined[leader].leader
        self.joined[rank].leader = leader
        return leader

    cdef void share_the_cut(self) noexcept nogil:
        """Hills on the two sides must not meet. Most of the room goes to where most is gained."""
        cdef double low = self.zones[1].gain, both = low + self.zones[2].gain
        cdef double share = min(max(low / both, KEPT), 1 - KEPT) if both > 0 else 0.5
        self.zones[1].share, self.zones[2].share = (1 - KEPT) * share, (1 - KEPT) * (1 - share)

    cdef void resize(self, Zone* zone) noexcept nogil:
        """From the terminal out, stand each hill on the next larger one."""
        cdef node_t index, rank, size = _size(zone[0])
        cdef Hill* hill
        cdef Precise width, height
        cdef double risen, old, new
        for index in range(1, size + 1):
            rank = zone.terminal - index * zone.inwards
            prefetch(&self.potential[
                self.places[zone.terminal - min(index + AHEAD, size) * zone.inwards].node
            ])
            hill = &self.hills[rank]
            risen = 0 if hill.parent == zone.terminal else self.hills[hill.parent].risen
            width, height = self.places[rank].height, self.places[hill.parent].height
            increase_precisely(&width, Precise(-height.high, -height.low))
            old = fabs(width.high)
            new = _best_width(hill, old)
            if 2 * new < old:  # where a change would be lost in rounding
                width, hill.risen = Precise(-zone.inwards * new, 0), risen
            else:
                new = min(new - old, max(0.0, zone.share * hill.reach - risen))
                increase(&width, -zone.inwards * new)
                hill.risen = risen + max(0.0, new)
            height = self.potential[self.places[hill.parent].node]
            increase_precisely(&height, width)
            self.potential[self.places[rank].node] = height


cdef dispatched _measure_half(Hills self, Rows rows, int half) noexcept nogil:
    cdef node_t node, rank, size = rows.num_nodes
    cdef Span nodes = half_of(TERMINALS, middle_row(rows.first, TERMINALS, size), size, half)
    cdef edge_t start, free = rows.first[nodes.start]
    cdef Zone* zone
    for node in range(nodes.start, nodes.stop):
        prefetch(&self.hills[self.rank[min(node + AHEAD, size - 1)]])
        rank = self.rank[node]
        zone = &self.zones[
            (rank > self.zones[0].terminal) + (rank > self.least) + (rank > self.zones[3].terminal)
        ]
        self.hills[rank] = _foot_at(self, rows, node, zone)
        start, free = free, _list_touched(self, rows, node, zone, free)
        self.hills[rank].parent = start if free > start else NONE


cdef inline edge_t _list_touched(
    Hills self, Rows rows, node_t node, const Zone* zone, edge_t start
) noexcept nogil:
    """Return where the list stops."""
    cdef const node_t* ranks = &self.rank[0]
    cdef node_t* touched = &self.touched[start]
    cdef node_t other, rank = ranks[node]
    cdef Span outer = Span(min(zone.outermost, rank + 1), max(zone.outermost + 1, rank))
    cdef Py_ssize_t slot, count = 0
    for slot in range(rows.first[node], rows.first[node + 1]):
        other = ranks[rows.links[slot].head]
        touched[count] = other
        count += is_within(other, outer)
    touched[count - (count > 0)] ^= -1
    return start + count


cdef inline node_t _rank_in(node_t entry) noexcept nogil:
    return max(entry, ~entry)


cdef inline Hill _foot_at(Hills self, Rows rows, node_t node, const Zone* zone) noexcept nogil:
    """Edges towards the terminal count in, and the others out, so that inner ones cancel."""
    cdef const Precise* y = &self.potential[0]
    cdef const node_t* ranks = &self.rank[0]
    cdef node_t rank = ranks[node]
    cdef bint is_low = rank <= self.least
    cdef lanes far, amounts, beyond, zero = broadcast(0), across = zero
    cdef lanes reach = broadcast(fabs(difference(y[SOURCE if is_low else SINK], y[node])))
    cdef Sums downhill = Sums(zero, zero), uphill = downhill
    cdef double ceiling = ceiling_at(rows, node)
    cdef Py_ssize_t slot = rows.first[node]
    cdef const Link* to
    cdef Edges edges
    while slot < rows.first[node + 1]:
        read_edges(&edges, rows, y, node, slot)
        to = &rows.links[slot]
        far = lanes_of_integers(
            ranks[to[0].head], ranks[to[1].head], ranks[to[2].head], ranks[to[3].head]
        )
        edges.above = far - broadcast(rank)
        orient(&edges)
        # Over 0 on the edges across the cut.
        beyond = (far - broadcast(self.least + 0.5)) * broadcast(zone.facing)
        beyond *= edges.outward + edges.inward
        across += if_above(beyond, zero, edges.flow, zero)
        reach = if_above(beyond, zero, lesser(reach, magnitude(edges.rise)), reach)
        edges.sign *= broadcast(zone.inwards)
        amounts = edges.sign * edges.down
        add_to(&downhill, &amounts, ceiling)
        amounts = edges.sign * if_above(beyond, zero, zero, edges.flow)
        add_to(&uphill, &amounts, ceiling)
        slot += LANES
    return Hill(sum_of(&downhill), sum_of(&uphill), total(across), 0, 0, smallest(reach), NONE)


cdef inline node_t _size(Zone zone) noexcept nogil:
    return (zone.terminal - zone.outermost) * zone.inwards


cdef inline void _take_in(Hill* hill, Hill* inner, node_t rank) noexcept nogil:
    increase_precisely(&hill.downhill, inner.downhill)
    increase_precisely(&hill.uphill, inner.uphill)
    hill.across += inner.across
    hill.gain += inner.gain
    hill.reach, inner.parent = min(hill.reach, inner.reach), rank


cdef inline double _resistance(const Hill* hill) noexcept nogil:
    """The most that it costs to widen a hill by one unit, apart from B."""
    return hill.downhill.high + hill.downhill.low + STEEPEST * hill.across


cdef inline double _best_width(const Hill* hill, double width) noexcept nogil:
    """A hill leaves the room to those within it that gain more from it."""
    cdef double weight = max(0.0, hill.uphill.high + hill.uphill.low) * width
    cdef double downhill = hill.downhill.high + hill.downhill.low
    if weight < width * downhill:
        return weight / downhill
    cdef double cost = _resistance(hill) + hill.gain
    return max(width, weight / cost) if cost > 0 else INFINITY


cdef void _rank_nodes(void* hills, int half) noexcept nogil:
    (<Hills>hills).rank_nodes(half)


cdef void _measure_feet(void* hills, int half) noexcept nogil:
    _measure_half(<Hills>hills, (<Hills>hills).rows, half)


cdef void _nest(void* hills, int half) noexcept nogil:
    cdef int index
    for index in range(ZONES):
        if (<Hills>hills).zones[index].half == half:
            (<Hills>hills).nest(&(<Hills>hills).zones[index])


cdef void _resize(void* hills, int half) noexcept nogil:
    cdef int index
    for index in range(ZONES):
        if (<Hills>hills).zones[index].half == half:
            (<Hills>hills).resize(&(<Hills>hills).zones[index])
