"""Tell from a sample whether the ends of all inner arcs lie one of a few steps apart."""

from libc.stdlib cimport abs

from balanceflow.graph.residual cimport is_inner, probed
from balanceflow.typedefs cimport capacity_t, count_t, node_t

cdef enum:
    # With one, the graph is a path.
    FEWEST_STEPS = 2
    # That is 26 neighbours in a volume, or the 17 blocks above one in a mine, with some to spare.
    MOST_STEPS = 20
    # A step that under one in a hundred arcs have can be missed.
    PROBES = 512

# The planes must be this full. At a third, they would take as much memory as listed edges.
cdef double FULL = 0.6

cdef struct Band:
    node_t length
    # Each for the arcs that lead ahead and for those that lead back.
    int seen[2]
    capacity_t widest[2]


def sampled_steps(
    const node_t[::1] tails, const node_t[::1] heads, const capacity_t[::1] capacities,
    count_t num_nodes, node_t source, node_t sink,
):
    """Return the steps in rising order, or none if they are not those of a grid.

    Each comes with the widest arc seen ahead and back, or without `capacities` with zeros.
    """
    cdef node_t step
    cdef Band bands[MOST_STEPS]
    cdef Band* band
    cdef Band one
    cdef count_t probe, arc, place, count = 0, edges = 0
    for probe in range(PROBES if tails.shape[0] else 0):
        arc = probed(probe, tails.shape[0])
        if not is_inner(tails[arc], heads[arc], source, sink):
            continue
        step, place = heads[arc] - tails[arc], 0
        while place < count and bands[place].length != abs(step):
            place += 1
        if place == MOST_STEPS:
            return []
        band = &bands[place]
        if place == count:
            band.length, band.seen, band.widest, count = abs(step), [0, 0], [0, 0], count + 1
        band.seen[step < 0] += 1
        if capacities is not None:
            band.widest[step < 0] = max(band.widest[step < 0], capacities[arc])
    for place in range(count):
        edges += max(bands[place].seen[0], bands[place].seen[1])
    if count < FEWEST_STEPS or edges * tails.shape[0] < FULL * PROBES * count * num_nodes:
        return []
    return sorted([(one.length, one.widest[0], one.widest[1]) for one in bands[:count]])
