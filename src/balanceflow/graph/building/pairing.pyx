"""Find the arcs that have an opposite one, so that the two can share an edge.

Most programs list opposite arcs side by side, or in blocks that match. So the partner is first
sought as far ahead as the last one was. Where it is near but at no fixed distance, as in the rows
of a sparse matrix, a small table of the latest arcs finds it. The arcs that are left are dealt into
buckets by a hash of their ends, and each bucket is paired with a table that fits the cache.
"""

cimport cython
from libc.stdint cimport UINT32_MAX, uint32_t, uint64_t

from balanceflow.graph.batches cimport BATCH, Batch, length_from, list_flagged
from balanceflow.graph.bits cimport bit_length
from balanceflow.graph.buffers cimport new_buffer, new_indices
from balanceflow.graph.lanes cimport dispatched
from balanceflow.graph.residual cimport NONE, is_inner, scrambled
from balanceflow.typedefs cimport flag_t

cdef enum:
    # Parallel arcs share a chain, so a search of the whole of it could take quadratic time.
    LONGEST_CHAIN = 8
    # Buckets double the time to build a random graph. So past this many arcs a sample is paired
    # first, and the rest only if at least one arc in PAIRED_SHARE found a partner.
    SAMPLED_FROM = 1 << 10
    SAMPLE_BITS = 6
    PAIRED_SHARE = 8
    # So many arcs are compared at once.
    RUN = 64
    # The table of the latest arcs has at most 2^LATEST_BITS places. Arcs overwrite each other,
    # so those left try again, until under one in LEFT_SHARE has just found a partner or is left.
    LATEST_BITS = 16
    LEFT_SHARE = 16
    # That table is of use for partners up to so many arcs apart.
    NEAR = 1 << 15
    # A bucket has up to about 2^BUCKET_BITS arcs, unless there would be too many to fill at once.
    BUCKET_BITS = 14
    MOST_BITS = 10

# Buckets are not worth their time once this share of the pairs is found.
cdef double ENOUGH = 0.85

cdef struct Estimate:
    Py_ssize_t pairs, near

cdef struct Arcs:
    const node_t* tails
    const node_t* heads
    edge_t* marks
    Py_ssize_t count
    node_t source, sink
    edge_t pairs

cdef struct Entry:
    node_t tail, head
    edge_t arc
    edge_t next  # in its chain, as a place in the bucket

cdef const char* ENTRY = "iiii"


@cython.final
@cython.internal
cdef class Buckets:
    """Each half of the work deals half of the arcs, and then pairs half of the buckets."""

    cdef Team team
    cdef Arcs arcs
    cdef Py_ssize_t bounds[3]  # of the two halves of the arcs
    cdef int bits, table_bits  # of the hash, for the bucket and then for the chain
    cdef Py_ssize_t count
    cdef Entry[::1] entries    # by bucket, and then by arc. The last two are spare.
    cdef edge_t[::1] ends      # per half and bucket, of the entries so far
    cdef edge_t[::1] tables    # per half and chain, its first entry
    cdef edge_t pairs[2]


cdef edge_t pair_arcs(
    ResidualGraph graph, node_t source, node_t sink, bint thorough, Team team
) except -1:
    cdef Py_ssize_t count = graph.tails.shape[0], start = 0
    if count == 0:
        return 0
    cdef Arcs arcs = Arcs(
        &graph.tails[0], &graph.heads[0], &graph.half_of_arc[0], count, source, sink, 0
    )
    with nogil:
        graph.half_of_arc[:] = NONE
        pair_in_step(&arcs, &start)
        while start < count and sets_terminal_aside(&arcs, start):
            pair_in_step(&arcs, &start)
    if start == count:
        return arcs.pairs
    cdef Py_ssize_t in_step = arcs.pairs
    cdef bint is_small = count - start <= 1 << LATEST_BITS
    cdef Estimate expected = Estimate(0, 0)
    if not thorough:
        if count - start >= SAMPLED_FROM and not (expected := pair_sample(&arcs, start)).pairs:
            return arcs.pairs
        if is_small or expected.near >= ENOUGH * expected.pairs:
            pair_with_latest(&arcs, start)
            if is_small or arcs.pairs - in_step >= ENOUGH * expected.pairs:
                return arcs.pairs
    return arcs.pairs + pair_in_buckets(arcs, start, team)


