# The flow law on a few edges of a node at a time. Lanes past its last edge have no capacity.
from balanceflow.balance.component cimport AHEAD
from balanceflow.balance.descent.rows cimport Link, Rows, capacity_at
from balanceflow.balance.precise cimport Precise
from balanceflow.graph.lanes cimport (
    LANES,
    broadcast,
    if_above,
    lanes,
    lanes_of,
    lanes_of_singles,
    magnitude,
    total,
)
from balanceflow.prefetch cimport prefetch
from balanceflow.typedefs cimport node_t


cdef struct Edges:
    lanes rise      # y(far end) - y(near end)
    lanes outward, inward
    lanes above     # over 0 where the far end counts as the higher one
    # `orient` sets the rest.
    lanes sign      # 1 where it does, else -1
    lanes up, down  # the capacities of the arc to the higher end, and of the full arc back
    lanes flow      # on the arc to the higher end


cdef struct Sums:  # of numbers of any sizes, which may cancel
    lanes high     # multiples of one unit, which add up exactly
    lanes low


cdef inline void read_edges(
    Edges* edges, Rows rows, const Precise* y, node_t node, Py_ssize_t slot
) noexcept nogil:
    cdef const Link* to = &rows.links[slot]
    cdef node_t a = to[0].head, b = to[1].head, c = to[2].head, d = to[3].head
    cdef lanes high = lanes_of(y[a].high, y[b].high, y[c].high, y[d].high)
    cdef lanes low = lanes_of(y[a].low, y[b].low, y[c].low, y[d].low)
    edges.rise = (high - broadcast(y[node].high)) + (low - broadcast(y[node].low))
    edges.above = edges.rise
    for a in range(AHEAD, AHEAD + LANES):
        prefetch(&y[to[a].head])
    if rows.is_exact:
        edges.outward = lanes_of_singles(
            to[0].widths.outward, to[1].widths.outward, to[2].widths.outward, to[3].widths.outward
        )
        edges.inward = lanes_of_singles(
            to[0].widths.inward, to[1].widths.inward, to[2].widths.inward, to[3].widths.inward
        )
    else:
        _read_exactly(&edges.outward, rows, slot, False)
        _read_exactly(&edges.inward, rows, slot, True)
    cdef lanes left = broadcast(<double>(rows.first[node + 1] - slot)), index = lanes_of(0, 1, 2, 3)
    edges.outward = if_above(left, index, edges.outward, broadcast(0))
    edges.inward = if_above(left, index, edges.inward, broadcast(0))


cdef inline void _read_exactly(lanes* to, Rows rows, Py_ssize_t slot, bint inward) noexcept nogil:
    to[0] = lanes_of(
        capacity_at(rows, slot, inward),
        capacity_at(rows, slot + 1, inward),
        capacity_at(rows, slot + 2, inward),
        capacity_at(rows, slot + 3, inward),
    )


cdef inline void orient(Edges* edges) noexcept nogil:
    cdef lanes zero = broadcast(0)
    edges.sign = if_above(edges.above, zero, broadcast(1), broadcast(-1))
    edges.up = if_above(edges.above, zero, edges.outward, edges.inward)
    edges.down = if_above(edges.above, zero, edges.inward, edges.outward)
    edges.flow = edges.up / (broadcast(1) + edges.up * magnitude(edges.rise))


cdef inline double ceiling_at(Rows rows, node_t node) noexcept nogil:
    """Well above any sum of a node's flows."""
    return 4 * rows.component.anchor_capacity * (rows.first[node + 1] - rows.first[node])


cdef inline void add_to(Sums* sums, const lanes* amounts, double ceiling) noexcept nogil:
    """Adding the ceiling rounds each amount to whole units."""
    cdef lanes high = (amounts[0] + broadcast(ceiling)) - broadcast(ceiling)
    sums.high += high
    sums.low += amounts[0] - high


cdef inline Precise sum_of(const Sums* sums) noexcept nogil:
    """As after `tally`, never read `high` alone."""
    return Precise(total(sums.high), total(sums.low))
