"""Sort listed edges by their *move*, which is the second node less the first."""

from libc.stdint cimport int64_t
from libc.string cimport memset

from balanceflow.typedefs cimport node_t

cdef enum:
    # Both ways along as many steps as a lattice can have.
    MOST_MOVES = 254

ctypedef fused Amount:
    int64_t
    double

cdef struct Moves:
    node_t found[MOST_MOVES + 1]
    int count


def moves_of(const node_t[:, ::1] ends, const int64_t[:, ::1] capacity_bits):
    """Return per move whether all its edges are the same both ways, or None if moves are many."""
    cdef Moves moves
    cdef bint[MOST_MOVES] uneven
    cdef Py_ssize_t edge
    cdef int place
    moves.count = 0
    memset(uneven, False, sizeof(uneven))
    for edge in range(ends.shape[0]):
        if (place := place_of(&moves, ends[edge, 1] - ends[edge, 0])) == MOST_MOVES:
            return None
        uneven[place] |= capacity_bits[edge, 0] != capacity_bits[edge, 1]
    return {moves.found[place]: not uneven[place] for place in range(moves.count)}


def add_to_bands(const node_t[:, ::1] ends, const Amount[:, ::1] capacities, dict bands):
    """Add each capacity at its edge's lower node. Per move, `bands` has one or both columns'."""
    cdef Moves moves
    cdef Amount* targets[MOST_MOVES][2]
    cdef Amount[::1] band
    cdef Py_ssize_t edge
    cdef int place, column
    moves.count = 0
    for move, arrays in bands.items():
        place = place_of(&moves, move)
        targets[place][1] = NULL
        for column, band in enumerate(arrays):
            targets[place][column] = &band[0]
    for edge in range(ends.shape[0]):
        place = place_of(&moves, ends[edge, 1] - ends[edge, 0])
        for column in range(2 if targets[place][1] else 1):
            targets[place][column][min(ends[edge, 0], ends[edge, 1])] += capacities[edge, column]


cdef inline int place_of(Moves* moves, node_t move) noexcept nogil:
    """A new move gets the next place."""
    cdef int place = 0
    moves.found[moves.count] = move
    while moves.found[place] != move:
        place += 1
    moves.count += place == moves.count
    return place