cdef dispatched pair_in_step(Arcs* shared, Py_ssize_t* stop) noexcept nogil:
    """Move `stop` on to the first arc whose partner one pass's worth of looking does not find."""
    cdef Arcs arcs = shared[0]
    cdef Py_ssize_t arc = stop[0], step = 1, budget = arcs.count, next_run = 0
    while arc < arcs.count:
        if next_run <= arc <= arcs.count - RUN:
            if not has_single(&arcs, arc) or join_run(&arcs, arc, step):
                arc += RUN
                continue
            next_run = arc + RUN
        if is_single(&arcs, arc):
            if arc + step >= arcs.count or not are_partners(&arcs, arc, arc + step):
                if not (step := distance_to_partner(&arcs, arc, budget)):
                    break
                budget -= step
            join(&arcs, arc, arc + step)
            arc += step == 1
        arc += 1
    shared.pairs, stop[0] = arcs.pairs, arc


cdef bint sets_terminal_aside(Arcs* arcs, Py_ssize_t arc) noexcept nogil:
    """If no arc enters this one's tail, or leaves its head, none of that node's has a partner."""
    if arcs.source == NONE and not occurs(arcs.tails[arc], arcs.heads, arcs.count):
        arcs.source = arcs.tails[arc]
    elif arcs.sink == NONE and not occurs(arcs.heads[arc], arcs.tails, arcs.count):
        arcs.sink = arcs.heads[arc]
    else:
        return False
    return True


