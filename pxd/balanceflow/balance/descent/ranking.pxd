# A pull's bits and then its cluster, in one word, so that the strongest is found without a branch.
# Of equal pulls, the lowest cluster wins.
from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcpy

from balanceflow.typedefs cimport node_t


cdef inline uint64_t ranked(float pull, node_t cluster) noexcept nogil:
    cdef uint32_t bits
    memcpy(&bits, &pull, sizeof(bits))
    return <uint64_t>bits << 32 | <uint32_t>~cluster


cdef inline node_t cluster_of(uint64_t word) noexcept nogil:
    return <node_t>~<uint32_t>word
