"""Find the arcs that have an opposite one, so that the two can share an edge.

Most programs list opposite arcs side by side, or in blocks that match. So the partner is first
sought as far ahead as the last one was. The arcs for which that fails are dealt into buckets by a
hash of their ends, and each bucket is paired with a table that fits the cache.
"""

import numpy as np

cimport cython
from libc.stdint cimport uint64_t

from balanceflow.graph.bits cimport bit_length
from balanceflow.graph.buffers cimport new_array, new_indices
from balanceflow.graph.residual cimport NONE, is_inner, scrambled

cdef enum:
    # Parallel arcs share a chain, so a search of the whole of it could take quadratic time.
    LONGEST_CHAIN = 8
    # Buckets double the time to build a random graph. So past this many arcs a sample is paired
    # first, and the rest only if at least one arc in PAIRED_SHARE found a partner.
    SAMPLED_FROM = 1 << 10
    SAMPLE_BITS = 6
    PAIRED_SHARE = 8
    # The table for fewer arcs fits the cache as it is.
    BUCKETS_FROM = 1 << 16
    # A bucket has up to about 2^BUCKET_BITS arcs, unless there would be too many to fill at once.
    BUCKET_BITS = 14
    MOST_BITS = 10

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

cdef object ENTRY = np.dtype("i4, i4, i4, i4")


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
    cdef Py_ssize_t count = graph.tails.shape[0], start
    if count == 0:
        return 0
    cdef Arcs arcs = Arcs(
        &graph.tails[0], &graph.heads[0], &graph.half_of_arc[0], count, source, sink, 0
    )
    with nogil:
        graph.half_of_arc[:] = NONE
        start = pair_in_step(&arcs)
    if start == count or not (thorough or count - start < SAMPLED_FROM or has_pairs(&arcs, start)):
        return arcs.pairs
    if count - start >= BUCKETS_FROM:
        return arcs.pairs + pair_in_buckets(arcs, start, team)
    pair_directly(&arcs, start)
    return arcs.pairs


cdef Py_ssize_t pair_in_step(Arcs* shared) noexcept nogil:
    """Return the first arc whose partner was not found before one pass's worth of looking ended."""
    cdef Arcs arcs = shared[0]
    cdef Py_ssize_t arc, other, step = 1, budget = arcs.count
    for arc in range(arcs.count):
        if not is_single(&arcs, arc):
            continue
        other = arc + step
        if other >= arcs.count or not are_partners(&arcs, arc, other):
            step = distance_to_partner(&arcs, arc, budget)
            if step == 0:
                shared.pairs = arcs.pairs
                return arc
            other, budget = arc + step, budget - step
        join(&arcs, arc, other)
    shared.pairs = arcs.pairs
    return arcs.count


cdef Py_ssize_t distance_to_partner(Arcs* arcs, Py_ssize_t arc, Py_ssize_t most) noexcept nogil:
    cdef Py_ssize_t other
    for other in range(arc + 1, min(arcs.count, arc + 1 + most)):
        if are_partners(arcs, arc, other):
            return other - arc
    return 0


cdef bint has_pairs(Arcs* arcs, Py_ssize_t start) except -1:
    """Pair a sample of the arcs. Two opposite arcs are both in it, or neither."""
    cdef const node_t* tails = arcs.tails
    cdef const node_t* heads = arcs.heads
    cdef Py_ssize_t arc, room = (arcs.count - start) >> (SAMPLE_BITS - 1)
    cdef int table_bits = bit_length(room)
    cdef Entry[::1] sample = new_array(room, ENTRY)
    cdef edge_t[::1] table = new_indices(1 << table_bits)
    cdef edge_t sampled = 0, before = arcs.pairs
    with nogil:
        for arc in range(start, arcs.count):
            # This takes a third of the time of a full hash, which the sample does not need.
            if scrambled(<unsigned int>tails[arc] + <unsigned int>heads[arc]) >> (32 - SAMPLE_BITS):
                continue
            if sampled < room and is_single(arcs, arc):
                sample[sampled] = Entry(tails[arc], heads[arc], arc, NONE)
                sampled += 1
        pair_entries(arcs, &sample[0], sampled, &table[0], 0, table_bits)
    return sampled == room or 2 * PAIRED_SHARE * <Py_ssize_t>(arcs.pairs - before) >= sampled


cdef int pair_directly(Arcs* shared, Py_ssize_t start) except -1:
    """Pair the arcs in one table. An arc gets an entry only for as long as it finds no partner."""
    cdef Arcs arcs = shared[0]
    cdef Py_ssize_t arc
    cdef int bits = bit_length(arcs.count - start)
    cdef Entry[::1] entries = new_array(arcs.count - start, ENTRY)
    cdef edge_t[::1] table = new_indices(1 << bits)
    cdef edge_t used = 0
    cdef node_t tail, head
    table[:] = NONE
    for arc in range(start, arcs.count):
        if is_single(&arcs, arc):
            tail, head = arcs.tails[arc], arcs.heads[arc]
            entries[used] = Entry(tail, head, arc, NONE)
            look_up(&arcs, &entries[0], &table[hash_of(tail, head) >> (64 - bits)], used)
            used += arcs.marks[arc] == NONE
    shared.pairs = arcs.pairs
    return 0


cdef edge_t pair_in_buckets(Arcs arcs, Py_ssize_t start, Team team) except -1:
    cdef Buckets buckets = Buckets.__new__(Buckets)
    cdef Py_ssize_t count = arcs.count - start
    buckets.team, buckets.arcs = team, arcs
    buckets.bounds[:] = [start, start + count // 2, arcs.count]
    buckets.bits = min(bit_length(count >> BUCKET_BITS), <int>MOST_BITS)
    buckets.count, buckets.table_bits = 1 << buckets.bits, bit_length(count >> buckets.bits)
    buckets.entries = new_array(count + 2, ENTRY)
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
    if arcs.tails[other] != arcs.heads[arc] or arcs.heads[other] != arcs.tails[arc]:
        return False
    return arcs.marks[other] == NONE


cdef inline void join(Arcs* arcs, Py_ssize_t earlier, Py_ssize_t later) noexcept nogil:
    arcs.marks[earlier], arcs.marks[later] = WAITING, WAITING - 1 - earlier
    arcs.pairs += 1