cdef bint occurs(node_t node, const node_t* ends, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t arc, start = 0
    cdef int found = False
    while start < count and not found:
        for arc in range(start, start + length_from(start, count)):
            found |= ends[arc] == node
        start += BATCH
    return found


cdef inline bint has_single(Arcs* arcs, Py_ssize_t start) noexcept nogil:
    cdef Py_ssize_t place
    cdef int found = False
    for place in range(RUN):
        found |= is_single(arcs, start + place)
    return found


cdef inline bint join_run(Arcs* arcs, Py_ssize_t start, Py_ssize_t step) noexcept nogil:
    """Pair a whole run of arcs, with each other or with a later run, or else none of them."""
    cdef edge_t* marks = arcs.marks + start
    cdef Py_ssize_t place
    cdef edge_t mark = WAITING - 1 - start
    cdef int fit = True
    if step == 1:
        for place in range(RUN // 2):
            fit &= is_single(arcs, start + 2 * place)
            fit &= are_partners(arcs, start + 2 * place, start + 2 * place + 1)
        for place in range(RUN // 2 if fit else 0):
            marks[2 * place], marks[2 * place + 1] = WAITING, mark - 2 * <edge_t>place
        arcs.pairs += fit * RUN // 2
        return fit
    if step < RUN or start + step + RUN > arcs.count:
        return False
    for place in range(RUN):
        fit &= is_single(arcs, start + place)
        fit &= are_partners(arcs, start + place, start + place + step)
    for place in range(RUN if fit else 0):
        marks[place], marks[place + step] = WAITING, mark - <edge_t>place
    arcs.pairs += fit * RUN
    return fit


cdef inline Py_ssize_t distance_to_partner(
    Arcs* arcs, Py_ssize_t arc, Py_ssize_t most
) noexcept nogil:
    cdef Py_ssize_t other, start = arc + 1, stop = min(arcs.count, arc + 1 + most)
    cdef int found = False
    while not found and start + RUN <= stop:
        for other in range(RUN):
            found |= are_partners(arcs, arc, start + other)
        start += RUN * (not found)
    for other in range(start, stop):
        if are_partners(arcs, arc, other):
            return other - arc
    return 0


cdef Estimate pair_sample(Arcs* arcs, Py_ssize_t start) except *:
    """Estimate the pairs, or give zeros if they are few. The sample splits no pair."""
    cdef Py_ssize_t arc, place, room = (arcs.count - start) >> (SAMPLE_BITS - 1)
    cdef int table_bits = bit_length(room)
    cdef Entry[::1] sample = new_buffer(room, sizeof(Entry), ENTRY)
    cdef edge_t[::1] table = new_indices(1 << table_bits)
    cdef edge_t sampled = 0, before = arcs.pairs
    cdef Batch batch
    with nogil:
        while start < arcs.count:
            list_single(&batch, arcs, start, ~(UINT32_MAX >> SAMPLE_BITS))
            for place in range(min(batch.count, room - sampled)):
                arc = batch.arcs[place]
                sample[sampled] = Entry(arcs.tails[arc], arcs.heads[arc], arc, NONE)
                sampled += 1
            start += BATCH
        pair_entries(arcs, &sample[0], sampled, &table[0], 0, table_bits)
    cdef Py_ssize_t found = arcs.pairs - before, near = 0
    if sampled == room:
        return Estimate(arcs.count // 2, 0)
    if 2 * PAIRED_SHARE * found < sampled:
        return Estimate(0, 0)
    for place in range(sampled):
        arc = sample[place].arc
        near += arcs.marks[arc] < WAITING and arc - (WAITING - 1 - arcs.marks[arc]) <= NEAR
    return Estimate(found << SAMPLE_BITS, near << SAMPLE_BITS)


cdef dispatched list_single(
    Batch* batch, Arcs* shared, Py_ssize_t start, uint32_t zeros
) noexcept nogil:
    """List the arcs without a partner that have these zeros in a cheap hash of their ends."""
    cdef Arcs arcs = shared[0]
    cdef flag_t flags[BATCH]
    cdef Py_ssize_t arc, place, length = length_from(start, arcs.count)
    cdef uint32_t key
    for place in range(length):
        arc = start + place
        key = scrambled(<uint32_t>arcs.tails[arc] + <uint32_t>arcs.heads[arc])
        flags[place] = is_single(&arcs, arc) & (key & zeros == 0)
    list_flagged(batch, flags, start, length)


cdef int pair_with_latest(Arcs* arcs, Py_ssize_t start) except -1:
    cdef int bits = min(bit_length(arcs.count - start), <int>LATEST_BITS)
    cdef edge_t[::1] latest = new_indices(1 << bits)
    cdef Py_ssize_t first, tried, joined, few = (arcs.count - start) // LEFT_SHARE
    cdef uint32_t mixer = 1
    cdef Batch batch
    with nogil:
        latest[:] = start
        while True:
            mixer = scrambled(mixer)
            first, tried, joined = start, 0, -2 * <Py_ssize_t>arcs.pairs
            while first < arcs.count:
                list_single(&batch, arcs, first, 0)
                meet_latest(arcs, first, &batch, &latest[0], mixer, bits)
                tried += batch.count
                first += BATCH
            joined += 2 * <Py_ssize_t>arcs.pairs
            if joined <= few or tried - joined <= few:
                return 0


cdef dispatched meet_latest(
    Arcs* shared, Py_ssize_t start, Batch* batch, edge_t* latest, uint32_t mixer, int bits
) noexcept nogil:
    """Each arc meets the last one with the same hash. No branch depends on whether they match."""
    cdef Arcs arcs = shared[0]
    cdef uint32_t keys[BATCH]
    cdef edge_t others[BATCH]
    cdef flag_t matches[BATCH]
    cdef Batch matched
    cdef Py_ssize_t arc, place
    cdef node_t tail, head
    for place in range(length_from(start, arcs.count)):
        tail, head = arcs.tails[start + place], arcs.heads[start + place]
        keys[place] = (scrambled(min(tail, head)) ^ max(tail, head)) * mixer >> (32 - bits)
    for place in range(batch.count):
        arc = batch.arcs[place]
        others[place], latest[keys[arc - start]] = latest[keys[arc - start]], arc
    for place in range(batch.count):
        matches[place] = are_opposite(&arcs, batch.arcs[place], others[place])
    list_flagged(&matched, matches, 0, batch.count)
    for place in matched.arcs[:matched.count]:
        if arcs.marks[others[place]] == NONE and arcs.marks[batch.arcs[place]] == NONE:
            join(&arcs, others[place], batch.arcs[place])
    shared.pairs = arcs.pairs


cdef edge_t pair_in_buckets(Arcs arcs, Py_ssize_t start, Team team) except -1:
    cdef Buckets buckets = Buckets.__new__(Buckets)
    cdef Py_ssize_t count = arcs.count - start
    buckets.team, buckets.arcs = team, arcs
    buckets.bounds[:] = [start, start + count // 2, arcs.count]
    buckets.bits = min(bit_length(count >> BUCKET_BITS), <int>MOST_BITS)
    buckets.count, buckets.table_bits = 1 << buckets.bits, bit_length(count >> buckets.bits)
    buckets.entries = new_buffer(count + 2, sizeof(Entry), ENTRY)
    buckets.ends = new_indices(2 * buckets.count)
    buckets.tables = new_indices(<Py_ssize_t>2 << buckets.table_bits)
    with nogil:
        team.run(count_entries, <void*>buckets, count)
        divide_among_buckets(buckets)
        team.run(deal_entries, <void*>buckets, count)
        team.run(pair_buckets, <void*>buckets, count)
    return buckets.pairs[0] + buckets.pairs[1]


cdef void count_entries(void* work, int half) noexcept nogil:
    deal(<Buckets>work, half, False)


cdef void deal_entries(void* work, int half) noexcept nogil:
    deal(<Buckets>work, half, True)


cdef inline void deal(Buckets buckets, int half, bint writes) noexcept nogil:
    """Free of branches: an arc that is not wanted goes to a spare entry."""
    cdef Arcs arcs = buckets.arcs
    cdef Entry* entries = &buckets.entries[0]
    cdef edge_t ends[1 << MOST_BITS]
    cdef Py_ssize_t arc, bucket, spare = buckets.entries.shape[0] - 1 - half
    cdef int shift = 63 - buckets.bits
    cdef bint wanted
    for bucket in range(buckets.count):
        ends[bucket] = buckets.ends[half * buckets.count + bucket] if writes else 0
    for arc in range(buckets.bounds[half], buckets.bounds[half + 1]):
        bucket = hash_of(arcs.tails[arc], arcs.heads[arc]) >> 1 >> shift
        wanted = is_single(&arcs, arc)
        if writes:
            entries[spare + (ends[bucket] - spare) * wanted] = Entry(
                arcs.tails[arc], arcs.heads[arc], arc, NONE
            )
        ends[bucket] += wanted
    for bucket in range(buckets.count):
        buckets.ends[half * buckets.count + bucket] = ends[bucket]


cdef void divide_among_buckets(Buckets buckets) noexcept nogil:
    """Turn the counts in `ends` into the places to start from."""
    cdef Py_ssize_t bucket, half
    cdef edge_t* end
    cdef edge_t start = 0
    for bucket in range(buckets.count):
        for half in range(2):
            end = &buckets.ends[half * buckets.count + bucket]
            end[0], start = start, start + end[0]


cdef void pair_buckets(void* work, int half) noexcept nogil:
    pair_half(<Buckets>work, half)


cdef inline void pair_half(Buckets buckets, int half) noexcept nogil:
    cdef Arcs arcs = buckets.arcs
    cdef edge_t* ends = &buckets.ends[buckets.count]
    cdef edge_t* table = &buckets.tables[<Py_ssize_t>half << buckets.table_bits]
    cdef edge_t start
    cdef Py_ssize_t bucket
    arcs.pairs = 0
    for bucket in range(buckets.count * half // 2, buckets.count * (half + 1) // 2):
        if buckets.team.goes_on(half):
            start = ends[bucket - 1] if bucket else 0
            pair_entries(
                &arcs, &buckets.entries[start], ends[bucket] - start, table, buckets.bits,
                buckets.table_bits,
            )
    buckets.pairs[half] = arcs.pairs


cdef void pair_entries(
    Arcs* arcs, Entry* entries, edge_t count, edge_t* table, int used_bits, int table_bits
) noexcept nogil:
    cdef Py_ssize_t place
    cdef uint64_t key
    for place in range(<Py_ssize_t>1 << table_bits):
        table[place] = NONE
    for place in range(count):
        key = hash_of(entries[place].tail, entries[place].head) << used_bits
        look_up(arcs, entries, &table[key >> 1 >> (63 - table_bits)], place)


cdef inline void look_up(Arcs* arcs, Entry* entries, edge_t* chain, edge_t place) noexcept nogil:
    """Pair an entry with an earlier opposite one, or else put it in the chain."""
    cdef Entry* entry = &entries[place]
    cdef Entry* other
    cdef edge_t* link = chain
    for _ in range(LONGEST_CHAIN):
        if link[0] == NONE:
            break
        other = &entries[link[0]]
        if other.tail == entry.head and other.head == entry.tail:
            link[0] = other.next
            join(arcs, other.arc, entry.arc)
            return
        link = &other.next
    entry.next, chain[0] = chain[0], place


cdef inline uint64_t hash_of(node_t one, node_t other) noexcept nogil:
    """The same both ways. Multiplying by 2^64 / φ mixes the high bits well."""
    return (<uint64_t>min(one, other) * 0xFFFFFFFBULL + max(one, other)) * 0x9E3779B97F4A7C15ULL


cdef inline bint is_single(Arcs* arcs, Py_ssize_t arc) noexcept nogil:
    return (arcs.marks[arc] == NONE) & is_inner(
        arcs.tails[arc], arcs.heads[arc], arcs.source, arcs.sink
    )


cdef inline bint are_partners(Arcs* arcs, Py_ssize_t arc, Py_ssize_t other) noexcept nogil:
    return are_opposite(arcs, arc, other) & (arcs.marks[other] == NONE)


cdef inline bint are_opposite(Arcs* arcs, Py_ssize_t arc, Py_ssize_t other) noexcept nogil:
    return (arcs.tails[other] == arcs.heads[arc]) & (arcs.heads[other] == arcs.tails[arc])


cdef inline void join(Arcs* arcs, Py_ssize_t earlier, Py_ssize_t later) noexcept nogil:
    arcs.marks[earlier], arcs.marks[later] = WAITING, WAITING - 1 - earlier
    arcs.pairs += 1
