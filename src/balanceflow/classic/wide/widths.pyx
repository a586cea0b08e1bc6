"""Tell from a sample of the arcs whether many edges are wider, both ways, than the flow will be.

That is likely if the capacities have a gap, and the terminals' arcs do not add up to more.
"""

from libc.string cimport memset

from balanceflow.graph.batches cimport BATCH, length_from
from balanceflow.graph.bits cimport bit_length
from balanceflow.graph.lanes cimport dispatched
from balanceflow.graph.residual cimport is_inner, probed
from balanceflow.typedefs cimport edge_t

cdef enum:
    # A quarter of a sample must be wide, and those that are one bit shorter count as wide too.
    # Narrow ones are shorter by GAP bits. Only a few may lie between, far fewer than are narrow.
    SAMPLE = 128
    GAP = 5
    MOST_IN_GAP = 6
    EMPTIER = 4
    # So many of the wide ones are left out.
    OUTLIERS = 3
    # A graph of fewer arcs is solved before a second problem is set up.
    FEWEST_ARCS = 1500
    # Opposite arcs are sought for so many of the wide ones, and half must have one.
    SOUGHT = 4

cdef struct Sample:
    edge_t arcs[SAMPLE]  # the inner ones
    int count
    int with_bits[64]  # how many of their capacities have each length
    double most_flow   # an estimate of the lesser of the terminals' own cuts


cdef capacity_t width_to_contract(ResidualGraph graph, node_t source, node_t sink) except -1:
    cdef Sample sample
    cdef int length, bits = 64, wide = 0, narrow = 0, in_gap = 0
    if graph.tails.shape[0] < FEWEST_ARCS:
        return 0
    draw(&sample, graph, source, sink)
    while bits > 0 and wide < SAMPLE // 4:
        bits -= 1
        wide += sample.with_bits[bits]
    for length in range(bits - 1):
        narrow += sample.with_bits[length] * (length <= bits - GAP)
        in_gap += sample.with_bits[length] * (length > bits - GAP)
    if narrow == 0 or in_gap > min(narrow // EMPTIER, MOST_IN_GAP):
        return 0
    cdef capacity_t least = <capacity_t>1 << (bits - 2)
    if sample.most_flow > 4.0 * least or not are_two_way(graph, &sample, least):
        return 0
    return usual_width(graph, &sample, least)


cdef void draw(Sample* sample, ResidualGraph graph, node_t source, node_t sink) noexcept:
    cdef double supply = 0, demand = 0
    cdef int probe
    cdef edge_t arc
    cdef bint inner
    memset(sample, 0, sizeof(Sample))
    for probe in range(1, SAMPLE + 1):  # the first arc is often a terminal's
        arc = sample.arcs[sample.count] = probed(probe, graph.tails.shape[0])
        inner = is_inner(graph.tails[arc], graph.heads[arc], source, sink)
        sample.count += inner
        sample.with_bits[bit_length(graph.capacities[arc])] += inner
        supply += graph.capacities[arc] * (graph.tails[arc] == source)
        demand += graph.capacities[arc] * (graph.heads[arc] == sink)
    sample.most_flow = min(supply, demand) / SAMPLE * graph.tails.shape[0]


cdef capacity_t usual_width(ResidualGraph graph, Sample* sample, capacity_t least) except -1:
    """What nearly all the wide arcs have. A single narrower one in a tree could spoil it."""
    cdef edge_t arc
    widths = [graph.capacities[arc] for arc in sample.arcs[:sample.count]]
    return sorted([width for width in widths if width >= least])[OUTLIERS]


cdef bint are_two_way(ResidualGraph graph, Sample* sample, capacity_t width) noexcept:
    cdef node_t tails[SOUGHT]
    cdef node_t heads[SOUGHT]
    cdef Py_ssize_t start = 0
    cdef int place, count = 0, found = 0
    for place in range(sample.count):
        if count < SOUGHT and graph.capacities[sample.arcs[place]] >= width:
            tails[count] = graph.heads[sample.arcs[place]]
            heads[count] = graph.tails[sample.arcs[place]]
            count += 1
    while start < graph.tails.shape[0] and 2 * found < SOUGHT:
        count_among(graph, start, tails, heads, width, &found)
        start += BATCH
    return 2 * found >= SOUGHT


cdef dispatched count_among(
    ResidualGraph graph, Py_ssize_t start, node_t* tails, node_t* heads, capacity_t width,
    int* found,
) noexcept nogil:
    """Count the wide arcs of a batch that have any of these pairs of ends."""
    cdef const node_t* from_node = &graph.tails[start]
    cdef const node_t* to_node = &graph.heads[start]
    cdef Py_ssize_t place, length = length_from(start, graph.tails.shape[0])
    cdef int sought, matches = 0
    for place in range(length):
        for sought in range(SOUGHT):
            matches |= (from_node[place] == tails[sought]) & (to_node[place] == heads[sought])
    for place in range(length if matches else 0):
        for sought in range(SOUGHT):
            if from_node[place] == tails[sought] and to_node[place] == heads[sought]:
                found[0] += graph.capacities[start + place] >= width
