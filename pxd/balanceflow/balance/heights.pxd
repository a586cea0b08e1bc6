from balanceflow.balance.precise cimport Precise
from balanceflow.graph.lanes cimport broadcast, if_above, lanes, magnitude
from balanceflow.graph.team cimport Team
from balanceflow.typedefs cimport node_t


cdef struct Place:
    Precise height
    node_t node


cpdef Place[::1] by_height(const Precise[::1] potential, take=*, Team team=*)


cdef inline void break_ties(lanes* rise, const lanes* far, node_t near) noexcept nogil:
    """Give each rise from node `near` to a `far` one the sign that their places differ by."""
    rise[0] = if_above(magnitude(rise[0]), broadcast(0), rise[0], far[0] - broadcast(near))
