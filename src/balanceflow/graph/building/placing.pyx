"""Build a residual graph: pair opposite arcs, count the edges at each node, and place them.

At each node the half-edges that leave it come first, in the order of their arcs, which makes the
test for residual capacity predictable. The others are placed from the back. Two threads take two
parts of the arcs, and the graph is the same wherever those are divided.
"""

cimport cython

from balanceflow.graph.batches cimport BATCH, Batch, length_from, list_flagged
from balanceflow.graph.buffers cimport new_buffer, new_indices
from balanceflow.graph.building.pairing cimport WAITING, pair_arcs
from balanceflow.graph.lanes cimport dispatched
from balanceflow.graph.residual cimport NONE, WideHalf, is_inner
from balanceflow.prefetch cimport prefetch
from balanceflow.typedefs cimport edge_t, flag_t

cdef enum:
    # On fewer arcs, starting a thread and moving the graph between two caches cost what it saves.
    THREADED_ARCS = 1 << 18
    # About a millisecond's worth of batches.
    PIECE = 16
    # How many edges ahead to ask for the memory that an edge needs.
    AHEAD = 16
    # Fewer stay in the cache.
    CACHED_EDGES = 1 << 15
    # So many arcs are probed to divide the edges evenly.
    PROBES = 256

cdef struct Places:  # of an edge's two halves
    edge_t forward, backward


@cython.final
@cython.internal
cdef class Builder:
    cdef ResidualGraph graph
    cdef Team team
    cdef node_t source, sink
    cdef int parts              # 1 or 2
    cdef Py_ssize_t bounds[3]   # of the parts of the arcs
    cdef flag_t[::1] has_edge   # per arc: it is inner, and not the earlier one of a pair
    # Per part and node, its edges out and in: first their numbers, then their next places.
    cdef edge_t[::1] free


cdef int build_edges(ResidualGraph graph, node_t source, node_t sink, bint wide, threads) except -1:
    cdef Builder builder = Builder.__new__(Builder)
    cdef Py_ssize_t arcs = graph.tails.shape[0]
    builder.graph, builder.source, builder.sink, graph.is_wide = graph, source, sink, wide
    graph.first, graph.half_of_arc = new_indices(graph.num_nodes + 1), new_indices(arcs)
    with team_for(arcs, threads) as builder.team:
        # The paper's engine, which asks for a wide graph of all arcs, needs every pair.
        graph.num_pairs = pair_arcs(graph, source, sink, wide and source == NONE, builder.team)
        # A second part needs its own places at each node, too much memory with under two arcs each.
        builder.parts = 1 + (builder.team.may_share and graph.num_nodes <= arcs // 2)
        builder.bounds[:] = [0, middle_arc(builder) if builder.parts == 2 else arcs, arcs]
        builder.has_edge = new_buffer(arcs, sizeof(flag_t), "B")
        builder.free = new_indices(2 * builder.parts * <Py_ssize_t>graph.num_nodes)
        with nogil:
            builder.team.run(count_part, <void*>builder, arcs)
            divide_among_nodes(builder)
        graph.num_edges = graph.first[graph.num_nodes] // 2
        if wide:
            graph.wide = new_buffer(2 * graph.num_edges, sizeof(WideHalf), "iiQ")
        else:
            graph.narrow = new_buffer(2 * graph.num_edges, sizeof(NarrowHalf), "iiI")
        with nogil:
            builder.team.run(place_part, <void*>builder, arcs)
    return 0


cdef Team team_for(Py_ssize_t arcs, threads):
    return Team(threads if arcs >= THREADED_ARCS else 1)


cdef Py_ssize_t middle_arc(Builder builder) noexcept:
    """Return an arc that has about half of the edges before it."""
    cdef ResidualGraph graph = builder.graph
    cdef Py_ssize_t found[PROBES]
    cdef Py_ssize_t probe, arc, count = 0
    found[0] = 0
    for probe in range(PROBES):
        # The offset keeps the probes from meeting only one arc of each pair.
        arc = graph.tails.shape[0] // PROBES * probe + probe % 2
        found[count] = arc
        count += graph.half_of_arc[arc] != WAITING and is_inner(
            graph.tails[arc], graph.heads[arc], builder.source, builder.sink
        )
    return found[count // 2]


cdef void count_part(void* work, int part) noexcept nogil:
    if part < (<Builder>work).parts:
        count_edges(<Builder>work, part)


cdef inline void count_edges(Builder builder, int part) noexcept nogil:
    cdef const node_t[::1] tails = builder.graph.tails, heads = builder.graph.heads
    cdef edge_t[::1] free = free_of(builder, part)
    cdef Batch batch
    cdef Py_ssize_t place, start = builder.bounds[part], stop = builder.bounds[part + 1]
    free[:] = 0
    while start < stop:
        flag_edges(builder, start, length_from(start, stop))
        list_flagged(&batch, &builder.has_edge[start], start, length_from(start, stop))
        for place in range(batch.count):
            free[2 * <Py_ssize_t>tails[batch.arcs[place]]] += 1
            free[2 * <Py_ssize_t>heads[batch.arcs[place]] + 1] += 1
        start += BATCH


cdef dispatched flag_edges(Builder builder, Py_ssize_t start, Py_ssize_t length) noexcept nogil:
    cdef const node_t* tails = &builder.graph.tails[start]
    cdef const node_t* heads = &builder.graph.heads[start]
    cdef const edge_t* marks = &builder.graph.half_of_arc[start]
    cdef flag_t* has_edge = &builder.has_edge[start]
    cdef node_t source = builder.source, sink = builder.sink
    cdef Py_ssize_t arc
    for arc in range(length):
        has_edge[arc] = (marks[arc] != WAITING) & is_inner(tails[arc], heads[arc], source, sink)


cdef void divide_among_nodes(Builder builder) noexcept nogil:
    """Turn the counts into each node's range, and the places at which each part starts in it."""
    cdef edge_t[::1] first = builder.graph.first
    cdef edge_t[::1] early = free_of(builder, 0), late = free_of(builder, builder.parts - 1)
    cdef edge_t start = 0, end
    cdef Py_ssize_t node
    for node in range(builder.graph.num_nodes):
        end = start + early[2 * node] + early[2 * node + 1]
        if builder.parts == 2:
            end += late[2 * node] + late[2 * node + 1]
            late[2 * node] = start + early[2 * node]
            late[2 * node + 1] = end - 1 - early[2 * node + 1]
        first[node], early[2 * node], early[2 * node + 1] = start, start, end - 1
        start = end
    first[builder.graph.num_nodes] = start


cdef void place_part(void* work, int part) noexcept nogil:
    if part < (<Builder>work).parts:
        if (<Builder>work).graph.is_wide:
            place_edges(<Builder>work, (<Builder>work).graph.wide, part)
        else:
            place_edges(<Builder>work, (<Builder>work).graph.narrow, part)


cdef inline void place_edges(Builder builder, Half[::1] halves, int part) noexcept nogil:
    cdef edge_t[::1] free = free_of(builder, part)
    cdef Batch batch
    cdef Py_ssize_t start = builder.bounds[part], stop = builder.bounds[part + 1]
    while start < stop and (start // BATCH % PIECE or builder.team.goes_on(part)):
        list_flagged(&batch, &builder.has_edge[start], start, length_from(start, stop))
        start += BATCH
        if builder.graph.num_edges < CACHED_EDGES:
            place_at_once(builder.graph, halves, free, &batch)
        else:
            place_in_steps(builder.graph, halves, free, &batch)


cdef inline void place_at_once(
    ResidualGraph graph, Half[::1] halves, edge_t[::1] free, Batch* batch
) noexcept nogil:
    """Stores wait for their memory one after another, unless it has been asked for."""
    cdef Py_ssize_t arc
    cdef Places places
    for arc in batch.arcs[:batch.count]:
        places = take_places(graph, free, arc)
        prefetch(&halves[places.forward].residual)
        prefetch(&halves[places.backward])
        write_edge(graph, halves, arc, places)


cdef inline void place_in_steps(
    ResidualGraph graph, Half[::1] halves, edge_t[::1] free, Batch* batch
) noexcept nogil:
    """Take the places some edges before they are written, and ask for their memory meanwhile."""
    cdef Places places[BATCH]
    cdef Places taken
    cdef Py_ssize_t edge, count = batch.count, lead = min(<Py_ssize_t>AHEAD, count)
    cdef bint jumps = graph.jumps_about()
    for edge in range(lead):
        places[edge] = take_places(graph, free, batch.arcs[edge])
    for edge in range(lead, count):
        if jumps:
            prefetch_for(graph, free, batch.arcs[min(edge + AHEAD, count - 1)])
        places[edge] = taken = take_places(graph, free, batch.arcs[edge])
        prefetch(&halves[taken.forward].residual)
        prefetch(&halves[taken.backward])
        write_edge(graph, halves, batch.arcs[edge - AHEAD], places[edge - AHEAD])
    for edge in range(count - lead, count):
        write_edge(graph, halves, batch.arcs[edge], places[edge])


cdef inline void prefetch_for(ResidualGraph graph, edge_t[::1] free, Py_ssize_t arc) noexcept nogil:
    cdef Py_ssize_t partner = max(WAITING - 1 - graph.half_of_arc[arc], 0)
    prefetch(&free[2 * <Py_ssize_t>graph.tails[arc]])
    prefetch(&free[2 * <Py_ssize_t>graph.heads[arc] + 1])
    prefetch(&graph.capacities[partner])
    prefetch(&graph.half_of_arc[partner])


cdef inline Places take_places(
    ResidualGraph graph, edge_t[::1] free, Py_ssize_t arc
) noexcept nogil:
    cdef Py_ssize_t tail = graph.tails[arc], head = graph.heads[arc]
    cdef Places places = Places(free[2 * tail], free[2 * head + 1])
    free[2 * tail], free[2 * head + 1] = places.forward + 1, places.backward - 1
    return places


cdef inline void write_edge(
    ResidualGraph graph, Half[::1] halves, Py_ssize_t arc, Places places
) noexcept nogil:
    cdef Py_ssize_t partner
    cdef node_t tail = graph.tails[arc], head = graph.heads[arc]
    cdef wide_t back = 0
    if graph.half_of_arc[arc] != NONE:
        partner = WAITING - 1 - graph.half_of_arc[arc]
        graph.half_of_arc[partner] = places.backward
        back = stored(halves, graph.capacities[partner])
    graph.half_of_arc[arc] = places.forward
    write(&halves[places.forward], head, places.backward, stored(halves, graph.capacities[arc]))
    write(&halves[places.backward], tail, places.forward, back)


cdef inline void write(Half* half, node_t head, edge_t mate, wide_t residual) noexcept nogil:
    half.head, half.mate, half.residual = head, mate, residual


cdef inline edge_t[::1] free_of(Builder builder, Py_ssize_t part) noexcept nogil:
    cdef Py_ssize_t length = 2 * <Py_ssize_t>builder.graph.num_nodes
    return builder.free[part * length:(part + 1) * length]
